"""Time columns, as numbers: from numbers, text, durations, or dates and their origin."""

import re

import numpy as np
import pandas as pd

from pycifeq.common import checks
from pycifeq.common.arrays import Floats
from pycifeq.common.conventions import SECONDS_PER_UNIT
from pycifeq.common.errors import InputError, listing
from pycifeq.sample.columns import Column
from pycifeq.sample.dates import ACCEPTED_FORMS, as_text, holds_dates, looks_like_date, to_dates
from pycifeq.sample.doubts import time_doubts

_LIFETIME = pd.Timedelta(days=125 * 365)


def read_times(
    columns: dict[str, Column], unit: str | None, dayfirst: bool | None, caveats: list[str]
) -> tuple[dict[str, Floats], str | None]:
    """The `time` and `entry` columns with NaN for missing values, and their unit if it is known."""
    origin = columns.get("origin")
    _check_dayfirst(dayfirst)
    clocks = {role: columns[role] for role in ("time", "entry") if role in columns}
    durations = {role: _durations(column, origin, dayfirst) for role, column in clocks.items()}
    if origin is not None and not any(holds_dates(column.values, compact=True) for column in clocks.values()):
        raise _no_dates(clocks["time"])
    if unit is not None:
        unit = _checked_unit(unit)
    elif any(duration is not None for duration in durations.values()):
        if any(duration is None and (read_numbers(clocks[role]) > 0).any() for role, duration in durations.items()):
            raise InputError("One of time and entry is a plain number and the other is not. Give the number's unit=.")
        unit = clocks["time"].unit or "days"
    times: dict[str, Floats] = {}
    for role, column in clocks.items():
        duration = durations[role]
        values = _in_unit(column, duration, unit, caveats)
        if (values < 0).any():
            raise column.fault(
                values < 0, "is before its origin" if origin is not None and duration is not None else "is negative"
            )
        if np.isinf(values).any():
            raise column.fault(np.isinf(values), "is infinite", "Censor those subjects when they were last seen.")
        if coded := [label for code, label in column.value_labels.items() if (values == code).any()]:
            caveats.append(f"Column {column.name!r} has values labelled {listing(coded)}, which were read as times.")
        times[role] = values
    return times, unit


def since_origin(
    column: Column, origin: Column | None, unit: str | None, dayfirst: bool | None, caveats: list[str]
) -> Floats:
    """Dates, durations or numbers, less the origin. They may be negative, and the whole column empty."""
    _check_dayfirst(dayfirst)
    unit = None if unit is None else _checked_unit(unit)
    if as_text(column.values.dropna().iloc[:1000]).isna().all() and as_text(column.values).isna().all():
        return np.full(len(column.values), np.nan)
    duration, is_dated = _durations(column, origin, dayfirst), holds_dates(column.values, compact=True)
    if origin is not None and not is_dated and (duration is not None or holds_dates(origin.values, compact=True)):
        raise _no_dates(column)
    values = _in_unit(column, duration, unit, caveats)
    if np.isinf(values).any():
        raise column.fault(np.isinf(values), "is infinite", "Empty those cells if the event did not happen.")
    return values if origin is None or duration is not None else values - read_numbers(origin)


def _check_dayfirst(dayfirst: object) -> None:
    if dayfirst not in (None, True, False):
        raise InputError(f"dayfirst must be True, False or None, not {dayfirst!r}.")


def _checked_unit(unit: str) -> str:
    return checks.choice("unit", f"{unit}".removesuffix("s") + "s", tuple(SECONDS_PER_UNIT))


def _no_dates(column: Column) -> InputError:
    texts = as_text(column.values.dropna().iloc[:1000]).dropna()
    example = next((f"it has {text[:40]!r}" for text in texts if not looks_like_date(text)), "it is empty")
    return InputError(
        f"origin is for times given as dates, but column {column.name!r} holds no dates that pycifeq reads: "
        f"{example}. {ACCEPTED_FORMS}"
    )


def _in_unit(column: Column, duration: pd.Series | None, unit: str | None, caveats: list[str]) -> Floats:
    if duration is None:
        numbers = read_numbers(column)
        caveats += time_doubts(column, numbers)
        return numbers
    if (too_long := (duration > _LIFETIME).to_numpy()).any():
        caveats.append(str(column.fault(too_long, "is over 125 years after its origin", "Check those dates.")))
    return np.asarray(
        (duration / pd.Timedelta(seconds=SECONDS_PER_UNIT[unit or "days"])).to_numpy(float, na_value=np.nan)
    )


def _durations(column: Column, origin: Column | None, dayfirst: bool | None) -> pd.Series | None:
    values = column.values
    if values.dtype.kind == "m" or (values.dtype == object and pd.api.types.infer_dtype(values) == "timedelta"):
        return pd.to_timedelta(values)
    if not holds_dates(values, compact=origin is not None):
        return None
    if origin is None:
        raise InputError(f"Column {column.name!r} holds dates. Name the column of start dates with origin= (--origin).")
    (ends, ends_zoned), (starts, starts_zoned) = to_dates(column, dayfirst), to_dates(origin, dayfirst)
    if ends_zoned != starts_zoned:
        raise InputError(
            f"Only one of columns {column.name!r} and {origin.name!r} has a time zone. Give both one, or neither."
        )
    return ends - starts


def read_numbers(column: Column) -> Floats:
    values = column.values
    if values.dtype.kind in "iuf":
        if isinstance(values.dtype, np.dtype):
            return np.asarray(values.to_numpy(), dtype=float)
        return np.asarray(values.to_numpy(dtype=float, na_value=np.nan))
    if column.ambiguous_number is not None:
        raise InputError(
            f"Column {column.name!r} has numbers such as {column.ambiguous_number}, whose mark could stand for "
            'decimals or for thousands. Name the decimal mark: read_data(..., decimal=",") or "." (--decimal).'
        )
    text = as_text(values)
    bad = (text.notna() & pd.to_numeric(text, errors="coerce").isna()).to_numpy()
    if bad.any():
        advice = "Correct those cells, or empty them if the value is unknown."
        if re.search(r"\b(19|20)\d\d\b", text[bad].iloc[0]):
            advice += f" Dates need origin= (--origin). {ACCEPTED_FORMS}"
        raise column.fault(bad, "is not a number", advice)
    return np.asarray(text.to_numpy(dtype=object, na_value=np.nan), dtype=float)
