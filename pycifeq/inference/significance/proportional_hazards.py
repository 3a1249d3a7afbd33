"""Grambsch and Therneau's score test that a hazard ratio is constant. See "Proportional hazards" in docs/methods.md.

With π_k a group's share of the risk set,

    U_k = Σ_t g·(d1k − d1·π_k)        I(f)_jk = Σ_t f·d1·π_j·(δ_jk − π_k)        V = I(g²) − I(g)·I(1)⁻¹·I(g)

and U_k²/V_kk is χ² on one degree of freedom. With Fine and Gray's risk sets, weights or clusters, V is the sum of
squares of the influences on U − I(g)·β. With weights or clusters, p comes from the t distribution as for an interval,
on at most 4/(1/d + 1/d′) units, where d and d′ are the two groups' effective events.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pycifeq.common.arrays import Floats, dot
from pycifeq.common.records import CAUSE
from pycifeq.estimation.curves.aalen_johansen import aalen_johansen, two_sided_pvalue
from pycifeq.estimation.curves.risk_table import EventGrid
from pycifeq.estimation.hazard_models import CauseSpecific, HazardFit, HazardModel, contrasts_of

# If the ratios leave less than this share of the trend's information, the data cannot tell the two apart.
_LEAST_SHARE = 1e-9


def proportional_pvalues(model: HazardModel, fit: HazardFit, units: Sequence[float]) -> list[float]:
    """Give one for each group but the first. A robust variance rests on so many independent `units`."""
    shares = model.shares(np.append(0, fit.coefficients))
    clock = _transformed_times(model)
    others = shares[1:]
    timed = model.weight * clock
    cross_information = np.diag(dot(others, timed)) - (others * timed) @ others.T
    trend_information = dot(others * (1 - others), timed * clock)
    scores = model.events_weighted_by(clock)[1:] - dot(others, timed)
    # What the fitted ratios take up of each trend.
    slopes = cross_information @ fit.inverse_information
    left = trend_information - dot(slopes, cross_information)
    variances: Floats = left
    if fit.influence is not None:
        trends = model.influence(shares, (clock * contrast for contrast in contrasts_of(shares)))
        influence = trends - cross_information @ fit.influence
        variances = dot(influence, influence)

    pvalues = []
    for place, own_units in enumerate(units):
        if left[place] > _LEAST_SHARE * trend_information[place] and variances[place] > 0:
            pvalues.append(two_sided_pvalue(scores[place] / math.sqrt(variances[place]), own_units))
        else:
            pvalues.append(math.nan)
    return pvalues


def _transformed_times(model: HazardModel) -> Floats:
    """Give g for each term: one less the Kaplan-Meier curve just before its time, without weights or strata.

    On Fine and Gray's risk sets, that is the cumulative incidence.
    """
    rows = model.grid.records
    status = rows.status == CAUSE if isinstance(model, CauseSpecific) else rows.status
    everybody = replace(rows, status=status, weight=None, stratum=None)
    if rows.stratum is not None:
        everybody = everybody.by_time()
    curve = aalen_johansen(EventGrid(everybody, model.grid.until))
    clock = curve.incidence[np.searchsorted(curve.times, model.grid.times[model.slot]) - 1]
    # No test changes with the origin, and this one keeps the digits.
    return np.asarray(clock - clock.mean())
