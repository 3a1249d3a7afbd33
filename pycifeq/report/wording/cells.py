"""Estimates, effect sizes and p-values as a journal prints them. A p that no replicate reached is shown as a bound."""

import math
from collections.abc import Iterable

from pycifeq.common.text import NOTHING, at_time, decimals_for, journal_pvalue, p_statement, pvalue, ratio_text
from pycifeq.findings.curves import Estimate
from pycifeq.findings.effect import Effect, TimeLost
from pycifeq.findings.summary import Interaction
from pycifeq.findings.tests import TestResult, is_bound
from pycifeq.registry.measures import MEASURES, OVER_FOLLOW_UP, UP_TO_HORIZON, Measure
from pycifeq.registry.tests import METHODS

BEYOND = "beyond follow-up"
# Marks an interval where few are still followed.
THIN = "‡"
# Above this, a risk is 1 but for rounding.
_NEARLY_ONE = 1 - 1e-12
# Marks a test of interaction that leaves out a subgroup.
PARTIAL = "†"


def percent_decimals(risks: Iterable[Estimate]) -> int:
    """One is enough, unless an estimate within half a percent of 0 or 100 needs more for two digits."""
    gaps = [100 * min(risk.estimate, 1 - risk.estimate) for risk in risks if 0 < risk.estimate < _NEARLY_ONE]
    return max((decimals_for(gap, 2) for gap in gaps if gap < 0.5), default=1)


def time_decimals(effects: Iterable[Effect]) -> int:
    """Of the times that the effect sizes compare, the largest gets three digits."""
    times = []
    for effect in effects:
        if MEASURES[effect.measure].scale.is_time:
            times += [time for time in (effect.first, effect.second) if not math.isnan(time)]
    return decimals_for(max(times, default=0), 3)


def as_percent(proportion: float, decimals: int) -> str:
    """Only 0 and 1 themselves are shown as such."""
    text = f"{100 * proportion:.{decimals}f}"
    least = 10.0**-decimals
    if 0 < proportion < _NEARLY_ONE:
        if float(text) == 0:
            return f"<{least:.{decimals}f}"
        if float(text) == 100:
            return f">{100 - least:.{decimals}f}"
    return text


def estimate_cell(risk: Estimate, decimals: int, *, with_at_risk: bool = False) -> str:
    if math.isnan(risk.estimate):
        return BEYOND
    estimate = as_percent(risk.estimate, decimals)
    if 0 < risk.estimate <= _NEARLY_ONE or risk.upper - risk.lower > 1 - _NEARLY_ONE:
        limits = f"{as_percent(risk.lower, decimals)}–{as_percent(risk.upper, decimals)}"
    elif risk.cum_events == 0:
        limits = "no events"
    else:
        limits = "no interval"
    cell = f"{estimate} ({limits})"
    if risk.is_thin:
        return _marked(cell, risk.n_risk)
    return f"{cell} [{risk.n_risk:,}]" if with_at_risk else cell


def risk_cell(risk: Estimate, decimals: int) -> str:
    return NOTHING if math.isnan(risk.estimate) else as_percent(risk.estimate, decimals)


def _marked(cell: str, at_risk: float) -> str:
    return f"{cell} [{at_risk:,.0f}]{THIN}"


def time_lost_cell(lost: TimeLost, decimals: int) -> str:
    if math.isnan(lost.estimate):
        return BEYOND
    return f"{lost.estimate:,.{decimals}f} ({lost.std_error:,.{decimals}f})"


def effect_cell(effect: Effect, percent_decimals: int, time_decimals: int) -> str:
    cell = _effect_with_limits(effect, percent_decimals, time_decimals)
    if effect.is_thin and cell != NOTHING:
        return _marked(cell, effect.few_at_risk)
    return cell


def _effect_with_limits(effect: Effect, percent_decimals: int, time_decimals: int) -> str:
    """A difference has the decimals of what it compares."""
    scale = MEASURES[effect.measure].scale
    if scale.is_ratio:
        return _ratio_cell(effect)
    if math.isnan(effect.estimate):
        return BEYOND
    decimals = time_decimals if scale.is_time else percent_decimals

    def signed(value: float) -> str:
        return f"{scale.factor * value:,.{decimals}f}".replace("-", "−")

    if math.isnan(effect.lower):
        return f"{signed(effect.estimate)} (no interval)"
    return f"{signed(effect.estimate)} ({signed(effect.lower)} to {signed(effect.upper)})"


def _ratio_cell(effect: Effect) -> str:
    """A group without events has a one-sided limit."""
    if math.isnan(effect.lower) or (effect.lower == 0 and effect.upper == math.inf):
        return NOTHING if math.isnan(effect.estimate) else f"{ratio_text(effect.estimate)} (no interval)"
    if math.isnan(effect.estimate):
        return f"{NOTHING} (at least {ratio_text(effect.lower)})"
    if effect.estimate == 0:
        return f"0 (at most {ratio_text(effect.upper)})"
    upper = "∞" if effect.upper == math.inf else ratio_text(effect.upper)
    return f"{ratio_text(effect.estimate)} ({ratio_text(effect.lower)}–{upper})"


def when(measure: Measure, time: float, unit: str | None) -> str:
    """A measure's title is followed by " at 12 months", by " by 12 months", or for all follow-up by nothing."""
    if measure.timing is OVER_FOLLOW_UP:
        return ""
    preposition = "by" if measure.timing is UP_TO_HORIZON else "at"
    return f" {preposition} {at_time(time, unit).lower()}"


def interaction_pvalue(test: Interaction) -> str:
    shown = journal_pvalue(test.pvalue)
    return shown + PARTIAL if test.is_partial else shown


def answer_of(test: TestResult) -> str:
    """A test's p-value, with any Monte Carlo error."""
    answer = p_statement(pvalue(test.pvalue, is_bound(test)))
    if test.mc_error:
        answer += f" (Monte Carlo error {test.mc_error:.2g})"
    return answer


def named_pvalue(test: str, value: float, is_bound: bool) -> str:
    """For the corner of a plot."""
    method = METHODS[test]
    return f"{method.possessive or method.title} test, {p_statement(journal_pvalue(value, is_bound))}"
