"""The difference process W = √(n1·n2/n)·(F1⁽¹⁾ − F1⁽²⁾) and its covariance, with or without weights and clusters.

With weights or clusters, no matrix of rows by times is needed:

- A cluster's influence U_c is a combination of three shared functions of time, whose coefficients change only when a
  row enters or leaves. So the variance is a quadratic form in a small running matrix.
- A bootstrap replicate, with a multiplier for each cluster, is one weighted tally. With its transpose that multiplies
  the covariance by a vector. Pearson's and Box's moments come from the eigenvalues: all of them up to 500 steps or
  clusters on moderate data, else the leading 40, which gives p-values to about five digits.

With C clusters and C below 200, the paper's tests take U_c + W/C for U_c, which gives the variance about the null.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from pycifeq.common.arrays import Floats, Ints, divide_or_zero, dot, starts_of_runs
from pycifeq.common.records import CAUSE, Records
from pycifeq.estimation.curves.aalen_johansen import VARIANCE_CODES, Curve, aalen_johansen, curve_of
from pycifeq.estimation.curves.influence import Influence
from pycifeq.estimation.curves.risk_table import EventGrid, slots_at, weight_at_risk
from pycifeq.estimation.weights import effective_sizes
from pycifeq.estimation.weights.pieces import effective_at_risk
from pycifeq.kernels import difference as kernels
from pycifeq.kernels.aalen_johansen import add_group

_LEADING_EIGENVALUES = 40
_DENSE_STEPS = 200
_PROBES = 100
# With fewer clusters, the paper's tests need the covariance about the null hypothesis to hold their level.
_MANY_CLUSTERS = 200
# All eigenvalues are found up to this many steps or clusters, as long as that is this little work.
_DENSE_SIZE = 500
_DENSE_WORK = 2e7


@dataclass(frozen=True)
class Moments:
    """The moments of the limit of the Cramér-von Mises statistic, Σ λ·χ²₁.

    They are arrays for a block of shuffles.
    """

    mean: Floats  # μ = Σ λ
    variance: Floats  # σ² = 2 Σ λ²
    gamma: Floats  # γ = Σ λ³


class CovarianceLike(Protocol):
    def diagonal(self) -> Floats: ...

    def moments(self, mass: Floats) -> Moments: ...

    def spectrum(self, mass: Floats, mean: float) -> tuple[Floats, bool]:
        """Give the λ as shares of their sum, the `mean`; and whether those are all, or the leading ones."""


@dataclass(frozen=True)
class Covariance:
    """For steps i ≤ j it is constant[i] + Σ slope[k, i]·level[k, j], over the groups k."""

    constant: Floats
    slope: Floats
    level: Floats

    def diagonal(self) -> Floats:
        return np.asarray(self.constant + np.einsum("ki,ki->i", self.slope, self.level))

    def times(self, vectors: Floats) -> Floats:
        """Give the covariance matrix times a vector, or times each row of a matrix, in linear time."""
        rows = np.array(vectors, dtype=float, order="C", ndmin=2)
        products = np.empty_like(rows)
        kernels.multiply(self.constant, self.slope, self.level, rows, products)
        return products.reshape(vectors.shape)

    def moments(self, mass: Floats) -> Moments:
        """Give the paper's single, double and triple integrals, exactly and in linear time."""
        return Moments(*map(np.asarray, kernels.moments(self.constant, self.slope, self.level, mass)))

    def spectrum(self, mass: Floats, mean: float) -> tuple[Floats, bool]:
        root = np.sqrt(mass / mean)
        is_whole = len(mass) <= _DENSE_STEPS
        return eigenvalues(lambda vectors: root * self.times(root * vectors), len(mass), is_whole=is_whole), is_whole


def eigenvalues(multiply: Callable[[Floats], Floats], size: int, *, is_whole: bool) -> Floats:
    """Give all those above rounding, or the leading ones. The matrix has trace 1, and `multiply` applies it to rows."""
    if is_whole:
        values = np.linalg.eigvalsh(multiply(np.eye(size)))
    else:
        from scipy.sparse.linalg import LinearOperator, eigsh

        operator = LinearOperator((size, size), matvec=lambda v: multiply(v.reshape(1, -1))[0], dtype=float)
        start = np.random.default_rng(0).standard_normal(size)
        values = eigsh(operator, _LEADING_EIGENVALUES, which="LA", v0=start, tol=1e-10, return_eigenvectors=False)
    return np.asarray(values[values > 1e-14])


class Steps:
    """The pieces of [begin, end] on which W and its error are constant, whatever the group labels.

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
        """The two curves, estimated again, since they take much memory and Pearson's test is done with them."""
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


def _cohorts_at(records: Records, times: Floats) -> Floats:
    """Give h = Y/S⁻ of one group: how many units would be under observation at `times` if nobody had events."""
    return _per_survival(_units_at_risk(records, times), aalen_johansen(EventGrid(records)), times)


def held_cohorts_at(records: Records, times: Floats) -> Floats:
    """Give the same, but h keeps its last value once everybody at risk has had an event."""
    curve = aalen_johansen(EventGrid(records))
    times = np.minimum(times, curve.times[curve.survival == 0].min(initial=np.inf))
    return _per_survival(_units_at_risk(records, times), curve, times)


def _units_at_risk(records: Records, times: Floats) -> Floats:
    if records.dropout is not None:
        return effective_at_risk(records, times) * effective_sizes.clusters_per_row(records)
    total = len(records) if records.weight is None else records.weight.sum()
    return np.asarray(weight_at_risk(records, times) * (effective_sizes.effective_clusters(records) / total))


def _per_survival(at_risk: Floats, curve: Curve, times: Floats) -> Floats:
    return divide_or_zero(at_risk, curve.survival[np.searchsorted(curve.times, times) - 1])


def _probe_times(steps: Steps, origin: float) -> Floats:
    first = origin if steps.records.entry is None else min(steps.records.entry.min(), steps.end)
    return np.asarray(first + (np.arange(_PROBES) + 0.5) / _PROBES * (steps.end - first))


def difference(steps: Steps, variance: str, origin: float) -> Difference:
    second = int(np.count_nonzero(steps.records.group))
    sizes = len(steps.records) - second, second
    squared_scale = sizes[0] * sizes[1] / sum(sizes)
    covariance = _blank(len(steps.times))
    probes = _probe_times(steps, origin)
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


@dataclass(frozen=True)
class RobustCovariance:
    """Σ_c (U_c + shift)·(U_c + shift)ᵀ, where U_c is a cluster's influence on W at the `slots`."""

    influence: Influence
    slots: Ints
    scale: float
    shift: Floats
    _spectra: dict[bytes, tuple[Floats, bool]] = field(default_factory=dict, init=False)

    @cached_property
    def _variance(self) -> Floats:
        return self.scale**2 * self.influence.variance()[self.slots]

    def diagonal(self) -> Floats:
        return self._variance + self.influence.clusters * self.shift**2

    def replicates(self, multipliers: Floats) -> Floats:
        errors = self.influence.errors(multipliers).take(self.slots, axis=2)
        return np.asarray(self.scale * (errors[:, 0] - errors[:, 1]) + np.outer(multipliers.sum(axis=1), self.shift))

    def on_curves(self, first: Floats, second: Floats) -> Floats:
        """Give each cluster's influence on the sum of the two curves with these coefficients at the steps."""
        coefficients = np.zeros_like(self.influence.incidence)
        coefficients[:, self.slots] = first, second
        return self.influence.on_sum(coefficients)

    def _by_cluster(self, vector: Floats) -> Floats:
        return self.scale * self.on_curves(vector, -vector) + dot(vector, self.shift)

    def times(self, vectors: Floats) -> Floats:
        rows = [self.replicates(self._by_cluster(vector)[np.newaxis]) for vector in np.atleast_2d(vectors)]
        return np.reshape(rows, vectors.shape)

    def spectrum(self, mass: Floats, mean: float) -> tuple[Floats, bool]:
        """The eigenvalues are the same over clusters as over steps, so the fewer are taken."""
        if (key := mass.tobytes()) not in self._spectra:
            root = np.sqrt(mass / mean)
            size = min(len(mass), self.influence.clusters)

            def multiply(vectors: Floats) -> Floats:
                if size == len(mass):
                    return np.asarray(root * self.times(root * vectors))
                return np.array([self._by_cluster(root**2 * self.replicates(row[np.newaxis])[0]) for row in vectors])

            is_cheap = size <= _DENSE_SIZE and size * len(self.influence.grid.slots) <= _DENSE_WORK
            is_whole = is_cheap or size <= 4 * _LEADING_EIGENVALUES
            self._spectra[key] = eigenvalues(multiply, size, is_whole=is_whole), is_whole
        return self._spectra[key]

    def moments(self, mass: Floats) -> Moments:
        """The eigenvalues that Lanczos leaves out are taken to fall off as those of a Brownian motion do."""
        mean = float(dot(self.diagonal(), mass))
        shares, is_whole = self.spectrum(mass, mean)
        rest = 0 if is_whole else max(1 - shares.sum(), 0)
        least = shares.min()
        squares = np.sum(shares**2) + rest * least / 3
        cubes = np.sum(shares**3) + rest * least**2 / 5
        return Moments(np.asarray(mean), np.asarray(2 * squares * mean**2), np.asarray(cubes * mean**3))


@dataclass(frozen=True)
class RobustDifference(Difference):
    covariance: RobustCovariance

    def influences_on_sums(self, weights: Floats) -> Floats:
        """The influences by group, and by cluster as `with_numbered_clusters` has them."""
        nothing = np.zeros_like(weights)
        return np.array([self.covariance.on_curves(weights, nothing), self.covariance.on_curves(nothing, weights)])

    def covariance_of_sums(self, weights: Floats) -> Floats:
        both = self.influences_on_sums(weights)
        return dot(both[:, np.newaxis], both)

    def about_estimate(self) -> "RobustDifference":
        return replace(self, covariance=replace(self.covariance, shift=np.zeros_like(self.values)))


def robust_difference(steps: Steps, origin: float) -> RobustDifference:
    """The difference process, with the covariance for the tests. The groups' sizes are their numbers of clusters."""
    influence = Influence(EventGrid(effective_sizes.with_numbered_clusters(steps.records), steps.end), 2)
    members = [steps.records.of_group(group) for group in range(2)]
    probes = _probe_times(steps, origin)
    first, second = map(effective_sizes.count_clusters, members)
    scale = (first * second / (first + second)) ** 0.5
    slots = slots_at(influence.grid.times, steps.times)
    values = scale * (influence.incidence[0, slots] - influence.incidence[1, slots])
    shift = values / influence.clusters * (influence.clusters < _MANY_CLUSTERS)
    cohorts = np.array([_cohorts_at(rows, probes) for rows in members])
    covariance = RobustCovariance(influence, slots, scale, shift)
    return RobustDifference(steps, (first, second), "robust", scale, values, covariance, probes, cohorts)
