"""The user's columns as numbers, each row still in its place."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from pycifeq.common import checks, limits
from pycifeq.common.arrays import Bools, Floats, Ints
from pycifeq.common.errors import InputError
from pycifeq.sample.columns import IF_PRESENT, Column, Table, gather
from pycifeq.sample.doubts import missing_as_label
from pycifeq.sample.labels import Level, Levels, combine, encode, with_names
from pycifeq.sample.reading import Reading
from pycifeq.sample.times import read_numbers, read_times

_LABELLED = {
    "status": ("status codes", limits.CAUSES),
    "group": ("groups", limits.GROUPS),
    "strata": ("strata", limits.STRATA),
}


@dataclass(frozen=True)
class Values:
    """By role. A missing number is NaN, and a missing code −1. A role of several columns has them in `columns`."""

    columns: dict[str, Column]
    numbers: dict[str, Floats]
    unit: str | None
    codes: dict[str, Ints] = field(default_factory=dict)
    levels: dict[str, Levels] = field(default_factory=dict)
    gaps: dict[str, Bools] = field(default_factory=dict)


def with_surv_parts(table: Table, reading: Reading) -> Reading:
    parts = table.surv(reading.time)
    if parts is None:
        return reading
    if not (isinstance(reading.status, str) and reading.status in ("status", reading.time)):
        raise InputError(f"Column {reading.time!r} is a Surv column and holds the status too. Leave status out.")
    if "entry" in parts and reading.entry is not None:
        raise InputError(f"Column {reading.time!r} is a Surv column and holds the entry too. Leave entry out.")
    given = [code for code in checks.several(reading.censored) if code not in (0, "0")]
    parts["censored"] = [parts["censored"], *given]
    return replace(reading, **parts)


def read_values(table: Table, reading: Reading, caveats: list[str]) -> Values:
    group = None if reading.group is IF_PRESENT and not table.has(IF_PRESENT) else reading.group
    subgroups = ("strata", reading.strata) if reading.by is None else ("by", reading.by)
    parts = {
        "status": {"status": reading.status},
        "group": table.parts("group", group),
        "strata": table.parts(*subgroups),
    }
    optional = {
        "entry": reading.entry, "origin": reading.origin, "id": reading.id, "case_weights": reading.case_weights,
        "cluster": reading.cluster,
    }  # fmt: skip
    wanted = {"time": reading.time, **parts["status"], **parts["group"], **parts["strata"]}
    columns = gather(table, wanted | {role: column for role, column in optional.items() if column is not None})
    values = Values(columns, *read_times(columns, reading.unit, reading.dayfirst, caveats))
    if "case_weights" in columns:
        values.numbers["case_weights"] = _case_weights(columns["case_weights"])
    for role, numbers in values.numbers.items():
        values.gaps[role] = np.isnan(numbers)
    for role, roles in parts.items():
        _read_labels(values, role, list(roles), reading.label_case, caveats)
    _refuse_fractional_status(columns["status"], values.codes["status"], values.levels["status"])
    for role, names in (("status", reading.status_labels), ("group", reading.group_labels)):
        values.levels[role] = with_names(values.levels[role], names, f"{role}_labels")
    for role in ("id", "cluster"):
        if role in columns:
            values.codes[role] = _identifiers(columns[role])
            values.gaps[role] = values.codes[role] < 0
    return values


def _read_labels(values: Values, role: str, roles: list[str], label_case: str, caveats: list[str]) -> None:
    encoded = [encode(values.columns[part], *_LABELLED[role], label_case, caveats) for part in roles]
    for part, (codes, levels) in zip(roles, encoded, strict=True):
        values.gaps[part] = codes < 0
        if len(roles) > 1:
            caveats += missing_as_label(levels, np.unique(codes[codes >= 0]).tolist())
    if encoded:
        values.codes[role], values.levels[role] = encoded[0] if len(roles) == 1 else combine(encoded, *_LABELLED[role])
    elif role == "group":
        values.codes[role] = np.zeros(len(values.numbers["time"]), dtype=np.int16)
        values.levels[role] = Levels("group", (Level("all"),))


def _refuse_fractional_status(column: Column, codes: Ints, levels: Levels) -> None:
    fractional = [position for position, level in enumerate(levels.levels) if isinstance(level.value, float)]
    if fractional and (bad := np.isin(codes, fractional)).any():
        raise column.fault(bad, "is not a whole number", "A status is a code or a label.")


def _case_weights(column: Column) -> Floats:
    is_flag = column.values.dtype.kind == "b"
    weights = column.values.to_numpy(dtype=float, na_value=np.nan) if is_flag else read_numbers(column)
    for bad, problem in ((weights < 0, "is negative"), (np.isinf(weights), "is infinite")):
        if bad.any():
            raise column.fault(bad, problem, "A case weight is a finite number from 0.")
    return np.asarray(weights)


def _identifiers(column: Column) -> Ints:
    """Codes in the order of the values, so that the order of the rows does not matter. Some may be unused."""
    values = column.values
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "iu":
        numbers = values.to_numpy()
        if int(numbers.max()) - int(lowest := numbers.min()) < 4 * len(numbers):
            return np.asarray(np.subtract(numbers, lowest, dtype=np.int64))
    try:
        codes, distinct = pd.factorize(values)
    except (TypeError, NotImplementedError) as error:
        raise InputError(f"Column {column.name!r} must hold one code or label in each row, not lists.") from error
    if distinct.dtype.kind == "O":
        texts = pd.Series(np.asarray(distinct, dtype=object)).astype(str).str.strip()
        distinct = texts.mask(texts == "")
    return np.asarray(np.append(pd.factorize(distinct, sort=True)[0], -1).take(codes))
