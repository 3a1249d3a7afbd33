"""The covariance of the difference process, held as two rank-three factors and never as a matrix."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pycifeq.common.arrays import Floats, dot, sum_after, sum_before

Factor = tuple[Floats, Floats, Floats]


@dataclass(frozen=True)
class Moments:
    """Of the limit of the Cramér-von Mises statistic, Σ λ·χ²₁."""

    mean: Floats  # μ = Σ λ
    variance: Floats  # σ² = 2 Σ λ²
    gamma: Floats  # γ = Σ λ³


@dataclass(frozen=True)
class Covariance:
    """For steps i ≤ j the covariance is earlier[i] · later[j]: the vectors p and q of docs/methods.md."""

    earlier: Factor
    later: Factor

    def diagonal(self) -> Floats:
        return _inner(self.earlier, self.later)

    def times(self, vector: Floats) -> Floats:
        """The covariance matrix times `vector`, in linear time."""
        product = self.diagonal() * vector
        for earlier, later in zip(self.earlier, self.later, strict=True):
            product += later * sum_before(earlier * vector) + earlier * sum_after(later * vector)
        return product

    def moments(self, mass: Floats) -> Moments:
        """The paper's single, double and triple integrals, exactly and in linear time."""
        from_before = _running_outer_product(mass, self.earlier, self.later, sum_before)  # P·q
        from_after = _running_outer_product(mass, self.later, self.earlier, sum_after)  # Q·p
        own = mass * self.diagonal()  # z
        before = mass * _inner(self.later, from_before)  # e
        after = mass * _inner(self.earlier, from_after)  # f
        squared = own * own
        return Moments(
            mean=own.sum(axis=-1),
            variance=2 * (squared.sum(axis=-1) + 2 * before.sum(axis=-1)),
            gamma=dot(own, squared + 3 * (before + after)) + 6 * dot(mass, _inner(from_before, from_after)),
        )


def _inner(left: Factor, right: Factor) -> Floats:
    total = left[0] * right[0]
    total += left[1] * right[1]
    total += left[2] * right[2]
    return total


def _running_outer_product(
    mass: Floats, summed: Factor, applied_to: Factor, running_sum: Callable[[Floats], Floats]
) -> Factor:
    """At each step, the running sum of mass·v·vᵀ over `summed`, times that step's `applied_to`."""
    rows = [np.zeros_like(summed[1]) for _ in range(3)]
    for row in range(3):
        weighted = mass * summed[row]
        for column in range(row, 3):
            entry = running_sum(weighted * summed[column])
            if column != row:
                rows[column] += entry * applied_to[row]
            entry *= applied_to[column]
            rows[row] += entry
    return rows[0], rows[1], rows[2]
