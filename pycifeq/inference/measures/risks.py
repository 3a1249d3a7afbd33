"""The difference and the ratio of two risks at set times, and the difference in restricted mean time lost."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from pycifeq.common.records import Records
from pycifeq.estimation.differences.difference import Steps
from pycifeq.estimation.weights.effective_sizes import with_numbered_clusters
from pycifeq.findings.effect import BEYOND_FOLLOW_UP, NO_SHARED_STRATUM, Effect, TimeLost
from pycifeq.inference.inputs import TestInputs
from pycifeq.inference.intervals.one_proportion import Proportion
from pycifeq.inference.intervals.proportions import Proportions, time_lost_proportions
from pycifeq.inference.measures.contrast import Contrast, with_cluster_codes
from pycifeq.inference.measures.strata import mean_risk_over, within_strata
from pycifeq.registry.measures import RISK_DIFFERENCE, RISK_RATIO, TIME_LOST


def risk_difference(risks: Proportions, time: float, alpha: float) -> Effect:
    if not risks.are_known:
        return _unknown(RISK_DIFFERENCE, risks, time)
    return risks.difference(RISK_DIFFERENCE, time, alpha)


def risk_ratio(risks: Proportions, time: float, alpha: float) -> Effect:
    if not risks.are_known:
        return _unknown(RISK_RATIO, risks, time)
    return risks.ratio(RISK_RATIO, time, alpha)


def _unknown(measure: str, risks: Proportions, time: float) -> Effect:
    return Effect(measure=measure, time=time, first=risks.first.value, second=risks.second.value, note=BEYOND_FOLLOW_UP)


def risk_differences(contrast: Contrast) -> list[Effect]:
    return at_each_time(contrast, RISK_DIFFERENCE, risk_difference)


def risk_ratios(contrast: Contrast) -> list[Effect]:
    return at_each_time(contrast, RISK_RATIO, risk_ratio)


def at_each_time(contrast: Contrast, name: str, measure: Callable[[Proportions, float, float], Effect]) -> list[Effect]:
    """The rows of a `measure` that takes two risks, their time and alpha."""
    rows = []
    for group, time, risks in contrast.risks:
        if risks is None:
            rows.append(Effect(measure=name, group=group, time=time, note=NO_SHARED_STRATUM))
            continue
        effect = contrast.effect_from(partial(measure, risks, time))
        rows.append(replace(effect, group=group, precision=risks.precision(effect)))
    return rows


def time_lost_difference(lost: Proportions, steps: Steps, alpha: float) -> Effect:
    """The difference over the interval of the `steps`, of which the two groups have `lost` these proportions."""
    return lost.difference(TIME_LOST, steps.end, alpha, unit=steps.end - steps.begin)


def time_lost_differences(contrast: Contrast) -> list[Effect]:
    return [_against_reference(contrast, group) for group in contrast.others]


def _against_reference(contrast: Contrast, group: int) -> Effect:
    records = contrast.pair(group)
    lost, steps = _proportions(contrast, records)
    own = _time_lost(lost.first, records.of_group(0), steps), _time_lost(lost.second, records.of_group(1), steps)
    if contrast.is_stratified:
        effect = _within_strata(contrast, contrast.stratified_pair(group))
    else:
        effect = _difference(contrast, lost, records, steps)
    return replace(effect, group=group, time=contrast.horizon, own_time_lost=own)


def _within_strata(contrast: Contrast, records: Records) -> Effect:
    if not len(records):
        return Effect(measure=TIME_LOST, note=NO_SHARED_STRATUM)
    shared, steps = _proportions(contrast, replace(records, stratum=None))
    numbered = records if records.cluster is None else with_numbered_clusters(records)
    lost = within_strata(shared, numbered, steps.end, mean_risk_over(steps.begin, steps.end))
    return _difference(contrast, lost, records, steps)


def _proportions(contrast: Contrast, records: Records) -> tuple[Proportions, Steps]:
    begin = contrast.sample.start or 0.0
    end = float(contrast.sample.snap(contrast.horizon))
    process = TestInputs(records, 2, (begin, end), contrast.options, begin).process
    return time_lost_proportions(process), process.steps


def _difference(contrast: Contrast, lost: Proportions, records: Records, steps: Steps) -> Effect:
    first = _time_lost(lost.first, records.of_group(0), steps).estimate
    second = _time_lost(lost.second, records.of_group(1), steps).estimate
    if math.isnan(first + second):
        return Effect(measure=TIME_LOST, first=first, second=second, note=BEYOND_FOLLOW_UP)
    lost = contrast.with_chosen_limits(lost)
    length = steps.end - steps.begin
    effect = contrast.effect_from(partial(lost.difference, TIME_LOST, steps.end, unit=length))
    effect = replace(effect, precision=lost.precision(effect, length))
    return with_cluster_codes(effect, records) if records.fit is None else effect


def _time_lost(lost: Proportion, group: Records, steps: Steps) -> TimeLost:
    """A group's time lost, which is NaN if its follow-up ends in censoring before the interval does."""
    if steps.end > group.known_until():
        return TimeLost(math.nan, math.nan)
    length = steps.end - steps.begin
    return TimeLost(length * lost.value, length * float(np.sqrt(lost.variance)))
