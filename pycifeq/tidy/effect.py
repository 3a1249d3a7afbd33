"""The one row in which every effect size comes."""

import math
from dataclasses import dataclass

WALD = "wald"
WILSON = "wilson"


@dataclass(frozen=True, kw_only=True)
class Effect:
    """The `group` at this position, against the reference. NaN marks what the data cannot give, and `note` says why.

    A ratio's `std_error` is that of its logarithm, and a hazard ratio has no `time`. `first` and `second` are the
    values that are compared, where the measure has any. `interval` is the kind of its limits.
    """

    measure: str
    group: int = 0
    time: float = math.nan
    first: float = math.nan
    second: float = math.nan
    first_error: float = math.nan
    second_error: float = math.nan
    estimate: float = math.nan
    std_error: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    pvalue: float = math.nan
    note: str = ""
    interval: str = ""
