"""From the user's columns and coding options to a Sample."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pycifeq.common import checks, limits
from pycifeq.common.arrays import Bools, Floats, Ints
from pycifeq.common.errors import InputError, counted, listing
from pycifeq.common.records import Records
from pycifeq.sample.columns import IF_PRESENT, Column, ColumnLike, Table, gather
from pycifeq.sample.doubts import label_doubts, repeated_subjects
from pycifeq.sample.labels import LABEL_CASES, Level, Levels, encode
from pycifeq.sample.sample import Sample
from pycifeq.sample.ties import merge_with_entries, sort_and_merge
from pycifeq.sample.times import read_times


@dataclass(frozen=True, kw_only=True)
class Reading:
    """Which columns to take and how to read them: the options that every analysis shares."""

    time: ColumnLike = "time"
    status: ColumnLike = "status"
    group: ColumnLike = "group"
    entry: ColumnLike = None
    censored: Any = 0
    groups: Any = None
    start: float | None = None
    missing: str = "drop"
    origin: ColumnLike = None
    unit: str | None = None
    dayfirst: bool | None = None
    label_case: str = "raise"
    strata: ColumnLike = None
    by: ColumnLike = None


def build_sample(data: Any, reading: Reading) -> Sample:
    checks.choice("missing", reading.missing, ("drop", "raise"))
    checks.choice("label_case", reading.label_case, LABEL_CASES)
    if reading.dayfirst not in (None, True, False):
        raise InputError(f"dayfirst must be True, False or None, not {reading.dayfirst!r}.")
    table = Table(data)
    reading = _with_surv_parts(table, reading)
    columns = gather(table, _wanted_columns(table, reading))
    caveats = table.reading_notes
    times, unit = read_times(columns, reading.unit, reading.dayfirst, caveats)
    codes, levels = _read_labels(columns, reading.label_case, caveats)
    _refuse_fractional_status(columns["status"], codes["status"], levels["status"])

    rows = Records(times["time"], codes["status"], codes["group"], times.get("entry"), codes.get("strata"))
    complete = _complete_rows(columns, times, codes, reading.missing, caveats)
    dropped = {}
    if not complete.all():
        rows, dropped = rows.take(complete), {"missing": int(np.count_nonzero(~complete))}
    if rows.entry is None:
        rows, tolerance = sort_and_merge(rows, len(levels["group"]))
    else:
        time, entry, tolerance = merge_with_entries(rows.time, rows.entry)
        late = np.zeros(len(complete), dtype=bool)
        late[complete] = entry > time
        if late.any():
            raise columns["entry"].fault(late, f"is after column {columns['time'].name!r}")
        rows = replace(rows, time=time, entry=entry).by_time()

    sample = Sample(
        rows, levels["status"], (), levels["group"], levels.get("strata"), unit, None, tolerance, dropped, ()
    )
    censored = _find_censored(sample, reading.censored, caveats)
    sample = _at_risk_only(sample, reading.start, caveats)
    sample = replace(sample, censored=censored).choose_groups(reading.groups)
    if reading.groups is not None:
        complete &= np.isin(codes["group"], [levels["group"].levels.index(level) for level in sample.groups.levels])
    caveats += label_doubts(sample)
    caveats += repeated_subjects(
        table, complete, None if reading.by is None else codes["strata"], [column.name for column in columns.values()]
    )
    return replace(sample, caveats=tuple(caveats))


def _with_surv_parts(table: Table, reading: Reading) -> Reading:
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


def _wanted_columns(table: Table, reading: Reading) -> dict[str, ColumnLike]:
    optional = {role: getattr(reading, role) for role in ("group", "entry", "origin", "strata")}
    if reading.by is not None:
        optional["strata"] = reading.by
    if reading.group is IF_PRESENT and not table.has(IF_PRESENT):
        optional["group"] = None
    given = {role: column for role, column in optional.items() if column is not None}
    return {"time": reading.time, "status": reading.status, **given}


def _read_labels(
    columns: dict[str, Column], label_case: str, caveats: list[str]
) -> tuple[dict[str, Ints], dict[str, Levels]]:
    codes: dict[str, Ints] = {"group": np.zeros(len(columns["time"].values), dtype=np.int8)}
    levels = {"group": Levels("group", (Level("all"),))}
    kinds = (
        ("status", "status codes", limits.CAUSES),
        ("group", "groups", limits.GROUPS),
        ("strata", "strata", limits.STRATA),
    )
    for role, what, most in kinds:
        if role in columns:
            codes[role], levels[role] = encode(columns[role], what, most, label_case, caveats)
    return codes, levels


def _refuse_fractional_status(column: Column, codes: Ints, levels: Levels) -> None:
    fractional = [position for position, level in enumerate(levels.levels) if isinstance(level.value, float)]
    if fractional and (bad := np.isin(codes, fractional)).any():
        raise column.fault(bad, "is not a whole number", "A status is a code or a label.")


def _complete_rows(
    columns: dict[str, Column], times: dict[str, Floats], codes: dict[str, Ints], missing: str, caveats: list[str]
) -> Bools:
    gaps = {role: np.isnan(values) for role, values in times.items()} | {role: c < 0 for role, c in codes.items()}
    gaps = {role: gap for role, gap in gaps.items() if gap.any()}
    complete = np.ones(len(times["time"]), dtype=bool)
    for role, gap in gaps.items():
        if missing == "raise":
            dated = role in times and "origin" in columns
            raise columns[role].fault(
                gap, "or its origin is missing" if dated else "is missing", 'missing="drop" leaves such rows out.'
            )
        complete &= ~gap
    where = ", ".join(f"{np.count_nonzero(gap):,} in {columns[role].name!r}" for role, gap in gaps.items())
    if not complete.any():
        raise InputError(f"Every row has a missing value ({where}).")
    if gaps:
        caveats.append(f"Dropped {counted(int(np.count_nonzero(~complete)), 'row')} with missing values ({where}).")
    return complete


def _find_censored(sample: Sample, censored: object, caveats: list[str]) -> tuple[int, ...]:
    statuses = sample.statuses
    found = [(wanted, statuses.find(wanted)) for wanted in checks.several(censored)]
    if absent := [wanted for wanted, position in found if position is None]:
        totals = sample.counts.sum(axis=0)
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
