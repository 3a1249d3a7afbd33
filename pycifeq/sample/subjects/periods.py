"""Rows that are successive periods of one subject's follow-up, though they were given as clusters."""

import numpy as np

from pycifeq.common.arrays import Floats, Ints
from pycifeq.common.records import Records
from pycifeq.sample.sample import Periods, Sample
from pycifeq.sample.times.ties import SINGLE_PRECISION

# So many rows show whether the clusters are subjects.
_ROWS_TO_TRY = 5000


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
