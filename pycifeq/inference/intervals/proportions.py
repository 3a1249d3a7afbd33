"""The difference and the ratio of two proportions: with Wald's intervals, or on few events with Wilson's combined."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pycifeq.common.arrays import Floats, divide_or_zero, dot
from pycifeq.common.records import CAUSE, Records
from pycifeq.estimation.curves.aalen_johansen import aalen_johansen, pointwise_variance
from pycifeq.estimation.curves.influence import Influence
from pycifeq.estimation.curves.risk_table import EventGrid, number_at_risk, slots_at
from pycifeq.estimation.curves.thin_follow_up import AddedSubject
from pycifeq.estimation.differences.difference import Difference, RobustDifference, held_cohorts_at
from pycifeq.estimation.differences.time_weights import masses_of
from pycifeq.estimation.weights import effective_sizes
from pycifeq.estimation.weights.pieces import with_last_weights
from pycifeq.findings.effect import WALD, WILSON, Effect, Precision
from pycifeq.inference.intervals.inversion import LONGEST_LOG_DISTANCE
from pycifeq.inference.intervals.one_proportion import PER_ROW_OF_TIME_LOST, Proportion
from pycifeq.registry.measures import MEASURES


@dataclass(frozen=True)
class Proportions:
    """The two have a `covariance` only if some cluster holds both groups, or they share a fit.

    With clusters, there may be the `influences` of each on the two.
    """

    first: Proportion
    second: Proportion
    covariance: float = 0.0
    influences: Floats | None = field(default=None, compare=False)
    has_margin: bool = False

    def for_a_margin(self, *, is_ratio: bool) -> "Proportions":
        first = self.first.for_a_margin(self.second, is_ratio=is_ratio)
        second = self.second.for_a_margin(self.first, is_ratio=is_ratio)
        return replace(self, first=first, second=second, has_margin=True)

    def of_the_rest(self) -> "Proportions":
        return replace(self, first=self.first.of_the_rest(), second=self.second.of_the_rest())

    def not_widened(self) -> "Proportions":
        """Keep the usual limits, however thin the follow-up or few the events."""
        usual: dict[str, Any] = {"bracket": None, "is_skewed": False, "cautious_size": math.inf}
        first = replace(self.first, **usual)
        second = replace(self.second, **usual)
        return replace(self, first=first, second=second)

    @property
    def is_skewed(self) -> bool:
        return self.first.is_skewed or self.second.is_skewed

    @property
    def is_cautious(self) -> bool:
        return self.first.is_cautious or self.second.is_cautious

    @property
    def few_at_risk(self) -> float:
        """The number at risk, which is NaN unless a group's follow-up is thin."""
        return float(np.fmin(self.first.few_at_risk, self.second.few_at_risk))

    @property
    def are_known(self) -> bool:
        """Whether both are known, which they are not once a group's follow-up has ended in censoring."""
        return not math.isnan(self.first.value + self.second.value)

    @property
    def _kind(self) -> str:
        return WILSON if self.has_margin or self.first.needs_wilson or self.second.needs_wilson else WALD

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

    @property
    def _correlation_of_distances(self) -> float:
        """The other group does not share the event that thin follow-up may have missed."""
        if self.first.bracket is None and self.second.bracket is None:
            return self._correlation_of_limits
        return min(self._correlation_of_limits, 0)

    def _error(self, first: float, second: float) -> float:
        """Give that of a difference, from those of its terms."""
        return _joined(first, second, self._correlation)

    def _joint_distance(self, first: float, second: float) -> float:
        """Give the same for a limit. On Wilson's limits this is Newcombe's rule."""
        return _joined(first, second, self._correlation_of_distances)

    def difference(self, measure: str, time: float, alpha: float, unit: float = 1.0) -> Effect:
        """Give the first minus the second, multiplied by the `unit`."""
        first = self.first.value
        second = self.second.value
        kind = self._kind
        effect = Effect(
            measure=measure, time=time, first=unit * first, second=unit * second, estimate=unit * (first - second)
        )
        error = self._error(math.sqrt(self.first.variance), math.sqrt(self.second.variance))
        if error > 1e-7:
            effect = replace(effect, std_error=unit * error)
        elif kind == WALD:
            return replace(effect, note="the data give no variance")
        first_down, first_up = self.first.distances_to_limits(kind, alpha)
        second_down, second_up = self.second.distances_to_limits(kind, alpha)
        lower = first - second - self._joint_distance(first_down, second_up)
        upper = first - second + self._joint_distance(first_up, second_down)
        effect = replace(
            effect, interval=kind, few_at_risk=self.few_at_risk, is_skewed=self.is_skewed, is_cautious=self.is_cautious
        )
        return replace(effect, lower=unit * max(lower, -1), upper=unit * min(upper, 1))

    def ratio(self, measure: str, time: float, alpha: float) -> Effect:
        """Give the first over the second."""
        first = self.first.value
        second = self.second.value
        kind = self._kind
        estimate = first / second if second else math.nan
        effect = Effect(measure=measure, time=time, first=first, second=second, estimate=estimate, interval=kind)
        effect = replace(effect, few_at_risk=self.few_at_risk, is_skewed=self.is_skewed, is_cautious=self.is_cautious)
        if min(first, second) == 0:
            effect = replace(effect, note="a group has no event yet")
        else:
            error = self._error(math.sqrt(self.first.variance) / first, math.sqrt(self.second.variance) / second)
            effect = replace(effect, std_error=error)
        if kind == WALD:
            first_down, first_up = self.first.log_distances_to_limits(alpha)
            second_down, second_up = self.second.log_distances_to_limits(alpha)
            down = min(self._joint_distance(first_down, second_up), LONGEST_LOG_DISTANCE)
            up = min(self._joint_distance(first_up, second_down), LONGEST_LOG_DISTANCE)
            return replace(effect, lower=estimate / math.exp(down), upper=estimate * math.exp(up))
        first_down, first_up = self.first.distances_to_limits(kind, alpha)
        second_down, second_up = self.second.distances_to_limits(kind, alpha)
        lower = self._lowest_ratio(first, first_down, second, second_up)
        inverse = self._lowest_ratio(second, second_down, first, first_up)
        return replace(effect, lower=lower, upper=1 / inverse if inverse else math.inf)

    def precision(self, effect: Effect, length: float = 1.0) -> Precision | None:
        """Give that of their difference or their ratio. There is none where the `effect` is not finite."""
        is_ratio = MEASURES[effect.measure].scale.is_ratio
        if math.isnan(effect.estimate) or (is_ratio and effect.estimate == 0):
            return None
        influence = None
        if self.influences is not None:
            first, second = self.influences
            influence = first / self.first.value - second / self.second.value if is_ratio else first - second
        return Precision(
            units=effective_sizes.units_behind(
                min(self.first.units, self.second.units), self.first.events + self.second.events
            ),
            influence=influence,
            error=effect.std_error,
            sizes=(self.first.effective_size, self.second.effective_size),
            correlation=self._correlation_of_limits,
            length=length,
            is_too_thin=self.first.is_too_thin_to_test or self.second.is_too_thin_to_test,
        )

    def _lowest_ratio(self, above: float, down: float, below: float, up: float) -> float:
        """Give the r at which Newcombe's lower limit of above − r·below is zero: Donner and Zou's MOVER."""
        constant = above**2 - down**2
        square = below**2 - up**2
        middle = above * below - self._correlation_of_distances * down * up
        divisor = middle + math.sqrt(max(middle**2 - square * constant, 0))
        return constant / divisor if constant > 0 and divisor > 0 else 0.0


def _joined(first: float, second: float, correlation: float) -> float:
    return math.sqrt(max(first**2 + second**2 - 2 * correlation * first * second, 0))


def events_by(group: Records, times: Floats) -> Floats:
    """Count those of the cause, or with weights or clusters the independent ones that they are worth."""
    if group.is_robust:
        group = with_last_weights(group)
        return np.array([effective_sizes.effective_events(group, time) for time in times])
    return np.searchsorted(group.time.compress(group.status == CAUSE), times, side="right").astype(float)


def risk_proportions(records: Records, times: Floats, variance: str) -> list[Proportions]:
    """Give two groups' incidences at each time. They are NaN once a group's follow-up has ended in censoring."""
    members = [records.of_group(group) for group in range(2)]
    if records.is_robust:
        values, covariances, influences = _robust_risks(records, times)
    else:
        influences = [None] * len(times)
        values, covariances = _plain_risks(members, times, variance)
    by_group = []
    for group, rows in enumerate(members):
        known = np.where(times <= rows.known_until(), 1, np.nan)
        risks = values[group] * known
        variances = covariances[:, group, group] * known
        by_time = np.column_stack((risks, variances, events_by(rows, times), held_cohorts_at(rows, times)))
        units = effective_sizes.units_of(rows)
        effective = effective_sizes.effective_rows(rows)
        size = effective_sizes.effective_clusters(rows)
        per_cluster = _cluster_size(rows)
        typical_size = effective if rows.has_known_weights else math.inf
        proportions = [
            Proportion(risk, spread, events, cohort, units, effective, size, per_cluster, typical_size)
            for risk, spread, events, cohort in by_time.tolist()
        ]
        by_group.append(_marked_where_thin(proportions, rows, times))
    parts = zip(by_group[0], by_group[1], covariances[:, 0, 1].tolist(), influences, strict=True)
    return [Proportions(*at_a_time) for at_a_time in parts]


def _cluster_size(group: Records) -> float:
    return 1.0 if group.cluster is None else 1 / effective_sizes.clusters_per_row(group)


def _marked_where_thin(risks: list[Proportion], group: Records, times: Floats) -> list[Proportion]:
    """The `risks` are one group's, at the `times`."""
    added = AddedSubject(group)
    variances = np.array([risk.variance for risk in risks])
    thin = np.flatnonzero(added.are_thin(times, variances))
    if not len(thin):
        return risks
    bracket = added.of_risks(times[thin], variances[thin])
    at_risk = number_at_risk(group, times[thin])
    marked = list(risks)
    for position, index in enumerate(thin):
        marked[index] = replace(risks[index], few_at_risk=at_risk[position], bracket=bracket.at(position))
    return marked


def _plain_risks(members: list[Records], times: Floats, variance: str) -> tuple[Floats, Floats]:
    values = np.empty((2, len(times)))
    covariances = np.zeros((len(times), 2, 2))
    for group, rows in enumerate(members):
        curve = aalen_johansen(EventGrid(rows))
        slots = curve.slots(times)
        values[group] = curve.incidence[slots]
        covariances[:, group, group] = pointwise_variance(curve, variance)[slots]
    return values, covariances


def _robust_risks(records: Records, times: Floats) -> tuple[Floats, Floats, list[Floats | None]]:
    """The influences are kept only with clusters."""
    influence = Influence(EventGrid(records), 2)
    slots = slots_at(influence.grid.times, times)
    covariances = np.zeros((len(times), 2, 2))
    influences: list[Floats | None] = []
    for index, slot in enumerate(slots):
        both = np.zeros((2, influence.clusters))
        for group, risk in enumerate(influence.incidence[:, slot]):
            # At 0 and 1 the influence is exactly zero, but for rounding.
            if 0 < risk < 1:
                both[group] = influence.on_risk(group, slot)
        covariances[index] = dot(both[:, np.newaxis], both)
        influences.append(None if records.cluster is None else both)
    return influence.incidence[:, slots], covariances, influences


def time_lost_proportions(process: Difference) -> Proportions:
    """Restricted mean time lost to the cause, over the interval's length: Pepe's sums with unit weight, rescaled."""
    steps = process.steps
    length = steps.end - steps.begin
    end = np.array([steps.end])
    weights = masses_of(process, 1.0) / length
    # An event at each probe would cost this proportion of the interval.
    cost = np.minimum((steps.end - process.probes) / length, 1) ** 2 * (process.cohorts > 0)
    cohorts = divide_or_zero(cost.sum(axis=1), divide_or_zero(cost, process.cohorts).sum(axis=1))
    influences = None
    if isinstance(process, RobustDifference) and steps.records.cluster is not None:
        influences = process.influences_on_sums(weights)
        covariance = dot(influences[:, np.newaxis], influences)
    else:
        covariance = process.covariance_of_sums(weights)
    proportions = []
    for group, curve in enumerate(process.curves):
        members = steps.records.of_group(group)
        proportion = Proportion(
            value=float(dot(weights, curve.incidence[curve.slots(steps.times)])),
            variance=covariance[group, group],
            events=events_by(members, end)[0],
            # A group may run out before the first probe.
            cohort=cohorts[group] or held_cohorts_at(members, end)[0],
            units=effective_sizes.units_of(members),
            rows=min(effective_sizes.effective_rows(members), len(members)),
            size=effective_sizes.effective_clusters(members),
            members=_cluster_size(members),
            is_time_lost=True,
        )
        has_late_entries = members.entry is not None and members.entry.max() > steps.begin
        if members.has_known_weights or (has_late_entries and members.fit is None):
            proportion = replace(proportion, typical_size=PER_ROW_OF_TIME_LOST * proportion.cohort * proportion.members)
        bracket = AddedSubject(members).of_time_lost(steps.begin, steps.end, proportion.variance)
        if bracket is not None:
            proportion = replace(proportion, few_at_risk=number_at_risk(members, end)[0], bracket=bracket)
        proportions.append(proportion)
    return Proportions(proportions[0], proportions[1], covariance[0, 1], influences)
