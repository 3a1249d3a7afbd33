"""Each group's hazard ratio against the first: with Wald's interval, or without events a one-sided score limit."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pycifeq.common.arrays import dot
from pycifeq.common.records import Records
from pycifeq.estimation.hazard_models import CauseSpecific, HazardModel, Subdistribution
from pycifeq.estimation.intervals import multiple, two_sided_pvalue
from pycifeq.estimation.risk_table import EventGrid
from pycifeq.estimation.units import effective_clusters, units_of

MODELS: dict[str, type[CauseSpecific | Subdistribution]] = {
    "cause_specific_hazard_ratio": CauseSpecific,
    "subdistribution_hazard_ratio": Subdistribution,
}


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
    finite, found = np.flatnonzero(reaches[0] & reaches[:, 0]).tolist(), {}
    units = [units_of(records.of_group(group)) for group in range(groups)]
    if len(finite) > 1:
        coefficients, covariance = (whole if len(finite) == groups else model_of(finite)).fit()
        for group, logged, variance in zip(finite[1:], coefficients, np.diag(covariance), strict=True):
            found[group] = _wald(float(logged), math.sqrt(max(variance, 0)), min(units[0], units[group]), alpha)
    return [found.get(k) or _one_sided(model_of([0, k]), min(units[0], units[k]), alpha) for k in range(1, groups)]


def _wald(logged: float, error: float, units: float, alpha: float) -> Ratio:
    if error < 1e-7:
        return Ratio(math.exp(logged))
    reach = multiple(alpha, units) * error
    lower, upper = np.exp(np.clip([logged - reach, logged + reach], -700, 700)).tolist()
    return Ratio(math.exp(logged), error, lower, upper, two_sided_pvalue(logged / error, units))


def _one_sided(pair: HazardModel, units: float, alpha: float) -> Ratio:
    """The ratio at which the score test just rejects, with the variance under that ratio."""
    from scipy.optimize import brentq

    is_lower, is_higher = pair.outranks()[[0, 1], [1, 0]]
    if is_lower == is_higher:
        return Ratio()
    # The group that has no event while both are at risk, and the weight of one of each group's independent units.
    empty, is_shared = int(is_lower), (pair.risk > 0).all(axis=0)
    members = [pair.grid.records.of_group(group) for group in (empty, 1 - empty)]
    own, other = (
        (len(rows) if rows.weight is None else rows.weight.sum()) / effective_clusters(rows) for rows in members
    )
    odds, weight = (pair.risk[empty, is_shared] / pair.risk[1 - empty, is_shared]), pair.weight[is_shared]

    def z(logged: float) -> float:
        rest = 1 / (1 + odds * math.exp(logged))
        share = odds * math.exp(logged) * rest
        return float(dot(weight, share) / np.sqrt(dot(weight, share * rest * (rest * own + share * other))))

    limit = math.exp(brentq(lambda logged: z(logged) - multiple(alpha, units), -200, 200, xtol=1e-13))
    pvalue = two_sided_pvalue(z(0), units)
    return (
        Ratio(0.0, math.nan, 0.0, limit, pvalue) if is_lower else Ratio(lower=1 / limit, upper=math.inf, pvalue=pvalue)
    )
