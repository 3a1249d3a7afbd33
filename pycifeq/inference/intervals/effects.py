"""Effect sizes, first group against second: with Wald's intervals, or on few events with Wilson's combined."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pycifeq.common.arrays import Floats, divide_or_zero, dot
from pycifeq.common.records import CAUSE, Records
from pycifeq.estimation.aalen_johansen import aalen_johansen, pointwise_variance
from pycifeq.estimation.difference import Difference, Steps, held_cohorts_at
from pycifeq.estimation.influence import Influence
from pycifeq.estimation.intervals import multiple, wilson_limits
from pycifeq.estimation.risk_table import EventGrid, slots_at
from pycifeq.estimation.units import effective_clusters, effective_rows, units_of
from pycifeq.estimation.weights import masses_of
from pycifeq.inference.primary import FEW_EVENTS

WALD = "wald"
WILSON = "wilson"
WHERE_WILSON = f"where a group had fewer than {FEW_EVENTS} events of the cause, or a risk at or next to 0 or 1"
# Below this, t quantiles and their squares overflow.
_SMALLEST_PVALUE = 1e-50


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
class Proportion:
    """One group's proportion. `cohort` is its effective size where the variance cannot give one.

    `units` is the number of independent ones behind a robust variance, and `rows` the effective size of the weights.
    """

    value: float
    variance: float
    events: float
    cohort: float
    units: float
    rows: float
    is_time_lost: bool = False

    @property
    def needs_wilson(self) -> bool:
        """Wald's interval fails on few events, and where less than one subject is on either side of a risk."""
        if self.events < FEW_EVENTS - 1e-9:
            return True
        nearest_edge = min(self.value, 1 - self.value)
        return nearest_edge < 1e-12 or (nearest_edge * self.rows < 1 - 1e-9 and not self.is_time_lost)

    def of_the_rest(self) -> "Proportion":
        """Those who have had no event. Few of them call for Wilson's limits, as few events do."""
        rest = 0.0 if self.value > 1 - 1e-12 else 1 - self.value
        survivors = rest**2 * self.value / self.variance if self.variance > 0 else 0.0
        return replace(self, value=rest, events=min(self.events, survivors))

    def reach(self, kind: str, alpha: float) -> tuple[float, float]:
        """How far its interval runs down and up."""
        z = multiple(alpha, self.units)
        if kind == WALD:
            return (z * math.sqrt(self.variance),) * 2
        is_inside = 0 < self.value < 1 - 1e-12 and self.variance > 0
        size = self.value * (1 - self.value) / self.variance if is_inside else self.cohort
        lower, upper = wilson_limits(self.value, size, z)
        if self.is_time_lost:
            # One event just before the end has almost no variance, and must not rule out more than no event would.
            upper = max(upper, wilson_limits(0, self.cohort, z)[1])
            # Nor do a few subjects who all lose about as much rule out others who lose nothing.
            lower = min(lower, self.value * wilson_limits(1, self.rows, z)[0])
        elif self.rows < math.inf:
            # A light subject has almost no variance, and must not rule out more than the data do without it.
            lower = min(lower, wilson_limits(1, self.rows, z)[0])
            upper = max(upper, wilson_limits(0, self.rows, z)[1])
        return self.value - lower, upper - self.value


@dataclass(frozen=True)
class Proportions:
    """The two have a `covariance` only if some cluster holds both groups, or they share a fit."""

    first: Proportion
    second: Proportion
    covariance: float = 0.0

    def of_the_rest(self) -> "Proportions":
        return Proportions(self.first.of_the_rest(), self.second.of_the_rest(), self.covariance)

    @property
    def _kind(self) -> str:
        return WILSON if self.first.needs_wilson or self.second.needs_wilson else WALD

    @property
    def _correlation(self) -> float:
        product = self.first.variance * self.second.variance
        return min(max(self.covariance / math.sqrt(product), -1), 1) if product > 0 else 0.0

    @property
    def _correlation_of_limits(self) -> float:
        """A few clusters that agree do not show that all would. The bound is that of Newcombe's rule for pairs."""
        if self._kind == WALD:
            return self._correlation
        return min(self._correlation, max(1 - 2 / min(self.first.units, self.second.units), 0))

    def _error(self, first: float, second: float) -> float:
        """Of a difference, from those of its terms."""
        return _joined(first, second, self._correlation)

    def _reach(self, first: float, second: float) -> float:
        """The same for a limit. On Wilson's limits this is Newcombe's rule."""
        return _joined(first, second, self._correlation_of_limits)

    def difference(self, measure: str, time: float, alpha: float, unit: float = 1.0) -> Effect:
        first = self.first.value
        second = self.second.value
        kind = self._kind
        effect = Effect(measure, time, unit * first, unit * second, unit * (first - second))
        error = self._error(math.sqrt(self.first.variance), math.sqrt(self.second.variance))
        if error > 1e-7:
            effect = replace(effect, std_error=unit * error)
        elif kind == WALD:
            return replace(effect, note="the data give no variance")
        (down1, up1) = self.first.reach(kind, alpha)
        (down2, up2) = self.second.reach(kind, alpha)
        lower = first - second - self._reach(down1, up2)
        upper = first - second + self._reach(up1, down2)
        return replace(effect, lower=unit * max(lower, -1), upper=unit * min(upper, 1), interval=kind)

    def ratio(self, time: float, alpha: float) -> Effect:
        first = self.first.value
        second = self.second.value
        kind = self._kind
        effect = Effect("risk_ratio", time, first, second, first / second if second else math.nan, interval=kind)
        if min(first, second) == 0:
            effect = replace(effect, note="a group has no event yet")
        else:
            error = self._error(math.sqrt(self.first.variance) / first, math.sqrt(self.second.variance) / second)
            effect = replace(effect, std_error=error)
        (down1, up1) = self.first.reach(kind, alpha)
        (down2, up2) = self.second.reach(kind, alpha)
        if kind == WALD:
            factor = math.exp(self._reach(up1 / first, up2 / second))
            return replace(effect, lower=effect.estimate / factor, upper=effect.estimate * factor)
        inverse = self._lowest_ratio(second, down2, first, up1)
        return replace(
            effect, lower=self._lowest_ratio(first, down1, second, up2), upper=1 / inverse if inverse else math.inf
        )

    def _lowest_ratio(self, above: float, down: float, below: float, up: float) -> float:
        """The r at which Newcombe's lower limit of above − r·below is zero: Donner and Zou's MOVER."""
        constant = above**2 - down**2
        square = below**2 - up**2
        middle = above * below - self._correlation_of_limits * down * up
        divisor = middle + math.sqrt(max(middle**2 - square * constant, 0))
        return constant / divisor if constant > 0 and divisor > 0 else 0.0


def _joined(first: float, second: float, correlation: float) -> float:
    return math.sqrt(max(first**2 + second**2 - 2 * correlation * first * second, 0))


def events_by(group: Records, times: Floats) -> Floats:
    """Those of the cause; with weights or clusters, the number of independent ones that they are worth."""
    events = group.take(group.status == CAUSE)
    counts = np.searchsorted(events.time, times, side="right")
    if not group.is_robust:
        return counts.astype(float)
    return np.array([effective_clusters(events.take(np.arange(count))) for count in counts])


def risk_proportions(records: Records, times: Floats, variance: str) -> list[Proportions]:
    """Two groups' incidences at each of the times. NaN once a group's follow-up has ended in censoring."""
    members = [records.of_group(group) for group in range(2)]
    values, covariances = _robust_risks(records, times) if records.is_robust else _plain_risks(members, times, variance)
    shares = []
    for group, rows in enumerate(members):
        known = np.where(times <= rows.known_until(), 1, np.nan)
        risks = np.minimum(values[group], 1) * known
        variances = covariances[:, group, group] * known
        by_time = np.column_stack((risks, variances, events_by(rows, times), held_cohorts_at(rows, times)))
        units = units_of(rows)
        size = effective_rows(rows)
        shares.append(
            [Proportion(risk, spread, events, h, units, size) for risk, spread, events, h in by_time.tolist()]
        )
    return [Proportions(*pair) for pair in zip(shares[0], shares[1], covariances[:, 0, 1].tolist(), strict=True)]


def _plain_risks(members: list[Records], times: Floats, variance: str) -> tuple[Floats, Floats]:
    values = np.empty((2, len(times)))
    covariances = np.zeros((len(times), 2, 2))
    for group, rows in enumerate(members):
        curve = aalen_johansen(EventGrid(rows))
        slots = curve.slots(times)
        values[group] = curve.incidence[slots]
        covariances[:, group, group] = pointwise_variance(curve, variance)[slots]
    return values, covariances


def _robust_risks(records: Records, times: Floats) -> tuple[Floats, Floats]:
    influence = Influence(EventGrid(records), 2)
    slots = slots_at(influence.grid.times, times)
    covariances = np.zeros((len(times), 2, 2))
    for index, slot in enumerate(slots):
        both = np.zeros((2, influence.clusters))
        for group, risk in enumerate(influence.incidence[:, slot]):
            # At 0 and 1 the influence is exactly zero, but for rounding.
            if 0 < risk < 1 - 1e-12:
                coefficients = np.zeros_like(influence.incidence)
                coefficients[group, slot] = 1
                both[group] = influence.on_sum(coefficients)
        covariances[index] = dot(both[:, np.newaxis], both)
    return influence.incidence[:, slots], covariances


def risk_effects(time: float, shares: Proportions, alpha: float) -> list[Effect]:
    first = shares.first.value
    second = shares.second.value
    if math.isnan(first + second):
        measures = ("risk_difference", "risk_ratio")
        return [Effect(measure, time, first, second, note="beyond a group's follow-up") for measure in measures]
    return [shares.difference("risk_difference", time, alpha), shares.ratio(time, alpha)]


def time_lost_proportions(process: Difference) -> Proportions:
    """Restricted mean time lost to the cause, as a share of the interval: Pepe's sums with unit weight, rescaled."""
    steps = process.steps
    length = process.steps.end - process.steps.begin
    weights = masses_of(process, 1.0) / length
    # An event at each probe would cost this share of the interval.
    cost = np.minimum((steps.end - process.probes) / length, 1) ** 2 * (process.cohorts > 0)
    cohorts = divide_or_zero(cost.sum(axis=1), divide_or_zero(cost, process.cohorts).sum(axis=1))
    covariance = process.covariance_of_sums(weights)
    shares = []
    for group, curve in enumerate(process.curves):
        members = steps.records.of_group(group)
        end = np.array([steps.end])
        value = float(dot(weights, curve.incidence[curve.slots(steps.times)]))
        # A group may run out before the first probe.
        cohort = cohorts[group] or held_cohorts_at(members, end)[0]
        sizes = events_by(members, end)[0], cohort, units_of(members), min(effective_rows(members), len(members))
        shares.append(Proportion(value, covariance[group, group], *sizes, is_time_lost=True))
    return Proportions(shares[0], shares[1], covariance[0, 1])


def time_lost_effect(shares: Proportions, steps: Steps, alpha: float) -> Effect:
    return shares.difference("time_lost_difference", steps.end, alpha, steps.end - steps.begin)


def agreeing_pvalue(effect_at: Callable[[float], Effect], null: float) -> float:
    """The alpha at which the interval just reaches the `null` value."""
    effect = effect_at(0.5)
    if math.isnan(effect.lower):
        return math.nan
    # At the null value the search would end on rounding, as when both risks are 1.
    if abs(effect.first - effect.second) <= 1e-12 * effect.first and effect.first > 0:
        return 1.0
    low = math.log(_SMALLEST_PVALUE)
    high = 0.0
    for _ in range(42):
        effect = effect_at(math.exp(middle := (low + high) / 2))
        low, high = (low, middle) if effect.lower > null or effect.upper < null else (middle, high)
    return math.exp(high)
