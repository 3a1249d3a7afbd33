"""The Box and Pearson tests: a χ² with the Cramér-von Mises limit's first two or three moments."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, chdtri

from pycifeq.common.arrays import Bools, Floats, dot
from pycifeq.estimation.covariance import Moments
from pycifeq.estimation.difference import Difference
from pycifeq.inference.result import TestResult

# W's variance is of order one, so a mean variance below this is what rounding leaves of zero.
_NO_VARIANCE = 1e-14


def lacks_variance(mean: Floats | float, mass: Floats) -> Bools:
    return np.asarray(mean <= _NO_VARIANCE * mass.sum(axis=-1))


def cramer_von_mises(process: Difference, mass: Floats) -> Floats:
    return dot(process.values**2, mass)


@dataclass(frozen=True)
class ScaledChiSquare:
    """The law of shift + scale·χ²(df)."""

    shift: Floats
    scale: Floats
    df: Floats

    def tail(self, statistic: Floats) -> Floats:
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


LAWS = {"box": box_law, "pearson": pearson_law}


def chi_square_test(name: str, statistic: Floats, moments: Moments, alpha: float) -> TestResult:
    law = LAWS[name](moments)
    return TestResult(
        name,
        float(statistic),
        float(law.tail(statistic)),
        law.critical_value(alpha),
        df=float(law.df),
        mean=float(moments.mean),
        variance=float(moments.variance),
        gamma=float(moments.gamma),
        studentized=float((statistic - moments.mean) / np.sqrt(moments.variance)),
    )


def pearson_pvalues(process: Difference, mass: Floats) -> Floats:
    """For a batch. Without variance, curves that differ get 0 and curves that agree get 1."""
    statistic, moments = cramer_von_mises(process, mass), process.covariance.moments(mass)
    flat = lacks_variance(moments.mean, mass)
    with np.errstate(all="ignore"):
        pvalues = pearson_law(moments).tail(statistic)
    return np.where(flat, lacks_variance(statistic, mass).astype(float), pvalues)
