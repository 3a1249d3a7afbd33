"""The infinitesimal jackknife, from which everything with case weights or clusters has its variance."""

import numpy as np

from pycifeq.common.arrays import Floats, Ints
from pycifeq.estimation.risk_table import EventGrid
from pycifeq.kernels import influence as kernels
from pycifeq.kernels.risk_table import count_at_risk


class Influence:
    """Of each cluster on each group's curve at each slot, in time and memory linear in the rows.

    Without `groups` all rows are one group. `status` may make another type of event the cause.
    """

    def __init__(self, grid: EventGrid, groups: int | None = None, status: Ints | None = None) -> None:
        rows = grid.records
        self.grid, self._table = grid, grid.table(groups, status).reshape(3, groups or 1, -1)
        self._loads = np.empty((kernels.LOADS, *self._table.shape[1:]))
        kernels.fill_loads(self._table, grid.edges, self._loads)
        cluster = np.arange(len(rows)) if rows.cluster is None else rows.cluster
        self.clusters = int(cluster.max()) + 1
        self._rows = (
            cluster, np.ones(len(rows)) if rows.weight is None else rows.weight,
            grid.seen(rows.status if status is None else status), rows.group if groups else np.zeros_like(rows.group),
            grid.entry_slots, grid.slots,
        )  # fmt: skip

    @property
    def incidence(self) -> Floats:
        """By group and slot."""
        return np.asarray(self._loads[kernels.INCIDENCE])

    def variance(self) -> Floats:
        """At each slot, of the one curve, or of the first less the second."""
        size, entry_slots = 3 * len(self.incidence), self.grid.entry_slots
        by_entry = np.arange(len(entry_slots)) if self.grid.records.entry is None else np.argsort(entry_slots)
        values = np.empty(len(self.grid.times))
        scratch = np.zeros((self.clusters, size)), np.zeros((size, size)), np.empty(size)
        kernels.variance(self._loads, by_entry, self._rows, *scratch, values)
        # Where every curve is 0 or 1 it is exactly zero, but for rounding.
        values[((self.incidence == 0) | (self.incidence > 1 - 1e-12)).all(axis=0)] = 0
        return values

    def errors(self, multipliers: Floats) -> Floats:
        """Σ_c multiplier·U_c for each row of multipliers, by group and slot."""
        changes = np.zeros((len(multipliers), *self._table.shape))
        kernels.tally_multiplied(np.ascontiguousarray(multipliers), *self._rows, changes)
        count_at_risk(changes, self.grid.edges)
        errors = np.empty((len(multipliers), *self.incidence.shape))
        kernels.errors(changes, self._table, self._loads, errors)
        return errors

    def on_sum(self, coefficients: Floats) -> Floats:
        """Each cluster's influence on Σ coefficients·F1, over groups and slots."""
        values, worth = np.zeros(self.clusters), np.empty_like(self._table)
        kernels.transposed(coefficients, self._table, self._loads, self.grid.edges, *self._rows, worth, values)
        return values
