"""Doubts about the columns that `first_event` is given."""

from collections.abc import Sequence

from pycifeq.common.errors import as_missing, counted, listing
from pycifeq.common.shell import shell_words
from pycifeq.report.wording.caveats.words import Words


def _as_pair(event: str) -> str:
    return (
        f"Unless it is the event's time, give a pair of columns: {event!r}: (time, indicator) ({event}=TIME,INDICATOR)."
    )


def _with_code(column: str, event: str, code: int) -> str:
    return f"{event!r}: (time, {column!r}, {code}) ({event}=TIME,{column},{code})"


def _either_code(column: str, event: str) -> str:
    return (
        f"Name the event's code as a third part: {_with_code(column, event, 0)} if it is 0, or "
        f"{_with_code(column, event, 1)} if it is 1."
    )


def no_last_visit(column: str, rows: str, cutoffs: list[str], has_dates: bool) -> Words:
    proposed = [column, *cutoffs]
    where = ""
    if not cutoffs and has_dates:
        proposed.append("DATE")
        where = ", with the date of the cut-off for DATE"
    elif not cutoffs:
        proposed.append("TIME")
        where = ", where TIME is the cut-off on the scale of the other times: a number, or a column that holds it"
    return Words(
        f"Column {column!r} is empty for subjects without an event, in {rows}. Leaving them out would bias the curves "
        "upward.",
        "If that column is empty for those who are still followed, as in a registry, leave out last_seen and give "
        f"censor_at={proposed!r} (--censor-at {shell_words(proposed)}){where}.",
    )


def indicator_as_times(column: str, event: str, codes: list[int]) -> Words:
    return Words(
        f"Column {column!r} holds only {listing(codes)}, like an indicator, but would be read as times.",
        _as_pair(event),
    )


def events_at_zero(column: str, rows: int) -> Words:
    return Words(
        f"Column {column!r} has 0 in {counted(rows, 'row')}, which would be read as an event at time 0.",
        f"If it means never, empty those cells or use {as_missing(column, [0])}.",
    )


def event_for_everybody(column: str, event: str) -> Words:
    return Words(
        f"Column {column!r} has no empty cell, so every subject would be taken to have had {event!r}.", _as_pair(event)
    )


def no_event_code(column: str, event: str, code: object, levels: Sequence[object]) -> Words:
    return Words(
        f"Column {column!r} holds {listing(levels)}, and not {code!r}, so nobody would have {event!r}.",
        "Name one of its values as the event's code.",
    )


def inverted_indicator(column: str, event: str, levels: list[object]) -> Words:
    return Words(
        f"In column {column!r}, 1 would be read as the event, but the labels {listing(levels)} suggest otherwise.",
        _either_code(column, event),
    )


def indicator_named_cnsr(column: str, event: str) -> Words:
    return Words(
        f"Column {column!r} is named like CDISC's CNSR, which is 0 for an event, but 0 would be read as censored.",
        _either_code(column, event),
    )
