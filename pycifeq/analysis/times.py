"""A table's times: those of its estimates where the user names none, and the last at which events count."""

import math

import numpy as np

from pycifeq.common.round_times import round_times
from pycifeq.options.computing import Division, Options
from pycifeq.registry.measures import AT_EACH_TIME, MEASURES, UP_TO_HORIZON
from pycifeq.sample.sample import Sample

_MOST_IN_A_TABLE = 4


def later_round_times(sample: Sample, end: float, most: int = 7) -> list[float]:
    """Give round times after follow-up begins, up to the `end`. If there are none, give the end itself."""
    begin = sample.beginning
    later = [time for time in round_times(begin, end, sample.unit, most) if time > begin]
    return later or [max(begin, end)]


def table_times(sample: Sample, until: float | None = None) -> list[float]:
    """Round times that are few enough for the width of a page, and within the follow-up of all groups."""
    last_times = [sample.rows.last_time(group) for group in range(len(sample.groups))]
    end = min(until or np.inf, *last_times)
    return later_round_times(sample, end, _MOST_IN_A_TABLE)[:_MOST_IN_A_TABLE]


def counted_until(times: tuple[float, ...], horizon: float, options: Options) -> float:
    """A subgroup table counts the events that some effect size uses. Other tables count them up to `until`."""
    if options.division is not Division.SUBGROUPS:
        return options.until or math.inf
    ends = {AT_EACH_TIME: max(times), UP_TO_HORIZON: horizon}
    return max(ends.get(MEASURES[name].timing, options.until or math.inf) for name in options.effects)
