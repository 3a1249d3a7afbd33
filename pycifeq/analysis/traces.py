"""Reading the curves at the points that a figure shows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pycifeq.analysis.curves import Curve, Curves, estimate_curves
from pycifeq.common.arrays import Bools, Floats, starts_of_runs
from pycifeq.common.errors import InputError, listing
from pycifeq.common.records import CENSORED, Records
from pycifeq.estimation.curves.risk_table import slots_at
from pycifeq.findings.curves import Band, DifferenceTrace, Scope, Shading, Trace, Traces
from pycifeq.findings.data import Label

# More steps than a printed page can show would only make the file large.
_MOST_STEPS = 4000


def curve_traces(
    curves: Curves, cause: Label, end: float, uncertainty: str | None, bands: pd.DataFrame | None
) -> Traces:
    """Give each group's curve for the cause. `bands` are for the `uncertainty` "band"."""
    of_the_cause = curves.by_cause()[curves.causes.index(cause)]
    traces = []
    for curve in of_the_cause:
        shading = None
        if bands is not None:
            shading = _shading(bands[(bands["group"] == curve.group) & (bands["cause"] == cause)])
        elif uncertainty == "interval":
            shading = _pointwise_shading(curves, curve, end)
        traces.append(replace(_trace(curves, curve, end), shading=shading, censorings=censorings_of(curve, end)))

    def counts_at(times: Sequence[float]) -> list[pd.DataFrame]:
        snapped = curves.sample.snap(times)
        return [pd.DataFrame(curves.counts(curve, snapped)) for curve in of_the_cause]

    return Traces(scope_of(curves, end), tuple(traces), counts_at, uncertainty, of_the_cause[0].is_survival)


def stacked_traces(curves: Curves, group: int, end: float) -> Traces:
    """Give all causes of the group at this position, whichever of them the `curves` themselves hold."""
    sample = curves.sample
    causes = sample.each_cause()
    if not causes:
        raise InputError(f"There is nothing to stack: every subject is censored ({listing(sample.statuses.levels)}).")
    own = estimate_curves(sample.keep_groups([group]), causes, curves.variance, curves.confidence_level)
    traces = [_trace(curves, curve, end) for curve in own.each]
    return Traces(scope_of(curves, end), tuple(traces))


def difference_trace(curves: Curves, interval: tuple[float, float], band: Band, end: float) -> DifferenceTrace:
    """The plot runs to `end`, on either side of the end of the tested `interval`."""
    first, second = curves.each
    known_until = max(interval[1], min(first.records.known_until(), second.records.known_until()))
    times = drawn_times(np.union1d(first.times, second.times), curves.sample.beginning, min(end, known_until))
    gap = first.height_at(slots_at(first.times, times)) - second.height_at(slots_at(second.times, times))
    steps = band.to_frame()
    steps = steps[steps["time"] <= end]
    shading = _shading(steps.assign(until=steps["until"].clip(upper=end)))
    return DifferenceTrace(scope_of(curves, end), interval, times, gap, shading)


def scope_of(curves: Curves, end: float) -> Scope:
    return Scope(curves.data, curves.causes, curves.confidence_level, curves.sample.beginning, end)


def drawn_times(times: Floats, begin: float, end: float) -> Floats:
    inside = times[(times > begin) & (times < end)]
    if len(inside) > _MOST_STEPS:
        inside = np.linspace(begin, end, _MOST_STEPS)[1:-1]
    return np.concatenate(([begin], inside, [end]))


def _trace(curves: Curves, curve: Curve, end: float) -> Trace:
    times = drawn_times(curve.times, curves.sample.beginning, min(end, curve.last_time))
    return Trace(curve.group, curve.cause, times, curves.numbers(curve, times)["estimate"])


def _pointwise_shading(curves: Curves, curve: Curve, end: float) -> Shading:
    times = drawn_times(times_of_change(curve.records), curves.sample.beginning, min(end, curve.last_time))
    # Each step shows what holds just after its time.
    just_after = np.minimum(np.nextafter(times, np.inf), times[-1])
    steps = curves.numbers(curve, just_after)
    return shading_in_steps(times, steps["lower"], steps["upper"], steps["is_thin"] & curves.widens)


def times_of_change(records: Records) -> Floats:
    """Where follow-up is thin, the limits also change whenever a subject enters or is censored."""
    return np.unique(records.time) if records.entry is None else np.union1d(records.time, records.entry)


def shading_in_steps(times: Floats, lower: Floats, upper: Floats, is_thin: Bools) -> Shading:
    """Keep only the times at which something changes, and the last."""
    is_new = starts_of_runs(lower) | starts_of_runs(upper) | starts_of_runs(is_thin)
    is_new[-1] = True
    return Shading(times[is_new], lower[is_new], upper[is_new], is_thin[is_new])


def _shading(limits: pd.DataFrame) -> Shading:
    """The `limits` of a band hold from each `time` to `until`. Read them at the times to draw."""
    if not len(limits):
        return Shading(np.zeros(0), np.zeros(0), np.zeros(0))
    starts = limits["time"].to_numpy()
    times = drawn_times(starts, starts[0], limits["until"].iloc[-1])
    drawn = limits.iloc[np.searchsorted(starts, times, side="right") - 1]
    return Shading(times, drawn["lower"].to_numpy(), drawn["upper"].to_numpy())


def censorings_of(curve: Curve, end: float) -> tuple[Floats, Floats]:
    records = curve.records
    times = np.unique(records.time[(records.status == CENSORED) & (records.time <= min(end, curve.last_time))])
    times = times[:: len(times) // _MOST_STEPS + 1]
    return times, curve.height_at(slots_at(curve.times, times))
