"""Pooling over imputed copies. An array's first axis runs over the copies.

Estimates and limits follow Rubin's rules, and ratios are pooled on the log scale. P-values follow the D2 rule of Li,
Meng, Raghunathan and Rubin (1991).

If a ratio is 0 or infinite in some copy, the pooled one is the median, and its interval holds those of all the copies.
"""

import math
from collections.abc import Sequence
from dataclasses import fields, replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from scipy.special import betaincc, chdtrc, chdtri, ndtri, stdtrit

from pycifeq.common.arrays import Floats, divide_or_zero
from pycifeq.findings.effect import WALD, Effect
from pycifeq.inference.intervals.inversion import LimitsAt, alpha_that_reaches, margin_pvalue
from pycifeq.options.computing import Options
from pycifeq.registry.measures import MEASURES

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Record = TypeVar("Record", bound="DataclassInstance")
# With more degrees of freedom, Student's quantiles are the normal ones to every digit that SciPy has.
_MOST_DF = 1e12
# Copies whose risk is 1 differ by so little, and have no other variance beside which it would vanish.
_ROUNDING = 1e-24
_EDGE = 1e-12
# A p-value of 0 has no quantile.
_SMALLEST = 1e-300
# With more degrees of freedom below, the F distribution is the χ² distribution.
_MOST_DF_OF_F = 1e15


def mean_of(values: Any) -> Floats:
    """Where the copies agree, it is their very value."""
    values = np.asarray(values, dtype=float)
    with np.errstate(invalid="ignore"):
        return np.asarray(np.where((values == values[0]).all(axis=0), values[0], values.mean(axis=0)))


def between_variance(estimates: Floats) -> Floats:
    """Give (1 + 1/m)·B, which is what the imputing adds to the variance."""
    between = (1 + 1 / len(estimates)) * np.var(estimates - estimates[0], axis=0, ddof=1)
    return np.where(between < _ROUNDING, 0.0, between)


def pooled_error(estimates: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """Give the standard error, and the fraction of missing information (Rubin 1987)."""
    between = between_variance(estimates)
    total = mean_of(errors**2) + between
    share = divide_or_zero(between, total)
    df = _degrees_of_freedom(len(estimates), share)
    fraction = share + (1 - share) * 2 / (df + 3)
    return np.sqrt(total), fraction


def pooled_limits(estimates: Floats, lowers: Floats, uppers: Floats, alpha: float) -> tuple[Floats, Floats]:
    """Each limit has its own variance within the copies, from their distances to that limit."""
    z = -ndtri(alpha / 2)
    between = between_variance(estimates)

    def distance_to(limits: Floats) -> Floats:
        total = mean_of(((limits - estimates) / z) ** 2) + between
        df = _degrees_of_freedom(len(estimates), divide_or_zero(between, total))
        critical = np.where(df < _MOST_DF, -stdtrit(np.minimum(df, _MOST_DF), alpha / 2), z)
        return np.asarray(critical * np.sqrt(total))

    centre = mean_of(estimates)
    return centre - distance_to(lowers), centre + distance_to(uppers)


def _degrees_of_freedom(copies: int, share: Floats) -> Floats:
    """`share` is that of the total variance which lies between the copies."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray((copies - 1) / share**2)


def pooled(
    each: Sequence[Record],
    *,
    same: Sequence[str] = (),
    means: Sequence[str] = (),
    counts: Sequence[str] = (),
    **others: Any,
) -> Record:
    """Make one record from that of each copy. Every field needs a rule, so that none takes one copy's value unnoticed.

    The fields in `same` do not depend on the copy. Those in `means` get the mean, and those in `counts` the rounded
    mean, so that a subject counts once. The `others` are pooled already.
    """
    first = each[0]
    values = {name: getattr(first, name) for name in same} | others
    for name in [*means, *counts]:
        of_copies = [getattr(record, name) for record in each]
        if any(value is None for value in of_copies):
            values[name] = of_copies[0]
        elif name in counts:
            values[name] = mean_count(of_copies)
        else:
            mean = mean_of(of_copies)
            values[name] = mean if mean.ndim else float(mean)
    without_a_rule = [field.name for field in fields(first) if field.name not in values]
    assert not without_a_rule, f"{type(first).__name__} has no rule for pooling {without_a_rule}."
    return replace(first, **values)


def mean_count(counts: Sequence[int]) -> int:
    return round(sum(counts) / len(counts))


def pooled_risk_limits(risks: Floats, lowers: Floats, uppers: Floats, alpha: float) -> tuple[Floats, Floats]:
    """Limits pooled on the scale of log(−log F). Where some risk or limit is 0 or 1, it is on that of the risk."""
    lower, upper = pooled_limits(risks, lowers, uppers, alpha)
    is_inside = ((lowers > _EDGE) & (uppers < 1 - _EDGE)).all(axis=0)

    def logged(values: Floats) -> Floats:
        return np.log(-np.log(np.where(is_inside, values, 0.5)))

    # That scale falls as the risk rises, so the limits change places.
    of_upper, of_lower = pooled_limits(logged(risks), logged(uppers), logged(lowers), alpha)
    with np.errstate(over="ignore"):
        lower = np.where(is_inside, np.exp(-np.exp(of_lower)), lower)
        upper = np.where(is_inside, np.exp(-np.exp(of_upper)), upper)
    risk = mean_of(risks)
    return np.clip(lower, 0, risk), np.clip(upper, risk, 1)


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
    """Whether a ratio is 0 or infinite in some copy. Copies that are alike need no rule."""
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
    """The alpha at which the pooled interval just reaches no effect, which is 0 on either scale."""
    # A hazard ratio has its own, which may be smaller than the search can find.
    if _are_alike(effects) and not math.isnan(effects[0].pvalue):
        return effects[0].pvalue
    return alpha_that_reaches(limits_at, 0.0)


def pooled_pvalue(pvalues: Sequence[float], df: float) -> float:
    """Each becomes its χ² quantile on `df` degrees of freedom. There is no test unless every copy has one."""
    if np.isnan(pvalues).any():
        return math.nan
    if min(pvalues) == max(pvalues):
        return pvalues[0]
    copies = len(pvalues)
    quantiles = chdtri(df, np.clip(pvalues, _SMALLEST, 1))
    increase = float(between_variance(np.sqrt(quantiles)))
    statistic = max((quantiles.mean() / df - increase * (copies + 1) / (copies - 1)) / (1 + increase), 0)
    below = math.inf if increase == 0 else df ** (-3 / copies) * (copies - 1) * (1 + 1 / increase) ** 2
    if below > _MOST_DF_OF_F:
        return float(chdtrc(df, df * statistic))
    # This is the tail of F, in a form that keeps its digits with many degrees of freedom.
    return float(betaincc(df / 2, below / 2, df * statistic / (below + df * statistic)))


def pooled_mc_error(pvalues: Sequence[float], mc_errors: Sequence[float], df: float) -> float:
    """The copies draw independently. Each one's error counts by how far it would move the pooled p-value."""
    pooled = pooled_pvalue(pvalues, df)
    moves = []
    for copy, error in enumerate(mc_errors):
        moved = list(pvalues)
        moved[copy] = min(moved[copy] + error, 1)
        moves.append(pooled_pvalue(moved, df) - pooled)
    return math.hypot(*moves)
