"""P-values from intervals: the alpha at which a limit just reaches some value. See "A margin" in docs/methods.md."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from pycifeq.estimation.curves.aalen_johansen import two_sided_critical_value, two_sided_pvalue
from pycifeq.findings.effect import Effect
from pycifeq.options.margin import Margin
from pycifeq.registry.measures import MEASURES

# From alpha to the two limits. Those of a ratio are on the log scale.
LimitsAt = Callable[[float], tuple[float, float]]

# Below this, t quantiles and their squares overflow.
SMALLEST_PVALUE = 1e-50
# The search for a p-value tries tiny levels, at which a t quantile would make a limit overflow.
LONGEST_LOG_DISTANCE = 600
# A p-value is sought between these in turn. Next to 1 an interval has almost no width, and loses its digits.
_ALPHAS = (SMALLEST_PVALUE, 0.001, 0.999, 1 - 1e-9)
_FAR = 1000.0


def alpha_that_reaches(limits_at: LimitsAt, value: float) -> float:
    """The alpha at which a limit just reaches the `value`, or 1 if even the narrowest interval holds it."""
    from scipy.optimize import brentq

    @cache
    def clearance(z: float) -> float:
        """Say by how far the interval excludes the value. That is nearly linear in the normal quantile of its level."""
        lower, upper = limits_at(two_sided_pvalue(z))
        return min(max(lower - value, value - upper, -_FAR), _FAR)

    for smaller, larger in itertools.pairwise(_ALPHAS):
        narrow = two_sided_critical_value(larger)
        wide = two_sided_critical_value(smaller)
        if clearance(narrow) > 0:
            return smaller if clearance(wide) > 0 else two_sided_pvalue(brentq(clearance, narrow, wide, xtol=1e-11))
    return 1.0


def margin_pvalue(limits_at: LimitsAt, margin: Margin, measure: str) -> float:
    """Give the one-sided p-value, or for equivalence the larger of the two."""
    on_its_scale = math.log if MEASURES[measure].scale.is_ratio else float
    lower, upper = limits_at(_ALPHAS[-1])
    pvalues = []
    if margin.lower is not None:
        value = on_its_scale(margin.lower)
        half = alpha_that_reaches(limits_at, value) / 2
        pvalues.append(1 - half if upper < value else half)
    if margin.upper is not None:
        value = on_its_scale(margin.upper)
        half = alpha_that_reaches(limits_at, value) / 2
        pvalues.append(1 - half if lower > value else half)
    return max(pvalues)


def margin_pvalue_of(effect: Effect, margin: Margin) -> float:
    """There is none without an interval."""
    if effect.at_alpha is None or math.isnan(effect.lower):
        return math.nan
    return margin_pvalue(partial(_limits_at, effect.at_alpha), margin, effect.measure)


def with_agreeing_pvalue(effect_at: Callable[[float], Effect], alpha: float) -> Effect:
    """The effect at this `alpha`. Its p-value is the alpha at which the interval just reaches no effect."""
    effect = effect_at(alpha)
    if math.isnan(effect.lower):
        return effect
    # At the null value the search would end on rounding, as when both risks are 1.
    if effect.first > 0 and abs(effect.first - effect.second) <= 1e-12 * effect.first:
        return replace(effect, pvalue=1.0)
    # No effect is 0 on either scale.
    return replace(effect, pvalue=alpha_that_reaches(partial(_limits_at, effect_at), 0.0))


def _limits_at(effect_at: Callable[[float], Effect], alpha: float) -> tuple[float, float]:
    effect = effect_at(alpha)
    if not MEASURES[effect.measure].scale.is_ratio:
        return effect.lower, effect.upper
    with np.errstate(divide="ignore"):
        return float(np.log(effect.lower)), float(np.log(effect.upper))
