"""The covariance of the difference process, held as two rank-three factors and never as a matrix."""

from dataclasses import dataclass

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.kernels import covariance as kernels


@dataclass(frozen=True)
class Moments:
    """Of the limit of the Cramér-von Mises statistic, Σ λ·χ²₁. They are arrays for a block of shuffles."""

    mean: Floats  # μ = Σ λ
    variance: Floats  # σ² = 2 Σ λ²
    gamma: Floats  # γ = Σ λ³


@dataclass(frozen=True)
class Covariance:
    """For steps i ≤ j it is constant[i] + Σ slope[k, i]·level[k, j], over the groups k."""

    constant: Floats
    slope: Floats
    level: Floats

    def diagonal(self) -> Floats:
        return np.asarray(self.constant + np.einsum("ki,ki->i", self.slope, self.level))

    def times(self, vectors: Floats) -> Floats:
        """The covariance matrix times a vector, or times each row of a matrix, in linear time."""
        rows = np.array(vectors, dtype=float, order="C", ndmin=2)
        products = np.empty_like(rows)
        kernels.multiply(self.constant, self.slope, self.level, rows, products)
        return products.reshape(vectors.shape)

    def moments(self, mass: Floats) -> Moments:
        """The paper's single, double and triple integrals, exactly and in linear time."""
        return Moments(*map(np.asarray, kernels.moments(self.constant, self.slope, self.level, mass)))
