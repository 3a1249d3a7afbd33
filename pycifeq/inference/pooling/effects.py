"""One effect size, pooled. A ratio is pooled on the log scale.

If a ratio is 0 or infinite in some copy, the pooled one is the median, and its interval holds those of all the copies.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.inference.intervals.inversion import LimitsAt, alpha_that_reaches, margin_pvalue
from pycifeq.inference.pooling.rubin import mean_of, pooled, pooled_error, pooled_limits
from pycifeq.inference.pooling.tests import pooled_pvalue
from pycifeq.options.computing import Options
from pycifeq.registry.measures import MEASURES
from pycifeq.tidy.effect import WALD, Effect


def pooled_effect(effects: Sequence[Effect], options: Options, length: float) -> Effect:
    """A difference in time lost lies within the `length` of its interval."""
    scale = MEASURES[effects[0].measure].scale
    estimates = _estimates(effects)
    lower, upper = _limits(effects, estimates, options.alpha)
    pvalue = pvalue_margin = math.nan
    if not math.isnan(lower):
        limits_at = partial(_limits_at, effects, estimates)
        pvalue = _agreeing_pvalue(effects, limits_at)
        if options.margin is not None:
            pvalue_margin = margin_pvalue(limits_at, options.margin, effects[0].measure)
    error = fmi = math.nan
    if np.isfinite(estimates).all():
        estimate = float(mean_of(estimates))
        error, fmi = map(float, pooled_error(estimates, np.array([effect.std_error for effect in effects])))
    else:
        estimate = _median(estimates)
    if scale.is_ratio:
        with np.errstate(over="ignore"):
            estimate, lower, upper = np.exp([estimate, lower, upper]).tolist()
    else:
        bound = length if scale.is_time else 1.0
        lower, upper = np.clip([lower, upper], -bound, bound).tolist()
    thin = [effect.few_at_risk for effect in effects if effect.is_thin]
    return pooled(
        effects,
        same=["measure", "group", "time"],
        means=["first", "second"],
        # Each group's time lost is pooled with the group.
        own_time_lost=None,
        # A reason, or an unusual kind of interval, is named if any copy has it.
        note=next((effect.note for effect in effects if effect.note), ""),
        interval=next((effect.interval for effect in effects if effect.interval != WALD), WALD),
        estimate=math.nan if estimate == math.inf else estimate,
        std_error=error,
        lower=lower,
        upper=upper,
        pvalue=pvalue,
        pvalue_margin=pvalue_margin,
        pvalue_proportional=pooled_pvalue([effect.pvalue_proportional for effect in effects], 1),
        few_at_risk=min(thin, default=math.nan),
        is_skewed=any(effect.is_skewed for effect in effects),
        is_cautious=any(effect.is_cautious for effect in effects),
        fmi=fmi,
        precision=None,
        at_alpha=None,
    )


def is_beyond_rubins_rules(effects: Sequence[Effect]) -> bool:
    """They need a finite logarithm of the ratio in every copy. Copies that are alike need no rule."""
    if _are_alike(effects):
        return False
    estimates = _estimates(effects)
    return bool(np.isinf(estimates).any() and not np.isnan(estimates).any())


def _are_alike(effects: Sequence[Effect]) -> bool:
    return len({(effect.lower, effect.upper) for effect in effects}) == 1


def _on_its_scale(effects: Sequence[Effect], values: list[float]) -> Floats:
    if not MEASURES[effects[0].measure].scale.is_ratio:
        return np.array(values)
    with np.errstate(divide="ignore"):
        return np.log(values)


def _estimates(effects: Sequence[Effect]) -> Floats:
    """An infinite ratio comes as NaN, with a lower limit."""
    values = [math.inf if math.isnan(effect.estimate) and effect.lower > 0 else effect.estimate for effect in effects]
    return _on_its_scale(effects, values)


def _median(estimates: Floats) -> float:
    """Of two in the middle it is the lower, since their mean may not exist."""
    if np.isnan(estimates).any():
        return math.nan
    return float(np.sort(estimates)[(len(estimates) - 1) // 2])


def _limits(effects: Sequence[Effect], estimates: Floats, alpha: float) -> tuple[float, float]:
    """The `effects` have their limits at this `alpha`. Without finite estimates, the interval holds them all."""
    lowers = _on_its_scale(effects, [effect.lower for effect in effects])
    uppers = _on_its_scale(effects, [effect.upper for effect in effects])
    if not np.isfinite(estimates).all():
        return float(lowers.min()), float(uppers.max())
    lower, upper = pooled_limits(estimates, lowers, uppers, alpha)
    return float(lower), float(upper)


def _limits_at(effects: Sequence[Effect], estimates: Floats, alpha: float) -> tuple[float, float]:
    return _limits([effect.at_alpha(alpha) for effect in effects if effect.at_alpha is not None], estimates, alpha)


def _agreeing_pvalue(effects: Sequence[Effect], limits_at: LimitsAt) -> float:
    """It is the alpha at which the pooled interval just reaches no effect, which is 0 on either scale."""
    # A hazard ratio has its own, which may be smaller than the search can find.
    if _are_alike(effects) and not math.isnan(effects[0].pvalue):
        return effects[0].pvalue
    return alpha_that_reaches(limits_at, 0.0)
