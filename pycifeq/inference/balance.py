"""How alike the groups are in each covariate."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pycifeq.common.arrays import Bools, Floats, Ints, divide_or_zero, dot, edges_of_runs, sums_by
from pycifeq.common.thresholds import DISTRIBUTION_GAP, VARIANCE_RATIO
from pycifeq.estimation.weights.effective_sizes import effective_numbers
from pycifeq.findings.adjustment import MISSING_LEVEL, Balance, Distributions, Imbalance
from pycifeq.findings.terms import SPLINE
from pycifeq.inference.regressors import Formula, MainEffect
from pycifeq.kernels.covariates import sum_by_group
from pycifeq.sample.covariates import Covariate

NUMBER = "number"
INDICATOR = "indicator"

# Kolmogorov and Smirnov's 1% point. A smaller gap may be chance, however large it looks in a small study.
_CHANCE_GAP = 1.63
# Of a distribution, for drawing it.
_MOST_STEPS = 400


def balance_of(formula: Formula, group: Ints, sampling: Floats, weights: Floats) -> Balance:
    """Give it with the `sampling` weights alone, and with the fitted `weights`."""
    group = group.astype(np.intp)
    of_everybody = _shares(group, sampling), _shares(group, weights)
    rows = []
    for name, effects in formula.main_effects.items():
        covariate = formula.covariates[name]
        before, after = of_everybody
        known = _known_values(covariate, group, weights)
        if known is not None:
            before, after = _shares(group, sampling * known), _shares(group, weights * known)
        if covariate.levels is None:
            kind = SPLINE if name in formula.knots else NUMBER
            rows.append(_of_a_number(effects[0], kind, group, before, after))
        else:
            rows += _of_levels(effects, group, before, after)
        if covariate.is_marked:
            indicator = MainEffect(Covariate(name, covariate.was_missing))
            rows.append(replace(_of_a_number(indicator, INDICATOR, group, *of_everybody), level=MISSING_LEVEL))
    return tuple(rows)


def _shares(group: Ints, weights: Floats) -> Floats:
    """Give each subject's share of its group."""
    return divide_or_zero(weights, sums_by(group, weights)[group])


def _known_values(covariate: Covariate, group: Ints, weights: Floats) -> Bools | None:
    """Where values were filled in, the balance is that of the others, unless some group has no others."""
    if covariate.was_missing is None:
        return None
    known = ~covariate.was_missing
    return known if sums_by(group, weights * known).all() else None


def _of_a_number(effect: MainEffect, kind: str, group: Ints, before: Floats, after: Floats) -> Imbalance:
    values = effect.values()
    values = values - values[0]
    means = np.zeros((2, group.max() + 1))
    sum_by_group(group, before, values, means[0])
    sum_by_group(group, after, values, means[1])
    variance = dot(before * values, values) / means.shape[1] - np.mean(means[0] ** 2)
    return _imbalance(effect, kind, float(variance), *means)


def _of_levels(effects: list[MainEffect], group: Ints, before: Floats, after: Floats) -> Iterator[Imbalance]:
    codes = effects[0].covariate.values
    shape = (codes.max() + 1, group.max() + 1)
    cells = codes.astype(np.intp) * shape[1] + group
    by_level = [sums_by(cells, share, shape[0] * shape[1]).reshape(shape) for share in (before, after)]
    # So that a level which a whole group has is exactly 1 there.
    unadjusted, adjusted = (divide_or_zero(sums, sums.sum(axis=0)) for sums in by_level)
    for effect in effects:
        # Of two levels, the second tells all.
        if len(effects) > 2 or not effect.is_baseline:
            proportions = unadjusted[effect.level]
            variance = np.mean(proportions * (1 - proportions))
            yield _imbalance(effect, INDICATOR, float(variance), proportions, adjusted[effect.level])


def _means(values: Floats, group: Ints, weight: Floats) -> Floats:
    return divide_or_zero(sums_by(group, weight * values), sums_by(group, weight))


def _imbalance(effect: MainEffect, kind: str, variance: float, before: Floats, after: Floats) -> Imbalance:
    differences = standardised_difference(before, variance), standardised_difference(after, variance)
    return Imbalance(effect.covariate.name, effect.label, kind, *differences)


def standardised_difference(means: Floats, variance: float) -> float:
    """The groups' means differ by so many pooled standard deviations. Of more groups, the furthest two count."""
    spread = math.sqrt(max(variance, 0))
    gap = float(means[0] - means[1] if len(means) == 2 else np.ptp(means))
    if spread:
        return gap / spread
    return math.copysign(math.inf, gap) if gap else 0.0


def distributions_of(formula: Formula, group: Ints, weights: Floats) -> Iterator[Distributions]:
    """Give those of each number. The fit balances its means whether or not the model is right, but not these."""
    effective_sizes = np.sort(effective_numbers(group, weights))
    by_chance = _CHANCE_GAP * float(np.sqrt(np.sum(1 / effective_sizes[:2])))
    for name, covariate in formula.covariates.items():
        if covariate.levels is not None:
            continue
        known = _known_values(covariate, group, weights)
        subjects = slice(None) if known is None else known
        own = covariate.values[subjects], group[subjects], weights[subjects]
        steps, proportions = _cumulative_proportions(*own)
        ratio = _variance_ratio(*own)
        gap = float(np.ptp(proportions, axis=0).max())
        # With two values, the variance says no more than the mean does.
        spreads_differ = len(steps) > 2 and (ratio > VARIANCE_RATIO or ratio < 1 / VARIANCE_RATIO)
        differ = spreads_differ or gap > max(DISTRIBUTION_GAP, by_chance)
        drawn = np.unique(np.linspace(0, len(steps) - 1, _MOST_STEPS).round().astype(int))
        yield Distributions(name, ratio, gap, differ, steps[drawn], proportions[:, drawn])


def _cumulative_proportions(values: Floats, group: Ints, weights: Floats) -> tuple[Floats, Floats]:
    """Give the distinct values, and by group the proportion of the weight at or below each."""
    order = np.argsort(values)
    values = values[order]
    group = group[order]
    weights = weights[order]
    lasts = edges_of_runs(values)[1:] - 1
    sums = np.array([np.cumsum(weights * (group == member))[lasts] for member in range(group.max() + 1)])
    return values[lasts], sums / sums[:, -1:]


def _variance_ratio(values: Floats, group: Ints, weights: Floats) -> float:
    """Give the first group's over the second's. With more groups, take the largest over the smallest."""
    # About each group's own first value, so that a constant has no variance at all.
    firsts = np.unique(group, return_index=True)[1]
    values = values - values[firsts].take(group)
    variances = _means((values - _means(values, group, weights).take(group)) ** 2, group, weights)
    above, below = variances if len(variances) == 2 else (variances.max(), variances.min())
    if below == 0:
        return np.inf if above else np.nan
    return float(above / below)
