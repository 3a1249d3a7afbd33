"""The smooth test's scores and their covariances, with case weights or clusters.

The smooth test's scores are linear in the curves, Σ_t Σ_k a_jk·(ΔF_k + F_k⁻·ΔF0/(1 − F̄⁻)) with F̄ = Σ h_k·F_k/h, so
each takes one transposed pass.

In a large sample, V is Σ U_c·U_cᵀ + score·scoreᵀ/C. In a smaller one, a group with no event would have no variance. So
the null model's variance is multiplied by a design effect:

    m_k(t) = Σw²/Σw over group k at risk          m_i = Σw²/Σw over row i's group and stratum
    V0 = the null model's V, with group k's term at each time multiplied by m_k(t)
    U_i = row i's influence on the scores + (its stratum's score)·w_i/(its stratum's Σw)
    R = Σ U_c·U_cᵀ      M = Σ (m_i/w_i)·U_i·U_iᵀ      P = 3·V0/E      E = min_k Σ ΔF0·h_k/m_k(t)

Q0, Q1 and Q2 come from root(M + P)·root(V0)⁻¹·score and R + P. R over M is the design effect, and P shrinks it toward
1, with the weight of about three events. With two groups the roots are Cholesky's. With more groups, everything is
first whitened by V0. The root is then triangular over the directions and symmetric within each, so the order of the
groups does not matter. Unit weights give the unweighted statistic.

Shuffling the outcomes removes the clusters' design effect from R. So in the replicates, P is divided by the observed
design effect of the level, if that is above 1. With `adjust`, R is multiplied by n/(n − the number of coefficients).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pycifeq.common.arrays import Floats, Ints, divide_or_zero, sums_by
from pycifeq.common.records import PropensityModel, Records
from pycifeq.estimation.curves.influence import by_cluster
from pycifeq.estimation.curves.risk_table import EventGrid
from pycifeq.estimation.differences.null_model import DIRECTIONS, Tables
from pycifeq.estimation.weights.effective_sizes import count_clusters
from pycifeq.kernels import weighted_scores as kernels


@dataclass(frozen=True)
class WeightedSets:
    """Data sets with the same `rows`.

    The four arrays are by data set and row, with one data set where all agree. `numbering` is what `rows.group` became
    in `group`.
    """

    grid: EventGrid
    rows: Records
    entry_slots: Ints
    numbering: Ints
    status: Ints
    slot: Ints
    group: Ints
    weight: Floats
    fits: PropensityModel | None


def observed_sets(grid: EventGrid, groups: int, rows: Records | None = None, entry: Ints | None = None) -> WeightedSets:
    """`rows` may be the grid's in another order within their times, with their `entry` slots."""
    rows, entry = (grid.records, grid.entry_slots) if rows is None or entry is None else (rows, entry)
    # The last group's score is left out. If it were a light one's, the others would cancel to rounding.
    numbering = np.argsort(np.argsort(np.bincount(rows.group, rows.weight, groups), kind="stable")).astype(np.int16)
    weight = np.ones(len(rows)) if rows.weight is None else rows.weight
    status, slot, group = (array[np.newaxis] for array in (grid.seen(rows.status), grid.slots, numbering[rows.group]))
    return WeightedSets(grid, rows, entry, numbering, status, slot, group, weight[np.newaxis], rows.fit)


class WeightedScores:
    """The scores are by data set.

    Each group's scores are divided by its share of the weight, so that none looks like rounding.
    """

    def __init__(self, sets: WeightedSets) -> None:
        grid = sets.grid
        groups = len(sets.numbering)
        count = max(len(sets.status), len(sets.group))
        self._sets = sets
        self._rows = (sets.status, sets.slot, sets.group, sets.weight)
        by_slot = (groups, len(grid.times))
        by_stratum = (count, len(grid.edges) - 1, groups)
        self._counts = np.zeros((count, 3, *by_slot))
        inflation = np.zeros((count, *by_slot))
        # A cell is a group in a stratum, of a data set that has groups of its own.
        cells = np.repeat(np.arange(by_stratum[1]), np.diff(grid.row_edges)) * groups + sets.group
        self._cells = cells + by_stratum[1] * groups * np.arange(len(cells))[:, np.newaxis]
        shape = (-1, *by_stratum[1:])
        self._totals = self._by_cell(sets.weight).reshape(shape)
        last = np.empty(by_stratum)
        kernels.tally(
            self._rows,
            sets.entry_slots,
            sets.rows.entry is not None,
            grid.times,
            grid.edges,
            self._totals,
            self._counts,
            inflation,
            last,
        )
        self._models = Tables(grid, self._counts, last).while_known
        expected = np.empty((count, groups))
        kernels.inflate(self._counts, self._models.cohort, self._models.jump, grid.edges, inflation, expected)
        self._by_stratum, covariance = self._models.smooth_scores(inflation)
        weights = self._totals.sum(axis=1)
        self._stretch = np.tile(divide_or_zero(weights.sum(axis=1, keepdims=True), weights[:, :-1]), DIRECTIONS)
        self.score: Floats = self._stretch * self._by_stratum.sum(axis=1)
        self.null_covariance = self._stretched(covariance)  # V0
        # A group that has no events to expect is not compared.
        self.expected_events: Floats = np.where(expected > 0, expected, np.inf)
        self.fewest_events: Floats = self.expected_events.min(axis=1)  # E

    def robust_covariance(self) -> Floats:
        """The robust covariance R."""
        rows = self._sets.rows
        fits = self._sets.fits
        covariance = self._squared(by_cluster(self._influences, rows, fits))
        if fits is None:
            return covariance
        # Each fitted coefficient takes up some of the residual variance.
        subjects = len(fits.unit)
        fitted = fits.coefficients.shape[1]
        return covariance * (subjects / max(subjects - fitted, 1))

    def independent_covariance(self) -> Floats:
        """M is what R would be if neither the weights nor the clusters had to do with the outcomes."""
        weight = self._sets.weight
        return self._squared(self._influences, divide_or_zero(self._inflation_by_row(), weight))

    def _inflation_by_row(self) -> Floats:
        """The inflation m_i. Weights for dropout spread out as time goes on, so each piece of time has its own."""
        sets = self._sets
        if not sets.grid.is_in_pieces:
            return divide_or_zero(self._by_cell(sets.weight**2), self._totals.ravel()).take(self._cells)
        (weight,) = sets.weight
        cells = sets.entry_slots * len(sets.numbering) + sets.group[0]
        return np.asarray(divide_or_zero(sums_by(cells, weight**2), sums_by(cells, weight))[cells][np.newaxis])

    def own_covariance(self) -> Floats:
        """The covariance from each group's own variance, about the null hypothesis. It needs a large sample."""
        rows = self._sets.rows
        score = self.score[:, np.newaxis]
        direct = self._squared(by_cluster(self._influences_with(np.zeros_like(self._by_stratum)), rows, None))
        return np.asarray(direct + score.transpose(0, 2, 1) * score / count_clusters(rows))

    @cached_property
    def _influences(self) -> Floats:
        return self._influences_with(divide_or_zero(self._by_stratum, self._totals.sum(axis=2, keepdims=True)))

    def _influences_with(self, per_weight: Floats) -> Floats:
        sets = self._sets
        grid = self._sets.grid
        models = self._models
        influences = np.empty((*self.score.shape, len(sets.rows)))
        kernels.influences(
            self._rows,
            sets.entry_slots,
            grid.row_edges,
            self._counts,
            models.arrays,
            models.end,
            grid.times,
            grid.edges,
            grid.clock,
            models.information_scale,
            per_weight,
            np.zeros((2, len(grid.times))),
            np.empty((*self._counts.shape[2:], 3 * DIRECTIONS)),
            influences,
        )
        return influences

    def _by_cell(self, values: Floats) -> Floats:
        cells = len(self._cells) * (len(self._sets.grid.edges) - 1) * len(self._sets.numbering)
        return sums_by(self._cells.ravel(), values.ravel(), cells)

    def _squared(self, influences: Floats, factors: Floats | None = None) -> Floats:
        products = np.zeros_like(self.null_covariance)
        kernels.cross_products(influences, np.ones((1, influences.shape[2])) if factors is None else factors, products)
        return self._stretched(products)

    def _stretched(self, covariance: Floats) -> Floats:
        return np.asarray(covariance * self._stretch[:, np.newaxis] * self._stretch[:, :, np.newaxis])
