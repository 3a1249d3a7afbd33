"""Effect sizes, first group against second: with Wald's intervals, or on few events with Wilson's combined."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pycifeq.common.arrays import Floats, Ints, divide_or_zero, dot
from pycifeq.estimation.difference import Difference
from pycifeq.estimation.intervals import wilson_limits
from pycifeq.estimation.weights import masses_of
from pycifeq.inference.primary import FEW_EVENTS

WALD, WILSON = "wald", "wilson"


@dataclass(frozen=True)
class Effect:
    """NaN marks what the data cannot give, and `note` says why. A ratio's error is that of its logarithm."""

    measure: str
    time: float
    first: float
    second: float
    estimate: float = math.nan
    std_error: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    note: str = ""
    interval: str = ""


@dataclass(frozen=True)
class Share:
    """One group's proportion. `cohort` is its effective size where the variance cannot give one."""

    value: float
    variance: float
    events: float
    cohort: float
    is_time_lost: bool = False

    def limits(self, z: float) -> tuple[float, float]:
        is_inside = 0 < self.value < 1 - 1e-12 and self.variance > 0
        size = self.value * (1 - self.value) / self.variance if is_inside else self.cohort
        lower, upper = wilson_limits(self.value, size, z)
        # One event just before the end has almost no variance, and must not rule out more than no event would.
        return lower, max(upper, wilson_limits(0, self.cohort, z)[1]) if self.is_time_lost else upper


@dataclass(frozen=True)
class Shares:
    first: Share
    second: Share
    z: float

    @property
    def are_few(self) -> bool:
        return min(self.first.events, self.second.events) < FEW_EVENTS

    def difference(self, measure: str, time: float, unit: float = 1.0) -> Effect:
        first, second = self.first.value, self.second.value
        effect = Effect(measure, time, unit * first, unit * second, unit * (first - second))
        error = math.sqrt(self.first.variance + self.second.variance)
        if error > 1e-7:
            effect = replace(effect, std_error=unit * error)
        if self.are_few:
            # Newcombe's rule.
            (low1, high1), (low2, high2) = self.first.limits(self.z), self.second.limits(self.z)
            below, above = math.hypot(first - low1, high2 - second), math.hypot(high1 - first, second - low2)
        elif error > 1e-7:
            below = above = self.z * error
        else:
            return replace(effect, note="the data give no variance")
        return self._within(effect, unit * max(first - second - below, -1), unit * min(first - second + above, 1))

    def ratio(self, time: float) -> Effect:
        first, second = self.first.value, self.second.value
        effect = Effect("risk_ratio", time, first, second, first / second if second else math.nan)
        if min(first, second) == 0:
            effect = replace(effect, note="a group has no event yet")
        else:
            effect = replace(
                effect, std_error=math.sqrt(self.first.variance / first**2 + self.second.variance / second**2)
            )
        if not self.are_few:
            factor = math.exp(self.z * effect.std_error)
            return self._within(effect, effect.estimate / factor, effect.estimate * factor)
        (low1, high1), (low2, high2) = self.first.limits(self.z), self.second.limits(self.z)
        inverse = _lowest_ratio(second, low2, first, high1)
        return self._within(effect, _lowest_ratio(first, low1, second, high2), 1 / inverse if inverse else math.inf)

    def _within(self, effect: Effect, lower: float, upper: float) -> Effect:
        return replace(effect, lower=lower, upper=upper, interval=WILSON if self.are_few else WALD)


def _lowest_ratio(above: float, its_lower: float, below: float, its_upper: float) -> float:
    """The ratio r at which Newcombe's lower limit of above − r·below is zero: Donner and Zou's MOVER."""
    constant, middle, square = its_lower * (2 * above - its_lower), above * below, its_upper * (2 * below - its_upper)
    return constant / (middle + math.sqrt(max(middle**2 - square * constant, 0))) if constant > 0 else 0.0


def risk_effects(time: float, shares: Shares) -> list[Effect]:
    first, second = shares.first.value, shares.second.value
    if math.isnan(first + second):
        measures = ("risk_difference", "risk_ratio")
        return [Effect(measure, time, first, second, note="beyond a group's follow-up") for measure in measures]
    return [shares.difference("risk_difference", time), shares.ratio(time)]


def time_lost_effect(process: Difference, events: Floats | Ints, z: float) -> Effect:
    """The difference in restricted mean time lost to the cause: Pepe's statistic with unit weight, rescaled."""
    steps, length = process.steps, process.steps.end - process.steps.begin
    weights = masses_of(process, 1.0) / length
    # An event at each probe would cost this share of the interval.
    cost = np.minimum((steps.end - process.probes) / length, 1) ** 2 * (process.cohorts > 0)
    cohorts = divide_or_zero(cost.sum(axis=1), divide_or_zero(cost, process.cohorts).sum(axis=1))
    shares = []
    for group, curve in enumerate(process.curves):
        value = float(dot(weights, curve.incidence[curve.slots(steps.times)]))
        shares.append(
            Share(value, process.variance_of(group, weights), events[group], cohorts[group], is_time_lost=True)
        )
    return Shares(shares[0], shares[1], z).difference("time_lost_difference", steps.end, length)
