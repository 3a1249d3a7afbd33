"""From the user's columns and coding options to a Sample."""

from dataclasses import replace
from typing import Any

import numpy as np

from pycifeq.common import checks
from pycifeq.common.arrays import Bools, Ints
from pycifeq.common.errors import InputError, counted, listing
from pycifeq.common.records import Records
from pycifeq.sample.columns.doubts import events_only, label_doubts, one_sided_loss, repeated_subjects
from pycifeq.sample.columns.labels import LABEL_CASES, Levels
from pycifeq.sample.columns.table import Table
from pycifeq.sample.covariates import Covariates, find_population
from pycifeq.sample.reading import CENSORED_LABEL, ZERO_OR_CENSORED, Reading
from pycifeq.sample.sample import Sample
from pycifeq.sample.subjects.joining import join_rows
from pycifeq.sample.subjects.values import Values, read_values, with_surv_parts
from pycifeq.sample.times.ties import merge_with_entries, sort_and_merge, sorted_by_time

_LIGHTEST_GROUP = 1e-20


def build_sample(data: Any, reading: Reading) -> Sample:
    checks.choice("missing", reading.missing, ("drop", "raise"))
    checks.choice("label_case", reading.label_case, LABEL_CASES)
    table = Table(data)
    reading = with_surv_parts(table, reading)
    caveats = table.reading_notes
    values = read_values(table, reading, caveats)
    complete = _complete_rows(values, reading, caveats)
    censored = _find_censored(table, values, complete, reading.censored, caveats)
    sample = _at_risk_only(_subjects(values, complete, censored, reading, caveats), reading.start, caveats)
    sample = sample.choose_groups(reading.groups)
    if sample.rows.weight is not None:
        sample = _with_usable_weights(sample, values.columns["case_weights"].name, caveats)
    if sample.rows.cluster is not None:
        refuse_single_clusters(sample)
    caveats += label_doubts(sample)
    if reading.id is None:
        if reading.groups is not None:
            chosen = [values.levels["group"].levels.index(level) for level in sample.groups.levels]
            complete &= np.isin(values.codes["group"], chosen)
        used = [column.name for column in values.columns.values()]
        caveats += repeated_subjects(table, complete, values.codes.get("by"), values.codes.get("cluster"), used)
    if values.covariates:
        subjects = _subject_keys(values, reading) if "id" in values.columns else None
        population = find_population(sample.groups, reading.population)
        index = values.columns["time"].values.index
        sample = replace(sample, covariates=Covariates(tuple(values.covariates), *population, index, subjects))
    elif not (isinstance(reading.population, str) and reading.population == "all"):
        raise InputError("population says whom adjusted curves describe. Name the covariates with adjust= (--adjust).")
    return replace(sample, caveats=tuple(caveats))


def _subject_keys(values: Values, reading: Reading) -> Ints:
    if not (reading.by_repeats_subjects and "by" in values.codes):
        return values.codes["id"]
    return np.asarray(values.codes["id"] * (len(values.levels["by"]) + 1) + values.codes["by"] + 1)


def _complete_rows(values: Values, reading: Reading, caveats: list[str]) -> Bools:
    gaps = {role: gap for role, gap in values.gaps.items() if gap.any()}
    columns = values.columns
    complete = np.ones(len(values.numbers["time"]), dtype=bool)
    if "id" in gaps and "entry" in columns:
        advice = "A start-stop row's subject cannot be known, and it may hold that subject's event. Fill it in."
        raise columns["id"].fault(gaps["id"], "is missing", advice)
    for role, gap in gaps.items():
        if reading.missing == "raise":
            dated = role in ("time", "entry") and "origin" in columns
            raise columns[role].fault(
                gap, "or its origin is missing" if dated else "is missing", 'missing="drop" leaves such rows out.'
            )
        complete &= ~gap
    where = ", ".join(f"{np.count_nonzero(gap):,} in {columns[role].name!r}" for role, gap in gaps.items())
    if gaps and "id" in columns:
        # What is left of such a subject could hide its event.
        subjects = _subject_keys(values, reading)
        complete &= ~np.isin(subjects, subjects[~complete])
        where += ", with all other rows of those subjects"
    if not complete.any():
        raise InputError(f"Every row has a missing value ({where}).")
    if gaps:
        caveats.append(f"Dropped {counted(int(np.count_nonzero(~complete)), 'row')} with missing values ({where}).")
    return complete


def _subjects(
    values: Values, complete: Bools, censored: tuple[int, ...], reading: Reading, caveats: list[str]
) -> Sample:
    """The complete rows in order of time, one for each subject."""
    numbers = values.numbers
    codes = values.codes
    levels = values.levels
    columns = values.columns
    rows = Records(
        numbers["time"],
        codes["status"],
        codes["group"],
        numbers.get("entry"),
        codes.get("strata"),
        numbers.get("case_weights"),
        codes.get("cluster"),
        codes.get("by"),
        np.arange(len(complete)) if values.covariates else None,
    )
    dropped = {}
    tolerance = 0.0
    joined = None
    if not complete.all():
        rows = rows.take(complete)
        dropped = {"missing": int(np.count_nonzero(~complete))}
    if rows.entry is not None:
        time, entry, tolerance = merge_with_entries(rows.time, rows.entry)
        late = np.zeros(len(complete), dtype=bool)
        late[complete] = entry > time
        if late.any():
            raise columns["entry"].fault(late, f"is after column {columns['time'].name!r}")
        rows = replace(rows, time=time, entry=entry)
    if "id" in columns:
        covariates = {f"covariate {covariate.name!r}": covariate.values for covariate in values.covariates}
        joined = len(rows)
        subjects = _subject_keys(values, reading)[complete]
        places = np.flatnonzero(complete)
        rows = join_rows(rows, subjects, places, columns["id"], censored, covariates)
    if dropped:
        caveats += one_sided_loss(columns["time"], codes["status"], values.gaps["time"], censored)
    if rows.entry is None:
        rows, tolerance = sort_and_merge(rows)
    else:
        rows = sorted_by_time(rows)
    named: dict[str, str] = {role: name for role in ("id", "case_weights", "cluster") if (name := values.name_of(role))}
    return Sample(
        rows,
        levels["status"],
        censored,
        levels["group"],
        levels.get("strata"),
        values.unit,
        None,
        tolerance,
        dropped,
        (),
        named,
        joined,
        subgroups=levels.get("by"),
    )


def _find_censored(
    table: Table, values: Values, complete: Bools, censored: object, caveats: list[str]
) -> tuple[int, ...]:
    statuses = values.levels["status"]
    codes = values.codes["status"]
    positions, absent = _censoring_codes(statuses, codes, censored)
    doubt = None
    if "by" in values.codes:
        is_event = ~np.isin(codes, positions)
        is_meant = not checks.several(censored)
        doubt = events_only(table, codes, is_event, values.codes["by"], values.levels["by"], is_meant)
        caveats += [doubt] if doubt else []
    if not absent:
        return positions
    totals = np.bincount(codes[complete], minlength=len(statuses))
    has_one_status = np.count_nonzero(totals) == 1
    if not (doubt and has_one_status):
        present = ", ".join(f"{level!r}: {n:,}" for level, n in zip(statuses.levels, totals, strict=True) if n)
        caveats.append(
            f"No row has the censoring code {listing(absent)}. Column {statuses.column!r} holds, with counts, "
            f"{present}. Any code not named as censored counts as an event: name the right one with censored= "
            "(--censored), or use censored=None (--no-censoring) if nobody is censored."
            + (" If subjects without the event have no row, add them." if has_one_status else "")
        )
    return positions


def _censoring_codes(statuses: Levels, codes: Ints, censored: object) -> tuple[tuple[int, ...], list[object]]:
    """Their positions among the statuses, and those that were asked for but are not there."""
    if censored is ZERO_OR_CENSORED:
        named = [at for at, level in enumerate(statuses.levels) if str(level.shown).casefold() == CENSORED_LABEL]
        named += [at for at, level in enumerate(statuses.levels) if str(level.value).casefold() == CENSORED_LABEL]
        if named and ((zero := statuses.find(0)) is None or not (codes == zero).any()):
            return tuple(sorted(set(named))), []
    found = [(wanted, statuses.find(wanted)) for wanted in checks.several(censored)]
    positions = {position for _, position in found if position is not None}
    return tuple(sorted(positions)), [wanted for wanted, position in found if position is None]


def _at_risk_only(sample: Sample, start: float | None, caveats: list[str]) -> Sample:
    rows = sample.rows
    if rows.entry is not None:
        sample = sample.keep_rows(rows.entry < rows.time, "never_at_risk")
        if not len(sample.rows):
            raise InputError("Entry equals time in every row, so nobody is ever at risk.")
        if never := sample.dropped.get("never_at_risk"):
            caveats.append(f"Dropped {counted(never, 'row')} with entry equal to time: never at risk.")
    if start is None:
        return sample
    start = float(sample.snap(checks.number("start", start, least=0)))
    rows = sample.rows
    if start >= rows.time[-1]:
        raise InputError(f"Nobody is followed beyond start={start:g}: the last time is {rows.time[-1]:g}.")
    if rows.entry is not None:
        rows = replace(rows, entry=np.maximum(rows.entry, start))
    return replace(sample, rows=rows, start=start).keep_rows(rows.time > start, "before_start")


def _with_usable_weights(sample: Sample, column: str, caveats: list[str]) -> Sample:
    """Positive, and with a mean of 1."""
    assert sample.rows.weight is not None
    if not sample.rows.weight.all():
        sample = sample.keep_rows(sample.rows.weight > 0, "zero_weight")
        if empty := sorted(set(range(len(sample.groups))) - set(sample.present_groups())):
            raise InputError(
                f"Column {column!r} gives a weight of zero to all of group {sample.groups.levels[empty[0]]!r}."
            )
        caveats.append(f"Dropped {counted(sample.dropped['zero_weight'], 'row')} with a weight of zero in {column!r}.")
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
        notes.append(
            f"The weights in {column!r} are all whole numbers, and were read as sampling weights: each row is one "
            "subject, and scaling them changes nothing. If they are counts of subjects, repeat the rows instead."
        )
    return replace(sample, rows=replace(sample.rows, weight=weight), notes=tuple(notes))


def refuse_single_clusters(sample: Sample) -> None:
    assert sample.rows.cluster is not None
    for group, level in enumerate(sample.groups.levels):
        # Nearly always the first few rows settle it.
        for rows in (slice(1000), slice(None)):
            clusters = sample.rows.cluster[rows][sample.rows.group[rows] == group]
            if (clusters[1:] != clusters[:-1]).any():
                break
        else:
            raise InputError(
                f"All of group {level!r} is in one cluster of column {sample.columns['cluster']!r}, which leaves "
                "nothing from which to estimate its variance."
            )
