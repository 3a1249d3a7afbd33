"""The difference process with case weights or clusters.

No matrix of rows by times is needed:

- A cluster's influence U_c is a combination of three shared functions of time, whose coefficients change only when a
  row enters or leaves. So the variance is a quadratic form in a small running matrix.
- A bootstrap replicate, with a multiplier for each cluster, is one weighted tally. With its transpose that multiplies
  the covariance by a vector. Pearson's and Box's moments come from the eigenvalues: all of them up to 500 steps or
  clusters on moderate data, else the leading 40, which gives p-values to about five digits.

With C clusters and C below 200, the paper's tests take U_c + W/C for U_c, which gives the variance about the null.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pycifeq.common.arrays import Floats, Ints, dot
from pycifeq.estimation.curves.influence import Influence
from pycifeq.estimation.curves.risk_table import EventGrid, slots_at
from pycifeq.estimation.differences.covariance import LEADING_EIGENVALUES, Moments, eigenvalues
from pycifeq.estimation.differences.difference import Difference, Steps, cohorts_at, probe_times
from pycifeq.estimation.weights.units import count_clusters, with_numbered_clusters

# With fewer clusters, the paper's tests need the covariance about the null hypothesis to hold their level.
_MANY_CLUSTERS = 200
# All eigenvalues are found up to this many steps or clusters, as long as that is this little work.
_DENSE_SIZE = 500
_DENSE_WORK = 2e7


@dataclass(frozen=True)
class RobustCovariance:
    """This is Σ_c (U_c + shift)·(U_c + shift)ᵀ, where U_c is a cluster's influence on W at the `slots`."""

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
            is_whole = is_cheap or size <= 4 * LEADING_EIGENVALUES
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
        """They are by group, and by cluster as `with_numbered_clusters` has them."""
        nothing = np.zeros_like(weights)
        return np.array([self.covariance.on_curves(weights, nothing), self.covariance.on_curves(nothing, weights)])

    def covariance_of_sums(self, weights: Floats) -> Floats:
        both = self.influences_on_sums(weights)
        return dot(both[:, np.newaxis], both)

    def about_estimate(self) -> "RobustDifference":
        return replace(self, covariance=replace(self.covariance, shift=np.zeros_like(self.values)))


def robust_difference(steps: Steps, origin: float) -> RobustDifference:
    """Its covariance is that for the tests. The groups' sizes are their numbers of clusters."""
    influence = Influence(EventGrid(with_numbered_clusters(steps.records), steps.end), 2)
    members = [steps.records.of_group(group) for group in range(2)]
    probes = probe_times(steps, origin)
    first, second = map(count_clusters, members)
    scale = (first * second / (first + second)) ** 0.5
    slots = slots_at(influence.grid.times, steps.times)
    values = scale * (influence.incidence[0, slots] - influence.incidence[1, slots])
    shift = values / influence.clusters * (influence.clusters < _MANY_CLUSTERS)
    cohorts = np.array([cohorts_at(rows, probes) for rows in members])
    covariance = RobustCovariance(influence, slots, scale, shift)
    return RobustDifference(steps, (first, second), "robust", scale, values, covariance, probes, cohorts)
