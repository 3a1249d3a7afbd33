"""One p-value from those of the copies, by the D2 rule of Li, Meng, Raghunathan and Rubin (1991)."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import betaincc, chdtrc, chdtri

from pycifeq.inference.pooling.rubin import between_variance

# A p-value of 0 has no quantile.
_SMALLEST = 1e-300
# With more degrees of freedom below, the F distribution is the χ² distribution.
_MOST_DF = 1e15


def pooled_pvalue(pvalues: Sequence[float], df: float) -> float:
    """Each becomes its χ² quantile on `df` degrees of freedom. There is no test unless every copy has one."""
    if np.isnan(pvalues).any():
        return math.nan
    if min(pvalues) == max(pvalues):
        return pvalues[0]
    copies = len(pvalues)
    quantiles = chdtri(df, np.clip(pvalues, _SMALLEST, 1))
    increase = float(between_variance(np.sqrt(quantiles)))
    statistic = max((quantiles.mean() / df - increase * (copies + 1) / (copies - 1)) / (1 + increase), 0)
    below = math.inf if increase == 0 else df ** (-3 / copies) * (copies - 1) * (1 + 1 / increase) ** 2
    if below > _MOST_DF:
        return float(chdtrc(df, df * statistic))
    # This is the tail of F, in a form that keeps its digits with many degrees of freedom.
    return float(betaincc(df / 2, below / 2, df * statistic / (below + df * statistic)))


def pooled_mc_error(pvalues: Sequence[float], mc_errors: Sequence[float], df: float) -> float:
    """The copies draw independently. Each one's error counts by how far it would move the pooled p-value."""
    pooled = pooled_pvalue(pvalues, df)
    moves = []
    for copy, error in enumerate(mc_errors):
        moved = list(pvalues)
        moved[copy] = min(moved[copy] + error, 1)
        moves.append(pooled_pvalue(moved, df) - pooled)
    return math.hypot(*moves)
