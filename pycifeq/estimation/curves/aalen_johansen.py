"""The Aalen-Johansen estimator of one cause's cumulative incidence, and its error."""

from dataclasses import dataclass

import numpy as np

from pycifeq.common.arrays import Floats, Ints, divide_or_zero
from pycifeq.common.records import CAUSE, COMPETING
from pycifeq.estimation.curves.risk_table import EventGrid, slots_at
from pycifeq.kernels import aalen_johansen as kernels
from pycifeq.kernels.risk_table import AT_RISK

VARIANCE_CODES = {"greenwood": kernels.GREENWOOD, "aalen": kernels.AALEN, "lin": kernels.LIN}


@dataclass(frozen=True)
class Curve:
    """This is one group's estimate at its own event times, after an opening time at minus infinity."""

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
        """This is q."""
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
    """These are the (co)variances of the two shocks that the events at a time u give to the estimate.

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
