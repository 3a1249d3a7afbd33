"""The exact tail of Σ λ·χ²₁, the limit that Box and Pearson approximate.

Up to 200 steps it takes all eigenvalues. With more, it finds the largest 40 by Lanczos's method.
"""

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.estimation.differences.covariance import CovarianceLike, Moments
from pycifeq.inference.battery import Battery, without_variance
from pycifeq.inference.significance.chi_square_sum import ChiSquareSum
from pycifeq.tidy.tests import TestResult


def limit_law(covariance: CovarianceLike, mass: Floats, moments: Moments) -> ChiSquareSum:
    """Give all eigenvalues of a small problem; else the leading ones, and one χ² with the others' moments."""
    mean = float(moments.mean)
    size = len(mass)
    shares, is_whole = covariance.spectrum(mass, mean)
    dfs = np.ones(len(shares))
    rest = 1 - shares.sum()
    if not is_whole and rest > 1e-12:
        rest_squared = float(moments.variance) / (2 * mean**2) - shares @ shares
        # The bounds hold exactly; they matter only when the subtraction has left rounding error.
        scale = min(max(rest_squared / rest, rest / size), shares.min())
        shares = np.append(shares, scale)
        dfs = np.append(dfs, rest / scale)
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
