"""Estimates and effect sizes as a journal prints them. A `row` is one of a summary's frames."""

import itertools
import math
from collections.abc import Iterable
from typing import Any

from pycifeq.registry.measures import MEASURES, OVER_FOLLOW_UP, UP_TO_HORIZON, Measure
from pycifeq.report.wording.numbers import at_time
from pycifeq.report.wording.pvalues import NOTHING
from pycifeq.tidy.summary import Outcome

BEYOND = "beyond follow-up"
# Marks an interval where few are still followed.
THIN = "‡"
_MOST_DECIMALS = 8
# Above this, a risk is 1 but for rounding.
_NEARLY_ONE = 1 - 1e-12


def _decimals_for(value: float, significant: int) -> int:
    """How many decimals show that many digits of it."""
    if not 0 < abs(value) < math.inf:
        return 0
    decimals = significant - 1 - math.floor(math.log10(abs(value)))
    return min(max(decimals, 0), _MOST_DECIMALS)


def percent_decimals(rows: Iterable[Any]) -> int:
    """One, unless an estimate within half a percent of 0 or 100 needs more for two digits."""
    gaps = [100 * min(row.estimate, 1 - row.estimate) for row in rows if 0 < row.estimate < _NEARLY_ONE]
    return max((_decimals_for(gap, 2) for gap in gaps if gap < 0.5), default=1)


def time_decimals(outcome: Outcome) -> int:
    """For the times that its effect sizes compare: three digits of the largest."""
    times = []
    for row in itertools.chain(*outcome.effects):
        if MEASURES[row.measure].scale.is_time:
            times += [time for time in (row.first, row.second) if not math.isnan(time)]
    return _decimals_for(max(times, default=0), 3)


def _as_percent(proportion: float, decimals: int) -> str:
    """Only 0 and 1 themselves are shown as such."""
    text = f"{100 * proportion:.{decimals}f}"
    least = 10.0**-decimals
    if 0 < proportion < _NEARLY_ONE:
        if float(text) == 0:
            return f"<{least:.{decimals}f}"
        if float(text) == 100:
            return f">{100 - least:.{decimals}f}"
    return text


def estimate_cell(row: Any, decimals: int) -> str:
    if math.isnan(row.estimate):
        return BEYOND
    estimate = _as_percent(row.estimate, decimals)
    if 0 < row.estimate <= _NEARLY_ONE or row.upper - row.lower > 1 - _NEARLY_ONE:
        limits = f"{_as_percent(row.lower, decimals)}–{_as_percent(row.upper, decimals)}"
    elif row.cum_events == 0:
        limits = "no events"
    else:
        limits = "no interval"
    cell = f"{estimate} ({limits})"
    return _marked(cell, row.n_risk) if row.is_thin else cell


def _marked(cell: str, at_risk: float) -> str:
    return f"{cell} [{at_risk:,.0f}]{THIN}"


def time_lost_cell(row: Any, decimals: int) -> str:
    if math.isnan(row.estimate):
        return BEYOND
    return f"{row.estimate:,.{decimals}f} ({row.std_error:,.{decimals}f})"


def effect_cell(row: Any, percent_decimals: int, time_decimals: int) -> str:
    cell = _effect_with_limits(row, percent_decimals, time_decimals)
    if math.isnan(row.few_at_risk) or cell == NOTHING:
        return cell
    return _marked(cell, row.few_at_risk)


def _effect_with_limits(row: Any, percent_decimals: int, time_decimals: int) -> str:
    """A difference has the decimals of what it compares."""
    scale = MEASURES[row.measure].scale
    if scale.is_ratio:
        return _ratio_cell(row)
    if math.isnan(row.estimate):
        return BEYOND
    decimals = time_decimals if scale.is_time else percent_decimals

    def signed(value: float) -> str:
        return f"{scale.factor * value:,.{decimals}f}".replace("-", "−")

    if math.isnan(row.lower):
        return f"{signed(row.estimate)} (no interval)"
    return f"{signed(row.estimate)} ({signed(row.lower)} to {signed(row.upper)})"


def _ratio_cell(row: Any) -> str:
    """A group without events has a one-sided limit."""
    if math.isnan(row.lower) or (row.lower == 0 and row.upper == math.inf):
        return NOTHING if math.isnan(row.estimate) else f"{_ratio(row.estimate)} (no interval)"
    if math.isnan(row.estimate):
        return f"{NOTHING} (at least {_ratio(row.lower)})"
    if row.estimate == 0:
        return f"0 (at most {_ratio(row.upper)})"
    upper = "∞" if row.upper == math.inf else _ratio(row.upper)
    return f"{_ratio(row.estimate)} ({_ratio(row.lower)}–{upper})"


def _ratio(value: float) -> str:
    if value >= 100:
        return f"{value:,.0f}"
    if value >= 10:
        return f"{value:,.1f}"
    return f"{value:,.{max(_decimals_for(value, 2), 2)}f}"


def when(measure: Measure, time: float, unit: str | None) -> str:
    """What follows a measure's title: " at 12 months", " by 12 months", or for all follow-up nothing."""
    if measure.timing is OVER_FOLLOW_UP:
        return ""
    preposition = "by" if measure.timing is UP_TO_HORIZON else "at"
    return f" {preposition} {at_time(time, unit).lower()}"
