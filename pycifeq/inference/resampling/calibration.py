"""Turning replicates into a p-value and a critical value."""

import math
from dataclasses import dataclass

import numpy as np

from pycifeq.common.arrays import Bools, Floats

# Replicates that equal the observed value in exact arithmetic must count as ties.
_TIE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Calibration:
    pvalue: float
    mc_error: float
    critical_value: float | None
    n_resamples: int
    is_exact: bool


def _with_ties(replicates: Floats) -> Floats:
    return replicates + _TIE_TOLERANCE * np.abs(replicates)


def are_as_large(replicates: Floats, observed: Floats | float) -> Bools:
    return _with_ties(replicates) >= observed


def count_as_large(replicates: Floats, observed: float) -> int:
    return int(np.count_nonzero(are_as_large(replicates, observed)))


def rejection_rank(alpha: float, total: int) -> int:
    """The largest k with k/total ≤ alpha."""
    return math.floor(alpha * total + 1e-9)


def critical_value(replicates: Floats, alpha: float, total: int | None = None) -> float | None:
    """The value that a statistic exceeds exactly when its p-value is at most `alpha`."""
    rank = rejection_rank(alpha, len(replicates) + 1 if total is None else total)
    if rank == 0:
        return None
    position = max(len(replicates) - rank, 0)
    return float(np.partition(_with_ties(replicates), position)[position])


def monte_carlo_pvalue(replicates: Floats, observed: float) -> tuple[float, float]:
    """The p-value and its standard error."""
    pvalue = (1 + count_as_large(replicates, observed)) / (len(replicates) + 1)
    return pvalue, math.sqrt(pvalue * (1 - pvalue) / len(replicates))


def calibrate(replicates: Floats, observed: float, alpha: float, *, is_exact: bool) -> Calibration:
    """If `is_exact`, the replicates are all that are possible, the observed one among them."""
    total = len(replicates)
    if is_exact:
        pvalue = count_as_large(replicates, observed) / total
        return Calibration(pvalue, 0.0, critical_value(replicates, alpha, total), total, is_exact)
    return Calibration(*monte_carlo_pvalue(replicates, observed), critical_value(replicates, alpha), total, is_exact)


def stopped_calibration(replicates: Floats, observed: float, alpha: float) -> Calibration:
    """Drawing stopped because the last replicate was as large. It then stands in for the data in the usual formula."""
    drawn = len(replicates)
    pvalue = count_as_large(replicates, observed) / drawn
    mc_error = math.sqrt(pvalue * (1 - pvalue) / drawn)
    return Calibration(pvalue, mc_error, critical_value(replicates[:-1], alpha), drawn, is_exact=False)
