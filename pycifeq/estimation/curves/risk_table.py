"""The numbers at risk and of events at each distinct event time."""

from functools import cached_property

import numpy as np

from pycifeq.common.arrays import Floats, Ints, edges_of_runs
from pycifeq.common.records import CAUSE, CENSORED, COMPETING, Records
from pycifeq.estimation.weights.pieces import in_pieces
from pycifeq.kernels import risk_table as kernels


class EventGrid:
    """The distinct event times up to `until`, stratum after stratum.

    Each stratum opens with an eventless time at minus infinity, so that every time has a slot, and a sample
    without events needs no special case. `edges` bound the strata's slots, and `row_edges` their `records`.

    With weights for dropout, those records are the subjects' start-stop pieces, and so have entries. `is_delayed` says
    whether the subjects themselves do.
    """

    def __init__(self, records: Records, until: float = np.inf) -> None:
        self.is_delayed = records.entry is not None
        self.is_in_pieces = records.dropout is not None
        if self.is_in_pieces:
            records = in_pieces(records)
        self.row_edges: Ints = np.array([0, len(records)])
        if records.stratum is not None:
            order = np.argsort(records.stratum, kind="stable")
            self.row_edges = edges_of_runs(records.stratum[order])
            records = records.take(order)
        self.records = records
        self.until = until
        status = self.seen(records.status)
        self.slots: Ints = np.empty(len(records), dtype=np.int32)
        self.edges: Ints = np.empty_like(self.row_edges)
        times = np.empty(np.count_nonzero(status) + len(self.edges))
        kernels.find_slots(records.time, status, self.row_edges, self.slots, times, self.edges)
        self.times: Floats = times[: self.edges[-1]]

    def seen(self, status: Ints) -> Ints:
        """Give the status as it stood at `until`."""
        if self.until >= self.records.time[self.row_edges[1:] - 1].max():
            return status
        return status * (self.records.time <= self.until)

    @cached_property
    def entry_slots(self) -> Ints:
        """A row is at risk from the slot after this one."""
        slots = np.repeat(self.edges[:-1], np.diff(self.row_edges))
        if self.records.entry is not None:
            for stratum in range(len(self.edges) - 1):
                rows = slice(*self.row_edges[stratum : stratum + 2])
                times = self.times[self.edges[stratum] + 1 : self.edges[stratum + 1]]
                slots[rows] += np.searchsorted(times, self.records.entry[rows], side="right")
        return slots

    @cached_property
    def clock(self) -> Ints:
        """Give each slot's rank among the times of all strata."""
        return np.arange(len(self.times)) if len(self.edges) == 2 else np.unique(self.times, return_inverse=True)[1]

    def table(self, groups: int | None = None, status: Ints | None = None) -> Floats:
        """Give Y, d1 and d2 by group and slot; without `groups`, for everybody by slot.

        `status` may make another type of event the cause.
        """
        group = np.zeros(len(self.slots), dtype=np.int16) if groups is None else self.records.group
        rows = (self.seen(self.records.status if status is None else status), group, groups or 1)
        weight = self.records.weight
        table = self._tally(*rows, weight)
        if weight is not None and self.records.entry is not None:
            # Taking away the weights of those who enter later leaves rounding where nobody is left.
            counts = self._tally(*rows, None)
            failing = table[CAUSE] + table[COMPETING]
            has_survivors = counts[kernels.AT_RISK] > counts[CAUSE] + counts[COMPETING]
            table[kernels.AT_RISK] = np.maximum(table[kernels.AT_RISK] * has_survivors, failing)
        return table.reshape(3, -1) if groups is None else table

    def _tally(self, status: Ints, group: Ints, groups: int, weight: Floats | None) -> Floats:
        table = self.entries(group, groups, weight)
        kernels.tally_exits(self.slots, status, group, np.empty(0) if weight is None else weight, table)
        kernels.count_at_risk(table[np.newaxis], self.edges)
        return table

    def entries(self, group: Ints, groups: int, weight: Floats | None = None) -> Floats:
        """Give a table that lacks only the exits."""
        table = np.zeros((3, groups, len(self.times)))
        if self.records.entry is not None:
            cells = group.astype(np.intp) * len(self.times) + self.entry_slots
            table[CENSORED] -= np.bincount(cells, weight, minlength=table[0].size).reshape(groups, -1)
        return table

    def last_times(self, groups: int) -> Floats:
        """The last times by stratum and group, with minus infinity where there is nobody."""
        last = np.full((len(self.edges) - 1, groups), -np.inf)
        kernels.find_last_times(self.records.time, self.records.group, self.row_edges, last)
        return last


def slots_at(grid_times: Floats, times: Floats | float) -> Ints:
    """Give the last grid time at or before each of `times`."""
    return np.asarray(np.searchsorted(grid_times, times, side="right") - 1)


def number_at_risk(records: Records, times: Floats, beginning: float = -np.inf) -> Ints:
    """The number at risk. Those who enter at the very `beginning` count from then, as all do without delayed entry."""
    entered: Ints | int = len(records)
    if records.entry is not None:
        entered = np.searchsorted(
            np.sort(records.entry), np.where(times == beginning, np.nextafter(times, np.inf), times)
        )
    return np.asarray(entered - np.searchsorted(records.time, times))


def weight_at_risk(records: Records, times: Floats) -> Floats:
    if records.weight is None:
        return number_at_risk(records, times).astype(float)
    entry = np.full(len(records), -np.inf) if records.entry is None else records.entry
    order = np.argsort(entry)
    entered = np.append(0, np.cumsum(records.weight[order]))[np.searchsorted(entry[order], times)]
    left = np.append(0, np.cumsum(records.weight))[np.searchsorted(records.time, times)]
    return np.asarray((entered - left) * (number_at_risk(records, times) > 0))
