"""Finding each subject's first event, and all that is odd on the way."""

from dataclasses import dataclass

import numpy as np

from pycifeq.common.arrays import Bools, Floats, Ints
from pycifeq.common.errors import counted
from pycifeq.sample.columns import Column
from pycifeq.sample.dates import as_text

_INDICATORS = dict.fromkeys(("1", "1.0", "true", "yes", "y"), 1.0) | dict.fromkeys(
    ("0", "0.0", "false", "no", "n"), 0.0
)
# Times from dates differ by no less than a second, and those of one day only by rounding.
_SAME_TIME = 1e-12


@dataclass(frozen=True)
class Event:
    """`happened` is 1, 0 or NaN. Without it, the event happened where it has a time."""

    name: str
    column: Column
    time: Floats
    happened: Floats | None


@dataclass(frozen=True)
class Finding:
    kind: str
    count: int
    text: str


def read_indicator(column: Column) -> Floats:
    text = as_text(column.values).str.casefold()
    values = text.map(_INDICATORS).to_numpy(dtype=float, na_value=np.nan)
    if (bad := np.isnan(values) & text.notna().to_numpy()).any():
        raise column.fault(bad, "is no indicator", "Use 1 or yes where the event happened, and 0 or no where not.")
    return np.asarray(values)


def find_first(
    events: list[Event], last_seen: tuple[Column, Floats] | None, no_origin: Bools
) -> tuple[Floats, Ints, list[Finding]]:
    """Each row's time and status: an event's position, one more for censored, or −1 for unknown."""
    times = np.array([event.time for event in events])
    flags = np.array(
        [np.where(np.isnan(e.time), 0, 1) if e.happened is None else e.happened for e in events], dtype=float
    )
    occurred = np.where((flags == 1) & ~np.isnan(times), times, np.inf)
    earliest = occurred.min(axis=0)
    has_event, is_earliest = (
        np.isfinite(earliest),
        occurred <= earliest + _SAME_TIME * np.abs(np.nan_to_num(earliest, posinf=0)),
    )
    # A subject is known to be free of all events only until the first of their follow-ups ends.
    watched = np.where(flags == 0, times, np.nan)
    seen = np.fmin.reduce(watched if last_seen is None else np.vstack((watched, last_seen[1])), axis=0)
    time = np.where(has_event, earliest, seen)

    undated = ((flags == 1) & np.isnan(times)).any(axis=0)
    undecided = (np.isnan(flags) & (times <= earliest)).any(axis=0)
    unknown, early = no_origin | undated | undecided | np.isnan(time), time < 0
    usable = ~(unknown | early)
    first = events[0].column
    left_out = "Their time and status are missing, so analyses leave them out."
    findings = [
        _finding("ties", first, usable & has_event & (is_earliest.sum(axis=0) > 1), "two events at the same time",
                 "The one named first was taken."),
        _finding("before_origin", first, early, "an event or a last visit before the origin", left_out),
        _finding("after_last_seen", first, usable & has_event & (seen < earliest - _SAME_TIME * np.abs(seen)),
                 "an event after the last visit, or after follow-up for another event ended",
                 "They count as events. If only some events are traced after the last visit, that overstates them."),
        _finding("missing", first, unknown & ~early,
                 "no origin, no last visit, an event without its date, or a date without its indicator", left_out),
        _finding("unmarked", first, usable & (np.isnan(flags) & np.isnan(times)).any(axis=0),
                 "neither a time nor an indicator for an event", "It was taken not to have happened."),
    ]  # fmt: skip
    status = np.where(has_event, is_earliest.argmax(axis=0), len(events))
    return np.where(usable, time, np.nan), np.where(usable, status, -1), findings


def _finding(kind: str, column: Column, marked: Bools, what: str, consequence: str) -> Finding:
    rows = np.flatnonzero(marked)
    shown = ", ".join(column.place(int(row)) for row in rows[:10]) + " and others" * (len(rows) > 10)
    verb = "has" if len(rows) == 1 else "have"
    return Finding(kind, len(rows), f"{counted(len(rows), 'row')} {verb} {what}: {shown}. {consequence}")
