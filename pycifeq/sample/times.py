"""Time columns, as numbers: from numbers, text, durations, or dates and their origin."""

import numpy as np
import pandas as pd

from pycifeq.common import checks
from pycifeq.common.arrays import Floats
from pycifeq.common.conventions import SECONDS_PER_UNIT
from pycifeq.common.errors import InputError, listing
from pycifeq.sample.columns import Column
from pycifeq.sample.dates import as_text, holds_dates, to_dates


def read_times(
    columns: dict[str, Column], unit: str | None, dayfirst: bool | None, caveats: list[str]
) -> tuple[dict[str, Floats], str | None]:
    """The `time` and `entry` columns with NaN for missing values, and their unit if it is known."""
    origin = columns.get("origin")
    clocks = {role: columns[role] for role in ("time", "entry") if role in columns}
    durations = {role: _durations(column, origin, dayfirst) for role, column in clocks.items()}
    if origin is not None and not any(holds_dates(column.values) for column in clocks.values()):
        raise InputError(f"origin is for times given as dates, but column {clocks['time'].name!r} holds no dates.")
    if unit is not None:
        unit = checks.choice("unit", f"{unit}".removesuffix("s") + "s", tuple(SECONDS_PER_UNIT))
    elif any(duration is not None for duration in durations.values()):
        if any(duration is None and (_numbers(clocks[role]) > 0).any() for role, duration in durations.items()):
            raise InputError("One of time and entry is a plain number and the other is not. Give the number's unit=.")
        unit = clocks["time"].unit or "days"
    times: dict[str, Floats] = {}
    for role, column in clocks.items():
        duration = durations[role]
        if duration is None:
            values = _numbers(column)
        else:
            values = (duration / pd.Timedelta(seconds=SECONDS_PER_UNIT[unit or "days"])).to_numpy(
                float, na_value=np.nan
            )
        if (values < 0).any():
            raise column.fault(values < 0, "is before its origin" if holds_dates(column.values) else "is negative")
        if np.isinf(values).any():
            raise column.fault(np.isinf(values), "is infinite", "Censor those subjects when they were last seen.")
        if coded := [label for code, label in column.value_labels.items() if (values == code).any()]:
            caveats.append(f"Column {column.name!r} has values labelled {listing(coded)}, which were read as times.")
        times[role] = values
    return times, unit


def _durations(column: Column, origin: Column | None, dayfirst: bool | None) -> pd.Series | None:
    values = column.values
    if values.dtype.kind == "m" or (values.dtype == object and pd.api.types.infer_dtype(values) == "timedelta"):
        return pd.to_timedelta(values)
    if not holds_dates(values):
        return None
    if origin is None:
        raise InputError(f"Column {column.name!r} holds dates. Name the column of start dates with origin= (--origin).")
    (ends, ends_zoned), (starts, starts_zoned) = to_dates(column, dayfirst), to_dates(origin, dayfirst)
    if ends_zoned != starts_zoned:
        raise InputError(
            f"Only one of columns {column.name!r} and {origin.name!r} has a time zone. Give both one, or neither."
        )
    return ends - starts


def _numbers(column: Column) -> Floats:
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
        raise column.fault(bad, "is not a number", "Correct those cells, or empty them if the time is unknown.")
    return np.asarray(text.to_numpy(dtype=object, na_value=np.nan), dtype=float)
