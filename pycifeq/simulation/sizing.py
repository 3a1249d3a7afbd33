"""Searching for the group size at which a test reaches a given power."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import ndtri

from pycifeq.common.arrays import Floats
from pycifeq.common.errors import InputError

# From sizes of the first group and a number of runs, to the rejection rates.
Simulate = Callable[[Sequence[int], int], Floats]

SMALLEST_SIZE = 5
LARGEST_SIZE = 100_000
_PILOT_RUNS = 200
_AROUND = (0.6, 0.8, 1.0, 1.25, 1.5)


def needed_size(simulate: Simulate, target: float, runs: int) -> tuple[int, float]:
    """The size, and its Monte Carlo error. Cheap pilots bracket it, and full runs around it refine it."""
    pilot_runs = min(runs, _PILOT_RUNS)
    size = 2 * SMALLEST_SIZE
    below = 0.0
    while (rate := float(simulate([size], pilot_runs)[0])) < target:
        if size >= LARGEST_SIZE:
            raise InputError(
                f"Even {size:,} in the first group give a power of only {rate:.2f}: the arms are too similar."
            )
        below = rate
        size = min(2 * size, LARGEST_SIZE)
    guess = size * 0.5 ** ((rate - target) / (rate - below))
    sizes = sorted({max(SMALLEST_SIZE, round(guess * factor)) for factor in _AROUND})
    return crossing(np.array(sizes, dtype=float), simulate(sizes, runs), runs, target)


def crossing(sizes: Floats, rates: Floats, runs: int, target: float) -> tuple[int, float]:
    """Fit probit(power) as a line in √n, which it nearly is, and solve for the target."""
    rates = (rates * runs + 0.5) / (runs + 1)
    probits = ndtri(rates)
    errors = np.sqrt(rates * (1 - rates) / runs) * np.sqrt(2 * np.pi) * np.exp(probits**2 / 2)
    (slope, intercept), covariance = np.polyfit(np.sqrt(sizes), probits, 1, w=1 / errors, cov="unscaled")
    if rates.min() >= target and sizes[0] <= SMALLEST_SIZE + 1:
        return int(sizes[0]), 0.0
    if slope <= 2 * math.sqrt(covariance[0, 0]):
        raise InputError(f"With {runs:,} runs the power does not clearly rise with the size. Use more runs.")
    root = max((ndtri(target) - intercept) / slope, math.sqrt(SMALLEST_SIZE))
    gradient = np.array([root, 1.0]) / slope
    return math.ceil(root**2), float(2 * root * math.sqrt(gradient @ covariance @ gradient))
