"""Two groups' risks and times lost within strata. See "Effect sizes within strata" in docs/methods.md.

Each subject gets Mantel and Haenszel's weight. One weighted curve for each group serves for strata of any size, but is
biased where the strata differ in both risk and follow-up. So strata that are well followed get curves of their own,
and the estimate is their weighted mean. The others share a curve.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pycifeq.common.arrays import Floats, Ints, divide_or_zero, dot, sums_by
from pycifeq.common.records import CENSORED, Records
from pycifeq.common.thresholds import WELL_FOLLOWED
from pycifeq.estimation.curves.influence import Influence
from pycifeq.estimation.curves.risk_table import EventGrid, slots_at
from pycifeq.estimation.weights.effective_sizes import effective_numbers
from pycifeq.inference.intervals.proportions import Proportions

# From the event times of a curve to the coefficients with which its values make an estimate.
Coefficients = Callable[[Floats], Floats]


def with_mantel_haenszel_weights(pair: Records) -> Records:
    """Each gets the other group's share of its stratum. A stratum that lacks a group has no weight, and is left out."""
    assert pair.stratum is not None
    stratum = np.unique(pair.stratum, return_inverse=True)[1]
    sizes = _by_stratum_and_group(stratum, pair.group, pair.weight, stratum.max() + 1)
    weight = divide_or_zero(sizes, sizes.sum(axis=1, keepdims=True))[stratum, 1 - pair.group]
    if pair.weight is not None:
        weight *= pair.weight
    return replace(pair, weight=weight).take(weight > 0)


def risk_at(time: float) -> Coefficients:
    return lambda times: np.asarray(np.arange(len(times)) == slots_at(times, time), dtype=float)


def mean_risk_over(begin: float, end: float) -> Coefficients:
    return lambda times: np.diff(np.clip(times, begin, end), append=end) / (end - begin)


def within_strata(shared: Proportions, pair: Records, time: float, coefficients_of: Coefficients) -> Proportions:
    """`shared` has the estimates from one weighted curve for each group of the `pair`. They end at `time`."""
    if not shared.are_known or shared.first.bracket is not None or shared.second.bracket is not None:
        return shared
    pool = _pools(pair, time)
    if not pool.any():
        return shared

    influence = Influence(EventGrid(replace(pair, stratum=pool)), 2)
    grid = influence.grid
    # Both groups have the same weight in each stratum.
    totals = sums_by(pool, pair.weight)
    by_pool = np.split(grid.times, grid.edges[1:-1])
    shares = totals / totals.sum()
    coefficients = np.concatenate([share * coefficients_of(own) for share, own in zip(shares, by_pool, strict=True)])

    values = influence.incidence @ coefficients
    # The shares add up to 1 only within rounding.
    values[values > 1 - 1e-12] = 1
    influences = np.zeros((2, influence.clusters))
    for group, value in enumerate(values):
        if 0 < value < 1:
            of_the_group = np.zeros_like(influence.incidence)
            of_the_group[group] = coefficients * np.repeat(_corrections(pair, pool, group), np.diff(grid.edges))
            influences[group] = influence.on_sum(of_the_group)
    covariance = dot(influences[:, np.newaxis], influences)
    return Proportions(
        first=replace(shared.first, value=float(values[0]), variance=float(covariance[0, 0])),
        second=replace(shared.second, value=float(values[1]), variance=float(covariance[1, 1])),
        covariance=float(covariance[0, 1]),
        influences=None if pair.cluster is None else influences,
    )


def _corrections(pair: Records, pool: Ints, group: int) -> Floats:
    """A robust variance from m units is too small by (m − 1)/m. Give the root of its inverse for each pool."""
    assert pair.weight is not None
    is_member = pair.group == group
    pool = pool[is_member]
    weight = pair.weight[is_member]
    if pair.cluster is not None:
        cells, cell = np.unique([pool, pair.cluster[is_member]], axis=1, return_inverse=True)
        pool = cells[0]
        weight = sums_by(cell.ravel(), weight)
    units = np.maximum(effective_numbers(pool, weight), 2)
    return np.asarray(np.sqrt(units / (units - 1)))


def _pools(pair: Records, time: float) -> Ints:
    """Number the sets of strata that share a curve, by subject.

    The strata that are not well followed share the first. It takes in the next worst until it is well followed itself.
    """
    assert pair.stratum is not None
    stratum = np.unique(pair.stratum, return_inverse=True)[1]
    followed = _units_at_risk(pair, stratum, time)
    if pair.entry is not None:
        first_event = pair.time[pair.status != CENSORED].min(initial=time)
        followed = np.minimum(followed, _units_at_risk(pair, stratum, first_event))
    worst_first = np.argsort(followed.min(axis=1), kind="stable")
    followed = followed[worst_first]
    too_few = np.count_nonzero(followed.min(axis=1) < WELL_FOLLOWED)
    too_few_together = np.count_nonzero(followed.cumsum(axis=0).min(axis=1) < WELL_FOLLOWED)
    sharing = max(too_few, too_few_together + 1)
    pool = np.empty(len(followed), dtype=np.intp)
    pool[worst_first] = np.maximum(np.arange(len(followed)) + 1 - sharing, 0)
    return np.asarray(pool[stratum])


def _units_at_risk(pair: Records, stratum: Ints, time: float) -> Floats:
    """Count the subjects, or with clusters those, by stratum and group."""
    is_at_risk = pair.time >= time
    if pair.entry is not None:
        is_at_risk &= pair.entry < time
    units = np.array([stratum[is_at_risk], pair.group[is_at_risk]])
    if pair.cluster is not None:
        units = np.unique([*units, pair.cluster[is_at_risk]], axis=1)
    return _by_stratum_and_group(units[0], units[1], None, stratum.max() + 1)


def _by_stratum_and_group(stratum: Ints, group: Ints, weight: Floats | None, strata: int) -> Floats:
    return sums_by(2 * stratum + group, weight, 2 * strata).reshape(strata, 2)
