"""Simultaneous confidence bands from the wild bootstrap."""

from dataclasses import dataclass

import numpy as np

from pycifeq.common.arrays import Bools, Floats, divide_or_zero
from pycifeq.common.errors import InputError
from pycifeq.estimation.aalen_johansen import Curve, aalen_johansen, pointwise_variance
from pycifeq.estimation.difference import Steps
from pycifeq.estimation.intervals import log_log_limits
from pycifeq.estimation.risk_table import EventGrid
from pycifeq.inference.battery import NO_VARIANCE, Battery
from pycifeq.inference.multipliers import Multiplier
from pycifeq.inference.noise import GroupNoise, block_size
from pycifeq.inference.resampling import BOOTSTRAP_STREAM, Draw, Resampler, critical_value

BAND_KINDS = ("equal-precision", "constant-width")
# An equal-precision band divides by the standard error, which is unreliable on fewer than these.
FEWEST_EVENTS = 5
FEWEST_AT_RISK = 10


@dataclass(frozen=True)
class StepBand:
    """Limits that hold from each `time` until the next step."""

    time: Floats
    until: Floats
    estimate: Floats
    lower: Floats
    upper: Floats


def _on_steps(steps: Steps, covered: Bools, end: float, *values: Floats) -> StepBand:
    until = np.minimum(np.append(steps.times[1:], steps.end), end)
    return StepBand(*(column[covered] for column in (steps.times, until, *values)))


def _well_estimated(curve: Curve, steps: Steps, times: Floats) -> tuple[Bools, float]:
    """The steps from a group's first few events to its last few `times`, and where those begin."""
    end = float(times[-FEWEST_AT_RISK]) if len(times) >= FEWEST_AT_RISK else -np.inf
    return (np.cumsum(curve.events)[curve.slots(steps.times)] >= FEWEST_EVENTS) & (steps.times <= end), end


def _critical(draw: Draw, block: int, alpha: float, resampler: Resampler) -> float:
    critical = critical_value(resampler.run(draw, block, BOOTSTRAP_STREAM, "Confidence band")[0], alpha)
    if critical is None:
        raise InputError(f"n_resamples={resampler.n_resamples} is too few for a {1 - alpha:.4g} confidence band.")
    return critical


def difference_band(battery: Battery, kind: str) -> StepBand:
    """The replicates are those of the tests, so the constant-width band inverts the KS test exactly."""
    process = battery.process
    variance = process.covariance.diagonal()
    weight, end = battery.peak * (variance.max() > NO_VARIANCE), np.inf
    if kind == "equal-precision":
        weight, records = divide_or_zero(1.0, np.sqrt(np.maximum(variance, 0))), battery.records
        for group, curve in enumerate(process.curves):
            usable, last = _well_estimated(curve, process.steps, records.time[records.group == group])
            weight, end = weight * usable, min(end, last)
    bootstrap = battery.bootstrap
    critical = _critical(
        lambda rng, count: (np.abs(bootstrap.process(rng, count)) * weight).max(axis=1)[np.newaxis],
        bootstrap.block, battery.options.alpha, battery.options.resampler,
    )  # fmt: skip
    estimate, half_width = process.values / process.scale, divide_or_zero(critical / process.scale, weight)
    lower, upper = np.maximum(estimate - half_width, -1), np.minimum(estimate + half_width, 1)
    return _on_steps(process.steps, weight > 0, end, estimate, lower, upper)


def curve_band(steps: Steps, variance: str, multiplier: Multiplier, alpha: float, resampler: Resampler) -> StepBand:
    """An equal-precision band on the log-log scale, for the one group that `steps` was made from."""
    curve = aalen_johansen(EventGrid(steps.records, steps.end))
    slots = curve.slots(steps.times)
    estimate, error = curve.incidence[slots], np.sqrt(pointwise_variance(curve, variance)[slots])
    covered, end = _well_estimated(curve, steps, steps.records.time)
    covered &= estimate < 1 - 1e-12
    weight = covered * divide_or_zero(1.0, error)
    noise = GroupNoise(curve, variance, multiplier, steps.times)
    critical = _critical(
        lambda rng, count: (np.abs(noise.draw(rng, count)) * weight).max(axis=1)[np.newaxis],
        block_size(noise.width), alpha, resampler,
    )  # fmt: skip
    # A curve that rises one event at a time straddles a smooth truth, and covers it too rarely without this
    # continuity correction. Tied times show a discrete clock, on which the truth jumps too.
    half_jump = (curve.survival_before * curve.per_subject * (curve.events == 1))[slots] / 2
    lower = log_log_limits(np.maximum(estimate - half_jump, 0), critical * error)[0]
    upper = log_log_limits(np.minimum(estimate + half_jump, 1), critical * error)[1]
    return _on_steps(steps, covered, end, estimate, lower, upper)


def spans_excluding_zero(band: StepBand) -> list[tuple[float, float, int]]:
    """(from, until, sign) for each stretch of time in which the band lies on one side of zero."""
    spans: list[tuple[float, float, int]] = []
    signs = (band.lower > 0).astype(int) - (band.upper < 0)
    for step in np.flatnonzero(signs):
        begin, end, sign = float(band.time[step]), float(band.until[step]), int(signs[step])
        if spans and spans[-1][1:] == (begin, sign):
            begin = spans.pop()[0]
        spans.append((begin, end, sign))
    return spans
