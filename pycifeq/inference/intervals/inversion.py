"""P-values from intervals: the alpha at which a limit just reaches some value. See "A margin" in docs/methods.md."""

import itertools
import math
from collections.abc import Callable
from functools import cache

import numpy as np

from pycifeq.estimation.curves.intervals import two_sided_critical_value, two_sided_pvalue
from pycifeq.options.margin import Margin
from pycifeq.registry.measures import MEASURES
from pycifeq.tidy.effect import Effect

# From alpha to the two limits. Those of a ratio are on the log scale.
LimitsAt = Callable[[float], tuple[float, float]]

# Below this, t quantiles and their squares overflow.
SMALLEST_PVALUE = 1e-50
# The search for a p-value tries tiny levels, at which a t quantile would make a limit overflow.
LONGEST_LOG_REACH = 600
# A p-value is sought between these in turn. Next to 1 an interval has almost no width, and loses its digits.
_ALPHAS = (SMALLEST_PVALUE, 0.001, 0.999, 1 - 1e-9)
_FAR = 1000.0


def alpha_that_reaches(limits_at: LimitsAt, value: float) -> float:
    """It is 1 if even the narrowest interval holds the value."""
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
    at_alpha = effect.at_alpha
    if at_alpha is None or math.isnan(effect.lower):
        return math.nan

    def limits_at(alpha: float) -> tuple[float, float]:
        found = at_alpha(alpha)
        if not MEASURES[effect.measure].scale.is_ratio:
            return found.lower, found.upper
        with np.errstate(divide="ignore"):
            return float(np.log(found.lower)), float(np.log(found.upper))

    return margin_pvalue(limits_at, margin, effect.measure)
