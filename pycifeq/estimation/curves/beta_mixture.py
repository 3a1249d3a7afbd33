"""Limits for a probability from two beta distributions in equal mixture. See "Thin follow-up" in docs/methods.md."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, betaincinv, betaln, xlog1py, xlogy

from pycifeq.common.arrays import Floats

# Closer than this to 0 or 1, a mean is at that edge but for rounding.
_ROUNDING = 1e-12
_TOLERANCE = 1e-13
_MOST_STEPS = 100


@dataclass(frozen=True)
class Bracket:
    """A bracket has a `low` and a `high` estimate of some probabilities, each with its variance."""

    low: Floats
    low_variance: Floats
    high: Floats
    high_variance: Floats

    def of_the_rest(self) -> "Bracket":
        """Give the bracket of 1 less the probabilities."""
        return Bracket(1 - self.high, self.high_variance, 1 - self.low, self.low_variance)

    def at(self, position: int) -> "Bracket":
        return Bracket(*(values[position : position + 1] for values in vars(self).values()))

    def limits(self, alpha: float) -> tuple[Floats, Floats]:
        return self._lower_limit(alpha / 2), 1 - self.of_the_rest()._lower_limit(alpha / 2)

    def _lower_limit(self, tail: float) -> Floats:
        """Newton's method, with a bisection wherever its step would leave the range that holds the quantile."""
        low = _Beta(self.low, self.low_variance)
        high = _Beta(self.high, self.high_variance)
        least = np.minimum(low.quantile(tail), high.quantile(tail))
        most = np.minimum(low.quantile(2 * tail), high.quantile(2 * tail))
        # Beside a point, the other distribution holds the whole tail.
        least = np.where(low.is_point | high.is_point, most, least)
        limit = most
        for _ in range(_MOST_STEPS):
            excess = low.chance_below(limit) + high.chance_below(limit) - 2 * tail
            least = np.where(excess < 0, limit, least)
            most = np.where(excess < 0, most, limit)
            with np.errstate(all="ignore"):
                newton = limit - excess / (low.density(limit) + high.density(limit))
            following = np.where((newton >= least) & (newton <= most), newton, (least + most) / 2)
            if (np.abs(following - limit) <= _TOLERANCE).all():
                return following
            limit = following
        return limit


class _Beta:
    """The beta distribution with this mean and the size mean·(1 − mean)/variance. At 0 and 1 it is a point."""

    def __init__(self, mean: Floats, variance: Floats) -> None:
        self.is_point = (np.minimum(mean, 1 - mean) < _ROUNDING) | (variance <= 0)
        self.point = np.round(mean, 12).clip(0, 1)
        mean = np.where(self.is_point, 0.5, mean)
        size = mean * (1 - mean) / np.where(self.is_point, 1.0, variance)
        self.a = mean * size
        self.b = (1 - mean) * size

    def quantile(self, chance: float) -> Floats:
        # SciPy gives NaN where a quantile is too near 0 to be found.
        return np.where(self.is_point, self.point, np.nan_to_num(betaincinv(self.a, self.b, chance)))

    def chance_below(self, value: Floats) -> Floats:
        return np.where(self.is_point, value > self.point, betainc(self.a, self.b, value))

    def density(self, value: Floats) -> Floats:
        logged = xlogy(self.a - 1, value) + xlog1py(self.b - 1, -value) - betaln(self.a, self.b)
        return np.where(self.is_point, 0.0, np.exp(logged))
