"""How many independent units weighted or clustered rows are worth. Without clusters, each row is a cluster.

Unequal weights bias small strata. A stratum's score sums w_i·w_j·(the difference of their outcomes) over pairs of
subjects, and divides by Σw. Weights that undo confounding make the sum unbiased, but in a small stratum the divisor
goes with the pair's own weights, and the bias returns. Multiplying the stratum's weights by their mean takes Σw out.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from pycifeq.common.arrays import Floats, Ints, divide_or_zero, dot, sums_by
from pycifeq.common.records import CAUSE, Records
from pycifeq.estimation.weights.pieces import with_last_weights
from pycifeq.estimation.weights.propensity import expected_sizes
from pycifeq.kernels.columns import sum_powers

# Without events, a variance comes from the groups' sizes, and is not as uncertain as their number says.
_FEWEST_EVENTS = 4
# Under a strong confounder the score's bias is about half of `exposure_to_bias`, in standard errors.
HARMLESS = 0.3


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
        """The events of the cause."""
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


def with_numbered_clusters(records: Records) -> Records:
    """Number them from 0 without gaps, in an order that the order of the user's rows cannot affect."""
    if records.fit is not None:
        return replace(records, cluster=records.fit.unit[records.fit_row])
    if records.cluster is None:
        return replace(records.canonical(), cluster=np.arange(len(records)))
    return replace(records, cluster=(np.cumsum(np.bincount(records.cluster) > 0) - 1).take(records.cluster))


def count_clusters(records: Records) -> int:
    return len(records) if records.cluster is None else int(np.count_nonzero(np.bincount(records.cluster)))


def effective_number(weights: Floats) -> float:
    """Give Kish's (Σw)²/Σw²."""
    return float(weights.sum() ** 2 / dot(weights, weights)) if len(weights) else 0.0


def effective_numbers(group: Ints, weights: Floats) -> Floats:
    """Give the same for each group."""
    return sums_by(group, weights) ** 2 / sums_by(group, weights**2)


def effective_clusters(records: Records) -> float:
    if records.cluster is None:
        return len(records) if records.weight is None else effective_number(records.weight)
    return effective_number(np.bincount(records.cluster, records.weight).astype(float, copy=False))


def clusters_per_row(records: Records) -> float:
    """Both are effective numbers."""
    return effective_clusters(records) / effective_clusters(replace(records, cluster=None))


def units_of(records: Records) -> float:
    """An interval's critical value rests on so many units, which is infinite unless the variance is the robust one."""
    return effective_clusters(records) if records.is_robust else math.inf


def effective_events(group: Records, until: float) -> float:
    """Give the number of independent ones that those of the cause are worth."""
    group = with_last_weights(group)
    return effective_clusters(group.take((group.status == CAUSE) & (group.time <= until)))


def units_behind(units: float, events: float) -> float:
    """A test of interaction rests on so many units.

    On rare events a robust variance rests on the effective number of those alone.
    """
    return units if units == math.inf else min(units, max(events, _FEWEST_EVENTS))


def effective_rows(records: Records) -> float:
    """Give their effective number, whatever the clusters.

    Infinite without weights, where no row can be lighter than another.
    """
    records = with_last_weights(records)
    return math.inf if records.weight is None else effective_number(records.weight)


def exposure_to_bias(records: Records, until: float) -> float:
    """Give the weights' coefficient of variation within strata, times √events, over the size of a stratum."""
    weight = records.weight
    stratum = records.stratum
    if weight is None or stratum is None or records.fit is not None:
        return 0.0
    sizes = sums_by(stratum)
    strata = int(np.count_nonzero(sizes))
    units = len(records)
    if records.cluster is not None:
        # Rows that share a cluster and a weight got that weight once.
        order = np.lexsort((weight, records.cluster, stratum))
        units = 1 + int(np.diff([weight[order], records.cluster[order], stratum[order]]).any(axis=0).sum())
    relative = weight * divide_or_zero(sizes, sums_by(stratum, weight)).take(stratum)
    variation = np.sum((relative - 1) ** 2) / max(len(records) - strata, 1)
    events = int(np.count_nonzero((records.status == CAUSE) & (records.time <= until)))
    return float(np.sqrt(variation * min(events, units)) * strata / units)


def without_bias(records: Records, until: float) -> Records:
    if exposure_to_bias(records, until) <= HARMLESS:
        return records
    assert records.weight is not None and records.stratum is not None
    means = divide_or_zero(sums_by(records.stratum, records.weight), sums_by(records.stratum))
    return replace(records, weight=records.weight * means.take(records.stratum))
