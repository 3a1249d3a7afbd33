"""Holm's (1979) adjustment for many comparisons."""

import numpy as np
from numpy.typing import ArrayLike

from pycifeq.common.arrays import Bools, Floats
from pycifeq.findings.tests import are_bounds


def holm(pvalues: ArrayLike) -> Floats:
    """NaN marks a test that was not made, and stays."""
    raw = np.asarray(pvalues, dtype=float)
    order = np.argsort(raw)[: np.count_nonzero(~np.isnan(raw))]
    adjusted = np.full_like(raw, np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(raw[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted


def are_holm_bounds(pvalues: ArrayLike, mc_errors: ArrayLike) -> Bools:
    """Whether each adjusted p-value could fall with more replicates."""
    lowest = np.where(are_bounds(pvalues, mc_errors), 0, pvalues)
    return np.asarray(holm(lowest) < holm(pvalues))
