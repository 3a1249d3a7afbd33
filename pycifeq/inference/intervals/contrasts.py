"""The effect sizes of a table: each group against the reference, with a p-value that agrees with the interval."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial

import numpy as np

from pycifeq.estimation.difference import Steps, difference
from pycifeq.estimation.robust_difference import robust_difference
from pycifeq.inference.intervals.effects import (
    Effect,
    agreeing_pvalue,
    risk_proportions,
    time_lost_effect,
    time_lost_proportions,
)
from pycifeq.inference.intervals.hazard_ratios import MODELS, hazard_ratios
from pycifeq.sample import Sample

RISK_DIFFERENCE = "risk_difference"
RISK_RATIO = "risk_ratio"
TIME_LOST = "time_lost_difference"
CAUSE_SPECIFIC, SUBDISTRIBUTION = MODELS
MEASURES = (RISK_DIFFERENCE, RISK_RATIO, TIME_LOST, CAUSE_SPECIFIC, SUBDISTRIBUTION)


@dataclass(frozen=True)
class Contrast:
    """`group` is a position. A ratio's error is that of its logarithm, and a hazard ratio has no time."""

    group: int
    measure: str
    time: float
    estimate: float = math.nan
    std_error: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    pvalue: float = math.nan


@dataclass(frozen=True)
class Asked:
    """`until` is where hazard ratios censor follow-up, and `horizon` how far time lost runs."""

    measures: tuple[str, ...]
    times: tuple[float, ...]
    until: float
    horizon: float
    variance: str
    alpha: float


class Contrasts:
    """For one cause. `time_lost` holds each group's, with its standard error.

    If it `is_survival`, the risks that are compared are those of having no event.
    """

    def __init__(self, sample: Sample, cause: Sequence[int], reference: int, asked: Asked, is_survival: bool) -> None:
        self._sample = sample
        self._cause = cause
        self._asked = asked
        self._is_survival = is_survival
        self._reference = reference
        self._others = [k for k in range(len(sample.groups)) if k != reference]
        self.time_lost: dict[int, tuple[float, float]] = {}
        found = [row for measure in asked.measures if measure in MODELS for row in self._hazard_ratios(measure)]
        found += [row for group in self._others for row in self._of_curves(group)]
        self.rows = sorted(found, key=lambda row: (row.group, asked.measures.index(row.measure)))

    def _hazard_ratios(self, measure: str) -> Iterator[Contrast]:
        ordered = self._sample.keep_groups([self._reference, *self._others])
        asked = self._asked
        ratios = hazard_ratios(measure, ordered.records(self._cause), len(ordered.groups), asked.until, asked.alpha)
        for group, ratio in zip(self._others, ratios, strict=True):
            yield Contrast(group, measure, math.nan, **asdict(ratio))

    def _of_curves(self, group: int) -> Iterator[Contrast]:
        sample = self._sample
        asked = self._asked
        records = replace(sample.keep_groups([group, self._reference]).records(self._cause), stratum=None)
        if {RISK_DIFFERENCE, RISK_RATIO} & set(asked.measures):
            found = risk_proportions(records, sample.snap(asked.times), asked.variance)
            for time, shares in zip(asked.times, found, strict=True):
                shares = shares.of_the_rest() if self._is_survival else shares
                for measure, effect_at, null in (
                    (RISK_DIFFERENCE, partial(shares.difference, RISK_DIFFERENCE, time), 0),
                    (RISK_RATIO, partial(shares.ratio, time), 1),
                ):
                    if measure in asked.measures:
                        is_known = not math.isnan(shares.first.value + shares.second.value)
                        yield self._tested(group, effect_at, null) if is_known else Contrast(group, measure, time)
        if TIME_LOST not in asked.measures:
            return
        begin = sample.start or 0.0
        end = float(sample.snap(asked.horizon))
        steps = Steps(records, begin, end)
        process = robust_difference(steps, begin) if records.is_robust else difference(steps, asked.variance, begin)
        shares = time_lost_proportions(process)
        are_known = [end <= records.of_group(k).known_until() for k in range(2)]
        for position, share, is_known in zip(
            (group, self._reference), (shares.first, shares.second), are_known, strict=True
        ):
            length = end - begin if is_known else math.nan
            self.time_lost[position] = length * share.value, length * float(np.sqrt(share.variance))
        tested = self._tested(group, partial(time_lost_effect, shares, steps), 0)
        yield replace(tested, time=asked.horizon) if all(are_known) else Contrast(group, TIME_LOST, asked.horizon)

    def _tested(self, group: int, effect_at: Callable[[float], Effect], null: float) -> Contrast:
        effect = effect_at(self._asked.alpha)
        limits = effect.estimate, effect.std_error, effect.lower, effect.upper
        return Contrast(group, effect.measure, effect.time, *limits, agreeing_pvalue(effect_at, null))
