"""The smooth test: Gray's score, and two more for a trend and a bend in the ratio of the subdistribution hazards."""

import itertools
from dataclasses import replace
from functools import lru_cache

import numpy as np

from pycifeq.common.arrays import Floats, divide_or_zero
from pycifeq.estimation.influence import Influence
from pycifeq.estimation.null_model import NullModels, Tables, observed_tables
from pycifeq.estimation.risk_table import EventGrid
from pycifeq.estimation.units import count_clusters
from pycifeq.inference.battery import Battery
from pycifeq.inference.primary import smooth_needs_shuffles
from pycifeq.inference.resampling.replicates import Calibration, Pending
from pycifeq.inference.result import SMOOTH_WEIGHTS, TestResult, UndefinedTestError
from pycifeq.inference.significance.chi_square_sum import ChiSquareSum
from pycifeq.kernels import scores as kernels

_WEIGHTS = np.array(SMOOTH_WEIGHTS)


def scores(models: NullModels) -> tuple[Floats, Floats]:
    """For each data set, the scores and their covariance in the null model."""
    (count, groups, _), grid = models.cohort.shape, models.grid
    size = len(_WEIGHTS) * (groups - 1)
    score, half = np.zeros((count, size)), np.zeros((count, size, size))
    kernels.smooth_scores(
        models.arrays, models.end, grid.times, grid.edges, grid.clock, models.information_scale(),
        np.empty((kernels.GROUP_ROWS, groups)), np.empty((2, groups, size)), score, half,
    )  # fmt: skip
    return score, half + half.transpose(0, 2, 1)


def robust_scores(models: NullModels) -> tuple[Floats, Floats]:
    """The scores are linear in the curves, so each cluster's influence on them follows from that on the curves."""
    grid, (cohort, incidence, _, jump, _) = models.grid, (array[0] for array in models.arrays)
    influence, x = Influence(grid, len(cohort)), models.information_scale()[0, grid.clock]
    counts = np.isfinite(grid.times) & (grid.times <= np.repeat(models.end[0], np.diff(grid.edges)))
    shares = divide_or_zero(cohort, cohort.sum(axis=0))
    staying = 1 - divide_or_zero(jump, 1 - (shares * np.roll(incidence, 1, axis=1)).sum(axis=0))
    by_cluster = []
    for direction, group in itertools.product((1, x, (3 * x**2 - 1) / 2), range(len(cohort) - 1)):
        loadings = counts * direction * cohort[group] * (np.eye(len(cohort))[group, :, np.newaxis] - shares)  # a_jk
        by_cluster.append(influence.on_sum(loadings - np.roll(loadings * staying, -1, axis=1)))
    score, rows = scores(models)[0], np.array(by_cluster)
    # About the null hypothesis: on few clusters the variance about the estimate is too small.
    return score, (rows @ rows.T + score.T @ score / count_clusters(grid.records))[np.newaxis]


def components(score: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """For each data set, Q0, Q1 and Q2, and their degrees of freedom."""
    parts, ranks = np.zeros((2, len(score), len(_WEIGHTS)))
    kernels.split_quadratic_form(score.copy(), covariance.copy(), parts, ranks)
    return parts, ranks


def _statistics(tables: Tables) -> Floats:
    return np.asarray((components(*scores(tables.while_known))[0] * _WEIGHTS).sum(axis=1))


def smooth(battery: Battery) -> TestResult | Pending:
    method = battery.options.smooth_method
    shuffled = smooth_needs_shuffles(battery) if method == "auto" else method == "permutation"
    if shuffled and battery.records.is_robust:
        raise UndefinedTestError('Outcomes cannot be shuffled with case weights or clusters. Use method="auto".')
    if shuffled:
        observed = battery.shuffles.observed.while_known
    else:
        observed = observed_tables(EventGrid(battery.records, battery.until), battery.groups).while_known
    (parts,), (ranks,) = components(*(robust_scores if battery.records.is_robust else scores)(observed))
    statistic, dfs = float((parts * _WEIGHTS).sum()), tuple(ranks.tolist())
    result = TestResult(
        "smooth", statistic, 1.0, df=dfs[0], note=_note(dfs, battery.groups), components=tuple(parts.tolist())
    )
    if not any(dfs):
        return result
    if not shuffled:
        return replace(result, pvalue=_law(dfs).tail(statistic), critical_value=_critical(dfs, battery.options.alpha))

    def conclude(found: Calibration) -> TestResult:
        return replace(
            result, pvalue=found.pvalue, critical_value=found.critical_value, mc_error=found.mc_error,
            n_resamples=found.n_resamples,
        )  # fmt: skip

    return Pending(battery.shuffles, statistic, _statistics, conclude)


def _note(dfs: tuple[float, ...], groups: int) -> str | None:
    if not any(dfs):
        return "The smooth test has nothing to compare: no event of the cause while two groups are at risk."
    if dfs[0] < groups - 1:
        return f"The smooth test has {dfs[0]:g} of {groups - 1} degrees of freedom: some groups cannot be compared."
    return None


def _law(dfs: tuple[float, ...]) -> ChiSquareSum:
    present = np.array(dfs) > 0
    return ChiSquareSum(_WEIGHTS[present], np.array(dfs)[present])


@lru_cache(maxsize=256)
def _critical(dfs: tuple[float, ...], alpha: float) -> float:
    return _law(dfs).critical_value(alpha)
