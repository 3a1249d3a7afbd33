"""From the user's columns and coding options to a Sample."""

from dataclasses import replace
from typing import Any

import numpy as np

from pycifeq.common import checks
from pycifeq.common.arrays import Bools
from pycifeq.common.errors import InputError, counted, listing
from pycifeq.common.records import Records
from pycifeq.sample.columns import Table
from pycifeq.sample.doubts import label_doubts, repeated_subjects
from pycifeq.sample.labels import LABEL_CASES
from pycifeq.sample.reading import CENSORED_LABEL, ZERO_OR_CENSORED, Reading
from pycifeq.sample.sample import Sample
from pycifeq.sample.subjects import join_rows
from pycifeq.sample.ties import merge_with_entries, sort_and_merge, sorted_by_time
from pycifeq.sample.values import Values, read_values, with_surv_parts


def build_sample(data: Any, reading: Reading) -> Sample:
    checks.choice("missing", reading.missing, ("drop", "raise"))
    checks.choice("label_case", reading.label_case, LABEL_CASES)
    table = Table(data)
    reading, caveats = with_surv_parts(table, reading), table.reading_notes
    values = read_values(table, reading, caveats)
    complete = _complete_rows(values, reading.missing, caveats)
    sample = _at_risk_only(_subjects(values, complete, reading, caveats), reading.start, caveats)
    sample = sample.choose_groups(reading.groups)
    if sample.rows.weight is not None:
        sample = _with_usable_weights(sample, values.columns["case_weights"].name, caveats)
    if sample.rows.cluster is not None:
        _refuse_single_clusters(sample)
    caveats += label_doubts(sample)
    if reading.id is None and reading.cluster is None:
        if reading.groups is not None:
            chosen = [values.levels["group"].levels.index(level) for level in sample.groups.levels]
            complete &= np.isin(values.codes["group"], chosen)
        within = None if reading.by is None else values.codes["strata"]
        caveats += repeated_subjects(table, complete, within, [column.name for column in values.columns.values()])
    return replace(sample, caveats=tuple(caveats))


def _complete_rows(values: Values, missing: str, caveats: list[str]) -> Bools:
    gaps, columns = {role: gap for role, gap in values.gaps.items() if gap.any()}, values.columns
    complete = np.ones(len(values.numbers["time"]), dtype=bool)
    for role, gap in gaps.items():
        if missing == "raise":
            dated = role in ("time", "entry") and "origin" in columns
            raise columns[role].fault(
                gap, "or its origin is missing" if dated else "is missing", 'missing="drop" leaves such rows out.'
            )
        complete &= ~gap
    where = ", ".join(f"{np.count_nonzero(gap):,} in {columns[role].name!r}" for role, gap in gaps.items())
    if gaps and "id" in columns:
        # What is left of such a subject could hide its event.
        complete &= ~np.isin(values.codes["id"], values.codes["id"][~complete])
        where += ", with all other rows of those subjects"
    if not complete.any():
        raise InputError(f"Every row has a missing value ({where}).")
    if gaps:
        caveats.append(f"Dropped {counted(int(np.count_nonzero(~complete)), 'row')} with missing values ({where}).")
    return complete


def _subjects(values: Values, complete: Bools, reading: Reading, caveats: list[str]) -> Sample:
    """The complete rows in order of time, one for each subject."""
    numbers, codes, levels, columns = values.numbers, values.codes, values.levels, values.columns
    rows = Records(
        numbers["time"], codes["status"], codes["group"], numbers.get("entry"), codes.get("strata"),
        numbers.get("case_weights"), codes.get("cluster"),
    )  # fmt: skip
    dropped, tolerance, joined = {}, 0.0, None
    if not complete.all():
        rows, dropped = rows.take(complete), {"missing": int(np.count_nonzero(~complete))}
    if rows.entry is not None:
        time, entry, tolerance = merge_with_entries(rows.time, rows.entry)
        late = np.zeros(len(complete), dtype=bool)
        late[complete] = entry > time
        if late.any():
            raise columns["entry"].fault(late, f"is after column {columns['time'].name!r}")
        rows = replace(rows, time=time, entry=entry)
    censored = _find_censored(rows, values, reading.censored, caveats)
    if "id" in columns:
        joined, rows = (
            len(rows),
            join_rows(rows, codes["id"][complete], np.flatnonzero(complete), columns["id"], censored),
        )
    if rows.entry is None:
        rows, tolerance = sort_and_merge(rows)
    else:
        rows = sorted_by_time(rows)
    named: dict[str, str] = {role: columns[role].name for role in ("id", "case_weights", "cluster") if role in columns}
    return Sample(
        rows, levels["status"], censored, levels["group"], levels.get("strata"), values.unit, None, tolerance, dropped,
        (), named, joined,
    )  # fmt: skip


def _find_censored(rows: Records, values: Values, censored: object, caveats: list[str]) -> tuple[int, ...]:
    statuses = values.levels["status"]
    if censored is ZERO_OR_CENSORED and statuses.find(0) is None and statuses.find(CENSORED_LABEL) is not None:
        censored = CENSORED_LABEL
    found = [(wanted, statuses.find(wanted)) for wanted in checks.several(censored)]
    if absent := [wanted for wanted, position in found if position is None]:
        totals = np.bincount(rows.status, minlength=len(statuses))
        present = ", ".join(f"{level!r}: {n:,}" for level, n in zip(statuses.levels, totals, strict=True) if n)
        caveats.append(
            f"No row has the censoring code {listing(absent)}. Column {statuses.column!r} holds, with counts, "
            f"{present}. Any code not named as censored counts as an event: name the right one with censored= "
            "(--censored), or use censored=None (--no-censoring) if nobody is censored."
        )
    return tuple(sorted({position for _, position in found if position is not None}))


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
    start, rows = float(sample.snap(checks.number("start", start, least=0))), sample.rows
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
    weight, notes = given / given.max(), []
    weight /= weight.mean()
    if (given == np.rint(given)).all():
        notes.append(
            f"The weights in {column!r} are all whole numbers, and were read as sampling weights: each row is one "
            "subject, and scaling them changes nothing. If they are counts of subjects, repeat the rows instead."
        )
    return replace(sample, rows=replace(sample.rows, weight=weight), notes=tuple(notes))


def _refuse_single_clusters(sample: Sample) -> None:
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
