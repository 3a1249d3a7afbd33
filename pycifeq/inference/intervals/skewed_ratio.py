"""With a margin, a hazard ratio's limits allow for the skewness of few events. See "A margin" in docs/methods.md.

A ratio with effective events d and d′, of which one is under 50, gets at least the limits β + s·(logit q − log(d/d′)).
Here q is a quantile of Beta(d + ½, d′ + ½), and s is the standard error over √(1/d + 1/d′).

With weights or clusters, each quantile is at the normal tail beyond the t critical value.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from scipy.special import betainc, betaincinv, ndtr, ndtri

from pycifeq.estimation.curves.intervals import two_sided_critical_value, two_sided_pvalue
from pycifeq.inference.intervals.inversion import LONGEST_LOG_REACH
from pycifeq.tidy.effect import Effect


def widened_for_skewness(
    ratio_at: Callable[[float], Effect], error: float, events: tuple[float, float], units: float, alpha: float
) -> Effect:
    """The limits are at least Jeffreys' for the odds of the `events`, rescaled to the ratio's own `error`.

    The `events` are the group's and the reference's.
    """
    ratio = ratio_at(alpha)
    if math.isnan(ratio.pvalue):
        return ratio
    own, other = events
    scale = error / math.sqrt(1 / own + 1 / other)
    tail = float(ndtr(-two_sided_critical_value(alpha, units)))
    down = min(scale * _reach(own, other, tail), LONGEST_LOG_REACH)
    up = min(scale * _reach(other, own, tail), LONGEST_LOG_REACH)
    distance = math.log(ratio.estimate) / scale
    to_one = _tail(own, other, distance) if distance > 0 else _tail(other, own, -distance)
    pvalue = two_sided_pvalue(float(ndtri(min(to_one, 0.5))), units)
    return replace(
        ratio,
        lower=min(ratio.lower, ratio.estimate * math.exp(-down)),
        upper=max(ratio.upper, ratio.estimate * math.exp(up)),
        pvalue=max(ratio.pvalue, pvalue),
        is_skewed=True,
    )


def _reach(above: float, below: float, tail: float) -> float:
    """Say how far the lower limit of log(above/below) lies beneath it."""
    share = float(betaincinv(above + 0.5, below + 0.5, tail))
    if share == 0:
        return math.inf
    return math.log(above / below) - math.log(share / (1 - share))


def _tail(above: float, below: float, reach: float) -> float:
    """This is the inverse of `_reach`."""
    odds = above / below * math.exp(-reach)
    return float(betainc(above + 0.5, below + 0.5, odds / (1 + odds)))
