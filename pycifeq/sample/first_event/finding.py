"""Finding each subject's first event, and all that is odd on the way."""

from dataclasses import dataclass

import numpy as np

from pycifeq.common.arrays import Bools, Floats, Ints
from pycifeq.sample.columns.table import InputColumn

# Times from dates differ by no less than a second, and those of one day only by rounding.
_SAME_TIME = 1e-12


@dataclass(frozen=True)
class Instants:
    """Each `time` comes with the `earliest` and `latest` that it could stand for. Times tie where those ranges meet."""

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
    """It goes row by row, and leaves out NaN."""
    return Instants(
        np.fmin.reduce([instant.time for instant in instants]),
        np.fmin.reduce([instant.earliest for instant in instants]),
        np.fmin.reduce([instant.latest for instant in instants]),
    )


@dataclass(frozen=True)
class Event:
    """`happened` is 1, 0 or NaN. Without it, the event happened where it has a time."""

    name: str
    column: InputColumn
    when: Instants
    happened: Floats | None

    @property
    def flags(self) -> Floats:
        return np.where(np.isnan(self.when.time), 0.0, 1.0) if self.happened is None else self.happened


def find_first(
    events: list[Event], last_seen: Instants | None, cutoffs: list[Instants], no_origin: Bools
) -> tuple[Floats, Ints, dict[str, Bools]]:
    """Give each row's time and status, and by kind the rows that are odd.

    The status is an event's position, one more for censored, or −1 for unknown.
    """
    times = np.array([event.when.time for event in events])
    flags = np.array([event.flags for event in events])
    occurred = [event.when.where(event.flags == 1) for event in events]
    earliest = _first_of(occurred)
    has_event = ~np.isnan(earliest.time)
    is_earliest = np.array([~np.isnan(one.time) & ~one.is_after(earliest) for one in occurred])

    # A subject is known to be free of all events only until the first of their follow-ups ends.
    watched = [event.when.where(event.flags == 0) for event in events]
    if last_seen is not None:
        watched.append(last_seen)
    seen = _first_of(watched)
    cutoff = _first_of(cutoffs) if cutoffs else Instants.exactly(np.full(len(has_event), np.nan))
    followed_until = cutoff.time if is_registry(events, last_seen) else seen.time
    time = np.where(has_event, earliest.time, followed_until)
    is_late = has_event & earliest.is_after(seen)
    has_event &= ~earliest.is_after(cutoff)
    time = np.where(~has_event & (cutoff.time < time), cutoff.time, time)

    is_undated = ((flags == 1) & np.isnan(times)).any(axis=0)
    counts_until = np.fmin(earliest.time, np.nan_to_num(cutoff.time, nan=np.inf))
    is_undecided = (np.isnan(flags) & (times <= counts_until)).any(axis=0)
    is_unknown = no_origin | is_undated | is_undecided | np.isnan(time)
    is_early = time < 0
    has_not_begun = cutoff.time < 0
    is_usable = ~(is_unknown | is_early)
    oddities = {
        "ties": is_usable & has_event & (is_earliest.sum(axis=0) > 1),
        "before_origin": is_early & ~has_not_begun,
        "after_last_seen": is_usable & is_late & (has_event | cutoff.is_after(seen)),
        "missing": is_unknown & ~is_early,
        "unmarked": is_usable & (np.isnan(flags) & np.isnan(times)).any(axis=0),
    }
    if cutoffs:
        oddities["after_cutoff"] = is_early & has_not_begun
    status = np.where(has_event, is_earliest.argmax(axis=0), len(events))
    return np.where(is_usable, time, np.nan), np.where(is_usable, status, -1), oddities


def is_registry(events: list[Event], last_seen: Instants | None) -> bool:
    """A registry knows no visits. It learns of every event until the cut-off."""
    return last_seen is None and all(event.happened is None for event in events)
