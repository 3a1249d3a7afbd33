"""Limits for a probability that stay inside [0, 1]."""

import math

import numpy as np
from scipy.special import betaincinv, ndtr, ndtri, stdtr, stdtrit

from pycifeq.common.arrays import Floats


def two_sided_critical_value(alpha: float, units: float = math.inf) -> float:
    """A limit is this many standard errors away. A robust one from few `units` is too small, and itself uncertain.

    See "Case weights and clusters" in docs/methods.md.
    """
    if units == math.inf:
        return -float(ndtri(alpha / 2))
    units = max(units, 2)
    return -float(stdtrit(units - 1, alpha / 2)) * math.sqrt(units / (units - 1))


def two_sided_pvalue(z: float, units: float = math.inf) -> float:
    """Give the alpha whose `two_sided_critical_value` is |z|."""
    if units == math.inf:
        return 2 * float(ndtr(-abs(z)))
    units = max(units, 2)
    return 2 * float(stdtr(units - 1, -abs(z) * math.sqrt((units - 1) / units)))


def log_log_limits(estimate: Floats, half_width: Floats) -> tuple[Floats, Floats]:
    """Carry estimate ± half_width to log(−log F) by the delta method. At 0 and 1 both are the estimate."""
    inside = (estimate > 0) & (estimate < 1)
    safe = np.where(inside, estimate, 0.5)
    logged = np.log(safe)
    factor = np.exp(np.minimum(half_width / (safe * -logged), 700))
    return (np.where(inside, np.exp(logged * factor), estimate), np.where(inside, np.exp(logged / factor), estimate))


def wilson_limits(share: float, size: float, z: float) -> tuple[float, float]:
    if size <= 0:
        return 0.0, 1.0
    share = min(max(share, 0.0), 1.0)
    if z == 0:
        return share, share
    reach = z * z / 2 + z * math.sqrt(size * share * (1 - share) + z * z / 4)
    # Each from the product of the two roots, which is exact at 0 and 1.
    return size * share**2 / (size * share + reach), 1 - size * (1 - share) ** 2 / (size * (1 - share) + reach)


def jeffreys_limits(share: float, size: float, z: float) -> tuple[float, float]:
    """Their two tails are nearer to equal than Wilson's. They do not exclude a share of 0 or 1 that was seen."""
    share = min(max(share, 0.0), 1.0)
    events = size * share + 0.5
    rest = size * (1 - share) + 0.5
    tail = float(ndtr(-z))
    return min(float(betaincinv(events, rest, tail)), share), max(1 - float(betaincinv(rest, events, tail)), share)
