"""Effect sizes, first group against second, with Wald intervals."""

import math
from dataclasses import dataclass

import numpy as np

from pycifeq.estimation.difference import Difference
from pycifeq.estimation.weights import masses_of


@dataclass(frozen=True)
class Effect:
    """NaN marks what the data cannot give, and `note` says why. A ratio's error is that of its logarithm."""

    measure: str
    time: float
    first: float
    second: float
    estimate: float = math.nan
    std_error: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    note: str = ""


def risk_effects(time: float, risks: tuple[float, float], errors: tuple[float, float], z: float) -> list[Effect]:
    (first, second), measures = risks, ("risk_difference", "risk_ratio")
    if math.isnan(first + second):
        return [Effect(measure, time, first, second, note="beyond a group's follow-up") for measure in measures]
    difference = _wald("risk_difference", time, risks, math.hypot(*errors), z, bound=1.0)
    if min(risks) == 0:
        ratio = 0.0 if second else math.nan
        return [difference, Effect("risk_ratio", time, first, second, ratio, note="a group has no event yet")]
    ratio, error = first / second, math.hypot(errors[0] / first, errors[1] / second)
    factor = math.exp(z * error)
    return [difference, Effect("risk_ratio", time, first, second, ratio, error, ratio / factor, ratio * factor)]


def time_lost_effect(process: Difference, z: float, note: str) -> Effect:
    """The difference in restricted mean time lost to the cause: Pepe's statistic with unit weight, rescaled."""
    steps, lengths = process.steps, masses_of(process, 1.0)
    first, second = (float(np.sum(lengths * curve.incidence[steps.positions])) for curve in process.curves)
    variance = max(float(np.sum(lengths * process.covariance.times(lengths))), 0.0)
    error = math.sqrt(variance) / process.scale
    return _wald("time_lost_difference", steps.end, (first, second), error, z, steps.end - steps.begin, note)


def _wald(
    measure: str, time: float, values: tuple[float, float], error: float, z: float, bound: float, note: str = ""
) -> Effect:
    estimate = values[0] - values[1]
    if error <= 1e-7 * bound:
        return Effect(measure, time, *values, estimate, note="the data give no variance")
    lower, upper = max(estimate - z * error, -bound), min(estimate + z * error, bound)
    return Effect(measure, time, *values, estimate, error, lower, upper, note)
