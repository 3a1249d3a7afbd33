"""Dobler and Pauly's tests: Box's and Pearson's χ², the exact tail that they approximate, and the wild bootstrap.

The exact tail takes all the eigenvalues up to 200 steps. With more, it finds the largest 40 by Lanczos's method.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import chdtrc, chdtri

from pycifeq.common.arrays import Floats
from pycifeq.estimation.differences.difference import CovarianceLike, Moments
from pycifeq.findings.tests import TestResult
from pycifeq.inference.inputs import TestInputs, without_variance
from pycifeq.inference.resampling.replicates import Calibration, Pending
from pycifeq.inference.resampling.wild_bootstrap import functionals
from pycifeq.inference.significance.chi_square_sum import ChiSquareSum
from pycifeq.registry.tests import BOOTSTRAP_TESTS

_UNCOVERED_WEIGHT = "The paper's theory for Box and Pearson does not cover the Anderson-Darling weight."


@dataclass(frozen=True)
class ScaledChiSquare:
    """The law of shift + scale·χ²(df)."""

    shift: Floats
    scale: Floats
    df: Floats

    def tail(self, statistic: Floats | float) -> Floats:
        return np.asarray(chdtrc(self.df, np.maximum((statistic - self.shift) / self.scale, 0)))

    def critical_value(self, alpha: float) -> float:
        return float(self.shift + self.scale * chdtri(self.df, alpha))


def box_law(moments: Moments) -> ScaledChiSquare:
    scale = moments.variance / (2 * moments.mean)
    return ScaledChiSquare(np.zeros_like(scale), scale, moments.mean / scale)


def pearson_law(moments: Moments) -> ScaledChiSquare:
    scale = 2 * moments.gamma / moments.variance
    df = moments.variance / (2 * scale**2)
    return ScaledChiSquare(moments.mean - scale * df, scale, df)


def _chi_square_test(name: str, fit: Callable[[Moments], ScaledChiSquare], inputs: TestInputs) -> TestResult:
    statistic = inputs.cramer_von_mises
    if not inputs.integrals_vary:
        return without_variance(name, statistic)
    moments = inputs.moments
    law = fit(moments)
    return TestResult(
        name,
        statistic,
        float(law.tail(statistic)),
        law.critical_value(inputs.options.alpha),
        df=float(law.df),
        mean=float(moments.mean),
        variance=float(moments.variance),
        gamma=float(moments.gamma),
        studentized=float((statistic - moments.mean) / np.sqrt(moments.variance)),
        note=_UNCOVERED_WEIGHT if inputs.options.weight == "anderson-darling" else None,
    )


box = partial(_chi_square_test, "box", box_law)
pearson = partial(_chi_square_test, "pearson", pearson_law)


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


def cvm_limit(inputs: TestInputs) -> TestResult:
    statistic = inputs.cramer_von_mises
    if not inputs.integrals_vary:
        return without_variance("cvm_limit", statistic)
    moments = inputs.moments
    law = limit_law(inputs.process.covariance, inputs.mass, moments)
    return TestResult(
        "cvm_limit",
        statistic,
        law.tail(statistic),
        law.critical_value(inputs.options.alpha),
        mean=float(moments.mean),
        variance=float(moments.variance),
        gamma=float(moments.gamma),
    )


def oriented(name: str, values: Floats, alternative: str) -> Floats:
    """The statistic turned so that large values speak against the null hypothesis."""
    if name != "pepe" or alternative == "greater":
        return values
    return -values if alternative == "less" else np.abs(values)


def varies(inputs: TestInputs, name: str) -> bool:
    return inputs.supremum_varies if name == "ks" else inputs.integrals_vary


def _bootstrap_test(name: str, inputs: TestInputs) -> TestResult | Pending:
    row = BOOTSTRAP_TESTS.index(name)
    alternative = inputs.options.alternative
    observed = functionals(inputs.process.values[np.newaxis], inputs.mass, inputs.peak)
    statistic = float(observed[row, 0])
    if not varies(inputs, name):
        return without_variance(name, statistic)

    def measure(block: Floats) -> Floats:
        return oriented(name, block[row], alternative)

    def conclude(found: Calibration) -> TestResult:
        critical = found.critical_value
        if critical is not None and (name, alternative) == ("pepe", "less"):
            critical = -critical
        return TestResult(name, statistic, found.pvalue, critical, found.mc_error, found.n_resamples)

    return Pending(inputs.bootstrap, float(measure(observed)[0]), measure, conclude)


cvm, ks, abc, pepe = (partial(_bootstrap_test, name) for name in BOOTSTRAP_TESTS)
