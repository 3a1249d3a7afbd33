"""Each group's hazard ratio against the first: with Wald's interval, or without events a one-sided score limit."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pycifeq.common.arrays import Floats, dot
from pycifeq.common.records import Records
from pycifeq.estimation.hazard_models import CauseSpecific, HazardModel, Subdistribution
from pycifeq.estimation.intervals import multiple, two_sided_pvalue
from pycifeq.estimation.risk_table import EventGrid
from pycifeq.estimation.units import effective_clusters, effective_rows, units_of

MODELS: dict[str, type[CauseSpecific | Subdistribution]] = {
    "cause_specific_hazard_ratio": CauseSpecific,
    "subdistribution_hazard_ratio": Subdistribution,
}
# A limit on a log ratio is sought within this.
_MOST_LOGGED = 200.0
_NO_ERROR = 1e-7
# Fine and Gray's variance rests on each group's own subjects, and with fewer than these it is often far too small.
# The interval then takes the model's variance if that is larger. With weights or clusters, t quantiles do that job.
SMALL_GROUP = 25


@dataclass(frozen=True)
class Ratio:
    """The error is that of the logarithm. NaN marks what the data cannot give."""

    estimate: float = math.nan
    std_error: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    pvalue: float = math.nan


def hazard_ratios(measure: str, records: Records, groups: int, until: float, alpha: float) -> list[Ratio]:
    """For the groups but the first."""

    def model_of(chosen: list[int]) -> HazardModel:
        numbers = np.full(groups, -1)
        numbers[chosen] = range(len(chosen))
        rows = replace(records, group=numbers.take(records.group))
        return MODELS[measure](EventGrid(rows.take(rows.group >= 0), until), len(chosen))

    whole = model_of(list(range(groups)))
    # A ratio is finite only between groups that outrank each other, directly or through others.
    reaches = np.linalg.matrix_power(whole.outranks() | np.eye(groups, dtype=bool), groups)
    finite = np.flatnonzero(reaches[0] & reaches[:, 0]).tolist()
    found = {}
    units = [units_of(records.of_group(group)) for group in range(groups)]
    if len(finite) > 1:
        model = whole if len(finite) == groups else model_of(finite)
        coefficients, covariance, inverse_information = model.fit()
        errors = np.sqrt(np.maximum(np.diag(covariance), 0))
        sizes = np.bincount(model.grid.records.group)
        for place, group in enumerate(finite[1:]):
            logged = float(coefficients[place])
            fewest = min(units[0], units[group])
            least_error = 0.0
            if not records.is_robust and min(sizes[0], sizes[place + 1]) < SMALL_GROUP:
                least_error = math.sqrt(inverse_information[place, place])
            found[group] = _wald(logged, float(errors[place]), least_error, fewest, alpha)
            if records.weight is not None:
                found[group] = _widened(found[group], model, np.append(0, coefficients), place + 1, fewest, alpha)
    return [found.get(k) or _one_sided(model_of([0, k]), min(units[0], units[k]), alpha) for k in range(1, groups)]


def _wald(logged: float, error: float, least_error: float, units: float, alpha: float) -> Ratio:
    """The interval rests on no less than the `least_error`."""
    spread = max(error, least_error)
    if spread < _NO_ERROR:
        return Ratio(math.exp(logged))
    reach = multiple(alpha, units) * spread
    lower, upper = np.exp(np.clip([logged - reach, logged + reach], -700, 700)).tolist()
    shown_error = error if error >= _NO_ERROR else math.nan
    return Ratio(math.exp(logged), shown_error, lower, upper, two_sided_pvalue(logged / spread, units))


class _NoEvents:
    """The score test of one group's log ratio, were that group to have no events. Its variance is under that ratio.

    The other groups have the `coefficients`. `count` gives the number of independent units among some rows.
    """

    def __init__(self, model: HazardModel, group: int, coefficients: Floats, count: Callable[[Records], float]) -> None:
        is_other = np.arange(len(coefficients)) != group
        other_risk = np.exp(coefficients[is_other]) @ model.risk[is_other]
        is_shared = (model.risk[group] > 0) & (other_risk > 0)
        self._odds = model.risk[group, is_shared] / other_risk[is_shared]
        events = model.events[:, model.slot[is_shared]]
        self._events = model.weight[is_shared] * (events[is_other].sum(axis=0) / events.sum(axis=0))
        rows = model.grid.records
        self._own_unit = _weight_of_a_unit(rows.take(rows.group == group), count)
        self._other_unit = _weight_of_a_unit(rows.take(rows.group != group), count)

    def z(self, logged: float) -> float:
        odds = self._odds * math.exp(logged)
        rest = 1 / (1 + odds)
        share = odds * rest
        variance = dot(self._events, share * rest * (rest * self._own_unit + share * self._other_unit))
        return float(dot(self._events, share) / np.sqrt(variance)) if variance > 0 else 0.0

    def highest(self, z: float) -> float:
        """The ratio at which the test just rejects."""
        from scipy.optimize import brentq

        if self.z(_MOST_LOGGED) <= z:
            return math.inf
        return math.exp(brentq(lambda logged: self.z(logged) - z, -_MOST_LOGGED, _MOST_LOGGED, xtol=1e-13))


def _weight_of_a_unit(rows: Records, count: Callable[[Records], float]) -> float:
    return (len(rows) if rows.weight is None else float(rows.weight.sum())) / count(rows)


def _one_sided(pair: HazardModel, units: float, alpha: float) -> Ratio:
    """Where one of the two has no event while both are at risk."""
    is_lower, is_higher = pair.outranks()[[0, 1], [1, 0]]
    if is_lower == is_higher:
        return Ratio()
    test = _NoEvents(pair, int(is_lower), np.zeros(2), effective_clusters)
    limit = test.highest(multiple(alpha, units))
    pvalue = two_sided_pvalue(test.z(0), units)
    if is_lower:
        return Ratio(0.0, math.nan, 0.0, limit, pvalue)
    return Ratio(lower=1 / limit, upper=math.inf, pvalue=pvalue)


def _widened(wald: Ratio, model: HazardModel, coefficients: Floats, group: int, units: float, alpha: float) -> Ratio:
    """Events with light weights have almost no variance, and must not rule out more than no events would."""
    if math.isnan(wald.pvalue):
        return wald
    above = _NoEvents(model, group, coefficients, effective_rows)
    below = _NoEvents(model, 0, coefficients - coefficients[group], effective_rows)
    z = multiple(alpha, units)
    lower = wald.lower
    upper = wald.upper
    if above.z(min(math.log(upper), _MOST_LOGGED)) < z:
        upper = max(upper, above.highest(z))
    if below.z(min(-math.log(lower), _MOST_LOGGED)) < z:
        lower = min(lower, 1 / below.highest(z))
    toward_one = above if wald.estimate < 1 else below
    return replace(wald, lower=lower, upper=upper, pvalue=max(wald.pvalue, two_sided_pvalue(toward_one.z(0), units)))
