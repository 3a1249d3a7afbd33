"""A score test, with the model's variance or with that of the independent units' own scores."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betainc, chdtrc

from pycifeq.common.arrays import Floats, chunks, divide_or_zero

# A direction is left out if the others leave it less than this proportion of its variance.
_COLLINEAR = 1e-9


@dataclass(frozen=True)
class ScoreTest:
    """Without degrees of freedom, there was nothing to test."""

    statistic: float
    df: int
    pvalue: float


def whitening(covariance: Floats, variances: Floats) -> Floats:
    """Give a row for each direction that has variance, scaled to a variance of 1. `variances` say what is rounding."""
    scale = divide_or_zero(1.0, np.sqrt(np.maximum(variances, 0)))
    values, vectors = np.linalg.eigh(covariance * scale * scale[:, np.newaxis])
    kept = values > _COLLINEAR
    return np.asarray((vectors[:, kept] / np.sqrt(values[kept])).T * scale)


def score_test(
    score: Floats, whiten: Floats, by_unit: Callable[[], Floats], threshold: float, is_robust: bool
) -> ScoreTest:
    """`whiten` is from the model's variance, and `by_unit` gives each unit's part of the score.

    One unlikely subject can make the model's statistic huge, and weights or clusters change its variance. So with
    those, or if p is below the `threshold`, the test is made again with the units' own variance. The larger p stands.
    """
    df = len(whiten)
    if not df:
        return ScoreTest(0.0, 0, 1.0)
    statistic = float(np.sum((whiten @ score) ** 2))
    test = ScoreTest(statistic, df, float(chdtrc(df, statistic)))
    if not is_robust and test.pvalue >= threshold:
        return test
    return replace(test, pvalue=max(test.pvalue, _robust_pvalue(whiten, by_unit())))


def _robust_pvalue(by_model: Floats, parts: Floats) -> float:
    """This is Hotelling's test that the units' parts have a mean of 0.

    The chi-square would never reject on few clusters.
    """
    units = parts.shape[1]
    covariance = np.zeros((len(by_model), len(by_model)))
    for own in chunks(units, len(parts)):
        whitened = by_model @ parts[:, own]
        covariance += whitened @ whitened.T
    whiten = whitening(covariance, np.ones(len(by_model)))
    df = len(whiten)
    if not 0 < df < units:
        return 1.0
    statistic = float(np.sum((whiten @ by_model @ parts.sum(axis=1)) ** 2))
    return float(betainc((units - df) / 2, df / 2, max(1 - statistic / units, 0)))
