"""Weight functions ρ, reduced to one number for each step of the difference process.

`"anderson-darling"` is ((t2 − u)(u − t1))^−½, integrated in closed form; the paper's theory for Box and Pearson does
not cover it. `"hazard"` is the paper's kernel estimate of (n2·α⁽¹⁾ + n1·α⁽²⁾)/n. The paper leaves the details open: we
smooth the D events of the cause in the interval with Epanechnikov's kernel, reflected at the ends, with half-width
(t2 − t1)/2 · D^(−1/5). A function is integrated adaptively over each step, and for `ks_weight` maximised there.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.common.errors import InputError
from pycifeq.estimation.differences.difference import Difference, Steps

WeightFunction = Callable[[Any], Any]
Weight = float | str | WeightFunction
# An antiderivative of ρ at some times, given the end of the interval.
Antiderivative = Callable[[Floats, Floats], Floats]


def step_masses(steps: Steps, antiderivative: Antiderivative, end: Floats | float) -> Floats:
    """Give ∫ρ over each step, up to `end`, or a row of them for each of several ends."""
    ends = np.asarray(end)[..., np.newaxis]
    edges = np.minimum(np.append(steps.times, steps.end), ends)
    return np.diff(antiderivative(edges, ends), axis=-1)


def masses_of(process: Difference, weight: Weight) -> Floats:
    steps = process.steps
    hazard = np.zeros(0)
    if weight == "hazard":
        # The paper's (1 − p)·α⁽¹⁾ + p·α⁽²⁾: each group has the other's share of the subjects.
        one, two = process.curves
        n1, n2 = process.sizes
        hazard = (n2 * one.hazard_at(steps.times) + n1 * two.hazard_at(steps.times)) / (n1 + n2)
    return step_masses(steps, antiderivative_of(weight, steps, hazard, np.array([steps.end])), steps.end)


def antiderivative_of(weight: Weight, steps: Steps, hazard: Floats, ends: Floats) -> Antiderivative:
    """∫ρ, which is exact at the steps' times and at `ends`. `hazard` holds the increments to smooth, at the steps."""
    if weight == "anderson-darling":
        return lambda times, end: 2 * np.arctan2(np.sqrt(times - steps.begin), np.sqrt(end - times))
    if not isinstance(weight, str) and not callable(weight):
        return lambda times, end: weight * times
    knots = np.union1d(steps.times, ends)
    values = _integrate(weight, knots) if callable(weight) else _smoothed_hazard(steps, hazard, knots)
    return lambda times, end: np.asarray(np.interp(times, knots, values))


def step_peaks(steps: Steps, weight: float | WeightFunction) -> Floats:
    """Give the supremum of ρ over each step, found on a grid that closes in on the best point."""
    if not callable(weight):
        return np.full(len(steps.times), weight)
    low = steps.times
    high = np.append(np.nextafter(low[1:], -np.inf), steps.end)
    peak = np.full(len(low), -1.0)
    best = low.copy()
    for points in (33, *[9] * 12):
        spacing = (high - low) / (points - 1)
        for point in range(points):
            times = np.minimum(low + point * spacing, high)
            values = _evaluate("ks_weight", weight, times)
            best = np.where(values > peak, times, best)
            peak = np.maximum(peak, values)
        low = np.maximum(best - spacing, low)
        high = np.minimum(best + spacing, high)
    if not peak.any():
        raise InputError("ks_weight is zero throughout the interval.")
    return peak


def _integrate(weight: WeightFunction, knots: Floats) -> Floats:
    from scipy.integrate import quad_vec

    widths = np.diff(knots)
    masses, error = quad_vec(
        lambda share: widths * _evaluate("weight", weight, knots[:-1] + share * widths),
        0,
        1,
        epsrel=1e-12,
        norm="max",
        limit=2000,
    )
    if not masses.any():
        raise InputError("weight is zero throughout the interval.")
    if error > 1e-6 * masses.sum():
        raise InputError("weight is too rough to integrate: give a bounded, piecewise smooth function.")
    return np.concatenate(([0.0], np.cumsum(masses)))


def _evaluate(name: str, weight: WeightFunction, times: Floats) -> Floats:
    with np.errstate(all="ignore"):
        try:
            values = np.broadcast_to(np.asarray(weight(times.copy()), dtype=float), times.shape)
        except (TypeError, ValueError):
            try:
                values = np.array([weight(time) for time in times.tolist()], dtype=float).reshape(times.shape)
            except (TypeError, ValueError, ArithmeticError) as error:
                raise InputError(f"{name} must turn a time into one number, but: {error}") from error
    bad = ~(np.isfinite(values) & (values >= 0))
    if bad.any():
        raise InputError(
            f"{name} must be finite and not negative, but is {values[bad][0]:g} at time {times[bad][0]:g}."
        )
    return values


def _smoothed_hazard(steps: Steps, hazard: Floats, knots: Floats) -> Floats:
    """Give the integral of an Epanechnikov kernel estimate, reflected at the interval's ends."""
    inside = hazard > 0
    if not inside.any():
        # W is then constant on the interval, and every weight gives the same p-value.
        return knots
    bandwidth = (steps.end - steps.begin) / 2 * steps.events**-0.2
    length = (steps.end - steps.begin) / bandwidth
    centres = (steps.times[inside] - steps.begin) / bandwidth
    jumps = hazard[inside]
    centres = np.concatenate((-centres[::-1], centres, 2 * length - centres[::-1]))
    jumps = np.concatenate((jumps[::-1], jumps, jumps[::-1]))
    at = (knots - steps.begin) / bandwidth
    passed = np.searchsorted(centres, at - 1)
    reached = np.searchsorted(centres, at + 1)
    # The kernel's integral is a cubic, so running sums of four powers give it in linear time.
    sums = [np.concatenate(([0.0], np.cumsum(jumps * centres**power))) for power in range(4)]
    m0, m1, m2, m3 = (running[reached] - running[passed] for running in sums)
    cubic = at**3 * m0 - 3 * at**2 * m1 + 3 * at * m2 - m3
    return np.maximum.accumulate(sums[0][passed] + m0 / 2 + 0.75 * (at * m0 - m1) - cubic / 4)
