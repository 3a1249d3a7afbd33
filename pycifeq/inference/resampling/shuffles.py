"""Data sets in which the outcomes are shuffled, while each subject keeps its group, entry and censoring time."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from pycifeq.common.arrays import Floats, Ints
from pycifeq.common.records import CENSORED, Records
from pycifeq.estimation.curves.risk_table import EventGrid
from pycifeq.estimation.differences.null_model import Tables, observed_tables
from pycifeq.estimation.differences.weighted_scores import WeightedSets, observed_sets
from pycifeq.inference.resampling.permuters import CountPermuter, SubjectPermuter, distinct_times
from pycifeq.inference.resampling.replicates import PERMUTATION_STREAM
from pycifeq.kernels.risk_table import count_at_risk, find_last_times, tally_exits

# Numbers in one of a block's arrays. The shuffles of a seed depend on this and on the next.
BLOCK_ELEMENTS = 2**16
# From this many rows at each distinct time, drawing counts is quicker than drawing subjects.
_ROWS_FOR_COUNTS = 12


class Shuffles:
    """This is a source of risk tables. Follow-up is censored at `until`."""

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
        times = np.count_nonzero(distinct_times(self.grid))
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
    """It shuffles subject by subject, and each keeps its weight and cluster. Outcomes are imputed without weights."""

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
    exits = 3 * np.cumsum(distinct_times(grid)) + grid.records.status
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
