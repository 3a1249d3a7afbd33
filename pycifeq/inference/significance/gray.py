"""Gray's (1988) K-sample test, with the variance and the handling of ties of R's cmprsk."""

import numpy as np
from scipy.special import chdtrc, chdtri

from pycifeq.common.arrays import Floats
from pycifeq.common.errors import UndefinedTestError
from pycifeq.estimation.curves.risk_table import EventGrid
from pycifeq.findings.tests import TestResult
from pycifeq.inference.inputs import TestInputs
from pycifeq.kernels.scores import TERMS, gray_scores

_BAD_VARIANCE = "its variance estimate is not positive, as happens when few subjects have heavily tied events."


def gray(inputs: TestInputs) -> TestResult:
    groups = inputs.groups
    statistic, variances = _quadratic_form(*scores(EventGrid(inputs.records, inputs.until), groups, inputs.options.rho))
    df = len(variances)
    note = None
    if df == 0:
        note = "Gray's test has nothing to compare: no event of the cause while two groups are at risk."
        return TestResult("gray", 0.0, 1.0, df=0, note=note)
    if variances.min() < 0:
        note = f"Gray's p-value is cuminc's, but do not trust it: {_BAD_VARIANCE}"
    elif df < groups - 1:
        note = f"Gray's test has {df} of {groups - 1} degrees of freedom: some groups cannot be compared."
    pvalue = float(chdtrc(df, statistic))
    critical = float(chdtri(df, inputs.options.alpha))
    return TestResult("gray", statistic, pvalue, critical, df=df, note=note)


def scores(grid: EventGrid, groups: int, rho: float) -> tuple[Floats, Floats]:
    """Give the scores and their covariance. They sum to zero, so the last group's is left out."""
    score = np.zeros(groups - 1)
    triangle = np.zeros((groups - 1, groups - 1))
    scratch = np.empty((TERMS, groups)), np.empty((2 + 2 * groups, groups - 1))
    gray_scores(grid.table(groups), grid.edges, float(rho), *scratch, score, triangle)
    with np.errstate(invalid="ignore"):
        return score, triangle + triangle.T


def _quadratic_form(score: Floats, covariance: Floats) -> tuple[float, Floats]:
    """Give scoreᵀV⁻¹score, and the eigenvalues of V that are not zero. A singular V gets its generalised inverse."""
    if np.isfinite(score).all() and np.isfinite(covariance).all():
        variances, directions = np.linalg.eigh(covariance)
        informative = np.abs(variances) > max(1e-12 * np.abs(variances).max(), 1e-14)
        projected = score @ directions
        statistic = float((projected[informative] ** 2 / variances[informative]).sum())
        if statistic >= 0 and (np.abs(projected[~informative]) < 1e-6).all():
            return statistic, variances[informative]
    raise UndefinedTestError(f"Gray's test is not defined on these data: {_BAD_VARIANCE}")
