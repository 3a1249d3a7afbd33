"""How far another model moves the answer, at the times in use."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.common.records import Records
from pycifeq.common.thresholds import LARGE_SHIFT
from pycifeq.estimation.curves.aalen_johansen import aalen_johansen
from pycifeq.estimation.curves.influence import Influence
from pycifeq.estimation.curves.risk_table import EventGrid, slots_at
from pycifeq.findings.adjustment import FAILED, SMALL_EFFECT, Shift
from pycifeq.options.computing import Options
from pycifeq.sample.sample import Sample

# Curves and tests use all times. They are probed where these proportions of the events have happened.
_PROBES = (0.25, 0.5, 0.75, 0.95)
_NO_ERROR = 1e-9


@dataclass(frozen=True)
class AdjustedRisks:
    """The curves of these `causes`, each a list of statuses, in an adjusted `sample`."""

    sample: Sample
    causes: Sequence[Sequence[int]]
    options: Options

    @cached_property
    def named_times(self) -> list[float]:
        """Give those that the user gave."""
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
        # They are not rounded, since round times would depend on the unit.
        return sorted({float(times[math.ceil(proportion * len(times)) - 1]) for proportion in _PROBES})

    @property
    def last_time(self) -> float:
        return max([*self.named_times, *self.probes], default=math.inf)

    def shift_to(self, other: Sample, *, of_differences: bool | None = None) -> Shift | None:
        """Give the `largest`. It may be asked for `of_differences` alone, or of the groups' own risks alone."""
        shifts = self.shifts_to(other)
        if of_differences is not None:
            shifts = [shift for shift in shifts if (shift.other is not None) == of_differences]
        return self.largest(shifts)

    def shifts_to(self, other: Sample) -> list[Shift]:
        end = other.rows.weighted_until
        times = {*self.named_times, *self.probes, min(end, self.last_time)}
        reached = sorted(time for time in times if self.sample.snap(time) <= end)
        return [shift for curves in self._curves for shift in curves.shifts_to(other, reached)]

    def largest(self, shifts: Sequence[Shift]) -> Shift | None:
        """The largest shift in standard errors, at a named time if one of those is large.

        Without a curve, give None.
        """
        at_named_times = [shift for shift in shifts if shift.time in self.named_times and shift.errors > LARGE_SHIFT]
        return max(at_named_times or shifts, key=lambda shift: shift.errors, default=None)

    @cached_property
    def _curves(self) -> list["_Curves"]:
        return [_Curves(self.sample, cause) for cause in self.causes]


class _Curves:
    """The groups' risks of one cause and their covariance, at the times that have been asked for."""

    def __init__(self, sample: Sample, cause: Sequence[int]) -> None:
        self._sample = sample
        self._cause = cause
        records = self._records()
        self._known_until = [records.of_group(group).known_until() for group in range(len(sample.groups))]
        self._at: dict[float, tuple[Floats, Floats]] = {}

    def shifts_to(self, other: Sample, times: list[float]) -> Iterator[Shift]:
        """Give the shift of each group's curve, and of the difference of each pair."""
        labels = self._sample.groups.shown()
        snapped = self._sample.snap(times)
        self._estimate_at([time for time in snapped if time not in self._at])
        for time, reached, after in zip(times, snapped, _risks(other, self._cause, snapped), strict=True):
            before, covariance = self._at[reached]
            # A later group comes first, as a table sets it against the reference.
            known = [group for group in reversed(range(len(labels))) if reached <= self._known_until[group]]
            for groups in itertools.chain(itertools.combinations(known, 1), itertools.combinations(known, 2)):
                contrast = np.zeros(len(labels))
                contrast[list(groups)] = (1, -1)[: len(groups)]
                error = math.sqrt(max(float(contrast @ covariance @ contrast), 0))
                if error > _NO_ERROR:
                    yield Shift(
                        cause=self._sample.cause_label(self._cause),
                        time=time,
                        group=labels[groups[0]],
                        other=labels[groups[1]] if len(groups) == 2 else None,
                        before=float(contrast @ before),
                        after=float(contrast @ after),
                        errors=float(abs(contrast @ (after - before))) / error,
                    )

    def _records(self) -> Records:
        return replace(self._sample.records(self._cause), stratum=None)

    def _estimate_at(self, times: list[float]) -> None:
        if not times:
            return
        groups = len(self._sample.groups)
        influence = Influence(EventGrid(self._records()), groups)
        for time in times:
            slot = int(slots_at(influence.grid.times, time))
            by_cluster = np.array([influence.on_risk(group, slot) for group in range(groups)])
            self._at[time] = influence.incidence[:, slot].copy(), by_cluster @ by_cluster.T


def outcome_of(shift: Shift | None) -> str:
    """Give the outcome of a check whose test rejects."""
    return FAILED if shift is not None and shift.errors > LARGE_SHIFT else SMALL_EFFECT


def _risks(sample: Sample, cause: Sequence[int], times: Floats) -> Floats:
    """The risks by time and group."""
    records = replace(sample.records(cause), stratum=None)
    curves = (aalen_johansen(EventGrid(records.of_group(group))) for group in range(len(sample.groups)))
    return np.array([curve.incidence[curve.slots(times)] for curve in curves]).T
