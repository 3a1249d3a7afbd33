"""Caveats about finding each subject's first event."""

from collections.abc import Sequence

from pycifeq.common.errors import counted, listing
from pycifeq.common.shell import shell_words
from pycifeq.report.wording.caveats.words import Words, as_missing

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


def _as_pair(event: str) -> str:
    return (
        f"Unless it is the event's time, give a pair of columns: {event!r}: (time, indicator) ({event}=TIME,INDICATOR)."
    )


def _with_code_zero(column: str, event: str) -> str:
    return f"name the event's code as a third part: {event!r}: (time, {column!r}, 0) ({event}=TIME,{column},0)"


def odd_rows(oddity: str, rows: int, places: list[str]) -> Words:
    what, consequence = _ODDITIES[oddity]
    shown = ", ".join(places)
    if rows > len(places):
        shown += " and others"
    verb = "has" if rows == 1 else "have"
    return Words(f"{counted(rows, 'row')} {verb} {what}: {shown}. {consequence}")


def no_last_visit(rows: int, places: list[str], column: str, cutoffs: list[str]) -> Words:
    proposed = [column, *(cutoffs or ["DATE"])]
    return Words(
        f"{odd_rows('missing', rows, places).finding} Some subjects have neither an event nor a value in {column!r}, "
        "and leaving them out biases the curves upward.",
        "If that column is empty for those who are still followed, as in a registry, leave out last_seen and give "
        f"censor_at={proposed!r} (--censor-at {shell_words(proposed)}).",
    )


def renamed_column(column: str, new_name: str) -> Words:
    return Words(f"The data had a column {column!r} already, which is now {new_name!r}.")


def indicator_as_times(column: str, event: str, codes: list[int]) -> Words:
    return Words(
        f"Column {column!r} holds only {listing(codes)}, like an indicator, but was read as times.", _as_pair(event)
    )


def events_at_zero(column: str, rows: int) -> Words:
    return Words(
        f"Column {column!r} has 0 in {counted(rows, 'row')}, which was read as an event at time 0.",
        f"If it means never, empty those cells or use {as_missing(column, 0)}.",
    )


def event_for_everybody(column: str, event: str) -> Words:
    return Words(
        f"Column {column!r} has no empty cell, so every subject was taken to have had {event!r}.", _as_pair(event)
    )


def no_event_code(column: str, event: str, code: object, levels: Sequence[object]) -> Words:
    return Words(f"Column {column!r} holds {listing(levels)}, and not {code!r} for {event!r}.")


def inverted_indicator(column: str, event: str, levels: list[object]) -> Words:
    return Words(
        f"In column {column!r}, 1 was read as the event, but the labels {listing(levels)} suggest otherwise.",
        f"If 0 is the event, {_with_code_zero(column, event)}.",
    )


def indicator_named_cnsr(column: str, event: str) -> Words:
    return Words(
        f"Column {column!r} is named like CDISC's CNSR, which is 0 for an event, but 0 was read as censored.",
        f"If so, {_with_code_zero(column, event)}.",
    )
