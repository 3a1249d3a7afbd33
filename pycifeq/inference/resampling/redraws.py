"""Data sets in which each subject keeps its outcome and covariates, and gets another group."""

from dataclasses import replace

import numpy as np
from scipy.special import gammaln

from pycifeq.common.arrays import Floats, sums_by
from pycifeq.common.records import Records
from pycifeq.estimation.curves.risk_table import EventGrid
from pycifeq.estimation.differences.weighted_scores import WeightedSets, observed_sets
from pycifeq.estimation.weights.effective_sizes import count_clusters
from pycifeq.estimation.weights.propensity import refit
from pycifeq.findings.tests import CLUSTER_REDRAWS, CLUSTER_SHUFFLES, REDRAWS, SHUFFLES
from pycifeq.inference.resampling.replicates import PERMUTATION_STREAM, REDRAW_STREAM
from pycifeq.inference.resampling.shuffles import BLOCK_ELEMENTS, canonical_order
from pycifeq.kernels.propensity import draw_groups

# Smaller clusters are little more than subjects, whose own shuffles also keep each group's follow-up.
_SUBJECTS_IN_A_CLUSTER = 2


def has_whole_clusters(records: Records) -> bool:
    """Say whether the clusters got their groups as wholes. Each then lies within one group and one stratum."""
    cluster = records.cluster
    if cluster is None or len(records) < _SUBJECTS_IN_A_CLUSTER * count_clusters(records):
        return False
    member = np.zeros(cluster.max() + 1, dtype=int)
    member[cluster] = np.arange(len(records))
    columns = [column for column in (records.group, records.stratum) if column is not None]
    return all(np.array_equal(column, column[member[cluster]]) for column in columns)


def can_redraw(records: Records) -> bool:
    """Whether the groups can be redrawn, which they cannot where a few steps would not refit the model.

    Single subjects cannot be redrawn if they are in clusters, or if a sampling weight may tell a subject's group.
    """
    fit = records.fit
    if fit is None or fit.has_far_values:
        return False
    return has_whole_clusters(records) or (records.cluster is None and bool(np.ptp(fit.sampling) == 0))


def can_shuffle_clusters(records: Records) -> bool:
    """Shuffling would lose the confounding that makes fitted weights uneven."""
    return records.fit is None and has_whole_clusters(records)


def replicates_name(records: Records) -> str:
    """Say what the smooth test's replicates are called."""
    if can_redraw(records):
        return REDRAWS if records.cluster is None else CLUSTER_REDRAWS
    return CLUSTER_SHUFFLES if can_shuffle_clusters(records) else SHUFFLES


def _chances_of_clusters(records: Records) -> Floats:
    """Give the mean of each cluster's propensities, by group. Those are the population's, before any sampling."""
    fit = records.fit
    assert fit is not None
    sampled = sums_by(records.group) / sums_by(records.group, fit.sampling[records.fit_row])
    chances = np.array([sums_by(fit.unit, own) for own in fit.propensities[0]]) * sampled[:, np.newaxis]
    return np.asarray(chances / chances.sum(axis=0))


class Redraws:
    """Each subject, or each cluster, draws a group from its fitted propensities. The model is then fitted again."""

    stream = REDRAW_STREAM
    label = "Redrawing the groups"

    def __init__(self, records: Records, groups: int, until: float) -> None:
        assert records.fit is not None
        self._fit = records.fit
        self._order = np.array(canonical_order(records, groups), dtype=np.int16)
        chances = self._fit.propensities[0] if records.cluster is None else _chances_of_clusters(records)
        self._cumulative = np.cumsum(chances[self._order], axis=0)
        self.observed = observed_sets(EventGrid(records.censored_at(until), until), groups)
        self.block = max(1, BLOCK_ELEMENTS // (groups * len(records)))

    def draw(self, rng: np.random.Generator, count: int) -> WeightedSets:
        shape = (count, self._cumulative.shape[1])
        place = self.observed.rows.fit_row
        assert place is not None
        groups = np.empty(shape, dtype=np.int16)
        draw_groups(rng.random(shape), self._cumulative, self._order, groups)
        if self.observed.rows.cluster is not None:
            groups = groups.take(self._fit.unit, axis=1)
        fits = refit(self._fit, groups)
        numbered = self.observed.numbering.take(groups.take(place, axis=1))
        return replace(self.observed, group=numbered, weight=fits.weights.take(place, axis=1), fits=fits)

    def all_if_few(self, most: int) -> tuple[()]:
        return ()


class ClusterShuffles:
    """Within each stratum the clusters exchange their groups. So each keeps what makes its subjects alike."""

    stream = PERMUTATION_STREAM
    label = "Shuffling the clusters"

    def __init__(self, records: Records, groups: int, until: float) -> None:
        assert records.cluster is not None
        codes, member = np.unique(records.cluster, return_index=True)
        stratum = np.zeros(len(member), dtype=int) if records.stratum is None else records.stratum[member]
        # The clusters are numbered by their strata, so that sorting shuffles each stratum within its own places.
        order = np.argsort(stratum, kind="stable")
        self._stratum = stratum[order].astype(int)
        self._group = records.group[member[order]]
        self.observed = observed_sets(EventGrid(records.censored_at(until), until), groups)
        assert self.observed.rows.cluster is not None
        self._cluster = np.argsort(order)[np.searchsorted(codes, self.observed.rows.cluster)]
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
        return replace(observed, group=observed.numbering.take(groups), weight=observed.weight.repeat(count, axis=0))

    def all_if_few(self, most: int) -> tuple[()]:
        return ()
