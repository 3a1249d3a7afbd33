"""The difference process W = √(n1·n2/n)·(F1⁽¹⁾ − F1⁽²⁾), for one labelling or a batch of them."""

from dataclasses import dataclass

import numpy as np

from pycifeq.common.arrays import Bools, Floats, Ints
from pycifeq.common.records import Records
from pycifeq.estimation.aalen_johansen import Curve, aalen_johansen, error_covariance
from pycifeq.estimation.covariance import Covariance
from pycifeq.estimation.risk_table import EventGrid


class Steps:
    """The pieces of [begin, end] on which W and its error are constant, whatever the group labels.

    A piece opens at `begin` and at each later event of the cause. Competing events open none: they
    change the estimate and its error only from the next event of the cause.
    """

    def __init__(self, records: Records, begin: float, end: float) -> None:
        self.begin, self.end = begin, end
        self.grid = EventGrid(records, until=end)
        self.pooled = self.grid.table()
        opens = self.pooled.events > 0
        first = int(self.grid.index_at(begin))
        opens[:first] = False
        opens[first] = True
        self.positions: Ints = np.flatnonzero(opens)
        self.times: Floats = np.maximum(self.grid.times[self.positions], begin)


@dataclass(frozen=True)
class Difference:
    steps: Steps
    sizes: tuple[int, int]
    variance: str
    curves: tuple[Curve, Curve]
    scale: float  # √(n1·n2/n)
    values: Floats  # W at each step
    covariance: Covariance


def difference(steps: Steps, first: Bools, variance: str) -> Difference:
    """`first` marks the first group. Every row of a batch must mark the same number of subjects."""
    total = first.shape[-1]
    size = int(np.count_nonzero(first.reshape(-1, total)[0]))
    squared_scale = size * (total - size) / total
    table = steps.grid.table(first)
    curves = aalen_johansen(table), aalen_johansen(steps.pooled - table)
    one, two = (error_covariance(curve, variance, steps.positions) for curve in curves)
    covariance = Covariance(
        earlier=(squared_scale * (one.constant + two.constant), squared_scale * one.slope, squared_scale * two.slope),
        later=(np.broadcast_to(1.0, one.level.shape), one.level, two.level),
    )
    scale = squared_scale**0.5
    values = scale * (curves[0].incidence - curves[1].incidence).take(steps.positions, axis=-1)
    return Difference(steps, (size, total - size), variance, curves, scale, values, covariance)
