"""The smooth test: Gray's score, and two more for a trend and a bend in the ratio of the subdistribution hazards."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from pycifeq.common.arrays import Floats, divide_or_zero, sums_by
from pycifeq.common.errors import counted
from pycifeq.estimation.curves.risk_table import EventGrid
from pycifeq.estimation.differences.null_model import DIRECTIONS, NullModels, Tables, observed_tables
from pycifeq.estimation.differences.weighted_scores import WeightedScores, WeightedSets, observed_sets
from pycifeq.estimation.weights.effective_sizes import without_bias
from pycifeq.findings.tests import SMOOTH_WEIGHTS, TestResult
from pycifeq.inference.inputs import TestInputs
from pycifeq.inference.resampling.redraws import ClusterShuffles, Redraws, can_redraw, can_shuffle_clusters
from pycifeq.inference.resampling.replicates import Calibration, Pending, ReplicateSource
from pycifeq.inference.resampling.shuffles import WeightedShuffles
from pycifeq.inference.running import smooth_needs_shuffles
from pycifeq.inference.significance.chi_square_sum import ChiSquareSum
from pycifeq.kernels.cholesky import factorise

# For each data set, Q0, Q1 and Q2, and their degrees of freedom.
Components = tuple[Floats, Floats]

_WEIGHTS = np.array(SMOOTH_WEIGHTS)
# The design effect is pulled toward 1 by about this many events.
_PRIOR_EVENTS = 3


def scores(models: NullModels) -> tuple[Floats, Floats]:
    """Give for each data set the scores and their covariance in the null model."""
    by_stratum, covariance = models.smooth_scores()
    return by_stratum.sum(axis=1), covariance


def _roots(covariance: Floats) -> tuple[Floats, Floats]:
    """Give the lower Cholesky factors L, and L⁻¹. A direction without variance is zero in both."""
    upper = covariance.copy()
    inverse = np.empty(covariance.shape)
    factorise(upper, inverse)
    return upper.transpose(0, 2, 1), inverse


def _by_direction(values: Floats) -> Floats:
    return np.asarray(values.reshape(len(values), DIRECTIONS, -1).sum(axis=2, dtype=float))


def _ranks(inverse_root: Floats) -> Floats:
    return _by_direction(np.sign(inverse_root.diagonal(axis1=1, axis2=2)))


def components(score: Floats, covariance: Floats) -> Components:
    inverse_root = _roots(covariance)[1]
    return _by_direction((inverse_root @ score[..., np.newaxis]) ** 2), _ranks(inverse_root)


def plain_components(tables: Tables) -> Components:
    return components(*scores(tables.while_known))


def own_variance_components(sets: WeightedSets) -> Components:
    weighted = WeightedScores(sets)
    return components(weighted.score, weighted.own_covariance())


class _Whitened:
    """Each data set's scores, R, M and P, in the terms in which the null model's V0 is the identity."""

    def __init__(self, sets: WeightedSets) -> None:
        weighted = WeightedScores(sets)
        whiten = _roots(weighted.null_covariance)[1]
        self.score = whiten @ weighted.score[..., np.newaxis]
        self.ranks = _ranks(whiten)
        self.robust, self.independent = (
            whiten @ covariance @ whiten.transpose(0, 2, 1)
            for covariance in (weighted.robust_covariance(), weighted.independent_covariance())
        )
        self.pull = np.multiply.outer(_PRIOR_EVENTS / weighted.fewest_events, np.eye(whiten.shape[1]))


def design_effect_components(sets: WeightedSets, lost_effect: float = 1.0) -> Components:
    """Give the null model's variance times the design effect, R + P over M + P.

    Shuffling takes the clusters' design effect out of R. P is divided by that `lost_effect` too, or it would steady
    the replicates more than it does the data.
    """
    parts = _Whitened(sets)
    score = _impartial_root(parts.independent + parts.pull) @ parts.score
    return components(score[..., 0], parts.robust + parts.pull / lost_effect)[0], parts.ranks


def _design_effect_of_level(sets: WeightedSets) -> float:
    """The design effect of the first score, which is at least 1."""
    parts = _Whitened(sets)
    level = slice(len(sets.numbering) - 1)
    robust, independent = (
        float((part + parts.pull)[0, level, level].trace()) for part in (parts.robust, parts.independent)
    )
    return robust / independent if robust > independent > 0 else 1.0


def _impartial_root(covariance: Floats) -> Floats:
    """A root that is triangular over the directions, to keep them nested, and symmetric over the unordered groups."""
    root = _roots(covariance)[0]
    width = covariance.shape[1] // DIRECTIONS
    for first in range(0, covariance.shape[1] * (width > 1), width):
        block = slice(first, first + width)
        left, _, right = np.linalg.svd(root[:, block, block])
        root[:, :, block] = root[:, :, block] @ (left @ right).transpose(0, 2, 1)
    return root


def large_sample_components(inputs: TestInputs) -> Components:
    """Known weights then need no design effect: each group's own variance can be trusted."""
    records = inputs.records
    groups = inputs.groups
    if not records.is_robust:
        return plain_components(observed_tables(EventGrid(records, inputs.until), groups))
    if records.fit is None:
        return own_variance_components(
            observed_sets(EventGrid(without_bias(records, inputs.until), inputs.until), groups)
        )
    return _with_design_effect(inputs)


def _with_design_effect(inputs: TestInputs) -> Components:
    records = without_bias(inputs.records, inputs.until).censored_at(inputs.until)
    return design_effect_components(observed_sets(EventGrid(records, inputs.until), inputs.groups))


def _by_limit(inputs: TestInputs) -> Components:
    is_sparse = inputs.records.is_robust and smooth_needs_shuffles(inputs)
    return _with_design_effect(inputs) if is_sparse else large_sample_components(inputs)


def limit_pvalue(parts: Floats, ranks: Floats) -> float:
    return _law(tuple(ranks.tolist())).tail(float((parts * _WEIGHTS).sum()))


def _resampling(inputs: TestInputs) -> tuple[ReplicateSource, Components, Callable[[Any], Components]]:
    """Say where the replicates come from, what was observed, and how a block of replicates is measured."""
    if not inputs.records.is_robust:
        return inputs.shuffles, plain_components(inputs.shuffles.observed), plain_components
    records = without_bias(inputs.records, inputs.until)
    if can_shuffle_clusters(records):
        clusters = ClusterShuffles(records, inputs.groups, inputs.until)
        return clusters, design_effect_components(clusters.observed), design_effect_components
    if can_redraw(records):
        redraws = Redraws(records, inputs.groups, inputs.until)
        return redraws, design_effect_components(redraws.observed), design_effect_components
    source = WeightedShuffles(records, inputs.groups, inputs.until)
    lost_effect = 1.0 if records.cluster is None else _design_effect_of_level(source.observed)
    return source, design_effect_components(source.observed), partial(design_effect_components, lost_effect=lost_effect)


def heavy_event(sets: WeightedSets) -> float:
    """Say by how many standard errors the score would move if one event had been a heavy subject's.

    Known weights cannot show that the heavy subjects are those at high risk, and a sample may lack their events. See
    "Case weights and clusters" in docs/methods.md.
    """
    (group,), (weight,) = sets.group, sets.weight
    count, total, squares, cubes = (sums_by(group, weight**power, len(sets.numbering)) for power in range(4))
    heavy = divide_or_zero(cubes, squares)
    mean = divide_or_zero(total, count)
    excess = divide_or_zero((heavy - mean) * total, squares)
    moves = np.sort(excess / np.sqrt(WeightedScores(sets).expected_events[0]))
    return float(np.hypot(*moves[-2:]))


def _moved(statistic: float, errors: float) -> float:
    """The statistic is a sum of squares, so its root is in standard errors."""
    return max(math.sqrt(statistic) + errors, 0) ** 2 if errors else statistic


def smooth(inputs: TestInputs) -> TestResult | Pending:
    method = inputs.options.method
    # Shuffles and redraws need one weight for each subject.
    if inputs.records.dropout is not None:
        method = "limit"
    shuffled = smooth_needs_shuffles(inputs) if method == "auto" else method == "permutation"
    if shuffled:
        source, observed, measure = _resampling(inputs)
    (parts,), (ranks,) = observed if shuffled else _by_limit(inputs)
    statistic = float((parts * _WEIGHTS).sum())
    dfs = tuple(ranks.tolist())
    result = TestResult(
        "smooth", statistic, 1.0, df=dfs[0], note=_note(dfs, inputs.groups), components=tuple(parts.tolist())
    )
    if not any(dfs):
        return result
    if not shuffled:
        return replace(result, pvalue=limit_pvalue(parts, ranks), critical_value=_critical(dfs, inputs.options.alpha))

    allowance = 0.0
    if isinstance(source, WeightedShuffles | ClusterShuffles) and inputs.records.has_known_weights:
        allowance = heavy_event(source.observed)
    if isinstance(source, ClusterShuffles):
        result = replace(result, note=result.note or _few_ways(source, inputs.options.alpha))

    def conclude(found: Calibration) -> TestResult:
        return replace(
            result,
            pvalue=found.pvalue,
            critical_value=None if found.critical_value is None else _moved(found.critical_value, allowance),
            mc_error=found.mc_error,
            n_resamples=found.n_resamples,
            is_exact=found.is_exact,
        )

    def statistics(block: Any) -> Floats:
        return np.asarray((measure(block)[0] * _WEIGHTS).sum(axis=1))

    return Pending(source, _moved(statistic, -allowance), statistics, conclude)


def _few_ways(shuffles: ClusterShuffles, alpha: float) -> str | None:
    """With two groups of one size, a shuffle and its mirror image are equally extreme."""
    if shuffles.log_ways >= math.log(2 / alpha) - 1e-9:
        return None
    ways = round(math.exp(shuffles.log_ways))
    return (
        f"The smooth test can hardly give a small p, since the clusters can be divided among the groups in only "
        f"{counted(ways, 'way')}."
    )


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
