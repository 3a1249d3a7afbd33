"""The exact tail of Σ λ·χ²₁, the limit that Box and Pearson approximate."""

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.estimation.covariance import Covariance, Moments
from pycifeq.inference.battery import Battery, without_variance
from pycifeq.inference.chi_square_sum import ChiSquareSum
from pycifeq.inference.result import TestResult

_DENSE_STEPS = 200
_LEADING_EIGENVALUES = 40


def limit_law(covariance: Covariance, mass: Floats, moments: Moments) -> ChiSquareSum:
    """All eigenvalues of a small problem; else the leading ones, and one χ² with the others' moments."""
    mean, size = float(moments.mean), len(mass)
    root: Floats = np.sqrt(mass / mean)

    def multiply(vectors: Floats) -> Floats:
        return root * covariance.times(root * vectors)

    if size <= _DENSE_STEPS:
        shares = np.linalg.eigvalsh(multiply(np.eye(size)))
    else:
        from scipy.sparse.linalg import LinearOperator, eigsh

        operator = LinearOperator((size, size), matvec=lambda v: multiply(v.ravel()), dtype=float)
        start = np.random.default_rng(0).standard_normal(size)
        shares = eigsh(operator, _LEADING_EIGENVALUES, which="LA", v0=start, tol=1e-10, return_eigenvectors=False)
    shares = shares[shares > 1e-14]
    dfs = np.ones(len(shares))
    rest = 1 - shares.sum()
    if size > _DENSE_STEPS and rest > 1e-12:
        rest_squared = float(moments.variance) / (2 * mean**2) - shares @ shares
        # The bounds hold exactly; they matter only when the subtraction has left rounding error.
        scale = min(max(rest_squared / rest, rest / size), shares.min())
        shares, dfs = np.append(shares, scale), np.append(dfs, rest / scale)
    return ChiSquareSum(shares * mean, dfs)


def cvm_limit(battery: Battery) -> TestResult:
    statistic = battery.cramer_von_mises
    if not battery.integrals_vary:
        return without_variance("cvm_limit", statistic)
    moments = battery.moments
    law = limit_law(battery.process.covariance, battery.mass, moments)
    return TestResult(
        "cvm_limit",
        statistic,
        law.tail(statistic),
        law.critical_value(battery.options.alpha),
        mean=float(moments.mean),
        variance=float(moments.variance),
        gamma=float(moments.gamma),
    )
