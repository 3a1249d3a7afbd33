"""Wild bootstrap multipliers, summed over the events that share a time."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pycifeq.common.arrays import Floats, Ints
from pycifeq.common.errors import InputError

MultiplierFunction = Callable[[np.random.Generator, tuple[int, int]], Any]
Multiplier = str | MultiplierFunction


def summed_multipliers(
    multiplier: Multiplier, rng: np.random.Generator, count: int, events: Ints, at_risk: Ints
) -> Floats:
    """Shape (count, len(events)). The named laws' sums have closed forms, so ties cost nothing."""
    shape = (count, len(events))
    if callable(multiplier):
        return sum_by_time(_call(multiplier, rng, (count, int(events.sum()))), events)
    if multiplier == "normal":
        return rng.standard_normal(shape)
    if multiplier == "poisson":
        totals = rng.poisson(events, shape)
    elif multiplier == "rademacher":
        totals = 2 * rng.binomial(events, 0.5, shape)
    else:
        totals = rng.binomial(events * at_risk, 1 / at_risk, shape)
    return np.asarray(totals - events, dtype=float)


def sum_by_time(per_event: Floats, events: Ints) -> Floats:
    if not len(events):
        return per_event
    return np.add.reduceat(per_event, np.cumsum(events) - events, axis=-1)


def check_multiplier(multiplier: MultiplierFunction, rng: np.random.Generator) -> None:
    """A function with other moments would give a wrong p-value that nothing else reveals."""
    draws = _call(multiplier, rng, (500, 200))
    mean = draws.mean()
    variance = draws.var()
    if abs(mean) > 0.03 or abs(variance - 1) > 0.1:
        raise InputError(
            f"multiplier must have mean 0 and variance 1, but {draws.size:,} draws had mean {mean:.3g} "
            f"and variance {variance:.3g}."
        )


def _call(multiplier: MultiplierFunction, rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
    try:
        draws = np.asarray(multiplier(rng, shape), dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"multiplier is called as multiplier(rng, shape), which failed: {error}") from error
    if draws.shape != shape or not np.isfinite(draws).all():
        raise InputError(f"multiplier(rng, {shape}) must return finite numbers in an array of that shape.")
    return draws
