"""The effective sizes of weighted or clustered data, which decide when a limit is trusted and when to warn."""

from functools import cached_property

import numpy as np

from pycifeq.common.arrays import Floats, divide_or_zero, sums_by
from pycifeq.common.records import CAUSE, Records
from pycifeq.estimation.weights.pieces import with_last_weights
from pycifeq.estimation.weights.propensity import expected_sizes
from pycifeq.estimation.weights.units import effective_number
from pycifeq.kernels.codes import sum_powers


class EffectiveSizes:
    """The sizes are by group. Each number is an effective one, (Σw)²/Σw², and is found when first asked for.

    Where weights change over time, a subject counts with its last one.
    """

    def __init__(self, records: Records, groups: int, end: float) -> None:
        records = with_last_weights(records)
        self._records = records
        self._groups = groups
        self._end = end
        self._weight = np.ones(len(records)) if records.weight is None else records.weight

    def _actual_and_effective(self, weight: Floats) -> tuple[Floats, Floats]:
        sums = np.zeros((self._groups, 3))
        sum_powers(self._records.group, weight, sums)
        return sums[:, 0], divide_or_zero(sums[:, 1] ** 2, sums[:, 2])

    @cached_property
    def _sizes(self) -> tuple[Floats, Floats]:
        return self._actual_and_effective(self._weight)

    @cached_property
    def _rows(self) -> Floats:
        fit = self._records.fit
        rows = self._sizes[1]
        return (
            rows if fit is None or fit.propensities.shape[1] != self._groups else np.minimum(rows, expected_sizes(fit))
        )

    @property
    def rows(self) -> list[float]:
        """For fitted weights, it is no more than all subjects' propensities give."""
        return _rounded(self._rows)

    @property
    def efficiency(self) -> list[float]:
        """Give the effective number over the actual number of rows."""
        return _rounded(divide_or_zero(self._rows, self._sizes[0]))

    @cached_property
    def events(self) -> list[float]:
        """These are the events of the cause."""
        is_event = (self._records.status == CAUSE) & (self._records.time <= self._end)
        return _rounded(self._actual_and_effective(self._weight * is_event)[1])

    @cached_property
    def clusters(self) -> list[float]:
        cluster = self._records.cluster
        group = self._records.group
        if cluster is None:
            return _rounded(self._sizes[1])
        members = (self._weight * (group == number) for number in range(self._groups))
        return _rounded(np.array([effective_number(sums_by(cluster, own)) for own in members]))

    @cached_property
    def clusters_in_a_stratum(self) -> float:
        """The harmonic mean over the subjects."""
        return round(_clusters_in_a_stratum(self._records, self._weight), 9)


def _rounded(values: Floats) -> list[float]:
    """Round them, so that weights that are all alike give whole numbers."""
    return list(values.round(9).tolist())


def _clusters_in_a_stratum(records: Records, weight: Floats) -> float:
    stratum = records.stratum
    if stratum is None:
        return np.inf
    if records.cluster is not None:
        cells, cell = np.unique(records.cluster * (int(stratum.max()) + 1) + stratum, return_inverse=True)
        stratum = cells % (int(stratum.max()) + 1)
        weight = sums_by(cell, weight)
    return float(weight.sum() / divide_or_zero(sums_by(stratum, weight**2), sums_by(stratum, weight)).sum())
