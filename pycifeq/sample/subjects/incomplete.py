"""The rows that lack a value, and are dropped or refused."""

import numpy as np

from pycifeq.common.arrays import Bools, Ints
from pycifeq.common.errors import InputError, where_missing
from pycifeq.sample.reading import Reading
from pycifeq.sample.subjects.values import Values
from pycifeq.tidy.caveat import Caveat

_MODELS = ("adjust", "censoring")


def subject_keys(values: Values, reading: Reading) -> Ints:
    """They are equal for the rows that are to be joined."""
    if not (reading.by_repeats_subjects and "by" in values.codes):
        return values.codes["id"]
    return np.asarray(values.codes["id"] * (len(values.levels["by"]) + 1) + values.codes["by"] + 1)


def missing_by_column(values: Values) -> tuple[tuple[str, int], ...]:
    counts = ((values.columns[role].name, int(np.count_nonzero(gap))) for role, gap in values.gaps.items())
    return tuple(dict.fromkeys((name, count) for name, count in counts if count))


def complete_rows(values: Values, reading: Reading, caveats: list[Caveat]) -> Bools:
    """Give those with no missing value."""
    columns = values.columns
    gaps = {role: gap for role, gap in values.gaps.items() if gap.any()}
    if "id" in gaps and "entry" in columns:
        advice = "A start-stop row's subject cannot be known, and it may hold that subject's event. Fill it in."
        raise columns["id"].fault(gaps["id"], "is missing", advice)
    if reading.missing == "raise":
        _refuse_gaps(values, gaps)
    complete = _without(list(gaps.values()), values, reading)
    if not gaps:
        return complete

    counts = list(missing_by_column(values))
    by_subject = "id" in columns
    of_other_roles = [gap for role, gap in gaps.items() if not role.startswith(_MODELS)]
    keepable = int(np.count_nonzero(_without(of_other_roles, values, reading) & ~complete))
    if not complete.any():
        advice = " Use fewer covariates, or see missing= and imputation=." if keepable else ""
        raise InputError(f"Every row has a missing value ({where_missing(counts, by_subject=by_subject)}).{advice}")
    caveat = Caveat.of(
        "missing_values",
        rows=int(np.count_nonzero(~complete)),
        counts_by_column=counts,
        by_subject=by_subject,
        blank_status=None,
        lack_only_covariates=keepable,
        is_imputed="imputation" in columns,
    )
    caveats.append(caveat)
    return complete


def _refuse_gaps(values: Values, gaps: dict[str, Bools]) -> None:
    columns = values.columns
    for index, variable in enumerate(values.subgroups):
        if variable.gaps.any():
            advice = 'missing="drop" leaves such rows out of its subgroups.'
            raise columns[f"subgroups[{index}]"].fault(variable.gaps, "is missing", advice)
    for role, gap in gaps.items():
        is_dated = role in ("time", "entry") and "origin" in columns
        problem = "or its origin is missing" if is_dated else "is missing"
        raise columns[role].fault(gap, problem, 'missing="drop" leaves such rows out.')


def _without(gaps: list[Bools], values: Values, reading: Reading) -> Bools:
    """Mark the rows that have none of these gaps."""
    complete = np.ones(len(values.numbers["time"]), dtype=bool)
    for gap in gaps:
        complete &= ~gap
    if gaps and "id" in values.columns:
        # What is left of such a subject could hide its event.
        subjects = subject_keys(values, reading)
        complete &= ~np.isin(subjects, subjects[~complete])
    return complete
