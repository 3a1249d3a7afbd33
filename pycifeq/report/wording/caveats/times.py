"""Caveats about times, dates and their units."""

from pycifeq.common.errors import listing
from pycifeq.report.wording.caveats.words import Words


def times_like_dates(column: str, example: float) -> Words:
    return Words(
        f"Column {column!r} holds numbers such as {example:.0f}, which look like dates.",
        "If they are, name the column of start dates with origin= (--origin).",
    )


def dates_beyond_a_life(column: str, rows: str) -> Words:
    return Words(f"Column {column!r} is over 125 years after its origin in {rows}.", "Check those dates.")


def times_beyond_a_life(column: str, time: float, unit: str) -> Words:
    return Words(
        f"Column {column!r} runs to {time:,.0f} {unit}, which is longer than a life.",
        "For plain numbers, unit is only a label: say what they are counted in with data_unit= (--data-unit).",
    )


def numbers_beside_dates(column: str, other: str, unit: str) -> Words:
    return Words(
        f"Column {column!r} holds plain numbers, and column {other!r} does not. The numbers were taken to be {unit}.",
        "Say what they are with data_unit= (--data-unit).",
    )


def converted_by_hand(column: str, noted: str) -> Words:
    return Words(
        f"Column {column!r} was in {noted} when first_event made it, but looks converted since, and was left as it is.",
        "Say what it is counted in with data_unit= (--data-unit).",
    )


def maybe_converted_twice(column: str, noted: str, unit: str) -> Words:
    return Words(
        f"Column {column!r} was converted from {noted}, as first_event made it, to {unit}.",
        f"If you have converted it already, say so with data_unit={unit!r}.",
    )


def maybe_mixed_units(column: str, unit_column: str, units: list[str]) -> Words:
    return Words(
        f"Column {unit_column!r} has the units {listing(units)}.",
        f"If those are the units of column {column!r}, convert its times to one.",
    )


def contradicted_unit(column: str, unit_column: str, unit: str, taken: str) -> Words:
    return Words(
        f"Column {unit_column!r} says that column {column!r} is in {unit}, but its numbers were taken to be {taken}.",
        f"To convert them, give data_unit={unit!r} (--data-unit {unit}).",
    )


def day_numbers(column: str, example: float, unit: str) -> Words:
    return Words(
        f"Column {column!r} holds numbers such as {example:g}, which look like a spreadsheet's day numbers, but were "
        f"taken to be {unit}.",
        'If they are days, say so with data_unit="days" (--data-unit days).',
    )
