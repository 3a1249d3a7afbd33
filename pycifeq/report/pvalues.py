"""P-values as text. One that no replicate reached is only an upper bound, and is shown as such."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pycifeq.common.arrays import Bools
from pycifeq.inference.result import TestResult
from pycifeq.inference.significance.holm import holm

NOTHING = "–"
AT_MOST = "≤"


def are_bounds(pvalues: ArrayLike, mc_errors: ArrayLike) -> Bools:
    """At 1/(n + 1), and nowhere else, a p-value equals its Monte Carlo error √(p(1 − p)/n)."""
    pvalues = np.asarray(pvalues, dtype=float)
    mc_errors = np.asarray(mc_errors, dtype=float)
    return np.asarray((mc_errors > 0) & np.isclose(pvalues, mc_errors, rtol=1e-9, atol=0))


def is_bound(test: TestResult) -> bool:
    return bool(are_bounds(test.pvalue, test.mc_error or 0.0))


def are_holm_bounds(pvalues: ArrayLike, mc_errors: ArrayLike) -> Bools:
    """Whether each adjusted p-value could fall with more replicates."""
    return np.asarray(holm(np.where(are_bounds(pvalues, mc_errors), 0, pvalues)) < holm(pvalues))


def _rounded_up(value: float, decimals: int) -> float:
    return float(math.ceil(value * 10**decimals - 1e-9) / 10**decimals)


def pvalue(value: float, is_bound: bool = False) -> str:
    if is_bound:
        decimals = 4 if value >= 1e-3 else 1 - math.floor(math.log10(value))
        return AT_MOST + pvalue(_rounded_up(value, decimals))
    if value >= 1e-3:
        return f"{value:.4f}"
    return f"{value:.1e}" if value >= 1e-300 else "<1e-300"


def journal_pvalue(value: float, is_bound: bool = False) -> str:
    if math.isnan(value):
        return NOTHING
    if value < 0.001:
        return "<0.001"
    decimals = 3 if value < 0.0995 else 2
    if is_bound:
        return f"{AT_MOST}{_rounded_up(value, decimals):.{decimals}f}"
    return ">0.99" if value > 0.995 else f"{value:.{decimals}f}"


def p_statement(shown: str) -> str:
    """From a p-value as text."""
    return f"p = {shown}" if shown[0].isdigit() else f"p {shown[0]} {shown[1:]}"
