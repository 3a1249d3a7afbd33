"""Holm's (1979) adjustment for many comparisons."""

import numpy as np
from numpy.typing import ArrayLike

from pycifeq.common.arrays import Floats


def holm(pvalues: ArrayLike) -> Floats:
    raw = np.asarray(pvalues, dtype=float)
    order = np.argsort(raw)
    adjusted = np.empty_like(raw)
    adjusted[order] = np.minimum(np.maximum.accumulate(raw[order] * np.arange(len(raw), 0, -1)), 1)
    return adjusted
