"""Caveats about finding each subject's first event."""

from pycifeq.common.errors import counted
from pycifeq.report.wording.caveats.words import Words

_LEFT_OUT = "Their time and status are missing, so analyses leave them out."
_INCOMPLETE = "an event without its date, or a date without its indicator"
# What the rows have, and what follows from it.
_ODDITIES = {
    "ties": ("two events at the same time", "The one named first was taken."),
    "before_origin": ("an event or a last visit before the origin", _LEFT_OUT),
    "after_last_seen": (
        "an event after the last visit, or after follow-up for another event ended",
        "They count as followed until then. If only some types of event are recorded for that long, their incidence "
        "is overestimated.",
    ),
    "missing": (f"no origin, no last visit, {_INCOMPLETE}", _LEFT_OUT),
    "missing_in_a_registry": (f"no origin, no cut-off, {_INCOMPLETE}", _LEFT_OUT),
    "unmarked": ("neither a time nor an indicator for an event", "It was taken not to have happened."),
    "after_cutoff": ("an origin after the cut-off", _LEFT_OUT),
}


def odd_rows(oddity: str, rows: int, places: list[str]) -> Words:
    what, consequence = _ODDITIES[oddity]
    shown = ", ".join(places)
    if rows > len(places):
        shown += " and others"
    verb = "has" if rows == 1 else "have"
    return Words(f"{counted(rows, 'row')} {verb} {what}: {shown}. {consequence}")


def renamed_column(column: str, new_name: str) -> Words:
    return Words(f"The data had a column {column!r} already, which is now {new_name!r}.")
