"""The Aalen-Johansen estimator of one cause's cumulative incidence, with its variance and confidence limits."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, ndtr, ndtri, stdtr, stdtrit

from pycifeq.common.arrays import Floats, Ints, divide_or_zero
from pycifeq.common.records import CAUSE, CENSORED, COMPETING, Records
from pycifeq.estimation.curves.risk_table import EventGrid, slots_at
from pycifeq.kernels import aalen_johansen as kernels
from pycifeq.kernels.risk_table import AT_RISK

VARIANCE_CODES = {"greenwood": kernels.GREENWOOD, "aalen": kernels.AALEN, "lin": kernels.LIN}
_ROUNDING = 2.0**-26


@dataclass(frozen=True)
class Curve:
    """One group's estimate at its own event times, after an opening time at minus infinity."""

    times: Floats
    table: Floats
    survival: Floats  # S
    incidence: Floats  # F1

    @property
    def at_risk(self) -> Floats:
        return np.asarray(self.table[AT_RISK])

    @property
    def events(self) -> Floats:
        return np.asarray(self.table[CAUSE])

    @property
    def competing(self) -> Floats:
        return np.asarray(self.table[COMPETING])

    @property
    def survival_before(self) -> Floats:
        return np.append(1.0, self.survival[:-1])

    @property
    def per_subject(self) -> Floats:
        return divide_or_zero(1.0, self.at_risk)

    @property
    def surviving(self) -> Floats:
        """The proportion q that survives each time."""
        return divide_or_zero(self.at_risk - (self.events + self.competing), self.at_risk)

    @property
    def level(self) -> Floats:
        """Give F1 less its last value.

        The error A − F1·B is the same whatever constant is taken from F1 in both terms. This constant makes
        F1 small where survival nears zero and B is large, so the two terms do not cancel each other's digits.
        """
        return np.asarray(self.incidence - self.incidence[-1])

    def slots(self, times: Floats | float) -> Ints:
        return slots_at(self.times, times)

    def hazard_at(self, times: Floats) -> Floats:
        """Give h1, which is 0 between the event times."""
        slots = self.slots(times)
        return divide_or_zero(self.events[slots] * (self.times[slots] == times), self.at_risk[slots])


def aalen_johansen(grid: EventGrid, status: Ints | None = None) -> Curve:
    return curve_of(grid.times, grid.table(status=status))


def curve_of(times: Floats, table: Floats) -> Curve:
    survival, incidence = np.empty((2, len(times)))
    kernels.estimate(table, survival, incidence)
    return Curve(times, table, survival, incidence)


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
    values = np.zeros_like(curve.table)
    kernels.fill_shocks(curve.table, curve.survival, VARIANCE_CODES[variance], values)
    return Shocks(*values)


def pointwise_variance(curve: Curve, variance: str) -> Floats:
    values = np.empty(len(curve.times))
    kernels.pointwise_variance(curve.table, curve.survival, curve.incidence, VARIANCE_CODES[variance], values)
    return values


def two_sided_critical_value(alpha: float, units: float = math.inf) -> float:
    """A limit is this many standard errors away. A robust one from few `units` is too small, and itself uncertain.

    See "Case weights and clusters" in docs/methods.md.
    """
    if units == math.inf:
        return -float(ndtri(alpha / 2))
    units = max(units, 2)
    return -float(stdtrit(units - 1, alpha / 2)) * math.sqrt(units / (units - 1))


def two_sided_pvalue(z: float, units: float = math.inf) -> float:
    """Give the alpha whose `two_sided_critical_value` is |z|."""
    if units == math.inf:
        return 2 * float(ndtr(-abs(z)))
    units = max(units, 2)
    return 2 * float(stdtr(units - 1, -abs(z) * math.sqrt((units - 1) / units)))


def log_log_limits(estimate: Floats, half_width: Floats) -> tuple[Floats, Floats]:
    """Carry estimate ± half_width to log(−log F) by the delta method. At 0 and 1 both are the estimate."""
    inside = (estimate > 0) & (estimate < 1)
    safe = np.where(inside, estimate, 0.5)
    logged = np.log(safe)
    factor = np.exp(np.minimum(half_width / (safe * -logged), 700))
    return (np.where(inside, np.exp(logged * factor), estimate), np.where(inside, np.exp(logged / factor), estimate))


def wilson_limits(share: float, size: float, z: float) -> tuple[float, float]:
    if size <= 0:
        return 0.0, 1.0
    share = min(max(share, 0.0), 1.0)
    if z == 0:
        return share, share
    spread = z * z / 2 + z * math.sqrt(size * share * (1 - share) + z * z / 4)
    # Each from the product of the two roots, which is exact at 0 and 1.
    return size * share**2 / (size * share + spread), 1 - size * (1 - share) ** 2 / (size * (1 - share) + spread)


def jeffreys_limits(share: float, size: float, z: float) -> tuple[float, float]:
    """Jeffreys' limits, whose tails are more even than Wilson's.

    They do not exclude a share of 0 or 1 that was seen.
    """
    share = min(max(share, 0.0), 1.0)
    events = size * share + 0.5
    rest = size * (1 - share) + 0.5
    tail = float(ndtr(-z))
    return min(float(betaincinv(events, rest, tail)), share), max(1 - float(betaincinv(rest, events, tail)), share)


def durations(records: Records, origin: float) -> Records:
    """Give each subject's time from its own entry, with censoring as the cause."""
    time = records.time - (origin if records.entry is None else records.entry)
    reverse = Records(time, (records.status == CENSORED).astype(np.int16), records.group)
    return reverse if records.entry is None else reverse.by_time()


def follow_up_quartiles(records: Records, origin: float) -> list[float]:
    """One that is not reached is NaN. Where the curve stays exactly at a quartile, its midpoint, as in R."""
    reverse = durations(records, origin)
    curve = aalen_johansen(EventGrid(reverse))
    times = np.append(curve.times, reverse.time[-1])
    quartiles = []
    for share in (0.25, 0.5, 0.75):
        reached, passed = np.searchsorted(curve.incidence, [share - _ROUNDING, share + _ROUNDING])
        quartiles.append(math.nan if reached == len(curve.times) else float(times[reached] + times[passed]) / 2)
    return quartiles
