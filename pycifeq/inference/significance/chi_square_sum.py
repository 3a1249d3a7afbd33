"""The law of a weighted sum of independent χ² variables."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pycifeq.common.arrays import Floats, dot

_RAY = np.exp(3j * np.pi / 8)
_LOG_SPACING = 0.06


def _log_generating(s: NDArray[np.complex128], rates: Floats, shapes: Floats) -> NDArray[np.complex128]:
    """−Σ shape·log(1 − rate·s). NumPy takes a complex logarithm many times faster in its two parts."""
    real = 1 - np.outer(s.real, rates)
    imaginary = np.outer(s.imag, rates)
    modulus = dot(np.log(real**2 + imaginary**2), shapes) / 2
    return np.asarray(1j * dot(np.arctan2(imaginary, real), shapes) - modulus)


@dataclass(frozen=True)
class ChiSquareSum:
    """The law of Σ scale·χ²(df)."""

    scales: Floats
    dfs: Floats

    def tail(self, statistic: float) -> float:
        """Invert the moment generating function M along a ray from the saddle point of M(s)·e^(−sx)/s.

        The integrand is largest at the saddle point and of the size of the answer there, so a tiny tail
        keeps its relative accuracy. Leaning the ray to the right makes the integrand decay exponentially.
        """
        from scipy.optimize import brentq

        rates = self.scales / self.scales.max()
        x = statistic / (2 * self.scales.max())
        shapes = self.dfs / 2
        if x < 1e-30:
            return 1.0
        if x > 1e6 * shapes.sum():
            return 0.0

        def slope(s: float) -> float:
            return float(shapes @ (rates / (1 - rates * s)) - x - 1 / s)

        # Below the mean, the saddle point left of the pole at 0 gives the lower tail instead.
        upper = x > shapes @ rates
        bracket = (1e-12, 1 - 1e-14) if upper else (-2 * (shapes.sum() + 1) / x, -0.5 / x)
        saddle = brentq(slope, *bracket)
        width = (shapes @ (rates / (1 - rates * saddle)) ** 2 + saddle**-2) ** -0.5
        along = width * np.exp(np.arange(-34, 14, _LOG_SPACING)) * _RAY
        s = saddle + along
        with np.errstate(under="ignore"):
            integrand = np.exp(_log_generating(s, rates, shapes) - s * x) * along / s
        integral = float(integrand.imag.sum() * _LOG_SPACING / np.pi)
        return min(max(integral if upper else 1 + integral, 0.0), 1.0)

    def critical_value(self, alpha: float) -> float:
        from scipy.optimize import brentq

        mean = float(self.scales @ self.dfs)
        deviation = math.sqrt(2 * self.scales**2 @ self.dfs)
        # Laurent and Massart's bound on the tail. The tail's logarithm is nearly a line, and so is quickly solved.
        rarity = -math.log(alpha)
        beyond = mean + deviation * math.sqrt(2 * rarity) + 2 * self.scales.max() * rarity
        return mean * float(
            brentq(lambda ratio: math.log(self.tail(ratio * mean)) + rarity, 0, beyond / mean, xtol=1e-11)
        )
