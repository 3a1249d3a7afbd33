"""How alike the groups are in each covariate."""

from collections.abc import Iterator

import numpy as np

from pycifeq.common.arrays import Floats, Ints, divide_or_zero, edges_of_runs, sums_by
from pycifeq.common.thresholds import DISTRIBUTION_GAP, VARIANCE_RATIO
from pycifeq.estimation.units import effective_numbers
from pycifeq.inference.regressors import Formula, MainEffect
from pycifeq.tidy.balance import Balance, Distributions, Imbalance
from pycifeq.tidy.terms import SPLINE

NUMBER = "number"
INDICATOR = "indicator"

# Kolmogorov and Smirnov's 1% point. A smaller gap may be chance, however large it looks in a small study.
_CHANCE_GAP = 1.63
# Of a distribution, for drawing it.
_MOST_STEPS = 400


def balance_of(formula: Formula, group: Ints, sampling: Floats, weights: Floats) -> Balance:
    """With the `sampling` weights alone, and with the fitted `weights`."""
    rows = []
    for name, effects in formula.main_effects.items():
        kind = INDICATOR
        if formula.covariates[name].levels is None:
            kind = SPLINE if name in formula.knots else NUMBER
        # Of two levels, the second tells all.
        shown = [effect for effect in effects if len(effects) > 2 or not effect.is_baseline]
        rows += [_imbalance(effect, kind, group, sampling, weights) for effect in shown]
    return tuple(rows)


def _means(values: Floats, group: Ints, weight: Floats) -> Floats:
    return divide_or_zero(sums_by(group, weight * values), sums_by(group, weight))


def _imbalance(effect: MainEffect, kind: str, group: Ints, sampling: Floats, weights: Floats) -> Imbalance:
    """Over the pooled standard deviation before adjustment. With more groups, of the two that differ most."""
    values = effect.values()
    values = values - values[0]
    before = _means(values, group, sampling)
    after = _means(values, group, weights)
    spread = float(np.sqrt(max((_means(values**2, group, sampling) - before**2).mean(), 0)))

    def standardised(by_group: Floats) -> float:
        gap = float(by_group[0] - by_group[1] if len(by_group) == 2 else np.ptp(by_group))
        if spread:
            return gap / spread
        return np.copysign(np.inf, gap) if gap else 0.0

    return Imbalance(effect.covariate.name, effect.label, kind, standardised(before), standardised(after))


def distributions_of(formula: Formula, group: Ints, weights: Floats) -> Iterator[Distributions]:
    """Of each number. The fit balances its means whether or not the model is right, but not these."""
    effective_sizes = np.sort(effective_numbers(group, weights))
    by_chance = _CHANCE_GAP * float(np.sqrt(np.sum(1 / effective_sizes[:2])))
    for name, covariate in formula.covariates.items():
        if covariate.levels is not None:
            continue
        steps, proportions = _cumulative_proportions(covariate.values, group, weights)
        ratio = _variance_ratio(covariate.values, group, weights)
        gap = float(np.ptp(proportions, axis=0).max())
        # With two values, the variance says no more than the mean does.
        spreads_differ = len(steps) > 2 and (ratio > VARIANCE_RATIO or ratio < 1 / VARIANCE_RATIO)
        differ = spreads_differ or gap > max(DISTRIBUTION_GAP, by_chance)
        drawn = np.unique(np.linspace(0, len(steps) - 1, _MOST_STEPS).round().astype(int))
        yield Distributions(name, ratio, gap, differ, steps[drawn], proportions[:, drawn])


def _cumulative_proportions(values: Floats, group: Ints, weights: Floats) -> tuple[Floats, Floats]:
    """The distinct values, and by group the proportion of the weight at or below each."""
    order = np.argsort(values)
    values = values[order]
    group = group[order]
    weights = weights[order]
    lasts = edges_of_runs(values)[1:] - 1
    sums = np.array([np.cumsum(weights * (group == member))[lasts] for member in range(group.max() + 1)])
    return values[lasts], sums / sums[:, -1:]


def _variance_ratio(values: Floats, group: Ints, weights: Floats) -> float:
    """The first group's over the second's. With more groups, the largest over the smallest."""
    # About each group's own first value, so that a constant has no variance at all.
    firsts = np.unique(group, return_index=True)[1]
    values = values - values[firsts].take(group)
    variances = _means((values - _means(values, group, weights).take(group)) ** 2, group, weights)
    above, below = variances if len(variances) == 2 else (variances.max(), variances.min())
    if below == 0:
        return np.inf if above else np.nan
    return float(above / below)
