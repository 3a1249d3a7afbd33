"""One group's risk at one time."""

import math
from dataclasses import dataclass

from pycifeq.tidy.data import Label


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """It is NaN beyond the group's follow-up. The fields before `is_thin` are the columns of `CumulativeIncidence.at`.

    One that is pooled over imputed copies has the fraction of missing information, `fmi`.
    """

    group: Label
    cause: Label
    time: float
    n_risk: int
    estimate: float
    std_error: float
    lower: float
    upper: float
    cum_events: int
    cum_censored: int
    is_thin: bool
    fmi: float = math.nan
