"""`first_event`: from a column for each event to one time and one status."""

import shlex
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.common import checks
from pycifeq.common.arrays import Bools, Floats
from pycifeq.common.conventions import COLUMN_NOTES, LONGEST_TIMES, TIME_UNITS, UNIT_COLUMN
from pycifeq.common.errors import InputError, emit
from pycifeq.sample.columns.table import Table
from pycifeq.sample.first_event.finding import find_first
from pycifeq.sample.first_event.timeline import Timeline, read_timeline
from pycifeq.sample.reading import CENSORED_LABEL


def first_event(
    data: Any,
    *,
    events: Mapping[str, str | tuple[str, str] | tuple[str, str, Any]],
    last_seen: str | None = None,
    origin: str | None = None,
    unit: str | None = None,
    dayfirst: bool | None = None,
    data_unit: str | None = None,
    censor_at: Any = None,
) -> pd.DataFrame:
    """Which event did each subject have first, and when?

    Ties, events before the origin or after the last visit, and missing dates each get a warning that shows
    the rows. Their numbers are in `attrs["first_event"]`.

    Parameters
    ----------
    events
        A name for each event, with its column of dates or times, empty where it did not happen; or with a pair
        of columns, its time and whether it happened. A third part names the code for the event, as in
        ("AVAL", "CNSR", 0). On a tie the event named first wins.
    last_seen
        The column of last visits, at which subjects without an event are censored. It may be left out if
        an event is a pair; or, as for a registry, if everybody is followed until `censor_at`.
    origin
        The column from which time is counted. Dates need it.
    unit, dayfirst
        For dates: the unit to count in, by default days, and whether 01/02/2024 is in February.
    data_unit
        What plain numbers are counted in. They are converted to `unit`.
    censor_at
        A cut-off date, a column such as the start of another therapy, or a list of those. Later events do not
        count. A number is a length of follow-up in `unit`, unless the origin is a number too.

    Returns
    -------
    A copy of `data` with the columns `time` and `status`: an event's name, or "censored". Both are missing
    where the data do not tell, or an event precedes the origin. Where the unit is known, a column `time_unit`
    tells it to the analyses.
    """
    table = Table(data)
    if not isinstance(events, Mapping) or not events or CENSORED_LABEL in (str(name).casefold() for name in events):
        raise InputError(
            'events must give each event a name other than "censored" and a column, as in '
            '{"relapse": "relapse_date", "death": ("time", "died")}.'
        )
    frame = table.as_frame()
    caveats = list[str]()
    line = read_timeline(table, events, last_seen, censor_at, origin, unit, data_unit, dayfirst, caveats)
    time, status, findings = find_first(line.events, line.last_seen, line.cutoffs, line.no_origin)
    for finding in (finding for finding in findings if finding.count):
        advice = ""
        if finding.kind == "missing" and last_seen is not None and _lack_only_a_visit(line, time).any():
            advice = _registry_advice(last_seen, censor_at)
        caveats.append(f"{finding.text} {advice}".strip())
    frame = _with_room(frame, caveats)
    frame["time"] = time
    frame["status"] = pd.Categorical.from_codes(status, [*(event.name for event in line.events), CENSORED_LABEL])
    if line.unit is not None:
        frame[UNIT_COLUMN] = line.unit
        for note, value in ((TIME_UNITS, line.unit), (LONGEST_TIMES, float(frame["time"].fillna(0).max()))):
            frame.attrs[note] = frame.attrs.get(note, {}) | {"time": value}
    frame.attrs["first_event"] = {
        kind: sum(finding.count for finding in findings if finding.kind == kind)
        for kind in dict.fromkeys(finding.kind for finding in findings)
    }
    emit(dict.fromkeys(caveats))
    return frame


def _lack_only_a_visit(line: Timeline, time: Floats) -> Bools:
    assert line.last_seen is not None
    has_event = np.any([event.flags == 1 for event in line.events], axis=0)
    return np.asarray(np.isnan(time) & np.isnan(line.last_seen.time) & ~line.no_origin & ~has_event)


def _registry_advice(last_seen: str, censor_at: Any) -> str:
    cutoffs = [last_seen, *map(str, checks.several(censor_at) or ["DATE"])]
    return (
        f"Some subjects have neither an event nor a value in {last_seen!r}, and leaving them out biases the curves "
        "upward. If that column is empty for those who are still followed, as in a registry, leave out last_seen and "
        f"give censor_at={cutoffs!r} (--censor-at {shlex.join(cutoffs)})."
    )


def _with_room(frame: pd.DataFrame, caveats: list[str]) -> pd.DataFrame:
    """Columns that already have the new names are renamed, and keep what is known of them."""
    for name in ("time", "status", UNIT_COLUMN):
        if name in frame:
            kept = f"{name}_original"
            while kept in frame:
                kept += "_"
            frame = frame.rename(columns={name: kept})
            for note in COLUMN_NOTES:
                if name in frame.attrs.get(note, {}):
                    frame.attrs[note] = {
                        kept if key == name else key: value for key, value in frame.attrs[note].items()
                    }
            caveats.append(f"The data had a column {name!r} already, which is now {kept!r}.")
    return frame
