"""The infinitesimal jackknife, from which everything with case weights or clusters has its variance.

Fitting a propensity model makes a cluster's influence U + Dᵀψ, with D = ∂F1/∂β and ψ its influence on β. That adds
Dᵀ(2·ΣψU + Σψψᵀ·D) to the variance. Both factors are sums over the rows, of a row's U times a vector: its gradient, and
its partner 2ψ + Σψψᵀ·gradient.
"""

from functools import cached_property

import numpy as np

from pycifeq.common.arrays import Floats, Ints, chunks, sums_by
from pycifeq.common.design import Design
from pycifeq.common.records import PropensityModel, Records
from pycifeq.estimation.curves.risk_table import EventGrid
from pycifeq.kernels import influence as kernels
from pycifeq.kernels import propensity
from pycifeq.kernels.risk_table import count_at_risk
from pycifeq.kernels.weighted_scores import add_by_cluster


class Influence:
    """Each cluster's influence on each group's curve at each slot, in time and memory linear in the rows.

    Without `groups` all rows are one group. `status` may make another type of event the cause.
    """

    def __init__(self, grid: EventGrid, groups: int | None = None, status: Ints | None = None) -> None:
        rows = grid.records
        self.grid = grid
        self._table = grid.table(groups, status).reshape(3, groups or 1, -1)
        self._loads = np.empty((kernels.LOADS, *self._table.shape[1:]))
        kernels.fill_loads(self._table, grid.edges, self._loads)
        self._fit = rows.fit
        self._own = np.arange(len(rows))
        self._cluster = self._own if rows.cluster is None else rows.cluster
        self.clusters = int(self._cluster.max()) + 1
        if rows.fit is not None:
            # Through the fit, subjects who are not among these rows have an influence too.
            self._cluster = rows.fit.unit[rows.fit_row]
            self.clusters = int(rows.fit.unit.max()) + 1
        self._rows = (
            np.ones(len(rows)) if rows.weight is None else rows.weight,
            grid.seen(rows.status if status is None else status),
            rows.group if groups else np.zeros_like(rows.group),
            grid.entry_slots,
            grid.slots,
        )

    @property
    def incidence(self) -> Floats:
        """The incidence by group and slot."""
        return np.asarray(self._loads[kernels.INCIDENCE])

    def variance(self) -> Floats:
        """Give it at each slot, for the one curve or for the first less the second."""
        size = 3 * len(self.incidence)
        entry_slots = self.grid.entry_slots
        by_entry = self._own if self.grid.records.entry is None else np.argsort(entry_slots)
        values = np.empty(len(self.grid.times))
        scratch = np.zeros((self.clusters, size)), np.zeros((size, size)), np.empty(size)
        kernels.variance(self._loads, by_entry, (self._cluster, *self._rows), *scratch, values)
        if self._fit is not None:
            assert self.grid.records.fit_row is not None
            values += _variance_from_fit(self._fit, self.grid.records.fit_row, self._loads, self._rows)
            values = np.maximum(values, 0)
        # Where every curve is 0 or 1 it is exactly zero, but for rounding.
        values[((self.incidence == 0) | (self.incidence == 1)).all(axis=0)] = 0
        return values

    def errors(self, multipliers: Floats) -> Floats:
        """Give Σ_c multiplier·U_c for each row of multipliers, by group and slot."""
        if self._fit is None:
            return self._direct_errors(multipliers, self._cluster)
        on_coefficients = self._fit.inverse_information @ self._fit.scores.sums(multipliers.T)
        by_row = multipliers.take(self._cluster, axis=1) + self._gradients.predictor(on_coefficients).T
        return self._direct_errors(by_row, self._own)

    def on_sum(self, coefficients: Floats) -> Floats:
        """Give each cluster's influence on Σ coefficients·F1, over groups and slots."""
        by_row = np.empty((1, 1, len(self._own)))
        unit_influence = np.empty_like(self._table)
        kernels.transposed(
            coefficients, self._table, self._loads, self.grid.edges, *self._rows, unit_influence, by_row[0, 0]
        )
        return np.asarray(by_cluster(by_row, self.grid.records, self._fit)[0, 0])

    def on_risk(self, group: int, slot: int) -> Floats:
        """Give each cluster's influence on one group's curve at one slot."""
        coefficients = np.zeros_like(self.incidence)
        coefficients[group, slot] = 1
        return self.on_sum(coefficients)

    def _direct_errors(self, multipliers: Floats, cluster: Ints) -> Floats:
        changes = np.zeros((len(multipliers), *self._table.shape))
        kernels.tally_multiplied(np.ascontiguousarray(multipliers), cluster, *self._rows, changes)
        count_at_risk(changes, self.grid.edges)
        errors = np.empty((len(multipliers), *self.incidence.shape))
        kernels.errors(changes, self._table, self._loads, errors)
        return errors

    @cached_property
    def _gradients(self) -> Design:
        """Give ∂log w/∂β by row."""
        assert self._fit is not None and self.grid.records.fit_row is not None
        return self._fit.gradients_of(self.grid.records.fit_row)


def by_cluster(by_row: Floats, rows: Records, fits: PropensityModel | None) -> Floats:
    """Turn the rows' direct influences into the clusters' whole ones. The axes are (data set, estimate, row)."""
    cluster = rows.cluster
    if fits is not None:
        assert rows.fit_row is not None
        by_row = _summed(by_row, rows.fit_row, len(fits.unit))
        scratch = np.empty((2, fits.coefficients.shape[1])), np.empty((2, propensity.CHUNK))
        design = fits.design.dense, fits.design.entries
        propensity.through_fit(*design, fits.gradients, fits.residuals, fits.inverse_roots, by_row, *scratch)
        cluster = None if rows.cluster is None else fits.unit
    return by_row if cluster is None else _summed(by_row, cluster, int(cluster.max()) + 1)


def _summed(by_row: Floats, place: Ints, places: int) -> Floats:
    sums = np.zeros((*by_row.shape[:2], places))
    add_by_cluster(by_row, place, sums)
    return sums


def _variance_from_fit(fit: PropensityModel, fit_row: Ints, loads: Floats, rows: kernels.Rows) -> Floats:
    """What the fit adds to the variance of one curve, or of the first less the second.

    `loads` and `rows` are as in kernels/influence.
    """
    weight, _, group, entry, slot = rows
    size = fit.coefficients.shape[1]
    # By factor, group, part of the influence and coefficient.
    sums = np.zeros((2, loads.shape[1], 3, size))
    for member in range(loads.shape[1]):
        at_risk = weight * ((entry == 0) & (group == member))
        sums[:, member, 2] = _totals(fit, sums_by(fit_row, at_risk, len(fit.unit)))

    # A row changes the sums as it leaves, and as it enters if that is late.
    late = np.flatnonzero(entry)
    order = np.argsort(np.append(entry[late], slot), kind="stable")
    moving = np.append(late, np.arange(len(slot)))[order]
    is_entry = order < len(late)

    added = np.zeros(loads.shape[2])
    twice_the_inverse = 2 * fit.inverse_information
    for own in chunks(len(moving), size):
        subjects = fit_row[moving[own]]
        gradients = fit.gradients_of(subjects)
        partners = gradients.predictor(fit.covariance)
        partners += fit.scores.of_subjects(fit.unit[subjects]).predictor(twice_the_inverse)
        kernels.multiply_sums(loads, rows, moving[own], is_entry[own], gradients.by_subject(), partners, sums, added)
    return added


def _totals(fit: PropensityModel, weights: Floats) -> tuple[Floats, Floats]:
    """Give the weighted sums of all subjects' gradients, and of their partners."""
    gradient = fit.design.in_order(fit.design.sums((weights * fit.gradients[0]).T).T)
    score = fit.scores.sums(sums_by(fit.unit, weights))
    return gradient, 2 * fit.inverse_information @ score + fit.covariance @ gradient
