"""Counts at each distinct event time, for any subset of the subjects or a batch of subsets."""

import copy
from dataclasses import dataclass

import numpy as np

from pycifeq.common.arrays import Bools, Floats, Ints, starts_of_runs
from pycifeq.common.records import CAUSE, CENSORED, Records


@dataclass(frozen=True)
class RiskTable:
    """Y, d1 and d2 at each time of a grid."""

    at_risk: Floats
    events: Floats
    competing: Floats

    def __sub__(self, other: "RiskTable") -> "RiskTable":
        return RiskTable(self.at_risk - other.at_risk, self.events - other.events, self.competing - other.competing)


class EventGrid:
    """The distinct event times up to `until`.

    The grid opens with an eventless time at minus infinity, so that every time has a grid time at or
    before it, and a sample without events needs no special case.
    """

    def __init__(self, records: Records, until: float = np.inf) -> None:
        self.records = records
        stop = int(np.searchsorted(records.time, until, side="right"))
        self._is_event = records.status != CENSORED
        tie_edges = np.append(np.flatnonzero(starts_of_runs(records.time[:stop])), stop)
        first_rows = tie_edges[:-1].compress(np.diff(_count_before(self._is_event, tie_edges)) > 0)
        self._edges = np.concatenate(([0], first_rows, [stop]))
        self.times: Floats = np.concatenate(([-np.inf], records.time[first_rows]))
        self._entries: tuple[Ints, Ints] | None = None
        if records.entry is not None:
            order = np.argsort(records.entry)
            self._entries = order, np.searchsorted(records.entry[order], self.times, side="left")

    def recoded(self, records: Records) -> "EventGrid":
        """The same grid for the same subjects, with another type of event as the cause."""
        grid = copy.copy(self)
        grid.records = records
        return grid

    def table(self, members: Bools | None = None) -> RiskTable:
        """Count the `members`, whose last axis runs over the records; by default, everybody."""
        if members is None:
            members = np.ones(len(self.records), dtype=bool)
        entered: Ints
        if self._entries is None:
            entered = np.count_nonzero(members, axis=None if members.ndim == 1 else -1, keepdims=True)
        else:
            order, entered_before = self._entries
            entered = _count_before(members.take(order, axis=-1), entered_before)
        at_risk = np.subtract(entered, _count_before(members, self._edges[:-1]), dtype=float)
        is_cause = self.records.status == CAUSE
        return RiskTable(at_risk, self._tally(members & is_cause), self._tally(members & (self._is_event & ~is_cause)))

    def index_at(self, times: Floats | float) -> Ints:
        """The last grid time at or before each of `times`."""
        return np.asarray(np.searchsorted(self.times, times, side="right") - 1)

    def _tally(self, marked: Bools) -> Floats:
        before = _count_before(marked, self._edges)
        tally: Floats = np.subtract(before[..., 1:], before[..., :-1], dtype=float)
        return tally


def _count_before(marked: Bools, rows: Ints) -> Ints:
    running = np.zeros((*marked.shape[:-1], marked.shape[-1] + 1), dtype=np.int32)
    running[..., 1:] = marked
    return np.cumsum(running, axis=-1, dtype=np.int32, out=running).take(rows, axis=-1)


def number_at_risk(records: Records, times: Floats) -> Ints:
    entered: Ints | int = len(records)
    if records.entry is not None:
        entered = np.searchsorted(np.sort(records.entry), times, side="left")
    return np.asarray(entered - np.searchsorted(records.time, times, side="left"))
