"""Round times for axes and tables."""

import numpy as np

from pycifeq.sample import Sample

_STEPS_IN_MONTHS = (1, 2, 3, 6, 12, 24, 36, 60, 120)


def round_times(begin: float, end: float, unit: str | None = None, most: float = 7) -> list[float]:
    """Up to about `most` round numbers in [begin, end]. Months come in parts or multiples of a year."""
    if end <= begin:
        return [begin]
    power = 10 ** np.floor(np.log10((end - begin) / most))
    steps = [power * factor for factor in (1, 2, 5, 10, 20)]
    if unit == "months" and 1 <= (end - begin) / most <= _STEPS_IN_MONTHS[-1]:
        steps = list(_STEPS_IN_MONTHS)
    step = next(step for step in steps if (end - begin) / step <= most)
    multiples = np.arange(np.ceil(begin / step - 1e-9), np.floor(end / step + 1e-9) + 1)
    return [float(f"{time:.12g}") for time in multiples * step + 0.0]


def later_round_times(sample: Sample, end: float, most: int = 7) -> list[float]:
    begin = sample.beginning
    return [time for time in round_times(begin, end, sample.unit, most) if time > begin] or [max(begin, end)]


def table_times(sample: Sample, until: float | None = None) -> list[float]:
    """Few enough for the width of a page, and within the follow-up of all groups."""
    end = min(until or np.inf, *map(sample.rows.last_time, range(len(sample.groups))))
    return later_round_times(sample, end, most=4)[:4]
