"""Two ways to draw the same shuffle. Each adds the exits to blank tables, and notes each group's last time."""

import numpy as np
from scipy.special import gammaln

from pycifeq.common.arrays import Bools, Floats, Ints, starts_of_runs
from pycifeq.common.records import CENSORED
from pycifeq.estimation.curves.risk_table import EventGrid
from pycifeq.kernels import shuffle_counts, shuffle_subjects

# Entries a row in the table that says where among the cumulative hazards to look.
_GUIDE_FINENESS = 6


def distinct_times(grid: EventGrid) -> Bools:
    """Mark the first row of each time in each stratum."""
    opens = starts_of_runs(grid.records.time)
    opens[grid.row_edges[:-1]] = True
    return opens


class SubjectPermuter:
    """`rows` are the subjects in the order in which `exits` gives them."""

    def __init__(self, grid: EventGrid, groups: int) -> None:
        records = grid.records
        lengths = np.diff(grid.row_edges)
        stratum = np.repeat(np.arange(len(lengths)), lengths)
        is_censored = records.status == CENSORED
        # The order of the user's rows must not affect the draws.
        keys = (records.fit_row, records.cluster, records.weight, records.group, grid.entry_slots, records.status)
        order = np.lexsort((*(key for key in keys if key is not None), is_censored, records.time, stratum))
        rows = records.take(order)
        entry_slots = grid.entry_slots[order]
        is_censored = is_censored[order]
        by_entry = np.argsort(entry_slots, kind="stable")
        last_rows = grid.row_edges[1:] - 1
        entered = np.searchsorted(entry_slots[by_entry], grid.slots)
        entered[last_rows] = last_rows + 1
        self.rows = rows
        self.entry_slots = entry_slots
        self.width = len(rows)
        self._status = rows.status
        self._times = np.append(-np.inf, rows.time)
        self._entries = (_rows(by_entry), _rows(entered))
        self._places = (_rows(rows.group), _rows(stratum), _rows(grid.slots))

        times = np.unique(rows.time)
        exits = np.searchsorted(times, rows.time)
        entries = np.zeros_like(exits) if rows.entry is None else np.searchsorted(times, rows.entry, side="right")
        # Each row is at risk in two product-limit estimates: its stratum's of outcomes, and its group's of censoring.
        # The censored draw from the first, and the others from the second.
        cells = np.append(stratum, len(lengths) + stratum * groups + rows.group)
        hazards, candidates, passed, stop = _laws(
            cells, np.tile(entries, 2), np.tile(exits, 2), np.append(~is_censored, is_censored), last_rows[stratum]
        )
        own = np.arange(len(rows)) + len(rows) * ~is_censored
        per_hazard = _GUIDE_FINENESS * len(rows) / max(hazards[-1], 1)
        guide = np.searchsorted((hazards * per_hazard).astype(int), np.arange(_GUIDE_FINENESS * len(rows) + 1))
        self._laws = (
            np.append(hazards, [np.inf] * shuffle_subjects.LOOK_AHEAD),
            _rows(candidates),
            _rows(guide),
            per_hazard,
            passed[own],
            _rows(stop[own]),
        )

    def permute(self, rng: np.random.Generator, tables: Floats, last: Floats) -> None:
        last_rows = np.zeros(last.shape, dtype=np.uint32)
        shuffle_subjects.tally(*self._shuffled(rng, len(tables)), self._status, *self._places, tables, last_rows)
        last[:] = self._times[last_rows]

    def exits(self, rng: np.random.Generator, count: int) -> tuple[Ints, Ints]:
        """Give each subject's status and slot, by data set."""
        status, slot = (np.empty((count, self.width), dtype=kind) for kind in (np.int16, np.int32))
        shuffle_subjects.censor(*self._shuffled(rng, count), self._status, self._places[-1], status, slot)
        return status, slot

    def _shuffled(self, rng: np.random.Generator, count: int) -> tuple[shuffle_subjects.Rows, shuffle_subjects.Rows]:
        """Give each subject's new outcome, and its censoring time."""
        shape = count, self.width
        outcomes, censorings = np.zeros((2, *shape), dtype=np.uint32)
        shuffle_subjects.complete(rng.standard_exponential(shape), self._status, *self._laws, outcomes, censorings)
        waiting, queue = np.empty((2, self.width + 1), dtype=np.uint32)
        shuffle_subjects.permute(rng.random(shape), outcomes, *self._entries, waiting, queue)
        return outcomes, censorings


def _rows(values: Ints) -> shuffle_subjects.Rows:
    return values.astype(np.uint32)


def _laws(cell: Ints, entries: Ints, exits: Ints, jumps: Bools, never: Ints) -> tuple[Floats, Ints, Floats, Ints]:
    """Give the candidates' cumulative hazards and rows, and for each element its own hazard and last candidate.

    An element is at risk at the times whose rank is from its `entries` to its `exits`. Tied ones leave one after
    another, which gives the same law as their leaving together. A draw cannot pass a jump with one at risk, nor a
    cell's last element, which stands for `never` unless it jumps.
    """
    order = np.argsort(cell, kind="stable")
    shift = cell * (exits.max() + 2)
    at_risk = np.searchsorted(np.sort(shift + entries), (shift + exits)[order], side="right") - np.arange(len(cell))
    jumps = jumps[order]
    rows = order % len(never)
    is_wall = (jumps & (at_risk == 1)) | np.append(starts_of_runs(cell[order])[1:], True)
    # Any rise will do at a wall. Without one, the search would have long level stretches to walk.
    cumulative = np.cumsum((jumps | is_wall) * -np.log1p(-1 / np.maximum(at_risk, 2)))
    is_candidate = jumps | is_wall
    walls = np.flatnonzero(is_wall)
    stop = (np.cumsum(is_candidate) - 1)[walls][np.cumsum(is_wall) - is_wall]
    own = np.argsort(order)
    return cumulative[is_candidate], np.where(jumps, rows, never[rows])[is_candidate], cumulative[own], stop[own]


class CountPermuter:
    """It is for data without delayed entry."""

    def __init__(self, grid: EventGrid, groups: int) -> None:
        rows = grid.records
        opens = distinct_times(grid)
        firsts = np.flatnonzero(opens)
        cells = ((np.cumsum(opens) - 1) * 3 + rows.status) * groups + rows.group
        counts = np.bincount(cells, minlength=len(firsts) * 3 * groups).reshape(-1, 3, groups)
        edges = np.searchsorted(firsts, grid.row_edges)
        sizes = np.add.reduceat(counts.sum(axis=1), edges[:-1])
        log_factorial = gammaln(np.arange(1.0, sizes.sum(axis=1).max() + 2))
        self._data = counts, sizes, edges, rows.time[firsts], grid.slots[firsts], log_factorial
        self._shape = len(firsts), 2 + 4 * groups
        self.width = len(firsts) * groups

    def permute(self, rng: np.random.Generator, tables: Floats, last: Floats) -> None:
        scratch = np.empty((len(tables), shuffle_counts.GROUP_ROWS, tables.shape[2]), dtype=np.int64)
        shuffle_counts.permute_counts(
            rng.random((self._shape[0], len(tables), self._shape[1])), *self._data, scratch, tables, last
        )
