"""How long subjects are followed, by reverse Kaplan-Meier: censoring is the event, and events censor it."""

import math

import numpy as np

from pycifeq.common.records import CENSORED, Records
from pycifeq.estimation.curves.aalen_johansen import aalen_johansen
from pycifeq.estimation.curves.risk_table import EventGrid

_ROUNDING = 2.0**-26


def durations(records: Records, origin: float) -> Records:
    """Give each subject's time from its own entry, with censoring as the cause."""
    time = records.time - (origin if records.entry is None else records.entry)
    reverse = Records(time, (records.status == CENSORED).astype(np.int16), records.group)
    return reverse if records.entry is None else reverse.by_time()


def follow_up_quartiles(records: Records, origin: float) -> list[float]:
    """One that is not reached is NaN. Where the curve stays exactly at a quartile, its midpoint, as in R."""
    reverse = durations(records, origin)
    curve = aalen_johansen(EventGrid(reverse))
    times = np.append(curve.times, reverse.time[-1])
    quartiles = []
    for share in (0.25, 0.5, 0.75):
        reached, passed = np.searchsorted(curve.incidence, [share - _ROUNDING, share + _ROUNDING])
        quartiles.append(math.nan if reached == len(curve.times) else float(times[reached] + times[passed]) / 2)
    return quartiles
