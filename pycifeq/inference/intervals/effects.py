"""Effect sizes, first group against second: with Wald's intervals, or on few events with Wilson's combined."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pycifeq.common.arrays import Floats, divide_or_zero, dot
from pycifeq.common.records import CAUSE, Records
from pycifeq.estimation.difference import Difference
from pycifeq.estimation.intervals import quantile, wilson_limits
from pycifeq.estimation.units import effective_clusters, units_of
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
    """One group's proportion. `cohort` is its effective size where the variance cannot give one.

    `z` is the multiple of its standard error that its interval takes.
    """

    value: float
    variance: float
    events: float
    cohort: float
    z: float
    is_time_lost: bool = False

    def reach(self, kind: str) -> tuple[float, float]:
        """How far its interval runs down and up."""
        if kind == WALD:
            return (self.z * math.sqrt(self.variance),) * 2
        is_inside = 0 < self.value < 1 - 1e-12 and self.variance > 0
        size = self.value * (1 - self.value) / self.variance if is_inside else self.cohort
        lower, upper = wilson_limits(self.value, size, self.z)
        if self.is_time_lost:
            # One event just before the end has almost no variance, and must not rule out more than no event would.
            upper = max(upper, wilson_limits(0, self.cohort, self.z)[1])
        return self.value - lower, upper - self.value


@dataclass(frozen=True)
class Shares:
    """The two have a `covariance` only if some cluster holds both groups."""

    first: Share
    second: Share
    covariance: float = 0.0

    @property
    def _kind(self) -> str:
        return WILSON if min(self.first.events, self.second.events) < FEW_EVENTS - 1e-9 else WALD

    @property
    def _correlation(self) -> float:
        product = self.first.variance * self.second.variance
        return min(max(self.covariance / math.sqrt(product), -1), 1) if product > 0 else 0.0

    def _joined(self, first: float, second: float) -> float:
        """The spread of a difference, from those of its terms. On Wilson's limits this is Newcombe's rule."""
        return math.sqrt(max(first**2 + second**2 - 2 * self._correlation * first * second, 0))

    def difference(self, measure: str, time: float, unit: float = 1.0) -> Effect:
        first, second, kind = self.first.value, self.second.value, self._kind
        effect = Effect(measure, time, unit * first, unit * second, unit * (first - second))
        error = self._joined(math.sqrt(self.first.variance), math.sqrt(self.second.variance))
        if error > 1e-7:
            effect = replace(effect, std_error=unit * error)
        elif kind == WALD:
            return replace(effect, note="the data give no variance")
        (down1, up1), (down2, up2) = self.first.reach(kind), self.second.reach(kind)
        lower, upper = first - second - self._joined(down1, up2), first - second + self._joined(up1, down2)
        return replace(effect, lower=unit * max(lower, -1), upper=unit * min(upper, 1), interval=kind)

    def ratio(self, time: float) -> Effect:
        first, second, kind = self.first.value, self.second.value, self._kind
        effect = Effect("risk_ratio", time, first, second, first / second if second else math.nan, interval=kind)
        if min(first, second) == 0:
            effect = replace(effect, note="a group has no event yet")
        else:
            error = self._joined(math.sqrt(self.first.variance) / first, math.sqrt(self.second.variance) / second)
            effect = replace(effect, std_error=error)
        (down1, up1), (down2, up2) = self.first.reach(kind), self.second.reach(kind)
        if kind == WALD:
            factor = math.exp(self._joined(up1 / first, up2 / second))
            return replace(effect, lower=effect.estimate / factor, upper=effect.estimate * factor)
        inverse = self._lowest_ratio(second, down2, first, up1)
        return replace(
            effect, lower=self._lowest_ratio(first, down1, second, up2), upper=1 / inverse if inverse else math.inf
        )

    def _lowest_ratio(self, above: float, down: float, below: float, up: float) -> float:
        """The r at which Newcombe's lower limit of above − r·below is zero: Donner and Zou's MOVER."""
        constant, middle, square = above**2 - down**2, above * below - self._correlation * down * up, below**2 - up**2
        divisor = middle + math.sqrt(max(middle**2 - square * constant, 0))
        return constant / divisor if constant > 0 and divisor > 0 else 0.0


def events_by(group: Records, times: Floats) -> Floats:
    """Those of the cause; with weights or clusters, the number of independent ones that they are worth."""
    events = group.take(group.status == CAUSE)
    counts = np.searchsorted(events.time, times, side="right")
    if not group.is_robust:
        return counts.astype(float)
    return np.array([effective_clusters(events.take(np.arange(count))) for count in counts])


def risk_effects(time: float, shares: Shares) -> list[Effect]:
    first, second = shares.first.value, shares.second.value
    if math.isnan(first + second):
        measures = ("risk_difference", "risk_ratio")
        return [Effect(measure, time, first, second, note="beyond a group's follow-up") for measure in measures]
    return [shares.difference("risk_difference", time), shares.ratio(time)]


def time_lost_effect(process: Difference, confidence_level: float) -> Effect:
    """The difference in restricted mean time lost to the cause: Pepe's statistic with unit weight, rescaled."""
    steps, length = process.steps, process.steps.end - process.steps.begin
    weights = masses_of(process, 1.0) / length
    # An event at each probe would cost this share of the interval.
    cost = np.minimum((steps.end - process.probes) / length, 1) ** 2 * (process.cohorts > 0)
    cohorts = divide_or_zero(cost.sum(axis=1), divide_or_zero(cost, process.cohorts).sum(axis=1))
    covariance, shares = process.covariance_of_sums(weights), []
    for group, curve in enumerate(process.curves):
        members, value = steps.records.of_group(group), float(dot(weights, curve.incidence[curve.slots(steps.times)]))
        events, z = events_by(members, np.array([steps.end]))[0], quantile(confidence_level, units_of(members))
        shares.append(Share(value, covariance[group, group], events, cohorts[group], z, is_time_lost=True))
    return Shares(shares[0], shares[1], covariance[0, 1]).difference("time_lost_difference", steps.end, length)
