"""Finding each subject's first event, and all that is odd on the way."""

from dataclasses import dataclass

import numpy as np

from pycifeq.common.arrays import Bools, Floats, Ints
from pycifeq.common.errors import counted
from pycifeq.sample.columns.table import Column

# Times from dates differ by no less than a second, and those of one day only by rounding.
_SAME_TIME = 1e-12


@dataclass(frozen=True)
class Instants:
    """Each `time`, and the `earliest` and `latest` that it could stand for. Times tie where those ranges meet."""

    time: Floats
    earliest: Floats
    latest: Floats

    @staticmethod
    def exactly(time: Floats) -> "Instants":
        return Instants(time, time, time)

    def where(self, kept: Bools) -> "Instants":
        return Instants(*(np.where(kept, values, np.nan) for values in (self.time, self.earliest, self.latest)))

    def is_after(self, other: "Instants") -> Bools:
        return np.asarray(self.earliest > other.latest + _SAME_TIME * np.abs(other.latest))


def _first_of(instants: list[Instants]) -> Instants:
    """Row by row, leaving out NaN."""
    return Instants(*(np.fmin.reduce(values) for values in zip(*(vars(one).values() for one in instants), strict=True)))


@dataclass(frozen=True)
class Event:
    """`happened` is 1, 0 or NaN. Without it, the event happened where it has a time."""

    name: str
    column: Column
    when: Instants
    happened: Floats | None

    @property
    def flags(self) -> Floats:
        return np.where(np.isnan(self.when.time), 0.0, 1.0) if self.happened is None else self.happened


@dataclass(frozen=True)
class Finding:
    kind: str
    count: int
    text: str


def find_first(
    events: list[Event], last_seen: Instants | None, cutoffs: list[Instants], no_origin: Bools
) -> tuple[Floats, Ints, list[Finding]]:
    """Each row's time and status: an event's position, one more for censored, or −1 for unknown."""
    times = np.array([event.when.time for event in events])
    flags = np.array([event.flags for event in events])
    occurred = [event.when.where(event.flags == 1) for event in events]
    earliest = _first_of(occurred)
    has_event = ~np.isnan(earliest.time)
    is_earliest = np.array([~np.isnan(one.time) & ~one.is_after(earliest) for one in occurred])
    # A subject is known to be free of all events only until the first of their follow-ups ends.
    watched = [event.when.where(event.flags == 0) for event in events]
    seen = _first_of(watched if last_seen is None else [*watched, last_seen])
    cutoff = _first_of(cutoffs or [seen.where(np.zeros_like(has_event))])
    # A registry knows no visits. It learns of every event until the cut-off.
    is_registry = last_seen is None and all(event.happened is None for event in events)
    time = np.where(has_event, earliest.time, cutoff.time if is_registry else seen.time)
    is_late = has_event & earliest.is_after(seen)
    has_event &= ~earliest.is_after(cutoff)
    time = np.where(~has_event & (cutoff.time < time), cutoff.time, time)

    undated = ((flags == 1) & np.isnan(times)).any(axis=0)
    undecided = (np.isnan(flags) & (times <= np.fmin(earliest.time, np.nan_to_num(cutoff.time, nan=np.inf)))).any(
        axis=0
    )
    unknown = no_origin | undated | undecided | np.isnan(time)
    early = time < 0
    not_begun = cutoff.time < 0
    usable = ~(unknown | early)
    first = events[0].column
    left_out = "Their time and status are missing, so analyses leave them out."
    findings = [
        _finding(
            "ties",
            first,
            usable & has_event & (is_earliest.sum(axis=0) > 1),
            "two events at the same time",
            "The one named first was taken.",
        ),
        _finding("before_origin", first, early & ~not_begun, "an event or a last visit before the origin", left_out),
        _finding(
            "after_last_seen",
            first,
            usable & is_late & (has_event | cutoff.is_after(seen)),
            "an event after the last visit, or after follow-up for another event ended",
            "They count as followed until then. If only some events are traced so long, that overstates them.",
        ),
        _finding(
            "missing",
            first,
            unknown & ~early,
            f"no origin, no {'cut-off' if is_registry else 'last visit'}, an event without its date, or a date "
            "without its indicator",
            left_out,
        ),
        _finding(
            "unmarked",
            first,
            usable & (np.isnan(flags) & np.isnan(times)).any(axis=0),
            "neither a time nor an indicator for an event",
            "It was taken not to have happened.",
        ),
    ]
    if cutoffs:
        findings.append(_finding("after_cutoff", first, early & not_begun, "an origin after the cut-off", left_out))
    status = np.where(has_event, is_earliest.argmax(axis=0), len(events))
    return np.where(usable, time, np.nan), np.where(usable, status, -1), findings


def _finding(kind: str, column: Column, marked: Bools, what: str, consequence: str) -> Finding:
    rows = np.flatnonzero(marked)
    shown = ", ".join(column.place(int(row)) for row in rows[:10]) + " and others" * (len(rows) > 10)
    verb = "has" if len(rows) == 1 else "have"
    return Finding(kind, len(rows), f"{counted(len(rows), 'row')} {verb} {what}: {shown}. {consequence}")
