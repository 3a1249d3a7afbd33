"""The null model: the groups share the incidence of the cause, and keep their own competing risk and observation."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.estimation.curves.risk_table import EventGrid
from pycifeq.kernels import many_groups
from pycifeq.kernels import null_model as kernels
from pycifeq.kernels.scores import information_scale, smooth_scores_of_three, smooth_scores_of_two

# Of the smooth test: a level, a trend and a bend.
DIRECTIONS = 3
_SMOOTH_SCORES: dict[int, Callable[..., None]] = {2: smooth_scores_of_two, 3: smooth_scores_of_three}


@dataclass(frozen=True)
class NullModels:
    """The null models of data sets on one grid. The axes are (data set, group, slot), or those of them that apply."""

    grid: EventGrid
    cohort: Floats  # h_k
    incidence: Floats  # F_k
    survival: Floats  # S0_k
    jump: Floats  # ΔF0
    pooled: Floats  # F0
    end: Floats  # t2, by data set and stratum

    @property
    def arrays(self) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """The arrays, in the order in which the kernels take them."""
        return self.cohort, self.incidence, self.survival, self.jump, self.pooled

    @cached_property
    def information_scale(self) -> Floats:
        """Give x at each reading of the grid's clock."""
        scale = np.zeros((len(self.jump), self.grid.clock.max() + 1))
        information_scale(self.cohort, self.jump, self.grid.clock, scale)
        return scale

    def smooth_scores(self, inflation: Floats | None = None) -> tuple[Floats, Floats]:
        """Give for each data set each stratum's scores, and the covariance of their sum. `inflation` is m_k(t)."""
        count, groups, _ = self.cohort.shape
        grid = self.grid
        size = DIRECTIONS * (groups - 1)
        scores = np.zeros((*self.end.shape, size))
        triangle = np.zeros((count, size, size))
        _SMOOTH_SCORES.get(groups, many_groups.smooth_scores)(
            self.arrays,
            np.empty((0, 0, 0)) if inflation is None else inflation,
            self.end,
            grid.times,
            grid.edges,
            grid.clock,
            self.information_scale,
            scores,
            triangle,
        )
        return scores, triangle + triangle.transpose(0, 2, 1)


@dataclass(frozen=True)
class Tables:
    """The risk tables of one or more data sets on a grid.

    `last` holds each group's last observed time, by data set and stratum.
    """

    grid: EventGrid
    counts: Floats
    last: Floats

    @cached_property
    def while_known(self) -> NullModels:
        """The null models for as long as two curves are known.

        One whose survival has reached zero is known at all later times.
        """
        return self._fit(outlasts_group=True)

    @cached_property
    def on_interval(self) -> NullModels:
        """Give the same, but a default interval ends with the shorter follow-up."""
        return self.while_known if self.grid.until < np.inf else self._fit(outlasts_group=False)

    def _fit(self, *, outlasts_group: bool) -> NullModels:
        grid = self.grid
        count, _, groups, slots = self.counts.shape
        cohort, incidence, survival = np.empty((3, count, groups, slots))
        jump, pooled = np.zeros((2, count, slots))
        models = NullModels(grid, cohort, incidence, survival, jump, pooled, np.empty(self.last.shape[:2]))
        kernels.fit(
            self.counts,
            self.last,
            grid.times,
            grid.edges,
            float(grid.until),
            outlasts_group,
            *models.arrays,
            models.end,
        )
        return models


def observed_tables(grid: EventGrid, groups: int) -> Tables:
    return Tables(grid, grid.table(groups)[np.newaxis], grid.last_times(groups)[np.newaxis])
