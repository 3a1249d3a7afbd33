"""The difference in restricted mean time lost to the cause."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from pycifeq.common.records import Records
from pycifeq.estimation.differences.difference import Steps
from pycifeq.inference.battery import Battery
from pycifeq.inference.intervals.one_proportion import Proportion
from pycifeq.inference.intervals.proportions import Proportions, time_lost_proportions
from pycifeq.inference.measures.contrast import Contrast, with_cluster_codes
from pycifeq.registry.measures import TIME_LOST
from pycifeq.tidy.effect import Effect


def time_lost_difference(lost: Proportions, steps: Steps, alpha: float) -> Effect:
    """It is over the interval of the `steps`, of which the two groups have `lost` these proportions."""
    return lost.difference(TIME_LOST, steps.end, alpha, unit=steps.end - steps.begin)


def time_lost_differences(contrast: Contrast) -> list[Effect]:
    return [_against_reference(contrast, group) for group in contrast.others]


def _against_reference(contrast: Contrast, group: int) -> Effect:
    records = contrast.pair(group)
    begin = contrast.sample.start or 0.0
    end = float(contrast.sample.snap(contrast.horizon))
    process = Battery(records, 2, (begin, end), contrast.options, begin).process
    steps = process.steps
    lost = contrast.with_chosen_limits(time_lost_proportions(process))
    first, first_error = _mean_and_error(lost.first, records.of_group(0), steps)
    second, second_error = _mean_and_error(lost.second, records.of_group(1), steps)
    if math.isnan(first + second):
        effect = Effect(measure=TIME_LOST, first=first, second=second)
    else:
        effect = contrast.effect_from(partial(lost.difference, TIME_LOST, steps.end, unit=steps.end - steps.begin))
        effect = replace(effect, precision=lost.precision(effect, end - begin))
        if records.fit is None:
            effect = with_cluster_codes(effect, records)
    return replace(effect, group=group, time=contrast.horizon, first_error=first_error, second_error=second_error)


def _mean_and_error(lost: Proportion, group: Records, steps: Steps) -> tuple[float, float]:
    """They are NaN if the group's follow-up ends in censoring before the interval does."""
    if steps.end > group.known_until():
        return math.nan, math.nan
    length = steps.end - steps.begin
    return length * lost.value, length * float(np.sqrt(lost.variance))
