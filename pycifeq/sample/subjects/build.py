"""From the user's columns and coding options to a Sample."""

from dataclasses import replace
from typing import Any

import numpy as np

from pycifeq.common import checks
from pycifeq.common.arrays import Bools, Ints
from pycifeq.common.errors import InputError
from pycifeq.common.records import Records
from pycifeq.sample.columns.labels import LABEL_CASES
from pycifeq.sample.columns.table import InputData
from pycifeq.sample.covariates import Covariates, find_population
from pycifeq.sample.reading import Reading
from pycifeq.sample.sample import Sample
from pycifeq.sample.subjects.censoring import find_censored
from pycifeq.sample.subjects.doubts import label_doubts, one_sided_loss, repeated_subjects, stacked_copies
from pycifeq.sample.subjects.incomplete import complete_rows, missing_by_column, subject_keys
from pycifeq.sample.subjects.joining import join_rows
from pycifeq.sample.subjects.responses import with_first_level_doubt, with_response_parts
from pycifeq.sample.subjects.values import Values, read_values
from pycifeq.sample.times.ties import merge_with_entries, sort_and_merge, sorted_by_time
from pycifeq.tidy.caveat import Caveat

_LIGHTEST_GROUP = 1e-20
# What is found in reading the columns, but is no reason for a warning.
_NOTES = ("text_as_categories",)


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
    complete = complete_rows(values, reading, caveats)
    censored = find_censored(table, values, complete, reading.censored, caveats)
    if values.gaps["status"].any() and not np.isin(values.codes["status"], censored).any():
        caveats = [_offering_blanks(caveat, values.levels["status"].column) for caveat in caveats]
    sample = _subjects(values, complete, censored, reading, caveats)
    sample = _at_risk_only(sample, reading.start, caveats)
    sample = sample.choose_groups(reading.groups)
    if sample.rows.weight is not None:
        sample = _with_usable_weights(sample, values.columns["case_weights"].name, caveats)
    refuse_single_clusters(sample)
    caveats += with_first_level_doubt(table, given, list(label_doubts(sample)))
    stacked = [] if reading.imputation is not None else stacked_copies(table, values)
    caveats += stacked
    if reading.id is None and not stacked:
        if reading.groups is not None:
            chosen = [values.levels["group"].levels.index(level) for level in sample.groups.levels]
            complete &= np.isin(values.codes["group"], chosen)
        used = [column.name for column in values.columns.values()]
        caveats += repeated_subjects(table, complete, values.codes.get("by"), values.codes.get("cluster"), used)
    return replace(
        sample,
        covariates=_with_population(_covariates("adjust", table, values, reading), sample, reading.population),
        censoring=_covariates("censoring", table, values, reading),
        subgroups=tuple(values.subgroups),
        column_labels=table.column_labels,
        missing_by_column=missing_by_column(values),
        caveats=tuple(caveat for caveat in caveats if caveat.kind not in _NOTES),
        notes=(*sample.notes, *(caveat for caveat in caveats if caveat.kind in _NOTES)),
    )


def _offering_blanks(caveat: Caveat, status_column: str) -> Caveat:
    """Where nobody is censored, the rows that were dropped for a blank status may be those who are."""
    if caveat.kind != "missing_values":
        return caveat
    return replace(caveat, arguments=caveat.arguments | {"blank_status": status_column})


def _covariates(option: str, table: InputData, values: Values, reading: Reading) -> Covariates | None:
    if option not in values.covariates:
        return None
    return Covariates(
        columns=tuple(values.covariates[option]),
        terms=values.terms[option],
        in_the_data=frozenset(map(str, table.names)),
        index=values.columns["time"].values.index,
        subjects=subject_keys(values, reading) if "id" in values.columns else None,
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
    values: Values, complete: Bools, censored: tuple[int, ...], reading: Reading, caveats: list[Caveat]
) -> Sample:
    """Give the complete rows in order of time, one for each subject."""
    columns = values.columns
    needs_source = values.covariates or values.subgroups or "imputation" in columns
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
        dropped["missing"] = int(np.count_nonzero(~complete))
        caveats += one_sided_loss(columns["time"], values.codes["status"], values.gaps["time"], censored)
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
        subjects = subject_keys(values, reading)[complete]
        covariates = {f"covariate {one.name!r}": one.values for model in values.covariates.values() for one in model}
        covariates |= {f"subgroup of {one.name!r}": one.values for one in values.subgroups}
        rows = join_rows(rows, subjects, np.flatnonzero(complete), columns["id"], censored, covariates)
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
            caveats.append(Caveat.of("never_at_risk", rows=sample.dropped["never_at_risk"]))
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
        caveats.append(Caveat.of("zero_weights", column=column, rows=sample.dropped["zero_weight"]))
    given = sample.rows.weight
    assert given is not None
    weight = given / given.max()
    notes = []
    # The square of so light a group's weights would underflow. Beside the others, it is still nothing.
    totals = np.bincount(sample.rows.group, weight)
    if totals.min() < _LIGHTEST_GROUP:
        weight *= np.maximum(_LIGHTEST_GROUP / totals, 1).take(sample.rows.group)
    weight /= weight.mean()
    if (given == np.rint(given)).all():
        notes.append(Caveat.of("whole_weights", column=column))
    return replace(sample, rows=replace(sample.rows, weight=weight), notes=tuple(notes))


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
