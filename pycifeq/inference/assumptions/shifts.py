"""How far another model moves the answer, at the times in use."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.common.options import Options
from pycifeq.common.round_times import rounded_down
from pycifeq.common.thresholds import LARGE_SHIFT
from pycifeq.estimation.aalen_johansen import aalen_johansen
from pycifeq.estimation.influence import Influence
from pycifeq.estimation.risk_table import EventGrid, slots_at
from pycifeq.sample.sample import Sample
from pycifeq.tidy.assumptions import FAILED, SMALL_EFFECT, Shift

# Curves and tests use all times. They are probed where these proportions of the events have happened.
_PROBES = (0.25, 0.5, 0.75, 0.95)
_NO_ERROR = 1e-9


@dataclass(frozen=True)
class Answer:
    """The curves of these `causes`, each a list of statuses, in an adjusted `sample`."""

    sample: Sample
    causes: Sequence[Sequence[int]]
    options: Options

    @cached_property
    def named_times(self) -> list[float]:
        """Those that the user gave."""
        ends = () if self.options.interval is None else self.options.interval[1:]
        return sorted({*(self.options.times or ()), *ends})

    @cached_property
    def probes(self) -> list[float]:
        rows = self.sample.rows
        end = math.inf if self.options.interval is None else self.options.interval[1]
        is_event = np.isin(rows.status, list(itertools.chain(*self.causes))) & (rows.time <= end)
        times = rows.time[is_event]
        if not len(times):
            return []
        reached = [float(times[math.ceil(proportion * len(times)) - 1]) for proportion in _PROBES]
        return sorted({rounded_down(time, self.sample.beginning) for time in reached})

    @property
    def last_time(self) -> float:
        return max([*self.named_times, *self.probes], default=math.inf)

    def shift_to(self, other: Sample) -> Shift | None:
        """The largest, in standard errors, and at a named time if one of those is large. None without any curve."""
        end = other.rows.weighted_until
        named = [time for time in self.named_times if time <= end]
        probes = [time for time in (*self.probes, min(end, self.last_time)) if time <= end and time not in named]
        shifts = [shift for cause in self.causes for shift in self._shifts(other, cause, [*named, *probes])]
        at_named_times = [shift for shift in shifts if shift.time in named and shift.errors > LARGE_SHIFT]
        return max(at_named_times or shifts, key=lambda shift: shift.errors, default=None)

    def _shifts(self, other: Sample, cause: Sequence[int], times: list[float]) -> Iterator[Shift]:
        """Of each group's curve, and of the difference of each pair."""
        labels = self.sample.groups.shown()
        snapped = self.sample.snap(times)
        records = replace(self.sample.records(cause), stratum=None)
        influence = Influence(EventGrid(records), len(labels))
        known_until = [records.of_group(group).known_until() for group in range(len(labels))]
        for time, reached, after in zip(times, snapped, _risks(other, cause, snapped), strict=True):
            slot = int(slots_at(influence.grid.times, reached))
            before = influence.incidence[:, slot]
            covariance = _covariance(influence, slot)
            # A later group comes first, as a table sets it against the reference.
            known = [group for group in reversed(range(len(labels))) if reached <= known_until[group]]
            for groups in itertools.chain(itertools.combinations(known, 1), itertools.combinations(known, 2)):
                contrast = np.zeros(len(labels))
                contrast[list(groups)] = (1, -1)[: len(groups)]
                error = math.sqrt(max(float(contrast @ covariance @ contrast), 0))
                if error > _NO_ERROR:
                    yield Shift(
                        cause=self.sample.cause_label(cause),
                        time=time,
                        group=labels[groups[0]],
                        other=labels[groups[1]] if len(groups) == 2 else None,
                        before=float(contrast @ before),
                        after=float(contrast @ after),
                        errors=float(abs(contrast @ (after - before))) / error,
                    )


def outcome_of(shift: Shift | None) -> str:
    """For a check whose test rejects."""
    return FAILED if shift is not None and shift.errors > LARGE_SHIFT else SMALL_EFFECT


def _risks(sample: Sample, cause: Sequence[int], times: Floats) -> Floats:
    """By time and group."""
    records = replace(sample.records(cause), stratum=None)
    curves = (aalen_johansen(EventGrid(records.of_group(group))) for group in range(len(sample.groups)))
    return np.array([curve.incidence[curve.slots(times)] for curve in curves]).T


def _covariance(influence: Influence, slot: int) -> Floats:
    """Of the groups' curves there."""
    by_cluster = []
    for group in range(len(influence.incidence)):
        coefficients = np.zeros_like(influence.incidence)
        coefficients[group, slot] = 1
        by_cluster.append(influence.on_sum(coefficients))
    stacked = np.array(by_cluster)
    return np.asarray(stacked @ stacked.T)
