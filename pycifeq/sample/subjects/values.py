"""The user's columns as numbers, each row still in its place."""

from dataclasses import dataclass, field, replace

import numpy as np

from pycifeq.common import checks, limits
from pycifeq.common.arrays import Bools, Floats, Ints
from pycifeq.common.errors import InputError
from pycifeq.sample.columns.covariates import covariate_parts, read_covariate
from pycifeq.sample.columns.doubts import far_codes, labelled_numbers, missing_as_label
from pycifeq.sample.columns.identifiers import linked, read_identifiers
from pycifeq.sample.columns.labels import Level, Levels, combine, encode, with_names
from pycifeq.sample.columns.numbers import read_numbers
from pycifeq.sample.columns.table import IF_PRESENT, Column, Table, gather
from pycifeq.sample.covariates import Covariate
from pycifeq.sample.reading import Reading
from pycifeq.sample.times.clock import read_times
from pycifeq.sample.times.unit_columns import check_unit_columns

_LABELLED = {
    "status": ("status codes", limits.CAUSES),
    "group": ("groups", limits.GROUPS),
    "strata": ("strata", limits.STRATA),
    "by": ("subgroups", limits.STRATA),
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
    covariates: list[Covariate] = field(default_factory=list)

    def name_of(self, role: str) -> str:
        return ", ".join(column.name for part, column in self.columns.items() if part.partition("[")[0] == role)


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
    labelled = {"status": {"status": reading.status}} | {
        role: table.parts(role, wanted)
        for role, wanted in (("group", group), ("strata", reading.strata), ("by", reading.by))
    }
    clusters = table.parts("cluster", reading.cluster)
    adjust = covariate_parts(table, reading.adjust)
    optional = {
        "entry": reading.entry,
        "origin": reading.origin,
        "id": reading.id,
        "case_weights": reading.case_weights,
    }
    wanted = {"time": reading.time} | {part: column for parts in labelled.values() for part, column in parts.items()}
    wanted |= {role: column for role, column in optional.items() if column is not None} | clusters | adjust
    columns = gather(table, wanted)
    timed = [columns[role] for role in ("time", "entry") if role in columns]
    caveats += check_unit_columns(table, timed, reading.unit, reading.data_unit)
    values = Values(columns, *read_times(columns, reading.unit, reading.data_unit, reading.dayfirst, caveats))
    if "case_weights" in columns:
        values.numbers["case_weights"] = _case_weights(columns["case_weights"], caveats)
    for role, numbers in values.numbers.items():
        values.gaps[role] = np.isnan(numbers)
    for role, roles in labelled.items():
        _read_labels(values, role, list(roles), reading.label_case, caveats)
    _refuse_fractional_status(columns["status"], values.codes["status"], values.levels["status"])
    for role, names in (("status", reading.status_labels), ("group", reading.group_labels)):
        values.levels[role] = with_names(values.levels[role], names, f"{role}_labels", caveats)
    for role in (*["id"] * ("id" in columns), *clusters):
        values.codes[role] = read_identifiers(columns[role], reading.label_case, caveats)
        values.gaps[role] = values.codes[role] < 0
    if len(clusters) > 1:
        values.codes["cluster"] = linked([values.codes.pop(role) for role in clusters])
    outcomes = {"time": [columns["time"]]} | {
        role: [columns[p] for p in labelled[role]] for role in ("status", "group")
    }
    for role in adjust:
        values.covariates.append(read_covariate(columns[role], outcomes, reading.label_case, caveats))
        values.gaps[role] = values.covariates[-1].gaps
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


def _case_weights(column: Column, caveats: list[str]) -> Floats:
    is_flag = column.values.dtype.kind == "b"
    weights = column.values.to_numpy(dtype=float, na_value=np.nan) if is_flag else read_numbers(column)
    for bad, problem in ((weights < 0, "is negative"), (np.isinf(weights), "is infinite")):
        if bad.any():
            raise column.fault(bad, problem, "A case weight is a finite number from 0.")
    caveats += [*far_codes(column, weights, "weight"), *labelled_numbers(column, weights, "weights")]
    return np.asarray(weights)
