"""Start-stop rows, which are successive periods of one subject's follow-up: finding them, and joining them."""

from dataclasses import replace
from typing import Any

import numpy as np

from pycifeq.common.arrays import Bools, Floats, Ints, starts_of_runs
from pycifeq.common.errors import InputError, counted
from pycifeq.common.records import Records
from pycifeq.sample.columns.levels import JOINER
from pycifeq.sample.sample import Periods, Sample
from pycifeq.sample.subjects.values import Values
from pycifeq.sample.times.ties import SINGLE_PRECISION

# So many rows show whether the clusters are subjects.
_ROWS_TO_TRY = 5000
FOR_A_HAZARD_RATIO = (
    'A hazard ratio is right for the rows as they are: use summary with effects="cause_specific_hazard_ratio", '
    "test=None (--effects cause_specific_hazard_ratio --test none), and with no times and no blocks."
)


def successive_rows(subject: Ints, entry: Floats, time: Floats) -> tuple[Ints, Ints]:
    """Pair each row with its subject's next. There are no pairs unless nearly all are apart, and most touch.

    Different people's rows would overlap. Days may be counted so that a period begins one after the last one ends.
    """
    order = np.lexsort((time, entry, subject))
    is_same = subject[order[1:]] == subject[order[:-1]]
    earlier = order[:-1][is_same]
    later = order[1:][is_same]
    gap = entry[later] - time[earlier]
    rounding = SINGLE_PRECISION * entry[later]
    touch = (np.abs(gap) <= rounding) | (gap == 1)
    if len(gap) and np.mean(gap >= -rounding) >= 0.95 and touch.mean() >= 0.5:
        return earlier, later
    return earlier[:0], later[:0]


def periods_in(sample: Sample, entry_column: str) -> Periods | None:
    """There are none unless the clusters are subjects with start-stop rows. The sample still has all its groups."""
    rows = sample.rows
    if rows.entry is None or rows.cluster is None or sample.joined_rows is not None:
        return None
    earlier, later = _successive_in_clusters(rows, rows.cluster)
    if not len(earlier) and rows.by is not None:
        earlier, later = _successive_in_clusters(rows, rows.cluster * (int(rows.by.max()) + 1) + rows.by)
    if not len(earlier):
        return None

    divisions = [(sample.groups, rows.group), (sample.strata, rows.stratum), (sample.by, rows.by)]
    divisions += [(variable.levels, variable.values.take(rows.source)) for variable in sample.subgroups]
    changing = []
    for levels, codes in divisions:
        if levels is not None and codes is not None and (codes[earlier] != codes[later]).any():
            changing.append(levels.column)
    return Periods(
        subject_column=sample.columns["cluster"],
        entry_column=entry_column,
        changing=tuple(changing),
        go_on_after_events=not np.isin(rows.status[earlier], sample.censored).all(),
    )


def _successive_in_clusters(rows: Records, cluster: Ints) -> tuple[Ints, Ints]:
    assert rows.entry is not None
    stride = max(len(rows) // _ROWS_TO_TRY, 1)
    some = cluster % stride == np.bincount(cluster).argmax() % stride
    found = successive_rows(cluster[some], rows.entry[some], rows.time[some])
    if stride > 1 and len(found[0]):
        return successive_rows(cluster, rows.entry, rows.time)
    return found


def at_the_start(changing: str, subject: str, entry: str) -> str:
    """Advise on a column that changes over a subject's rows. Several columns have their names joined."""
    columns = changing.split(JOINER) if JOINER in changing else changing
    first = f"data.sort_values({entry!r}).groupby({subject!r})[{columns!r}].transform('first')"
    return (
        f"To compare by the value at the start, run data[{columns!r}] = {first}. For the value at a later landmark, "
        "give each subject that value, and use start= (--start)."
    )


def join_rows(
    rows: Records, subject: Ints, places: Ints, values: Values, censored: tuple[int, ...], others: dict[str, Any]
) -> Records:
    """`places` are the rows' positions among the `values`. `others` are whole columns, by name."""
    column = values.columns["id"]
    entry = np.zeros(len(rows)) if rows.entry is None else rows.entry
    is_event = ~np.isin(rows.status, censored)
    order = np.lexsort((is_event, rows.time, entry, subject))
    rows = rows.take(order)
    subject = subject[order]
    places = places[order]
    entry = entry[order]
    is_first = starts_of_runs(subject)

    def refuse(bad: Bools, problem: str, advice: str = "") -> None:
        """`bad` compares each row but the first with the one before it."""
        later = np.flatnonzero(bad & ~is_first[1:]) + 1
        if len(later):
            row = later[0]
            rest = len(np.unique(subject[later])) - 1
            spans = " and ".join(f"row {places[at] + 1} ({entry[at]:g} to {rows.time[at]:g})" for at in (row - 1, row))
            more = f" So it is for {counted(rest, 'other subject')}." if rest else ""
            name = column.values.iloc[places[row : row + 1]].tolist()[0]
            raise InputError(f"In column {column.name!r}, subject {name!r} {problem}: {spans}.{more} {advice}".strip())

    if rows.entry is None:
        refuse(
            ~is_first[1:],
            "has several rows, which overlap, since their start times were not given with entry= (--entry)",
        )
    gap = entry[1:] - rows.time[:-1]
    rounding = SINGLE_PRECISION * entry[1:]
    refuse(gap < -rounding, "has rows that overlap")
    refuse(gap > rounding, "has a gap between its rows")
    refuse(is_event[order][:-1], "has a row after its event")
    start = at_the_start(values.name_of("group"), column.name, values.name_of("entry"))
    in_place_of_id = f"Give {column.name!r} as cluster= (--cluster) for that, in place of id=."
    refuse(rows.group[1:] != rows.group[:-1], "changes its group", f"{start} {FOR_A_HAZARD_RATIO} {in_place_of_id}")
    fixed = {
        "stratum": rows.stratum,
        "case weight": rows.weight,
        "cluster": rows.cluster,
        "subgroup": rows.by,
    }
    fixed |= {name: own[places] for name, own in others.items()}
    for name, own in fixed.items():
        if own is not None:
            are_missing = np.isnan(own[1:]) & np.isnan(own[:-1])
            refuse((own[1:] != own[:-1]) & ~are_missing, f"changes its {name}")
    last_rows = rows.take(np.append(is_first[1:], True))
    return last_rows if rows.entry is None else replace(last_rows, entry=entry[is_first])
