"""Sorting by time, and making ties of times that differ only by rounding."""

from dataclasses import replace

import numpy as np

from pycifeq.common.arrays import Floats, starts_of_runs
from pycifeq.common.records import Records

_RELATIVE_TOLERANCE = 2.0**-26
# Times this close, relative to their own size, tie even when the others are all far smaller.
_LAST_DIGITS = 1e-13


def tie_tolerance(distinct: Floats) -> float:
    """The relative rule of R's survival, √ε times the mean time, without its absolute one.

    The mean is capped, so that neither an outlier nor a distant origin can merge times that do differ.
    """
    median = distinct[len(distinct) // 2]
    return _RELATIVE_TOLERANCE * float(min(distinct.mean(), 100 * median, distinct[-1] - distinct[0]))


def merge_ties(ordered: Floats) -> tuple[Floats, float]:
    """Give each run of nearly equal times its first value. `ordered` is overwritten."""
    tolerance = tie_tolerance(ordered.compress(starts_of_runs(ordered)))
    gaps = np.diff(ordered)
    close = np.flatnonzero(gaps <= tolerance + _LAST_DIGITS * ordered[-1])
    close = close[gaps[close] <= tolerance + _LAST_DIGITS * ordered[close]]
    if gaps[close].any():
        opens_run = np.diff(close, prepend=-2) > 1
        ordered[close + 1] = ordered[close[opens_run]][np.cumsum(opens_run) - 1]
    return ordered, tolerance


def merge_with_entries(time: Floats, entry: Floats) -> tuple[Floats, Floats, float]:
    """The same for unsorted times and entries, which can tie with each other."""
    distinct, position = np.unique(np.concatenate((time, entry)), return_inverse=True)
    merged, tolerance = merge_ties(distinct)
    return merged[position[: len(time)]], merged[position[len(time) :]], tolerance


def sort_and_merge(records: Records, groups: int) -> tuple[Records, float]:
    """For records without entries."""
    is_bare = records.stratum is None and not records.is_robust
    records = _sorted_in_cells(records, groups) if is_bare else records.by_time()
    time, tolerance = merge_ties(records.time)
    return replace(records, time=time), tolerance


def _sorted_in_cells(records: Records, groups: int) -> Records:
    """Sort the bare times of each status and group, and merge those runs.

    Unlike one argsort, this reads memory in order, which keeps its speed on millions of rows.
    """
    cells = records.status.astype(np.int16) * groups + records.group
    by_cell = np.argsort(cells, kind="stable")
    time, cells = records.time.take(by_cell), cells.take(by_cell)
    for run in np.split(time, np.flatnonzero(starts_of_runs(cells))):
        run.sort()
    merged = np.argsort(time, kind="stable")
    cells = cells.take(merged)
    status = cells // groups
    return Records(time.take(merged), status, cells - status * groups)


def snap(wanted: Floats, ordered: Floats, tolerance: float) -> Floats:
    """Move each wanted time onto the observed time that it equals but for rounding, if there is one."""
    reach = tolerance + _LAST_DIGITS * wanted
    after = np.searchsorted(ordered, wanted)
    below, above = ordered[np.maximum(after - 1, 0)], ordered[np.minimum(after, len(ordered) - 1)]
    nearest = np.where(np.abs(above - wanted) <= np.abs(wanted - below), above, below)
    return np.where(np.abs(nearest - wanted) <= reach, nearest, wanted)
