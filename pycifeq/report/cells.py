"""Numbers as a journal prints them."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from pycifeq.inference.intervals.contrasts import RISK_DIFFERENCE, TIME_LOST, Contrast
from pycifeq.report.pvalues import NOTHING

BEYOND = "beyond follow-up"
_MOST_DECIMALS = 8


def decimals_for(value: float, significant: int) -> int:
    """How many decimals show that many digits of it."""
    if not 0 < abs(value) < math.inf:
        return 0
    return min(max(significant - 1 - math.floor(math.log10(abs(value))), 0), _MOST_DECIMALS)


def percent_decimals(rows: Iterable[Any]) -> int:
    """One, unless an estimate within half a percent of 0 or 100 needs more for two digits."""
    gaps = [100 * min(row.estimate, 1 - row.estimate) for row in rows if 0 < row.estimate < 1 - 1e-12]
    return max((decimals_for(gap, 2) for gap in gaps if gap < 0.5), default=1)


def _as_percent(share: float, decimals: int) -> str:
    """Only 0 and 1 themselves are shown as such."""
    text = f"{100 * share:.{decimals}f}"
    least = 10.0**-decimals
    if 0 < share < 1 - 1e-12 and float(text) in (0, 100):
        return f"<{least:.{decimals}f}" if float(text) == 0 else f">{100 - least:.{decimals}f}"
    return text


def estimate_cell(row: Any, decimals: int) -> str:
    if math.isnan(row.estimate):
        return BEYOND
    estimate, lower, upper = (_as_percent(share, decimals) for share in (row.estimate, row.lower, row.upper))
    if row.estimate == 0 or row.estimate > 1 - 1e-12:
        return f"{estimate} ({'no events' if row.cum_events == 0 else 'no interval'})"
    return f"{estimate} ({lower}–{upper})"


def _signed(value: float, decimals: int) -> str:
    return f"{value:,.{decimals}f}".replace("-", "−")


def _ratio(value: float) -> str:
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else max(decimals_for(value, 2), 2)}f}"


def time_decimals(values: Sequence[float]) -> int:
    """For times lost: three digits of the largest."""
    return decimals_for(max((value for value in values if not math.isnan(value)), default=0), 3)


def effect_cell(row: Contrast, decimals: int) -> str:
    """`decimals` are those of a difference, which for risks is in percentage points."""
    if row.measure in (RISK_DIFFERENCE, TIME_LOST):
        scale = 100 if row.measure == RISK_DIFFERENCE else 1
        estimate, lower, upper = (_signed(scale * value, decimals) for value in (row.estimate, row.lower, row.upper))
        if math.isnan(row.estimate):
            return BEYOND
        return f"{estimate} ({'no interval' if math.isnan(row.lower) else f'{lower} to {upper}'})"
    if math.isnan(row.lower) or (row.lower == 0 and row.upper == math.inf):
        return NOTHING if math.isnan(row.estimate) else f"{_ratio(row.estimate)} (no interval)"
    if math.isnan(row.estimate) or row.estimate == 0:
        return f"0 (at most {_ratio(row.upper)})" if row.estimate == 0 else f"{NOTHING} (at least {_ratio(row.lower)})"
    return f"{_ratio(row.estimate)} ({_ratio(row.lower)}–{'∞' if row.upper == math.inf else _ratio(row.upper)})"


def at_time(time: float, unit: str | None) -> str:
    return f"Time {time:g}" if unit is None else f"{time:g} {unit.removesuffix('s') if time == 1 else unit}"


def rounded_time(time: float) -> str:
    return f"{time:,.0f}" if time >= 100 else f"{time:.1f}" if time >= 1 else f"{time:.2g}"
