"""The test that an effect size is the same in all subgroups of one variable. See "Interaction" in docs/methods.md.

Level s has the effect θ_s and the variance v_s. For a ratio, v_s is that of its interval. A difference takes v_s from
the null hypothesis:

1. Group k has the effective size n_k = p_k(1 − p_k)/se_k². Where p_k is 0 or 1, n_k is the size that Wilson's limits
   use. Where those limits apply, n_k is at most the effective number of rows, or 1.5 times that for time lost. Time
   lost is treated as a proportion of the interval.
2. δ is the mean of the levels' differences, weighted by 1/(1/n_0 + 1/n_1).
3. In each level, take the two risks that differ by δ and keep the level's mean risk, at least .5/(n_0 + n_1) from 0 and
   1.
4. v_s is the variance of their difference, from p(1 − p)/n_k and any correlation between the groups.

With weights or clusters, each v_s is based on m_s units. That is the effective number in the smaller group, or the
effective number of events in the two groups if that is less. The events count as at least 4. v_s is multiplied by
m_s/(m_s − 1), and p comes from Welch's F approximation with m_s − 1 degrees of freedom for each level.

Where clusters span the levels, their influences give the correlations of the θ_s, and the statistic is Wald's for equal
effects. Its p is the larger of Welch's and that of Hotelling's T² on the effective number of clusters. No test is made
unless that number is above the number of levels.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, fdtrc

from pycifeq.common.arrays import Floats
from pycifeq.findings.effect import Effect, Precision
from pycifeq.findings.summary import Interaction
from pycifeq.registry.measures import MEASURES

# Below this, a ratio has no variance but for rounding.
_NO_ERROR = 1e-7
_SINGULAR = 1e10


def is_testable(effect: Effect) -> bool:
    if effect.precision is None or effect.precision.is_too_thin or not math.isfinite(effect.estimate):
        return False
    if MEASURES[effect.measure].scale.is_ratio:
        return effect.estimate > 0 and effect.precision.error > _NO_ERROR
    return min(effect.precision.sizes) > 0


def with_test(question: Interaction, effects: Sequence[Effect], clusters: float) -> Interaction:
    """Compare two or more `effects` that are testable. `clusters` is the effective number in all their subgroups.

    Where clusters span the subgroups and are too few for that, the numbers stay NaN.
    """
    precisions = [effect.precision for effect in effects if effect.precision is not None]
    estimates = np.array([effect.estimate for effect in effects])
    if MEASURES[effects[0].measure].scale.is_ratio:
        estimates = np.log(estimates)
        variances = np.array([precision.error**2 for precision in precisions])
    else:
        variances = _variances_under_the_null(effects, precisions)
    # As for the intervals: a robust variance from few units is too small, and itself uncertain.
    units = np.maximum([precision.units for precision in precisions], 2)
    variances = variances / (1 - 1 / units)

    df = len(effects) - 1
    correlations = _correlations(precisions)
    is_joint = bool(np.triu(correlations, 1).any())
    errors = np.sqrt(variances)
    statistic = _distance_from_equal(estimates, errors, correlations)
    if math.isnan(statistic) or (is_joint and clusters <= df + 1):
        return replace(question, is_joint=is_joint)
    pvalue = _welch(statistic, variances, units)
    if is_joint:
        pvalue = max(pvalue, _hotelling(statistic, df, clusters))
    return replace(question, statistic=statistic, df=df, pvalue=pvalue, is_joint=is_joint)


def _variances_under_the_null(effects: Sequence[Effect], precisions: Sequence[Precision]) -> Floats:
    """A difference needs these, since its own variance is small just where chance has made it extreme."""
    length = precisions[0].length
    first, second = np.array([(effect.first, effect.second) for effect in effects]).T / length
    first_size, second_size = np.array([precision.sizes for precision in precisions]).T
    size = first_size + second_size
    common = np.average(first - second, weights=first_size * second_size / size)
    mean = (first_size * first + second_size * second) / size
    margin = np.minimum(0.5 / size, 0.5)
    first = np.clip(mean + common * second_size / size, margin, 1 - margin)
    second = np.clip(mean - common * first_size / size, margin, 1 - margin)
    first_variance = first * (1 - first) / first_size
    second_variance = second * (1 - second) / second_size
    correlation = np.array([precision.correlation for precision in precisions])
    variance = first_variance + second_variance - 2 * correlation * np.sqrt(first_variance * second_variance)
    return np.asarray(length**2 * variance)


def _correlations(precisions: Sequence[Precision]) -> Floats:
    """The subgroups' estimates are correlated through the clusters that they share."""
    influences = [np.zeros(0) if precision.influence is None else precision.influence for precision in precisions]
    by_cluster = np.zeros((len(influences), max(map(len, influences))))
    for row, influence in zip(by_cluster, influences, strict=True):
        if influence.any():
            row[: len(influence)] = influence / np.linalg.norm(influence)
    correlations = by_cluster @ by_cluster.T
    np.fill_diagonal(correlations, 1)
    return correlations


def _distance_from_equal(estimates: Floats, errors: Floats, correlations: Floats) -> float:
    """Give Wald's statistic, which for independent subgroups is Cochran's Q. It is NaN without variance."""
    best = int(np.argmin(errors))
    contrasts = np.delete(np.eye(len(estimates)) - np.eye(len(estimates))[best], best, axis=0)
    contrasts /= np.delete(errors, best)[:, np.newaxis]
    covariance = contrasts @ (correlations * np.outer(errors, errors)) @ contrasts.T
    if np.linalg.eigvalsh(covariance).min() < 1 / _SINGULAR:
        return math.nan
    differences = contrasts @ estimates
    return float(differences @ np.linalg.solve(covariance, differences))


def _welch(statistic: float, variances: Floats, units: Floats) -> float:
    """Welch's (1951) approximation is χ² where the variances count as known."""
    levels = len(variances)
    shares = (1 / variances) / (1 / variances).sum()
    uncertainty = float(np.sum((1 - shares) ** 2 / (units - 1))) / (levels**2 - 1)
    if uncertainty == 0:
        return float(chdtrc(levels - 1, statistic))
    ratio = statistic / (levels - 1) / (1 + 2 * (levels - 2) * uncertainty)
    return float(fdtrc(levels - 1, 1 / (3 * uncertainty), ratio))


def _hotelling(statistic: float, df: int, clusters: float) -> float:
    """Hotelling's T² allows for correlations that were estimated from so many clusters."""
    return float(fdtrc(df, clusters - df, statistic * (clusters - df) / (df * (clusters - 1))))
