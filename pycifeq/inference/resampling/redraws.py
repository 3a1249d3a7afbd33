"""Data sets in which each subject keeps its outcome and covariates, and gets another group."""

from dataclasses import replace

import numpy as np
from scipy.special import gammaln

from pycifeq.common.arrays import Ints
from pycifeq.common.records import Records
from pycifeq.estimation.curves.risk_table import EventGrid
from pycifeq.estimation.differences.weighted_scores import WeightedSets, observed_sets
from pycifeq.estimation.weights.propensity import refit
from pycifeq.estimation.weights.units import count_clusters
from pycifeq.inference.resampling.replicates import PERMUTATION_STREAM, REDRAW_STREAM
from pycifeq.inference.resampling.shuffles import BLOCK_ELEMENTS, canonical_order
from pycifeq.kernels.propensity import draw_groups
from pycifeq.tidy.tests import CLUSTER_SHUFFLES, REDRAWS, SHUFFLES

# Smaller clusters are little more than subjects, whose own shuffles also keep each group's follow-up.
_SUBJECTS_IN_A_CLUSTER = 2


def can_redraw(records: Records) -> bool:
    """It cannot where a cluster's rows got their groups together, or a sampling weight may tell a subject's group.

    Nor where a few steps would not refit the model.
    """
    fit = records.fit
    if fit is None or fit.has_far_values:
        return False
    return records.cluster is None and bool(np.ptp(fit.sampling) == 0)


def can_shuffle_clusters(records: Records) -> bool:
    """It can where each cluster lies within one group and one stratum."""
    cluster = records.cluster
    if cluster is None or (records.fit is not None and records.fit.has_far_values):
        return False
    if len(records) < _SUBJECTS_IN_A_CLUSTER * count_clusters(records):
        return False
    member = np.zeros(cluster.max() + 1, dtype=int)
    member[cluster] = np.arange(len(records))
    columns = [column for column in (records.group, records.stratum) if column is not None]
    return all(np.array_equal(column, column[member[cluster]]) for column in columns)


def replicates_name(records: Records) -> str:
    """Say what the smooth test's replicates are called."""
    if can_shuffle_clusters(records):
        return CLUSTER_SHUFFLES
    return REDRAWS if can_redraw(records) else SHUFFLES


def _regrouped(observed: WeightedSets, groups: Ints) -> WeightedSets:
    """The `groups` are by data set and subject of the propensity model, which is fitted again to each."""
    assert observed.rows.fit is not None and observed.rows.fit_row is not None
    place = observed.rows.fit_row
    fits = refit(observed.rows.fit, groups)
    numbered = observed.numbering.take(groups.take(place, axis=1))
    return replace(observed, group=numbered, weight=fits.weights.take(place, axis=1), fits=fits)


class Redraws:
    """Each subject draws a group from its fitted propensities."""

    stream = REDRAW_STREAM
    label = "Redrawing the groups"

    def __init__(self, records: Records, groups: int, until: float) -> None:
        assert records.fit is not None
        self._fit = records.fit
        self._order = np.array(canonical_order(records, groups), dtype=np.int16)
        self._cumulative = np.cumsum(self._fit.propensities[0, self._order], axis=0)
        self.observed = observed_sets(EventGrid(records.censored_at(until), until), groups)
        self.block = max(1, BLOCK_ELEMENTS // (groups * len(records)))

    def draw(self, rng: np.random.Generator, count: int) -> WeightedSets:
        shape = (count, len(self._fit.unit))
        groups = np.empty(shape, dtype=np.int16)
        draw_groups(rng.random(shape), self._cumulative, self._order, groups)
        return _regrouped(self.observed, groups)

    def all_if_few(self, most: int) -> tuple[()]:
        return ()


class ClusterShuffles:
    """Within each stratum the clusters exchange their groups. So each keeps what makes its subjects alike."""

    stream = PERMUTATION_STREAM
    label = "Shuffling the clusters"

    def __init__(self, records: Records, groups: int, until: float) -> None:
        assert records.cluster is not None
        codes, member, cluster = np.unique(records.cluster, return_index=True, return_inverse=True)
        stratum = np.zeros(len(member), dtype=int) if records.stratum is None else records.stratum[member]
        # The clusters are numbered by their strata, so that sorting shuffles each stratum within its own places.
        order = np.argsort(stratum, kind="stable")
        number = np.argsort(order)
        self._stratum = stratum[order]
        self._group = records.group[member[order]]
        self.observed = observed_sets(EventGrid(records.censored_at(until), until), groups)
        if records.fit is None:
            assert self.observed.rows.cluster is not None
            self._cluster = number[np.searchsorted(codes, self.observed.rows.cluster)]
        else:
            self._cluster = np.empty(len(records), dtype=int)
            self._cluster[records.fit_row] = number[cluster]
        self.block = max(1, BLOCK_ELEMENTS // (groups * len(records)))

    @property
    def log_ways(self) -> float:
        """Give the logarithm of the number of different shuffles."""
        in_strata = np.bincount(self._stratum)
        in_cells = np.bincount(self._stratum * (int(self._group.max()) + 1) + self._group)
        return float(gammaln(in_strata + 1).sum() - gammaln(in_cells + 1).sum())

    def draw(self, rng: np.random.Generator, count: int) -> WeightedSets:
        shuffled = np.argsort(self._stratum + rng.random((count, len(self._group))), axis=1)
        groups = self._group[shuffled].take(self._cluster, axis=1)
        observed = self.observed
        if observed.fits is not None:
            return _regrouped(observed, groups)
        return replace(observed, group=observed.numbering.take(groups), weight=observed.weight.repeat(count, axis=0))

    def all_if_few(self, most: int) -> tuple[()]:
        return ()
