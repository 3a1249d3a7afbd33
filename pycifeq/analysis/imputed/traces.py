"""One block's curves as a figure shows them, pooled at each time as the table's estimates are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from pycifeq.analysis.curves import Curve, Curves
from pycifeq.analysis.imputed.copies import Refits
from pycifeq.analysis.imputed.description import pooled_data
from pycifeq.analysis.summary import curves_of
from pycifeq.analysis.traces import censorings_of, drawn_times, scope_of, shading_in_steps, times_of_change
from pycifeq.common.arrays import Bools, Floats
from pycifeq.common.errors import InputError
from pycifeq.common.records import Records
from pycifeq.findings.curves import Trace, Traces
from pycifeq.findings.data import Label
from pycifeq.inference.pooling import mean_of, pooled_risk_limits


@dataclass(frozen=True)
class _Steps:
    """One copy's `curve`, without its weights. The numbers hold from each of the drawn times to the next."""

    curve: Curve
    last_time: float
    censorings: Floats
    estimate: Floats
    lower: Floats
    upper: Floats
    is_thin: Bools


def pooled_traces(
    refits: Refits, block: int, causes: Sequence[Label], end: float, uncertainty: str | None
) -> list[Traces]:
    """Give them for each of the `causes`."""
    if uncertainty == "band":
        raise InputError('Simultaneous bands cannot be pooled over imputed copies. Use uncertainty="interval".')
    everybody = refits.fitter.copies[0].sample
    times = drawn_times(times_of_change(everybody.rows), everybody.beginning, end)
    steps: dict[Label, dict[Label, list[_Steps]]] = {cause: {} for cause in causes}
    described = []
    for samples in refits:
        curves = curves_of(samples[block], refits.plan, refits.options)
        described.append(curves.data)
        for curve in curves.each:
            if curve.cause in steps:
                steps[curve.cause].setdefault(curve.group, []).append(_steps_of(curves, curve, times))
    scope = replace(scope_of(curves, end), data=pooled_data(described))
    panels = []
    for by_group in steps.values():
        groups = list(by_group.values())
        traces = [_trace(each, times, scope.begin, uncertainty, refits.options.alpha) for each in groups]
        is_survival = groups[0][0].curve.is_survival
        panels.append(Traces(scope, tuple(traces), partial(_counts, curves, groups), uncertainty, is_survival))
    return panels


def _steps_of(curves: Curves, curve: Curve, times: Floats) -> _Steps:
    """Where follow-up is thin, the limits change just after a subject is censored."""
    numbers = curves.numbers(curve, np.minimum(np.nextafter(times, np.inf), curve.last_time))
    records = curve.records
    bare = replace(curve, records=Records(records.time, records.status, records.group, records.entry))
    censorings, _ = censorings_of(curve, times[-1])
    limits = numbers["lower"], numbers["upper"]
    return _Steps(bare, curve.last_time, censorings, numbers["estimate"], *limits, numbers["is_thin"] & curves.widens)


def _trace(each: Sequence[_Steps], times: Floats, begin: float, uncertainty: str | None, alpha: float) -> Trace:
    """A pooled curve, which ends with the shortest of the copies' curves."""
    end = max(min(times[-1], *(steps.last_time for steps in each)), begin)
    drawn = drawn_times(times, begin, end)
    places = np.searchsorted(times, drawn, side="right") - 1
    risks = np.array([steps.estimate[places] for steps in each])
    estimate = mean_of(risks)
    shading = None
    if uncertainty is not None:
        lowers = np.array([steps.lower[places] for steps in each])
        uppers = np.array([steps.upper[places] for steps in each])
        lower, upper = pooled_risk_limits(risks, lowers, uppers, alpha)
        is_thin = np.any([steps.is_thin[places] for steps in each], axis=0)
        shading = shading_in_steps(drawn, lower, upper, is_thin)
    censorings = np.unique(np.concatenate([steps.censorings for steps in each]))
    censorings = censorings[(censorings >= begin) & (censorings <= end)]
    heights = estimate[np.searchsorted(drawn, censorings, side="right") - 1]
    curve = each[0].curve
    return Trace(curve.group, curve.cause, drawn, estimate, shading, (censorings, heights))


def _counts(curves: Curves, groups: Sequence[Sequence[_Steps]], times: Sequence[float]) -> list[pd.DataFrame]:
    snapped = curves.sample.snap(times)
    frames = []
    for each in groups:
        counts = pd.concat(pd.DataFrame(curves.counts(steps.curve, snapped)) for steps in each)
        frames.append(counts.groupby(level=0).mean().round().astype(int))
    return frames
