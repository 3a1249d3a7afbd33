"""The covariance of the difference process, held as two rank-three factors and never as a matrix."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.kernels import covariance as kernels

LEADING_EIGENVALUES = 40
_DENSE_STEPS = 200


@dataclass(frozen=True)
class Moments:
    """These are the moments of the limit of the Cramér-von Mises statistic, Σ λ·χ²₁.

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
        values = eigsh(operator, LEADING_EIGENVALUES, which="LA", v0=start, tol=1e-10, return_eigenvectors=False)
    return np.asarray(values[values > 1e-14])
