"""Doubts about times, dates and their units, and about the columns that `first_event` is given."""

from collections.abc import Sequence

from pycifeq.common.errors import as_missing, counted, listing, shell_words
from pycifeq.findings.caveat import Words, doubt


@doubt
def times_like_dates(column: str, example: float) -> Words:
    return Words(
        f"Column {column!r} holds numbers such as {example:.0f}, which look like dates.",
        "If they are, name the column of start dates with origin= (--origin).",
    )


@doubt
def dates_beyond_a_life(column: str, rows: str) -> Words:
    return Words(
        f"Column {column!r} is over 125 years after its origin in {rows}.",
        "Correct those dates, or empty the cells if they stand for no date.",
    )


@doubt
def times_beyond_a_life(column: str, time: float, unit: str) -> Words:
    return Words(
        f"Column {column!r} runs to {time:,.0f} {unit}, which is longer than a life.",
        "For plain numbers, unit is only a label: say what they are counted in with data_unit= (--data-unit).",
    )


@doubt
def numbers_beside_dates(column: str, other: str, unit: str | None) -> Words:
    return Words(
        f"Column {column!r} holds plain numbers, and column {other!r} does not. They would be read as {unit}.",
        "Say what they are with data_unit= (--data-unit).",
    )


@doubt
def converted_to_another_unit(column: str, noted: str, converted: str, unit: str) -> Words:
    return Words(
        f"Column {column!r} was in {noted} when first_event made it, and looks converted to {converted} since, but "
        f"would be taken to be {unit}.",
        f"If it is in {converted}, use data_unit={converted!r} (--data-unit {converted}).",
    )


@doubt
def maybe_converted_twice(column: str, noted: str, unit: str) -> Words:
    return Words(
        f"Column {column!r} would be converted from {noted}, as first_event made it, to {unit}, but has changed since.",
        f"If you have converted it already, use data_unit={unit!r} (--data-unit {unit}).",
    )


@doubt
def maybe_mixed_units(column: str, unit_column: str, units: list[str]) -> Words:
    return Words(
        f"Column {unit_column!r} has the units {listing(units)}.",
        f"If those are the units of column {column!r}, convert its times to one.",
    )


@doubt
def contradicted_unit(column: str, unit_column: str, unit: str, taken: str) -> Words:
    return Words(
        f"Column {unit_column!r} says that column {column!r} is in {unit}, but it would be read as {taken}.",
        f"To convert them, use data_unit={unit!r} (--data-unit {unit}).",
    )


@doubt
def day_numbers(column: str, example: float, unit: str) -> Words:
    return Words(
        f"Column {column!r} holds numbers such as {example:g}, which look like a spreadsheet's day numbers, but would "
        f"be taken to be {unit}.",
        'If they are days, use data_unit="days" (--data-unit days).',
    )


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


@doubt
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


@doubt
def indicator_as_times(column: str, event: str, codes: list[int]) -> Words:
    return Words(
        f"Column {column!r} holds only {listing(codes)}, like an indicator, but would be read as times.",
        _as_pair(event),
    )


@doubt
def events_at_zero(column: str, rows: int) -> Words:
    return Words(
        f"Column {column!r} has 0 in {counted(rows, 'row')}, which would be read as an event at time 0.",
        f"If it means never, empty those cells or use {as_missing(column, [0])}.",
    )


@doubt
def event_for_everybody(column: str, event: str) -> Words:
    return Words(
        f"Column {column!r} has no empty cell, so every subject would be taken to have had {event!r}.", _as_pair(event)
    )


@doubt
def no_event_code(column: str, event: str, code: object, levels: Sequence[object]) -> Words:
    return Words(
        f"Column {column!r} holds {listing(levels)}, and not {code!r}, so nobody would have {event!r}.",
        "Name one of its values as the event's code.",
    )


@doubt
def inverted_indicator(column: str, event: str, levels: Sequence[object]) -> Words:
    return Words(
        f"In column {column!r}, 1 would be read as the event, but the labels {listing(levels)} suggest otherwise.",
        _either_code(column, event),
    )


@doubt
def indicator_named_cnsr(column: str, event: str) -> Words:
    return Words(
        f"Column {column!r} is named like CDISC's CNSR, which is 0 for an event, but 0 would be read as censored.",
        _either_code(column, event),
    )
