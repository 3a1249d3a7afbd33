"""The difference process W = √(n1·n2/n)·(F1⁽¹⁾ − F1⁽²⁾)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pycifeq.common.arrays import Floats, divide_or_zero, dot, starts_of_runs
from pycifeq.common.records import CAUSE, Records
from pycifeq.estimation.curves.aalen_johansen import VARIANCE_CODES, Curve, aalen_johansen, curve_of
from pycifeq.estimation.curves.risk_table import EventGrid, weight_at_risk
from pycifeq.estimation.differences.covariance import Covariance, CovarianceLike
from pycifeq.estimation.weights.pieces import effective_at_risk
from pycifeq.estimation.weights.units import clusters_per_row, effective_clusters
from pycifeq.kernels.aalen_johansen import add_group

_PROBES = 100


class Steps:
    """These are the pieces of [begin, end] on which W and its error are constant, whatever the group labels.

    A piece opens at `begin` and at each later event of the cause. Competing events open none: they
    change the estimate and its error only from the next event of the cause.
    """

    def __init__(self, records: Records, begin: float, end: float) -> None:
        self.records = records
        self.begin = begin
        self.end = end
        inside = slice(np.searchsorted(records.time, begin), np.searchsorted(records.time, end, side="right"))
        times = np.append(begin, records.time[inside].compress(records.status[inside] == CAUSE))
        self.events = len(times) - 1
        self.times: Floats = times.compress(starts_of_runs(times))


@dataclass(frozen=True)
class Difference:
    steps: Steps
    sizes: tuple[int, int]
    variance: str
    scale: float  # √(n1·n2/n)
    values: Floats  # W at each step
    covariance: CovarianceLike
    probes: Floats  # Evenly spaced times over follow-up.
    cohorts: Floats  # h, by group and probe

    @cached_property
    def curves(self) -> tuple[Curve, Curve]:
        """They are estimated again, since they take more memory than the rest and Pearson's test is done with them."""
        first, second = (EventGrid(self.steps.records.of_group(group), self.steps.end) for group in range(2))
        return aalen_johansen(first), aalen_johansen(second)

    def covariance_of_sums(self, weights: Floats) -> Floats:
        """Give the 2 × 2 matrix of the groups' curves, each summed over the steps with these weights."""
        variances = []
        for group, curve in enumerate(self.curves):
            covariance = _blank(len(weights))
            last = curve.incidence[-1]
            parts = covariance.constant, covariance.slope[group], covariance.level[group]
            add_group(curve.table, curve.times, last, VARIANCE_CODES[self.variance], 1.0, self.steps.times, *parts)
            covariance.level[group] -= last
            variances.append(max(float(dot(weights, covariance.times(weights))), 0.0))
        return np.diag(variances)

    def about_estimate(self) -> "Difference":
        """Give it with the covariance for a band, where that differs from the one for the tests."""
        return self


def _blank(steps: int) -> Covariance:
    return Covariance(np.zeros(steps), np.zeros((2, steps)), np.zeros((2, steps)))


def cohorts_at(records: Records, times: Floats) -> Floats:
    """Give h = Y/S⁻ of one group: how many units would be under observation at `times` if nobody had events."""
    return _per_survival(_units_at_risk(records, times), aalen_johansen(EventGrid(records)), times)


def held_cohorts_at(records: Records, times: Floats) -> Floats:
    """Give the same, but h keeps its last value once everybody at risk has had an event."""
    curve = aalen_johansen(EventGrid(records))
    times = np.minimum(times, curve.times[curve.survival == 0].min(initial=np.inf))
    return _per_survival(_units_at_risk(records, times), curve, times)


def _units_at_risk(records: Records, times: Floats) -> Floats:
    if records.dropout is not None:
        return effective_at_risk(records, times) * clusters_per_row(records)
    total = len(records) if records.weight is None else records.weight.sum()
    return np.asarray(weight_at_risk(records, times) * (effective_clusters(records) / total))


def _per_survival(at_risk: Floats, curve: Curve, times: Floats) -> Floats:
    return divide_or_zero(at_risk, curve.survival[np.searchsorted(curve.times, times) - 1])


def probe_times(steps: Steps, origin: float) -> Floats:
    first = origin if steps.records.entry is None else min(steps.records.entry.min(), steps.end)
    return np.asarray(first + (np.arange(_PROBES) + 0.5) / _PROBES * (steps.end - first))


def difference(steps: Steps, variance: str, origin: float) -> Difference:
    second = int(np.count_nonzero(steps.records.group))
    sizes = len(steps.records) - second, second
    squared_scale = sizes[0] * sizes[1] / sum(sizes)
    covariance = _blank(len(steps.times))
    probes = probe_times(steps, origin)
    cohorts = np.empty((2, len(probes)))
    last_values = np.empty((2, 1))
    # Each large array is let go as soon as it has served, which keeps ten million rows under a gigabyte.
    for group in range(2):
        grid = EventGrid(steps.records.of_group(group), steps.end)
        times = grid.times
        table = grid.table()
        at_risk = _units_at_risk(grid.records, probes)
        del grid
        curve = curve_of(times, table)
        cohorts[group] = _per_survival(at_risk, curve, probes)
        last_values[group] = curve.incidence[-1]
        del curve
        parts = covariance.constant, covariance.slope[group], covariance.level[group]
        add_group(table, times, last_values[group, 0], VARIANCE_CODES[variance], squared_scale, steps.times, *parts)
        del times, table
    values = squared_scale**0.5 * (covariance.level[0] - covariance.level[1])
    covariance.level[:] -= last_values
    return Difference(steps, sizes, variance, squared_scale**0.5, values, covariance, probes, cohorts)
