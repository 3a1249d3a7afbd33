"""Numbers, p-values, times and labels as text."""

import math
import re
import unicodedata
from collections.abc import Sequence

NOTHING = "–"
AT_MOST = "≤"
_MOST_DECIMALS = 8
_MOST_NAMED = 5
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


def few_of(texts: Sequence[str], conjunction: str = "and") -> str:
    """Any beyond the first few are only counted."""
    if len(texts) > _MOST_NAMED + 1:
        return joined([*texts[:_MOST_NAMED], f"{len(texts) - _MOST_NAMED:,} others"], conjunction)
    return joined(texts, conjunction)


def decimals_for(value: float, significant: int) -> int:
    """Count the decimals that show that many digits of the value."""
    if not 0 < abs(value) < math.inf:
        return 0
    decimals = significant - 1 - math.floor(math.log10(abs(value)))
    return min(max(decimals, 0), _MOST_DECIMALS)


def ratio_text(value: float) -> str:
    if value >= 100:
        return f"{value:,.0f}"
    if value >= 10:
        return f"{value:,.1f}"
    return f"{value:,.{max(decimals_for(value, 2), 2)}f}"


def _rounded_up(value: float, decimals: int) -> float:
    return float(math.ceil(value * 10**decimals - 1e-9) / 10**decimals)


def pvalue(value: float, is_bound: bool = False) -> str:
    """With the digits that an analyst wants."""
    if is_bound:
        decimals = 4 if value >= 1e-3 else 1 - math.floor(math.log10(value))
        return AT_MOST + pvalue(_rounded_up(value, decimals))
    if value >= 1e-3:
        return f"{value:.4f}"
    return f"{value:.1e}" if value >= 1e-300 else "<1e-300"


def journal_pvalue(value: float, is_bound: bool = False) -> str:
    """With the digits that a journal prints."""
    if math.isnan(value):
        return NOTHING
    if value < 0.001:
        return "<0.001"
    decimals = 3 if value < 0.0995 else 2
    if is_bound:
        return f"{AT_MOST}{_rounded_up(value, decimals):.{decimals}f}"
    return ">0.99" if value > 0.995 else f"{value:.{decimals}f}"


def p_statement(shown: str) -> str:
    """From a p-value as text, "p = 0.03" or "p < 0.001"."""
    return f"p = {shown}" if shown[0].isdigit() else f"p {shown[0]} {shown[1:]}"


def was(count: int) -> str:
    return "was" if count == 1 else "were"
