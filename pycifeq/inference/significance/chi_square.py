"""The Box and Pearson tests: a χ² with the Cramér-von Mises limit's first two or three moments."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import chdtrc, chdtri

from pycifeq.common.arrays import Floats
from pycifeq.estimation.differences.covariance import Moments
from pycifeq.inference.battery import Battery, without_variance
from pycifeq.tidy.tests import TestResult

_UNCOVERED_WEIGHT = "The paper's theory for Box and Pearson does not cover the Anderson-Darling weight."


@dataclass(frozen=True)
class ScaledChiSquare:
    """This is the law of shift + scale·χ²(df)."""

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


def _test(name: str, fit: Callable[[Moments], ScaledChiSquare], battery: Battery) -> TestResult:
    statistic = battery.cramer_von_mises
    if not battery.integrals_vary:
        return without_variance(name, statistic)
    moments = battery.moments
    law = fit(moments)
    return TestResult(
        name,
        statistic,
        float(law.tail(statistic)),
        law.critical_value(battery.options.alpha),
        df=float(law.df),
        mean=float(moments.mean),
        variance=float(moments.variance),
        gamma=float(moments.gamma),
        studentized=float((statistic - moments.mean) / np.sqrt(moments.variance)),
        note=_UNCOVERED_WEIGHT if battery.options.weight == "anderson-darling" else None,
    )


box = partial(_test, "box", box_law)
pearson = partial(_test, "pearson", pearson_law)
