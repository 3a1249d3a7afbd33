"""Doubts about times, dates and their units."""

from pycifeq.common.errors import listing
from pycifeq.report.wording.caveats.words import Words


def times_like_dates(column: str, example: float) -> Words:
    return Words(
        f"Column {column!r} holds numbers such as {example:.0f}, which look like dates.",
        "If they are, name the column of start dates with origin= (--origin).",
    )


def dates_beyond_a_life(column: str, rows: str) -> Words:
    return Words(
        f"Column {column!r} is over 125 years after its origin in {rows}.",
        "Correct those dates, or empty the cells if they stand for no date.",
    )


def times_beyond_a_life(column: str, time: float, unit: str) -> Words:
    return Words(
        f"Column {column!r} runs to {time:,.0f} {unit}, which is longer than a life.",
        "For plain numbers, unit is only a label: say what they are counted in with data_unit= (--data-unit).",
    )


def numbers_beside_dates(column: str, other: str, unit: str) -> Words:
    return Words(
        f"Column {column!r} holds plain numbers, and column {other!r} does not. They would be read as {unit}.",
        "Say what they are with data_unit= (--data-unit).",
    )


def converted_to_another_unit(column: str, noted: str, converted: str, unit: str) -> Words:
    return Words(
        f"Column {column!r} was in {noted} when first_event made it, and looks converted to {converted} since, but "
        f"would be taken to be {unit}.",
        f"If it is in {converted}, use data_unit={converted!r} (--data-unit {converted}).",
    )


def maybe_converted_twice(column: str, noted: str, unit: str) -> Words:
    return Words(
        f"Column {column!r} would be converted from {noted}, as first_event made it, to {unit}, but has changed since.",
        f"If you have converted it already, use data_unit={unit!r} (--data-unit {unit}).",
    )


def maybe_mixed_units(column: str, unit_column: str, units: list[str]) -> Words:
    return Words(
        f"Column {unit_column!r} has the units {listing(units)}.",
        f"If those are the units of column {column!r}, convert its times to one.",
    )


def contradicted_unit(column: str, unit_column: str, unit: str, taken: str) -> Words:
    return Words(
        f"Column {unit_column!r} says that column {column!r} is in {unit}, but it would be read as {taken}.",
        f"To convert them, use data_unit={unit!r} (--data-unit {unit}).",
    )


def day_numbers(column: str, example: float, unit: str) -> Words:
    return Words(
        f"Column {column!r} holds numbers such as {example:g}, which look like a spreadsheet's day numbers, but would "
        f"be taken to be {unit}.",
        'If they are days, use data_unit="days" (--data-unit days).',
    )
