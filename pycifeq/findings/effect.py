"""The one row in which every effect size comes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from pycifeq.common.arrays import Floats

WALD = "wald"
WILSON = "wilson"
# Of a hazard ratio: a group's one-sided limit; Wald's, widened to that; and Wald's, on the model's larger variance.
SCORE = "score"
WIDENED = "widened"
MODEL_BASED = "model-based"
NO_SHARED_STRATUM = "no stratum has both groups"
BEYOND_FOLLOW_UP = "beyond a group's follow-up"
NOT_IN_EVERY_COPY = "some imputed copy cannot test it"


@dataclass(frozen=True)
class TimeLost:
    """A group's restricted mean time lost to the cause, up to the table's horizon."""

    estimate: float
    std_error: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Precision:
    """A test of interaction needs to know this of an effect size.

    `units` is the number of independent ones behind a robust variance. With clusters, each has its `influence`, by
    the codes of the user's column. A ratio has the standard `error` on which its interval rests. A difference is
    `length` times that of two proportions, which have effective `sizes` and a `correlation`. If their
    follow-up `is_too_thin`, the test would reject too often.
    """

    units: float
    influence: Floats | None = None
    error: float = math.nan
    sizes: tuple[float, float] = (math.nan, math.nan)
    correlation: float = 0.0
    length: float = 1.0
    is_too_thin: bool = False


@dataclass(frozen=True, kw_only=True)
class Effect:
    """An effect size of the `group` at this position. NaN marks what the data lack, and `note` says why.

    A ratio's `std_error` is that of its logarithm, and a hazard ratio has no `time`. `first` and `second` are the
    values that are compared, where the measure has any. With strata those are weighted, and the two groups'
    `own_time_lost` is not. `interval` is the kind of its limits. Where a group's follow-up is thin, `few_at_risk` is
    its number at risk, or the lesser of the two. With a margin, the limits of one that `is_skewed` allow for its few
    events. If it `is_cautious`, they also allow for those having less variance than is typical.

    `pvalue_margin` is one-sided, and `pvalue_proportional` tests that a hazard ratio is constant. The first is sought
    with `at_alpha`, which gives the effect size at another level. Only an imputed copy keeps that, for pooling. The
    pooled one has the fraction of missing information, `fmi`.
    """

    measure: str
    group: int = 0
    time: float = math.nan
    first: float = math.nan
    second: float = math.nan
    own_time_lost: tuple[TimeLost, TimeLost] | None = None
    estimate: float = math.nan
    std_error: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    pvalue: float = math.nan
    pvalue_margin: float = math.nan
    pvalue_proportional: float = math.nan
    note: str = ""
    interval: str = ""
    few_at_risk: float = math.nan
    is_skewed: bool = False
    is_cautious: bool = False
    fmi: float = math.nan
    precision: Precision | None = field(default=None, compare=False)
    at_alpha: Callable[[float], "Effect"] | None = field(default=None, compare=False, repr=False)

    @property
    def is_thin(self) -> bool:
        return not math.isnan(self.few_at_risk)
