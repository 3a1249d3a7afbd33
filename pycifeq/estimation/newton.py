"""Newton's method for a concave likelihood, with steps that are halved where they go too far."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.common.errors import InputError

# What a model knows at some coefficients, beside its score.
State = TypeVar("State")

MOST_STEPS = 200
# The slope is the score times the step. Once the steps have run out, a smaller one is close enough.
_SMALL_SLOPE = 1e-6
_SHORT_STEP = 1e-6


def maximise(
    size: int,
    evaluate: Callable[[Floats], tuple[Floats, State]],
    next_step: Callable[[Floats, State], Floats | None],
    failure: str,
) -> tuple[Floats, State]:
    """Give the `size` coefficients at the maximum and the state there, or raise the `failure` as an InputError.

    `evaluate` gives the score and the state at some coefficients. From those, `next_step` gives Newton's step,
    shortened as the model sees fit, or None once the fit is to stop.
    """
    coefficients: Floats = np.zeros(size)
    step: Floats = np.zeros(size)
    slope = np.inf
    for _ in range(MOST_STEPS):
        score, state = evaluate(coefficients)
        # The likelihood is concave, so a step that ends steeply downhill went too far. A tiny one only seems to.
        is_tiny = slope <= _SMALL_SLOPE and np.abs(step).max() <= _SHORT_STEP
        if score @ step < -slope / 2 and not is_tiny:
            step = step / 2
            slope = slope / 2
            coefficients = coefficients - step
            continue
        proposed = next_step(score, state)
        if proposed is None:
            return coefficients, state
        step = proposed
        slope = float(score @ step)
        coefficients = coefficients + step
    if slope < _SMALL_SLOPE:
        return coefficients, state
    raise InputError(failure)
