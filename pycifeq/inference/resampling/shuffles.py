"""Data sets in which the outcomes are shuffled, while each subject keeps its group, entry and censoring time.

There are two ways to draw the same shuffle. Each adds the exits to blank tables, and notes each group's last time.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from pycifeq.common.arrays import Bools, Floats, Ints, starts_of_runs
from pycifeq.common.records import CENSORED, Records
from pycifeq.estimation.curves.risk_table import EventGrid
from pycifeq.estimation.differences.null_model import Tables, observed_tables
from pycifeq.estimation.differences.weighted_scores import WeightedSets, observed_sets
from pycifeq.inference.resampling.replicates import PERMUTATION_STREAM
from pycifeq.kernels import shuffles
from pycifeq.kernels.risk_table import count_at_risk, find_last_times, tally_exits

# Entries a row in the table that says where among the cumulative hazards to look.
_GUIDE_FINENESS = 6
# Numbers in one of a block's arrays. The shuffles of a seed depend on this and on the next.
BLOCK_ELEMENTS = 2**16
# From this many rows at each distinct time, drawing counts is quicker than drawing subjects.
_ROWS_FOR_COUNTS = 12


def _distinct_times(grid: EventGrid) -> Bools:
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
            np.append(hazards, [np.inf] * shuffles.LOOK_AHEAD),
            _rows(candidates),
            _rows(guide),
            per_hazard,
            passed[own],
            _rows(stop[own]),
        )

    def permute(self, rng: np.random.Generator, tables: Floats, last: Floats) -> None:
        last_rows = np.zeros(last.shape, dtype=np.uint32)
        shuffles.tally(*self._shuffled(rng, len(tables)), self._status, *self._places, tables, last_rows)
        last[:] = self._times[last_rows]

    def exits(self, rng: np.random.Generator, count: int) -> tuple[Ints, Ints]:
        """Give each subject's status and slot, by data set."""
        status, slot = (np.empty((count, self.width), dtype=kind) for kind in (np.int16, np.int32))
        shuffles.censor(*self._shuffled(rng, count), self._status, self._places[-1], status, slot)
        return status, slot

    def _shuffled(self, rng: np.random.Generator, count: int) -> tuple[shuffles.Rows, shuffles.Rows]:
        """Give each subject's new outcome, and its censoring time."""
        shape = count, self.width
        outcomes, censorings = np.zeros((2, *shape), dtype=np.uint32)
        shuffles.complete(rng.standard_exponential(shape), self._status, *self._laws, outcomes, censorings)
        waiting, queue = np.empty((2, self.width + 1), dtype=np.uint32)
        shuffles.permute(rng.random(shape), outcomes, *self._entries, waiting, queue)
        return outcomes, censorings


def _rows(values: Ints) -> shuffles.Rows:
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
    """Shuffles the numbers of outcomes at each time, in data without delayed entry."""

    def __init__(self, grid: EventGrid, groups: int) -> None:
        rows = grid.records
        opens = _distinct_times(grid)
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
        scratch = np.empty((len(tables), shuffles.GROUP_ROWS, tables.shape[2]), dtype=np.int64)
        shuffles.permute_counts(
            rng.random((self._shape[0], len(tables), self._shape[1])), *self._data, scratch, tables, last
        )


class Shuffles:
    """A source of risk tables. Follow-up is censored at `until`."""

    stream = PERMUTATION_STREAM
    label = "Shuffling"

    def __init__(self, records: Records, groups: int, until: float) -> None:
        self.groups = groups
        self.records = _in_canonical_groups(records.censored_at(until), groups)
        self.grid = EventGrid(self.records, until)
        self._entries = self.grid.entries(self.grid.records.group, groups)
        self.block = max(1, BLOCK_ELEMENTS // max(self._permuter.width, self._entries[0].size // 2))

    @cached_property
    def _permuter(self) -> CountPermuter | SubjectPermuter:
        times = np.count_nonzero(_distinct_times(self.grid))
        by_counts = self.records.entry is None and len(self.records) >= _ROWS_FOR_COUNTS * times
        return CountPermuter(self.grid, self.groups) if by_counts else SubjectPermuter(self.grid, self.groups)

    @cached_property
    def observed(self) -> Tables:
        return observed_tables(self.grid, self.groups)

    def draw(self, rng: np.random.Generator, count: int) -> Tables:
        tables, last = self._blank(count)
        self._permuter.permute(rng, tables, last)
        return self._finished(tables, last)

    def all_if_few(self, most: int) -> Iterator[Tables]:
        """Give every relabelling, if there are at most `most` and the shuffle comes down to relabelling.

        It does when nobody enters late, and nobody is censored before the last time.
        """
        rows = self.grid.records
        edges = self.grid.row_edges
        if rows.entry is not None or self._relabellings() > math.log(most + 0.5):
            return
        strata = [slice(*pair) for pair in itertools.pairwise(edges)]
        if any((rows.time[s][rows.status[s] == CENSORED] < rows.time[s][-1]).any() for s in strata):
            return
        labellings = itertools.product(*(_arrangements(rows.group[stratum]) for stratum in strata))
        while chosen := list(itertools.islice(labellings, self.block)):
            tables, last = self._blank(len(chosen))
            for table, last_times, parts in zip(tables, last, chosen, strict=True):
                group = np.concatenate(parts)
                tally_exits(self.grid.slots, rows.status, group, np.empty(0), table)
                find_last_times(rows.time, group, edges, last_times)
            yield self._finished(tables, last)

    def _relabellings(self) -> float:
        """Give the logarithm of their number."""
        from scipy.special import gammaln

        lengths = np.diff(self.grid.row_edges)
        cells = np.repeat(np.arange(len(lengths)), lengths) * self.groups + self.grid.records.group
        return float(gammaln(lengths + 1).sum() - gammaln(np.bincount(cells) + 1).sum())

    def _blank(self, count: int) -> tuple[Floats, Floats]:
        last = np.full((count, len(self.grid.edges) - 1, self.groups), -np.inf)
        if self.records.entry is None:
            return np.zeros((count, *self._entries.shape)), last
        return np.repeat(self._entries[np.newaxis], count, axis=0), last

    def _finished(self, tables: Floats, last: Floats) -> Tables:
        count_at_risk(tables, self.grid.edges)
        return Tables(self.grid, tables, last)


class WeightedShuffles:
    """Shuffles in which each subject keeps its weight and cluster. Outcomes are imputed without weights."""

    stream = PERMUTATION_STREAM
    label = "Shuffling"

    def __init__(self, records: Records, groups: int, until: float) -> None:
        grid = EventGrid(_in_canonical_groups(records.censored_at(until), groups), until)
        self._permuter = SubjectPermuter(grid, groups)
        self.observed = observed_sets(grid, groups, self._permuter.rows, self._permuter.entry_slots)
        self.block = max(1, BLOCK_ELEMENTS // max(len(records), groups * len(grid.times) // 2))

    def draw(self, rng: np.random.Generator, count: int) -> WeightedSets:
        status, slot = self._permuter.exits(rng, count)
        return replace(self.observed, status=status, slot=slot)

    def all_if_few(self, most: int) -> tuple[()]:
        return ()


def _in_canonical_groups(records: Records, groups: int) -> Records:
    return replace(records, group=np.argsort(canonical_order(records, groups)).astype(np.int16).take(records.group))


def canonical_order(records: Records, groups: int) -> list[int]:
    """Order the groups by their data, smallest first, so that their labels cannot affect the draws."""
    grid = EventGrid(records)
    rows = grid.records
    exits = 3 * np.cumsum(_distinct_times(grid)) + grid.records.status
    if rows.entry is not None:
        exits = exits * len(grid.times) + grid.entry_slots
    members = [np.sort(exits.compress(rows.group == group)) for group in range(groups)]
    weights = np.bincount(rows.group, rows.weight, groups)
    return sorted(range(groups), key=lambda group: (len(members[group]), members[group].tobytes(), weights[group]))


def _arrangements(labels: Ints) -> list[Ints]:
    """Give the distinct orders of the labels."""
    counts = np.bincount(labels)
    commonest = int(counts.argmax())
    found = [np.full(len(labels), commonest, dtype=np.int16)]
    for label in np.flatnonzero(counts):
        if label != commonest:
            grown = []
            for arrangement in found:
                for places in itertools.combinations(np.flatnonzero(arrangement == commonest), counts[label]):
                    grown.append(arrangement.copy())
                    grown[-1][list(places)] = label
            found = grown
    return found
