"""Numbers, times and labels as text."""

import math
import re
import unicodedata
from collections.abc import Sequence

# The soft hyphen, the joiners, and the two marks of direction that affect no other text.
_JOINERS = "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060"
_BREAKS = re.compile(r" ?[\n\r\t\u2028\u2029]\s*")


def number(value: float | None, form: str = ".4g") -> str:
    """A dash if it is unknown. In the usual form, large numbers are written out."""
    if value is None or math.isnan(value):
        return "-"
    if form == ".4g" and 1e4 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return format(value, form)


def percent(proportion: float) -> str:
    return f"{100 * proportion:.6g}%"


def at_time(time: float, unit: str | None) -> str:
    """Such as "12 months", or without a unit "Time 12"."""
    if unit is None:
        return f"Time {time:g}"
    return f"{time:g} {unit.removesuffix('s') if time == 1 else unit}"


def time_span(begin: float, end: float, unit: str | None) -> str:
    span = f"{begin:g} to {end:g}"
    return f"{span} {unit}" if unit else span


def rounded_time(time: float) -> str:
    if time >= 100:
        return f"{time:,.0f}"
    return f"{time:.1f}" if time >= 1 else f"{time:.2g}"


def named(column: str, label: object) -> str:
    """A bare code means little without its column's name."""
    if isinstance(label, str) and any(map(str.isalpha, label)):
        return label
    return f"{column} {label}"


def joined(texts: Sequence[str], conjunction: str = "and") -> str:
    """Such as "a, b and c"."""
    if len(texts) < 2:
        return "".join(texts)
    return f"{', '.join(texts[:-1])} {conjunction} {texts[-1]}"


def printable(text: str) -> str:
    """Labels come from files, and must not steer the terminal. Spaces and joiners are part of their spelling.

    A line break or a tab becomes a space, since each writer wraps the text to its own width.
    """
    if text.isprintable():
        return text
    text = _BREAKS.sub(" ", text)
    return "".join(char if _is_harmless(char) else repr(char)[1:-1] for char in text)


def _is_harmless(char: str) -> bool:
    return char.isprintable() or char in _JOINERS or unicodedata.category(char) == "Zs"
