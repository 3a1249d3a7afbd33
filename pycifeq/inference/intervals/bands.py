"""Simultaneous confidence bands from the wild bootstrap."""

from collections.abc import Callable

import numpy as np

from pycifeq.common.arrays import Bools, Floats, Ints, divide_or_zero
from pycifeq.common.errors import InputError
from pycifeq.common.records import CAUSE, Records
from pycifeq.estimation.curves.aalen_johansen import (
    aalen_johansen,
    log_log_limits,
    pointwise_variance,
    two_sided_critical_value,
)
from pycifeq.estimation.curves.influence import Influence
from pycifeq.estimation.curves.risk_table import EventGrid
from pycifeq.estimation.differences.difference import Steps
from pycifeq.estimation.weights.effective_sizes import units_of, with_numbered_clusters
from pycifeq.findings.curves import StepBand, TimeSpan
from pycifeq.inference.inputs import NO_VARIANCE, TestInputs
from pycifeq.inference.resampling import wild_bootstrap
from pycifeq.inference.resampling.replicates import BOOTSTRAP_STREAM, Resampler, critical_value

Noise = Callable[[np.random.Generator, int], Floats]

BAND_KINDS = ("equal-precision", "constant-width")
# An equal-precision band divides by the standard error, which is unreliable on fewer than these.
FEWEST_EVENTS = 5
FEWEST_AT_RISK = 10


class _Coverage:
    """The steps that a band covers."""

    def __init__(self, steps: Steps, span: TimeSpan) -> None:
        self._times = steps.times
        self._until = np.append(steps.times[1:], steps.end)
        self._span = span
        self._begin, self._end = span or (-np.inf, np.inf)

    def keep_well_estimated(self, group: Records) -> None:
        """Keep the steps from the group's first few events, and unless a span is given, to its last few subjects."""
        is_cause = group.status == CAUSE
        events = group.time[is_cause]
        last_times = group.time[::-1]
        if group.cluster is not None:
            events = _firsts(events, group.cluster[is_cause])
            last_times = _firsts(last_times, group.cluster[::-1])
        self._begin = max(self._begin, events[FEWEST_EVENTS - 1] if len(events) >= FEWEST_EVENTS else np.inf)
        left = FEWEST_AT_RISK if self._span is None else 1
        self._end = min(self._end, last_times[left - 1] if len(last_times) >= left else -np.inf)

    @property
    def steps(self) -> Bools:
        reaches = (self._until > self._begin) | (self._times >= self._begin)
        return np.asarray(reaches & (self._times <= self._end) & (self._begin <= self._end))

    def band(self, covered: Bools, *values: Floats) -> StepBand:
        columns = (np.maximum(self._times, self._begin), np.minimum(self._until, self._end), *values)
        return StepBand(*(column[covered] for column in columns))


def _firsts(times: Floats, clusters: Ints) -> Floats:
    """Give the first of each cluster's times."""
    return times[np.sort(np.unique(clusters, return_index=True)[1])]


def _critical(noise: Noise, weight: Floats, block: int, units: float, alpha: float, resampler: Resampler) -> float:
    """Give that of the largest weighted error, widened as a pointwise interval would be on few `units`."""

    def draw(rng: np.random.Generator, count: int) -> Floats:
        return np.asarray((np.abs(noise(rng, count)) * weight).max(axis=1)[np.newaxis])

    critical = critical_value(resampler.run(draw, block, BOOTSTRAP_STREAM, "Confidence band")[0], alpha)
    if critical is None:
        raise InputError(f"n_resamples={resampler.n_resamples} is too few for a {1 - alpha:.4g} confidence band.")
    return critical * (two_sided_critical_value(alpha, units) / two_sided_critical_value(alpha))


def difference_band(inputs: TestInputs, kind: str, span: TimeSpan) -> StepBand:
    """The replicates are those of the tests, so the constant-width band on the interval inverts the KS test."""
    process = inputs.process.about_estimate()
    options = inputs.options
    variance = process.covariance.diagonal()
    coverage = _Coverage(process.steps, span)
    groups = [inputs.records.of_group(group) for group in range(2)]
    weight = inputs.peak * (variance.max() > NO_VARIANCE)
    if kind == "equal-precision":
        weight = divide_or_zero(1.0, np.sqrt(np.maximum(variance, 0)))
        for group in groups:
            coverage.keep_well_estimated(group)
    weight = weight * coverage.steps
    bootstrap = wild_bootstrap.WildBootstrap(process, options.multiplier, inputs.mass, inputs.peak)
    units = min(map(units_of, groups))
    critical = _critical(bootstrap.process, weight, bootstrap.block, units, options.alpha, Resampler.of(options))
    estimate = process.values / process.scale
    half_width = divide_or_zero(critical / process.scale, weight)
    return coverage.band(
        weight > 0, estimate, np.maximum(estimate - half_width, -1), np.minimum(estimate + half_width, 1)
    )


def curve_band(
    steps: Steps,
    span: TimeSpan,
    variance: str,
    multiplier: wild_bootstrap.Multiplier,
    alpha: float,
    resampler: Resampler,
) -> StepBand:
    """Give an equal-precision band on the log-log scale, for the one group that `steps` was made from."""
    records = with_numbered_clusters(steps.records) if steps.records.is_robust else steps.records
    grid = EventGrid(records, steps.end)
    coverage = _Coverage(steps, span)
    curve = aalen_johansen(grid)
    slots = curve.slots(steps.times)
    failing = curve.events
    noise: Noise
    if records.cluster is None:
        group_noise = wild_bootstrap.GroupNoise(curve, variance, multiplier, steps.times)
        noise = group_noise.draw
        width = group_noise.width
        variances = pointwise_variance(curve, variance)
    else:
        influence = Influence(grid)
        rows = grid.records
        assert rows.cluster is not None
        is_cause = grid.seen(rows.status) == CAUSE
        width = 3 * len(rows)
        variances = influence.variance()
        failing = np.bincount(
            np.unique([grid.slots[is_cause], rows.cluster[is_cause]], axis=1)[0], minlength=len(failing)
        ).astype(float)

        def noise(rng: np.random.Generator, count: int) -> Floats:
            return influence.errors(wild_bootstrap.cluster_multipliers(multiplier, rng, count, influence.clusters))[
                :, 0, slots
            ]

    coverage.keep_well_estimated(records)
    estimate = curve.incidence[slots]
    error = np.sqrt(variances[slots])
    covered = coverage.steps & (estimate < 1)
    critical = _critical(
        noise,
        covered * divide_or_zero(1.0, error),
        wild_bootstrap.block_size(width),
        units_of(records),
        alpha,
        resampler,
    )
    # A curve that rises one event at a time straddles a smooth truth, and covers it too rarely without this
    # continuity correction. Tied times show a discrete clock, on which the truth jumps too.
    half_jump = (curve.survival_before * curve.per_subject * curve.events * (failing == 1))[slots] / 2
    lower = log_log_limits(np.maximum(estimate - half_jump, 0), critical * error)[0]
    upper = log_log_limits(np.minimum(estimate + half_jump, 1), critical * error)[1]
    return coverage.band(covered, estimate, lower, upper)


def spans_excluding_zero(band: StepBand) -> list[tuple[float, float, int]]:
    """Give (from, until, sign) for each stretch of time in which the band lies on one side of zero."""
    spans: list[tuple[float, float, int]] = []
    signs = (band.lower > 0).astype(int) - (band.upper < 0)
    for step in np.flatnonzero(signs):
        begin = float(band.time[step])
        end = float(band.until[step])
        sign = int(signs[step])
        if spans and spans[-1][1:] == (begin, sign):
            begin = spans.pop()[0]
        spans.append((begin, end, sign))
    return spans
