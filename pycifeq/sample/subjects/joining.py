"""Start-stop rows, joined to one for each subject."""

from dataclasses import replace
from typing import Any

import numpy as np

from pycifeq.common.arrays import Bools, Ints, starts_of_runs
from pycifeq.common.errors import InputError, counted
from pycifeq.common.records import Records
from pycifeq.sample.columns.levels import JOINER
from pycifeq.sample.subjects.values import Values
from pycifeq.sample.times.ties import SINGLE_PRECISION

FOR_A_HAZARD_RATIO = (
    'A hazard ratio is right for the rows as they are: use summary with effects="cause_specific_hazard_ratio", '
    "test=None (--effects cause_specific_hazard_ratio --test none), and with no times and no blocks."
)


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
