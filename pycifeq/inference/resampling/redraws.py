"""Data sets in which each subject keeps its outcome and covariates, and draws a group from its fitted propensities."""

from dataclasses import replace

import numpy as np

from pycifeq.common.records import Records
from pycifeq.estimation.curves.risk_table import EventGrid
from pycifeq.estimation.differences.weighted_scores import WeightedSets, observed_sets
from pycifeq.estimation.weights.propensity import refit
from pycifeq.inference.resampling.replicates import REDRAW_STREAM
from pycifeq.inference.resampling.shuffles import BLOCK_ELEMENTS, canonical_order
from pycifeq.kernels.propensity import draw_groups
from pycifeq.tidy.tests import REDRAWS, SHUFFLES


def can_redraw(records: Records) -> bool:
    """It cannot where a cluster's rows got their groups together, or a sampling weight may tell a subject's group.

    Nor where a few steps would not refit the model.
    """
    fit = records.fit
    if fit is None or fit.has_far_values:
        return False
    return records.cluster is None and bool(np.ptp(fit.sampling) == 0)


def replicates_name(records: Records) -> str:
    """Say what the smooth test's replicates are called."""
    return REDRAWS if can_redraw(records) else SHUFFLES


class Redraws:
    """The model is refitted to each."""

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
        place = self.observed.rows.fit_row
        assert place is not None
        groups = np.empty(shape, dtype=np.int16)
        draw_groups(rng.random(shape), self._cumulative, self._order, groups)
        fits = refit(self._fit, groups)
        numbered = self.observed.numbering.take(groups.take(place, axis=1))
        return replace(self.observed, group=numbered, weight=fits.weights.take(place, axis=1), fits=fits)

    def all_if_few(self, most: int) -> tuple[()]:
        return ()
