"""Finding each subject's first event, and adding its time and status to the user's table."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.caveats import about_data, doubted_times
from pycifeq.common import checks
from pycifeq.common.arrays import Bools, Floats, Ints
from pycifeq.common.conventions import CENSORED_LABEL, COLUMN_NOTES, LONGEST_TIMES, TIME_UNITS, UNIT_COLUMN
from pycifeq.common.errors import InputError, counted
from pycifeq.common.thresholds import LARGE_SHIFT
from pycifeq.findings.caveat import Caveat, Doubt
from pycifeq.sample.columns.table import InputData
from pycifeq.sample.first_event.timeline import Event, EventColumns, Instants, Timeline, read_timeline

_ROWS_SHOWN = 10
# Of the subjects without an event.
_FEW_WITHOUT_A_VISIT = 0.05


def with_first_event(data: Any, given: EventColumns) -> tuple[pd.DataFrame, list[Caveat]]:
    """Give a copy of the data with the new columns, and what was odd."""
    table = InputData(data)
    _check_names(given.events)
    frame = table.as_frame()
    caveats: list[Caveat] = []
    timeline = read_timeline(table, given, caveats)
    time, status, oddities = _find_first(timeline.events, timeline.last_seen, timeline.cutoffs, timeline.no_origin)
    for oddity, is_odd in oddities.items():
        if is_odd.any():
            caveats.append(_odd_rows(oddity, is_odd, timeline))
    caveats += _last_visit_doubts(timeline, time, given)

    frame = _with_room(frame, caveats)
    frame["time"] = time
    names = [event.name for event in timeline.events]
    frame["status"] = pd.Categorical.from_codes(status, [*names, CENSORED_LABEL])
    if timeline.unit is not None:
        frame[UNIT_COLUMN] = timeline.unit
        longest = float(frame["time"].fillna(0).max())
        frame.attrs[TIME_UNITS] = frame.attrs.get(TIME_UNITS, {}) | {"time": timeline.unit}
        frame.attrs[LONGEST_TIMES] = frame.attrs.get(LONGEST_TIMES, {}) | {"time": longest}
    frame.attrs["first_event"] = {oddity: int(is_odd.sum()) for oddity, is_odd in oddities.items()}
    return frame, caveats


def _check_names(events: object) -> None:
    if not isinstance(events, Mapping) or not events or CENSORED_LABEL in (str(name).casefold() for name in events):
        raise InputError(
            'events must give each event a name other than "censored" and a column, as in '
            '{"relapse": "relapse_date", "death": ("time", "died")}.'
        )


def _odd_rows(oddity: str, is_odd: Bools, timeline: Timeline) -> Caveat:
    """A caveat that counts the rows, and shows the first few."""
    rows = np.flatnonzero(is_odd).tolist()
    places = [timeline.events[0].column.place(row) for row in rows[:_ROWS_SHOWN]]
    if oddity == "missing" and _is_registry(timeline.events, timeline.last_seen):
        oddity = "missing_in_a_registry"
    return about_data.odd_rows(oddity=oddity, rows=len(rows), places=places)


def _last_visit_doubts(timeline: Timeline, time: Floats, given: EventColumns) -> Iterator[Doubt]:
    """Subjects with an origin, but neither an event nor a last visit, cannot be left out unless they are few."""
    if timeline.last_seen is None:
        return
    has_event = np.any([event.flags == 1 for event in timeline.events], axis=0)
    is_lost = np.isnan(time) & np.isnan(timeline.last_seen.time) & ~timeline.no_origin & ~has_event
    lost = int(np.count_nonzero(is_lost))
    if not lost:
        return
    event_free = int(np.count_nonzero(~has_event))
    # Leaving them out raises the share with an event by about this many standard errors.
    shift = lost * math.sqrt(has_event.mean() / event_free)
    if lost > _FEW_WITHOUT_A_VISIT * event_free or shift > LARGE_SHIFT:
        places = ", ".join(timeline.events[0].column.place(row) for row in np.flatnonzero(is_lost)[:3].tolist())
        cutoffs = [str(cutoff) for cutoff in checks.several(given.censor_at)]
        rows = f"{counted(lost, 'row')}, such as {places}"
        yield doubted_times.no_last_visit(
            column=str(given.last_seen), rows=rows, cutoffs=cutoffs, has_dates=timeline.has_dates
        )


def _with_room(frame: pd.DataFrame, caveats: list[Caveat]) -> pd.DataFrame:
    """Columns that already have the new names are renamed, and keep what is known of them."""
    for name in ("time", "status", UNIT_COLUMN):
        if name not in frame:
            continue
        kept = f"{name}_original"
        while kept in frame:
            kept += "_"
        frame = frame.rename(columns={name: kept})
        for note in COLUMN_NOTES:
            if name in frame.attrs.get(note, {}):
                frame.attrs[note] = {kept if key == name else key: value for key, value in frame.attrs[note].items()}
        caveats.append(about_data.renamed_column(column=name, new_name=kept))
    return frame


def _first_of(instants: list[Instants]) -> Instants:
    """The earliest in each row, leaving out NaN."""
    return Instants(
        np.fmin.reduce([instant.time for instant in instants]),
        np.fmin.reduce([instant.earliest for instant in instants]),
        np.fmin.reduce([instant.latest for instant in instants]),
    )


def _find_first(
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
    followed_until = cutoff.time if _is_registry(events, last_seen) else seen.time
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


def _is_registry(events: list[Event], last_seen: Instants | None) -> bool:
    """A registry knows no visits. It learns of every event until the cut-off."""
    return last_seen is None and all(event.happened is None for event in events)
