"""The Aalen-Johansen estimator of one cause's cumulative incidence, and its error."""

from dataclasses import dataclass

import numpy as np

from pycifeq.common.arrays import Floats, Ints, divide_or_zero, running_sum
from pycifeq.estimation.risk_table import RiskTable

VARIANCES = ("greenwood", "aalen", "lin")


@dataclass(frozen=True)
class Curve:
    """One group's estimate on a grid, with the ingredients of its error."""

    table: RiskTable
    per_subject: Floats  # 1/Y
    hazard: Floats  # h1
    surviving: Floats  # q
    survival_before: Floats  # S⁻
    survival: Floats  # S
    incidence: Floats  # F1


def aalen_johansen(table: RiskTable) -> Curve:
    at_risk = np.maximum(table.at_risk, 1.0)
    hazard = table.events / at_risk
    # From the counts, so that q is exactly 0 when everybody at risk has an event.
    surviving = at_risk - table.events
    surviving -= table.competing
    surviving /= at_risk
    path = np.ones((*surviving.shape[:-1], surviving.shape[-1] + 1), dtype=surviving.dtype)
    np.cumprod(surviving, axis=-1, out=path[..., 1:])
    before, survival = path[..., :-1], path[..., 1:]
    incidence = running_sum(before * hazard)
    per_subject = np.reciprocal(at_risk, out=at_risk)
    return Curve(table, per_subject, hazard, surviving, before, survival, incidence)


@dataclass(frozen=True)
class Shocks:
    """The (co)variances of the two shocks that the events at a time u give to the estimate.

    The error of F1(s) is the sum over u ≤ s of direct(u) − (F1(s) − F1(u))·carried(u). The direct shock
    is in the jump at u; the carried one is in survival, and so scales all later jumps.
    """

    direct: Floats
    cross: Floats
    carried: Floats


def shocks(curve: Curve, variance: str) -> Shocks:
    table, per_subject = curve.table, curve.per_subject
    own = curve.hazard * per_subject
    other = table.competing * per_subject
    other *= per_subject
    if variance == "lin":
        cross = curve.survival * own
        return Shocks(curve.survival * cross, cross, own + other)
    before = curve.survival_before
    if variance == "aalen":
        own *= tie_correction(table.events, table.at_risk)
        other *= tie_correction(table.competing, table.at_risk)
        carry = divide_or_zero(1.0, curve.surviving)
        return Shocks(before**2 * own, before * carry * own, carry**2 * (own + other))
    cross = before * own
    direct = 1 - curve.hazard
    direct *= cross
    direct *= before
    cross *= curve.surviving > 0
    other += own
    return Shocks(direct, cross, divide_or_zero(other, curve.surviving))


def tie_correction(events: Floats, at_risk: Floats) -> Floats:
    """1 − (d − 1)/(Y − 1), and 1 where d ≤ 1."""
    correction = np.ones_like(at_risk)
    if (tied := events > 1).any():
        correction[tied] -= (events[tied] - 1) / (at_risk[tied] - 1)
    return correction


def centred(incidence: Floats) -> Floats:
    """F1 less its last value.

    The error A − F1·B is the same whatever constant is taken from F1 in both terms. This constant makes
    F1 small where survival nears zero and B is large, so the two terms do not cancel each other's digits.
    """
    return incidence - incidence[..., -1:]


@dataclass(frozen=True)
class ErrorCovariance:
    """The covariance of the errors at steps i ≤ j is constant[i] + slope[i]·level[j]."""

    constant: Floats  # Vaa − F1·Vab
    slope: Floats  # F1·Vbb − Vab
    level: Floats  # F1, centred

    def variance(self) -> Floats:
        return self.constant + self.slope * self.level


def error_covariance(curve: Curve, variance: str, steps: Ints | None = None) -> ErrorCovariance:
    """The covariance at the grid positions `steps`; by default, at all of them."""
    shock = shocks(curve, variance)
    level = centred(curve.incidence)
    ab: Floats = level * shock.carried
    ab += shock.cross
    aa = ab + shock.cross
    aa *= level
    aa += shock.direct
    running = [running_sum(terms) for terms in (aa, ab, shock.carried)]
    if steps is not None:
        running = [sums.take(steps, axis=-1) for sums in running]
        level = level.take(steps, axis=-1)
    constant, ab, slope = running
    constant -= level * ab
    slope *= level
    slope -= ab
    return ErrorCovariance(constant, slope, level)


def pointwise_variance(curve: Curve, variance: str) -> Floats:
    estimate = np.maximum(error_covariance(curve, variance).variance(), 0)
    # In these two cases the formula is exactly zero, but for rounding.
    estimate[curve.incidence == 0] = 0
    if variance == "greenwood":
        estimate[curve.incidence > 1 - 1e-12] = 0
    return estimate
