"""The times at which to give estimates, where the user names none."""

import numpy as np

from pycifeq.common.round_times import round_times
from pycifeq.sample.sample import Sample

_MOST_IN_A_TABLE = 4


def later_round_times(sample: Sample, end: float, most: int = 7) -> list[float]:
    """Round times after follow-up begins, up to the `end`. Without any, the end itself."""
    begin = sample.beginning
    later = [time for time in round_times(begin, end, sample.unit, most) if time > begin]
    return later or [max(begin, end)]


def table_times(sample: Sample, until: float | None = None) -> list[float]:
    """Few enough for the width of a page, and within the follow-up of all groups."""
    last_times = [sample.rows.last_time(group) for group in range(len(sample.groups))]
    end = min(until or np.inf, *last_times)
    return later_round_times(sample, end, _MOST_IN_A_TABLE)[:_MOST_IN_A_TABLE]
