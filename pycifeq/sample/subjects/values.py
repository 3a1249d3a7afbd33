"""The user's columns as numbers, each row still in its place."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from pycifeq.common import checks, limits
from pycifeq.common.arrays import Bools, Floats, Ints
from pycifeq.common.conventions import CENSORED_LABEL
from pycifeq.common.errors import InputError
from pycifeq.findings.caveat import Caveat
from pycifeq.findings.terms import Term
from pycifeq.options.reading import IF_PRESENT, Reading
from pycifeq.sample.columns.doubts import far_codes, labelled_numbers, lone_fractions, missing_as_label
from pycifeq.sample.columns.labels import combine, encode, linked, read_identifiers, with_names
from pycifeq.sample.columns.levels import Level, Levels
from pycifeq.sample.columns.numbers import read_numbers
from pycifeq.sample.columns.table import InputColumn, InputData, gather
from pycifeq.sample.covariates import Covariate, covariate_parts, read_covariate, read_subgroups, subgroup_parts
from pycifeq.sample.times.clock import read_times
from pycifeq.sample.times.units import check_unit_columns

# The status of a row without one, where that means censored.
BLANK = "(blank)"


_LABELLED = {
    "status": ("status codes", limits.CAUSES),
    "group": ("groups", limits.GROUPS),
    "strata": ("strata", limits.STRATA),
    "by": ("subgroups", limits.STRATA),
}


@dataclass(frozen=True)
class Values:
    """The values are by role.

    A missing number is NaN, and a missing code −1. A role of several columns has them in `columns`.
    """

    columns: dict[str, InputColumn]
    numbers: dict[str, Floats]
    unit: str | None
    codes: dict[str, Ints] = field(default_factory=dict)
    levels: dict[str, Levels] = field(default_factory=dict)
    gaps: dict[str, Bools] = field(default_factory=dict)
    covariates: dict[str, list[Covariate]] = field(default_factory=dict)
    terms: dict[str, tuple[Term, ...]] = field(default_factory=dict)
    subgroups: list[Covariate] = field(default_factory=list)

    def name_of(self, role: str) -> str:
        return ", ".join(column.name for part, column in self.columns.items() if part.partition("[")[0] == role)

    def of_rows(self, rows: Ints | slice) -> "Values":
        def of_covariates(covariates: list[Covariate]) -> list[Covariate]:
            return [replace(covariate, values=covariate.values[rows]) for covariate in covariates]

        return replace(
            self,
            columns={role: replace(column, values=column.values.iloc[rows]) for role, column in self.columns.items()},
            numbers={role: numbers[rows] for role, numbers in self.numbers.items()},
            codes={role: codes[rows] for role, codes in self.codes.items()},
            gaps={role: gaps[rows] for role, gaps in self.gaps.items()},
            covariates={option: of_covariates(own) for option, own in self.covariates.items()},
            subgroups=of_covariates(self.subgroups),
        )


def read_values(table: InputData, reading: Reading, caveats: list[Caveat]) -> Values:
    """Read every column that the options name, by its role."""
    has_no_group = reading.group is IF_PRESENT and not table.has(IF_PRESENT)
    labelled = {
        "status": {"status": reading.status},
        "group": {} if has_no_group else table.parts("group", reading.group),
        "strata": table.parts("strata", reading.strata),
        "by": table.parts("by", reading.by),
    }
    clusters = table.parts("cluster", reading.cluster)
    _refuse_a_code_as_censoring(table, reading.censoring)
    models = {option: covariate_parts(table, option, getattr(reading, option)) for option in ("adjust", "censoring")}
    wanted = {"time": reading.time}
    for parts in labelled.values():
        wanted |= parts
    for role in ("entry", "origin", "id", "case_weights", "imputation"):
        if getattr(reading, role) is not None:
            wanted[role] = getattr(reading, role)
    wanted |= clusters
    for parts, _ in models.values():
        wanted |= parts
    subgroups = subgroup_parts(table, reading.subgroups)
    columns = gather(table, wanted | subgroups)

    values = _read_numbers(table, columns, reading, caveats)
    for role, parts in labelled.items():
        _read_labels(values, role, list(parts), reading.label_case, caveats)
    _refuse_fractional_status(columns["status"], values.codes["status"], values.levels["status"])
    if any(map(is_blank, checks.several(reading.censored))):
        _make_a_status_of_blanks(values)
    values.levels["status"] = with_names(values.levels["status"], reading.status_labels, "status_labels", caveats)
    values.levels["group"] = with_names(values.levels["group"], reading.group_labels, "group_labels", caveats)

    identifiers = ["id", *clusters] if "id" in columns else list(clusters)
    for role in identifiers:
        values.codes[role] = read_identifiers(columns[role], reading.label_case, caveats)
        values.gaps[role] = values.codes[role] < 0
    if len(clusters) > 1:
        values.codes["cluster"] = linked([values.codes.pop(role) for role in clusters])

    outcomes = {"time": [columns["time"]], "status": [columns["status"]]}
    compared = outcomes | {"group": [columns[part] for part in labelled["group"]]}
    for role in subgroups:
        values.subgroups.append(read_subgroups(columns[role], compared, reading, caveats))
    for option, (parts, terms) in models.items():
        barred = compared if option == "adjust" else outcomes
        for role, term in zip(parts, terms, strict=False):
            covariate = read_covariate(columns[role], term, barred, reading.label_case, caveats)
            values.covariates.setdefault(option, []).append(covariate)
            if reading.missing != "indicator":
                values.gaps[role] = covariate.gaps
            elif covariate.gaps.all():
                raise InputError(f"Column {covariate.name!r} is empty. Leave it out of {option}.")
        values.terms[option] = terms
    return values


def _refuse_a_code_as_censoring(table: InputData, wanted: object) -> None:
    """The two options have nearly one name."""
    is_code = isinstance(wanted, int) or (isinstance(wanted, str) and (wanted.isdigit() or wanted == CENSORED_LABEL))
    if is_code and not table.has(str(wanted)):
        raise InputError(
            f"censoring names the covariates on which dropout depends, and there is no column {wanted!r}. For the "
            "status that means censored, use censored= (--censored)."
        )


def _read_numbers(table: InputData, columns: dict[str, InputColumn], reading: Reading, caveats: list[Caveat]) -> Values:
    """Read the times, the entries and the case weights."""
    timed = [columns[role] for role in ("time", "entry") if role in columns]
    caveats += check_unit_columns(table, timed, reading.unit, reading.data_unit)
    numbers, unit = read_times(columns, reading.unit, reading.data_unit, reading.dayfirst, caveats)
    if "case_weights" in columns:
        numbers["case_weights"] = _case_weights(columns["case_weights"], caveats)
    return Values(columns, numbers, unit, gaps={role: np.isnan(found) for role, found in numbers.items()})


def _read_labels(values: Values, role: str, roles: list[str], label_case: str, caveats: list[Caveat]) -> None:
    encoded = [encode(values.columns[part], *_LABELLED[role], label_case, caveats) for part in roles]
    for part, (codes, levels) in zip(roles, encoded, strict=True):
        values.gaps[part] = codes < 0
        if role != "status":
            caveats += lone_fractions(codes, levels)
        if len(roles) > 1:
            caveats += missing_as_label(levels, np.unique(codes[codes >= 0]).tolist())
    if len(roles) == 1:
        values.codes[role], values.levels[role] = encoded[0]
    elif roles:
        values.codes[role], values.levels[role] = combine(encoded, *_LABELLED[role])
    elif role == "group":
        values.codes[role] = np.zeros(len(values.numbers["time"]), dtype=np.int16)
        values.levels[role] = Levels("group", (Level("all"),))


def _make_a_status_of_blanks(values: Values) -> None:
    blanks = values.gaps["status"]
    if not blanks.any():
        return
    statuses = values.levels["status"]
    values.codes["status"] = np.where(blanks, np.int16(len(statuses)), values.codes["status"])
    values.levels["status"] = Levels(statuses.column, (*statuses.levels, Level(BLANK)))
    values.gaps["status"] = np.zeros_like(blanks)


def _refuse_fractional_status(column: InputColumn, codes: Ints, levels: Levels) -> None:
    fractional = [position for position, level in enumerate(levels.levels) if isinstance(level.value, float)]
    if fractional and (bad := np.isin(codes, fractional)).any():
        raise column.fault(bad, "is not a whole number", "A status is a code or a label.")


def _case_weights(column: InputColumn, caveats: list[Caveat]) -> Floats:
    is_flag = column.values.dtype.kind == "b"
    weights = column.values.to_numpy(dtype=float, na_value=np.nan) if is_flag else read_numbers(column)
    for bad, problem in ((weights < 0, "is negative"), (np.isinf(weights), "is infinite")):
        if bad.any():
            raise column.fault(bad, problem, "A case weight must be a finite number, and not negative.")
    caveats += [*far_codes(column, weights, "weight"), *labelled_numbers(column, weights, "weights")]
    return np.asarray(weights)


def is_blank(code: object) -> bool:
    """Whether this value of `censored` stands for a missing status."""
    if isinstance(code, str):
        return not code.strip()
    return code is pd.NA or (isinstance(code, float | np.floating) and math.isnan(code))
