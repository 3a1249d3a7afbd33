"""The rows that lack a value, and are dropped or refused."""

import numpy as np

from pycifeq.caveats import about_data
from pycifeq.common import checks
from pycifeq.common.arrays import Bools, Ints
from pycifeq.common.errors import InputError, listing, shell_words, where_missing
from pycifeq.findings.caveat import Caveat
from pycifeq.options.reading import Reading
from pycifeq.sample.subjects.values import Values

_MODELS = ("adjust", "censoring")


def subject_keys(values: Values, reading: Reading) -> Ints:
    """Keys that are equal for the rows that are to be joined."""
    if not (reading.by_repeats_subjects and "by" in values.codes):
        return values.codes["id"]
    return np.asarray(values.codes["id"] * (len(values.levels["by"]) + 1) + values.codes["by"] + 1)


def in_chosen_groups(values: Values, reading: Reading) -> Bools:
    """Mark the rows that the option `groups` does not rule out. What the others lack does not matter."""
    group = values.codes["group"]
    if not checks.several(reading.groups):
        return np.ones(len(group), dtype=bool)
    chosen = [values.levels["group"].require("The group", wanted) for wanted in checks.several(reading.groups)]
    return np.isin(group, [-1, *chosen])


def missing_by_column(values: Values, is_chosen: Bools) -> tuple[tuple[str, int], ...]:
    counts = ((values.columns[role].name, int(np.count_nonzero(gap & is_chosen))) for role, gap in values.gaps.items())
    return tuple(dict.fromkeys((name, count) for name, count in counts if count))


def complete_rows(values: Values, reading: Reading, is_chosen: Bools, caveats: list[Caveat]) -> Bools:
    """Give those with no missing value."""
    columns = values.columns
    gaps = {role: gap for role, gap in values.gaps.items() if gap.any()}
    if "id" in gaps and "entry" in columns:
        advice = "A start-stop row's subject cannot be known, and it may hold that subject's event. Fill it in."
        raise columns["id"].fault(gaps["id"], "is missing", advice)
    if reading.missing == "raise":
        _refuse_gaps(values, gaps, is_chosen)
    complete = _without(list(gaps.values()), values, reading)
    if not gaps or complete[is_chosen].all():
        return complete

    counts = list(missing_by_column(values, is_chosen))
    by_subject = "id" in columns
    of_other_roles = [gap for role, gap in gaps.items() if not role.startswith(_MODELS)]
    keepable = int(np.count_nonzero(_without(of_other_roles, values, reading) & ~complete & is_chosen))
    if not complete.any():
        advice = " Use fewer covariates, or see missing= and imputation=." if keepable else ""
        raise InputError(f"Every row has a missing value ({where_missing(counts, by_subject=by_subject)}).{advice}")
    _refuse_a_lost_group(values, reading, complete, is_chosen)
    caveat = about_data.missing_values(
        rows=int(np.count_nonzero(~complete & is_chosen)),
        counts_by_column=counts,
        by_subject=by_subject,
        lack_only_covariates=keepable,
        is_imputed="imputation" in columns,
    )
    caveats.append(caveat)
    return complete


def with_known_outcomes(values: Values, reading: Reading) -> tuple[Bools, tuple[str, ...]]:
    """Mark the rows that lack at most covariates and strata, and name the columns that they lack.

    A row without a weight or a cluster is often outside the sample by design, as an unmatched subject is.
    """
    of_baseline = {role: gap for role, gap in values.gaps.items() if role.startswith((*_MODELS, "strata"))}
    known = _without([gap for role, gap in values.gaps.items() if role not in of_baseline], values, reading)
    columns = [values.columns[role].name for role, gap in of_baseline.items() if (gap & known).any()]
    return known, tuple(dict.fromkeys(columns))


def _refuse_a_lost_group(values: Values, reading: Reading, complete: Bools, is_chosen: Bools) -> None:
    """With missing="drop" a group may go, if it was not asked for and two are left."""
    group = values.codes["group"]
    levels = values.levels["group"].levels
    left = np.unique(group[complete & is_chosen])
    if reading.missing == "drop" and reading.groups is None and len(left) > 1:
        return
    for lost in np.setdiff1d(group[is_chosen & (group >= 0)], left):
        is_member = group == lost
        counts = missing_by_column(values, is_member)
        lacked_by_all = [name for name, count in counts if count == is_member.sum()]
        what = listing(lacked_by_all) if lacked_by_all else f"some value ({where_missing(counts, by_subject=False)})"
        advice = "Fill in those values, or do without that column."
        if len(left) > 1:
            others = [levels[position].value for position in left]
            advice += f" To compare the other groups, use groups={others!r} (--groups {shell_words(others)})."
        raise InputError(
            f"Everybody in group {levels[lost]!r} of column {values.name_of('group')!r} lacks {what}, so the whole "
            f"group would be dropped. {advice}"
        )


def _refuse_gaps(values: Values, gaps: dict[str, Bools], is_chosen: Bools) -> None:
    columns = values.columns
    for index, variable in enumerate(values.subgroups):
        if (variable.gaps & is_chosen).any():
            advice = 'missing="drop" leaves such rows out of its subgroups.'
            raise columns[f"subgroups[{index}]"].fault(variable.gaps & is_chosen, "is missing", advice)
    for role, gap in gaps.items():
        if (gap & is_chosen).any():
            is_dated = role in ("time", "entry") and "origin" in columns
            problem = "or its origin is missing" if is_dated else "is missing"
            raise columns[role].fault(gap & is_chosen, problem, 'missing="drop" leaves such rows out.')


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
