"""From the user's columns and coding options to a Sample."""

from dataclasses import replace
from typing import Any

import numpy as np

from pycifeq.caveats import about_data
from pycifeq.common import checks
from pycifeq.common.arrays import Bools, Ints
from pycifeq.common.errors import InputError
from pycifeq.common.records import Records
from pycifeq.findings.caveat import Caveat, Doubt, Note
from pycifeq.options.reading import Reading
from pycifeq.sample.columns.labels import LABEL_CASES
from pycifeq.sample.columns.table import InputData
from pycifeq.sample.covariates import Covariates, find_population
from pycifeq.sample.sample import Sample, WithIncomplete
from pycifeq.sample.subjects import incomplete
from pycifeq.sample.subjects.censoring import find_censored, with_first_level_doubt, with_response_parts
from pycifeq.sample.subjects.doubts import label_doubts, one_sided_loss, wide_copies
from pycifeq.sample.subjects.periods import join_rows, periods_in
from pycifeq.sample.subjects.repeats import repeat_doubts
from pycifeq.sample.subjects.values import Values, read_values
from pycifeq.sample.times.ties import merge_with_entries, sort_and_merge, sorted_by_time

_LIGHTEST_GROUP = 1e-20


def build_sample(data: Any, given: Reading) -> Sample:
    """Read the columns, drop the rows that cannot count, and note all that is doubtful."""
    table = InputData(data)
    values, caveats = read_columns(table, given)
    return sample_from(table, values, given, caveats)


def read_columns(table: InputData, given: Reading) -> tuple[Values, list[Caveat]]:
    checks.choice("missing", given.missing, ("auto", "drop", "raise", "indicator"))
    checks.choice("label_case", given.label_case, LABEL_CASES)
    caveats = table.reading_notes
    return read_values(table, with_response_parts(table, given), caveats), caveats


def sample_from(table: InputData, values: Values, given: Reading, of_reading: list[Caveat]) -> Sample:
    """The `values` were read from the `table`, with the caveats `of_reading`."""
    reading = with_response_parts(table, given)
    caveats = list(of_reading)
    is_chosen = incomplete.in_chosen_groups(values, reading)
    complete = incomplete.complete_rows(values, reading, is_chosen, caveats)
    censored = find_censored(table, values, complete, reading.censored, caveats)
    if not complete.all():
        lost = values.gaps["time"] & is_chosen
        caveats += one_sided_loss(values.columns["time"], values.codes["status"], lost, censored)
    sample = _subjects(values, complete, is_chosen, censored, reading)
    sample = replace(sample, subgroups=tuple(values.subgroups))
    sample = replace(sample, periods=periods_in(sample, values.name_of("entry")))
    if sample.periods is not None:
        have_risks = sample.periods.have_risks
        caveats.append(about_data.rows_are_periods(column=sample.periods.subject_column, have_risks=have_risks))
    sample = _analysed(sample, values, reading, caveats)
    refuse_single_clusters(sample)
    caveats += with_first_level_doubt(table, given, list(label_doubts(table, values, sample, given)))
    caveats += repeat_doubts(table, values, complete & is_chosen, sample)
    caveats += wide_copies(table, values)
    return replace(
        sample,
        covariates=_with_population(_covariates("adjust", table, values, reading), sample, reading.population),
        censoring=_covariates("censoring", table, values, reading),
        column_labels=table.column_labels,
        missing_by_column=incomplete.missing_by_column(values, is_chosen),
        with_incomplete=_with_incomplete(values, complete, is_chosen, censored, reading),
        caveats=tuple(caveat for caveat in caveats if not isinstance(caveat, Note | Doubt)),
        notes=tuple(caveat for caveat in caveats if isinstance(caveat, Note)),
        doubts=tuple(caveat for caveat in caveats if isinstance(caveat, Doubt)),
    )


def _analysed(sample: Sample, values: Values, reading: Reading, caveats: list[Caveat]) -> Sample:
    """Keep the subjects who are at risk, are in the chosen groups, and have some weight."""
    sample = _at_risk_only(sample, reading.start, caveats)
    sample = sample.choose_groups(reading.groups)
    if sample.rows.weight is not None:
        sample = _with_usable_weights(sample, values.columns["case_weights"].name, caveats)
    return sample


def _with_incomplete(
    values: Values, complete: Bools, is_chosen: Bools, censored: tuple[int, ...], reading: Reading
) -> WithIncomplete | None:
    """Give the sample that there would be if nobody were dropped for a covariate or a stratum."""
    if reading.missing != "auto" or complete.all():
        return None
    known, columns = incomplete.with_known_outcomes(values, reading)
    is_incomplete = known & ~complete & is_chosen
    if not is_incomplete.any():
        return None
    bare = replace(values, codes={role: own for role, own in values.codes.items() if role != "strata"}, covariates={})
    sample = _subjects(bare, complete | is_incomplete, is_chosen, censored, reading, keeps_source=True)
    return WithIncomplete(_analysed(sample, values, reading, []), is_incomplete, columns)


def _covariates(option: str, table: InputData, values: Values, reading: Reading) -> Covariates | None:
    if option not in values.covariates:
        return None
    return Covariates(
        columns=tuple(values.covariates[option]),
        terms=values.terms[option],
        in_the_data=frozenset(map(str, table.names)),
        index=values.columns["time"].values.index,
        subjects=incomplete.subject_keys(values, reading) if "id" in values.columns else None,
        keeps_the_incomplete=reading.missing == "indicator",
    )


def _with_population(covariates: Covariates | None, sample: Sample, wanted: object) -> Covariates | None:
    if covariates is not None:
        population, target = find_population(sample.groups, wanted)
        return replace(covariates, population=population, target=target)
    if not (isinstance(wanted, str) and wanted == "all"):
        raise InputError("population= needs an adjusted analysis. Name the covariates with adjust= (--adjust).")
    return None


def _subjects(
    values: Values,
    complete: Bools,
    is_chosen: Bools,
    censored: tuple[int, ...],
    reading: Reading,
    *,
    keeps_source: bool = False,
) -> Sample:
    """Give the complete rows in order of time, one for each subject."""
    columns = values.columns
    needs_source = keeps_source or values.covariates or values.subgroups or "imputation" in columns
    rows = Records(
        time=values.numbers["time"],
        status=values.codes["status"],
        group=values.codes["group"],
        entry=values.numbers.get("entry"),
        stratum=values.codes.get("strata"),
        weight=values.numbers.get("case_weights"),
        cluster=values.codes.get("cluster"),
        by=values.codes.get("by"),
        source=np.arange(len(complete)) if needs_source else None,
    )
    dropped = {}
    if not complete.all():
        rows = rows.take(complete)
        for reason, is_dropped in (("missing", ~complete & is_chosen), ("other_groups", ~complete & ~is_chosen)):
            if is_dropped.any():
                dropped[reason] = int(np.count_nonzero(is_dropped))
    if rows.entry is not None:
        time, entry, tolerance = merge_with_entries(rows.time, rows.entry)
        is_late = np.zeros(len(complete), dtype=bool)
        is_late[complete] = entry > time
        if is_late.any():
            raise columns["entry"].fault(is_late, f"is after column {columns['time'].name!r}")
        rows = replace(rows, time=time, entry=entry)
    joined_rows = None
    if "id" in columns:
        joined_rows = len(rows)
        subjects = incomplete.subject_keys(values, reading)[complete]
        covariates = {f"covariate {one.name!r}": one.values for model in values.covariates.values() for one in model}
        covariates |= {f"subgroup of {one.name!r}": one.values for one in values.subgroups}
        rows = join_rows(rows, subjects, np.flatnonzero(complete), values, censored, covariates)
    if rows.entry is None:
        rows, tolerance = sort_and_merge(rows)
    else:
        rows = sorted_by_time(rows)
    return Sample(
        rows=rows,
        statuses=values.levels["status"],
        censored=censored,
        groups=values.levels["group"],
        strata=values.levels.get("strata"),
        by=values.levels.get("by"),
        unit=values.unit,
        start=None,
        tolerance=tolerance,
        dropped=dropped,
        caveats=(),
        columns={role: values.name_of(role) for role in ("id", "case_weights", "cluster") if values.name_of(role)},
        joined_rows=joined_rows,
    )


def _at_risk_only(sample: Sample, start: float | None, caveats: list[Caveat]) -> Sample:
    rows = sample.rows
    if rows.entry is not None:
        sample = sample.keep_rows(rows.entry < rows.time, "never_at_risk")
        if not len(sample.rows):
            raise InputError("Entry equals time in every row, so nobody is ever at risk.")
        if "never_at_risk" in sample.dropped:
            caveats.append(about_data.never_at_risk(rows=sample.dropped["never_at_risk"]))
    if start is None:
        return sample
    start = float(sample.snap(checks.number("start", start, least=0)))
    rows = sample.rows
    if start >= rows.time[-1]:
        raise InputError(f"Nobody is followed beyond start={start:g}: the last time is {rows.time[-1]:g}.")
    if rows.entry is not None:
        rows = replace(rows, entry=np.maximum(rows.entry, start))
    return replace(sample, rows=rows, start=start).keep_rows(rows.time > start, "before_start")


def _with_usable_weights(sample: Sample, column: str, caveats: list[Caveat]) -> Sample:
    """Positive, and with a mean of 1."""
    assert sample.rows.weight is not None
    if not sample.rows.weight.all():
        sample = sample.keep_rows(sample.rows.weight > 0, "zero_weight")
        if empty := sorted(set(range(len(sample.groups))) - set(sample.present_groups())):
            raise InputError(
                f"Column {column!r} gives a weight of zero to all of group {sample.groups.levels[empty[0]]!r}."
            )
        caveats.append(about_data.zero_weights(column=column, rows=sample.dropped["zero_weight"]))
    given = sample.rows.weight
    assert given is not None
    weight = given / given.max()
    # The square of so light a group's weights would underflow. Beside the others, it is still nothing.
    totals = np.bincount(sample.rows.group, weight)
    if totals.min() < _LIGHTEST_GROUP:
        weight *= np.maximum(_LIGHTEST_GROUP / totals, 1).take(sample.rows.group)
    weight /= weight.mean()
    if (given == np.rint(given)).all():
        caveats.append(about_data.whole_weights(column=column))
    return replace(sample, rows=replace(sample.rows, weight=weight))


def refuse_single_clusters(sample: Sample) -> None:
    """A group that lies in one cluster has no variance to estimate."""
    cluster = sample.rows.cluster
    if cluster is None:
        return
    for group, level in enumerate(sample.groups.levels):
        # Nearly always the first few rows settle it.
        if _varies(cluster[:1000][sample.rows.group[:1000] == group]) or _varies(cluster[sample.rows.group == group]):
            continue
        raise InputError(
            f"All of group {level!r} is in one cluster of column {sample.columns['cluster']!r}, which leaves "
            "nothing from which to estimate its variance."
        )


def _varies(codes: Ints) -> bool:
    return bool((codes[1:] != codes[:-1]).any())
