"""`first_event`: from a column for each event to one time and one status."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.common.arrays import Bools, Floats
from pycifeq.common.conventions import AMBIGUOUS_NUMBERS, TIME_UNITS, VALUE_LABELS
from pycifeq.common.errors import InputError, emit
from pycifeq.sample.columns import Column, Table
from pycifeq.sample.first_event import Event, find_first, read_indicator
from pycifeq.sample.reading import CENSORED_LABEL
from pycifeq.sample.times import since_origin


def first_event(
    data: Any,
    *,
    events: Mapping[str, str | tuple[str, str]],
    last_seen: str | None = None,
    origin: str | None = None,
    unit: str | None = None,
    dayfirst: bool | None = None,
) -> pd.DataFrame:
    """Which event did each subject have first, and when?

    Ties, events before the origin or after the last visit, and missing dates each get a warning that shows
    the rows. Their numbers are in `attrs["first_event"]`.

    Parameters
    ----------
    events
        A name for each event, with its column of dates or times, empty where it did not happen; or with a pair
        of columns, its time and whether it happened. On a tie the event named first wins.
    last_seen
        The column of last visits, at which subjects without an event are censored. It may be left out if
        the events are pairs.
    origin
        The column from which time is counted. Dates need it.
    unit, dayfirst
        For dates: the unit to count in, by default days, and whether 01/02/2024 is in February.

    Returns
    -------
    A copy of `data` with the columns `time` and `status`: an event's name, or "censored". Both are missing
    where the data do not tell, or an event precedes the origin.
    """
    table = Table(data)
    if not isinstance(events, Mapping) or not events or CENSORED_LABEL in map(str, events):
        raise InputError(
            'events must give each event a name other than "censored" and a column, as in '
            '{"relapse": "relapse_date", "death": ("time", "died")}.'
        )
    frame = table.as_frame()
    caveats: list[str] = []
    start = None if origin is None else table.column("origin", origin)

    def timed(role: str, name: str) -> tuple[Column, Floats]:
        column = table.column(role, name)
        return column, since_origin(column, start, unit, dayfirst, caveats)

    parsed = []
    for name, columns in events.items():
        happened: Floats | None = None
        if isinstance(columns, tuple | list):
            if len(columns) != 2:
                raise InputError(f"The event {name!r} needs one column, or two: its time and its indicator.")
            happened, columns = read_indicator(table.column(f"the event {name!r}", columns[1])), columns[0]
        parsed.append(Event(str(name), *timed(f"the event {name!r}", columns), happened))
    if last_seen is None and any(event.happened is None for event in parsed):
        raise InputError("Name the column of last visits with last_seen= (--last-seen): it says when to censor.")
    no_origin: Bools = np.zeros(len(frame), dtype=bool) if start is None else start.values.isna().to_numpy()
    time, status, findings = find_first(parsed, None if last_seen is None else timed("last_seen", last_seen), no_origin)
    caveats += [finding.text for finding in findings if finding.count]
    frame = _with_room(frame, caveats)
    frame["time"] = time
    frame["status"] = pd.Categorical.from_codes(status, [*(event.name for event in parsed), CENSORED_LABEL])
    frame.attrs["first_event"] = {
        kind: sum(finding.count for finding in findings if finding.kind == kind)
        for kind in dict.fromkeys(finding.kind for finding in findings)
    }
    emit(caveats)
    return frame


def _with_room(frame: pd.DataFrame, caveats: list[str]) -> pd.DataFrame:
    """Columns that already have the new names are renamed, and keep what is known of them."""
    for name in ("time", "status"):
        if name in frame:
            kept = f"{name}_original"
            while kept in frame:
                kept += "_"
            frame = frame.rename(columns={name: kept})
            for note in (VALUE_LABELS, TIME_UNITS, AMBIGUOUS_NUMBERS):
                if name in frame.attrs.get(note, {}):
                    frame.attrs[note] = {
                        kept if key == name else key: value for key, value in frame.attrs[note].items()
                    }
            caveats.append(f"The data had a column {name!r} already, which is now {kept!r}.")
    return frame
