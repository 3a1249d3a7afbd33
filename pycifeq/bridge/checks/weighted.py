"""An analysis with case weights or clusters, against survfit's influence and against numerical derivatives."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pycifeq.analysis.curves import estimate_curves
from pycifeq.analysis.pair import Pair
from pycifeq.bridge import session
from pycifeq.bridge.checks.fitted_weights import as_rows
from pycifeq.bridge.checks.packages import MOST_CELLS, at_observed_times, joined, subjects
from pycifeq.bridge.checks.transcriptions import agree_on_smooth
from pycifeq.common.errors import RError
from pycifeq.common.records import Records
from pycifeq.estimation.weights.effective_sizes import with_numbered_clusters, without_bias
from pycifeq.findings.checks import ESTIMATE_TOLERANCE, STATISTIC_TOLERANCE, Check, check, not_compared
from pycifeq.inference.inputs import TestInputs
from pycifeq.inference.running import smooth_needs_shuffles
from pycifeq.options.computing import ROBUST
from pycifeq.sample.sample import Sample

_PEER = "derivatives in R"
# Each row's derivative takes rows × times steps.
_MOST_STEPS = 2e8
_TOO_LARGE = "too large for numerical derivatives; to check it, give validate the table that summary makes"
# R's fit of the propensity model, if there is one.
FitInR = dict[str, Any] | None


def _for_derivatives(records: Records, fit: FitInR, until: float = math.inf) -> dict[str, Any] | None:
    records = with_numbered_clusters(records)
    cluster = records.cluster if records.fit is None else records.fit.unit
    place = np.arange(len(records)) if records.fit_row is None else records.fit_row
    is_in_pieces = records.dropout is not None
    if is_in_pieces:
        records = as_rows(replace(records, cluster=place))
        assert records.cluster is not None
        place = records.cluster
    if len(records) ** 2 * len(np.unique(records.time)) > _MOST_STEPS:
        return None
    records = replace(records, source=place + 1).censored_at(until)
    weight = np.ones(len(records)) if records.weight is None else records.weight
    rows = subjects(records) | {"group": records.group + 1, "weight": weight, "subject": records.source}
    rows["stratum"] = records.stratum
    if is_in_pieces:
        rows["piece"] = records.entry
    return {"subjects": rows, "design": {"cluster": cluster, "propensity": fit}}


def check_weighted_estimates(sample: Sample, cause: list[int], fit: FitInR) -> list[Check]:
    """Compare them at every observed time of every group."""
    if fit is None:
        quantities = {"estimate": "weighted estimate", "variance": "robust variance"}
        peer = "survfit"
        tolerance = ESTIMATE_TOLERANCE
    else:
        quantities = {"estimate": "adjusted estimate", "variance": "adjusted variance"}
        peer = "survfit, with R's fit"
        tolerance = STATISTIC_TOLERANCE
    curves = estimate_curves(sample, [cause], ROBUST, 0.95)
    if any(_cells(curve.records) > MOST_CELLS for curve in curves.each):
        return [not_compared(quantities["estimate"], "survfit", "too many rows for R")]
    try:
        theirs = [_curve_in_r(curve.records, fit) for curve in curves.each]
    except RError as error:
        # survfit may refuse some data. With a fit the code in R is our own, and must not fail.
        if fit is not None:
            raise
        return [not_compared(quantities["estimate"], "survfit", str(error))]
    ours = at_observed_times(curves)
    return [check(quantity, peer, ours[part], joined(theirs, part), tolerance) for part, quantity in quantities.items()]


def _cells(group: Records) -> int:
    """Count the cells of the influence in R. With a fit, every subject has one on each group's curve."""
    rows = len(group) if group.fit is None else len(group.fit.unit)
    return rows * len(np.unique(group.time))


def _curve_in_r(group: Records, fit: FitInR) -> Any:
    arguments = subjects(group) | {"at": np.unique(group.time)}
    if group.fit is None or group.fit_row is None:
        return session.call("run_weighted", **arguments, weight=group.weight, cluster=group.cluster)
    return session.call("adjusted_curve", **arguments, rows=group.fit_row + 1, cluster=group.fit.unit, fit=fit)


def check_weighted_smooth(inputs: TestInputs, fit: FitInR) -> Iterator[Check]:
    """R is given the weights that the test uses, and told whether the sample counts as large."""
    records = without_bias(inputs.records, inputs.until)
    is_large_sample = fit is None and not smooth_needs_shuffles(inputs)
    arguments = _for_derivatives(records, fit, math.inf if is_large_sample else inputs.until)
    if arguments is None:
        yield not_compared("the smooth test", _PEER, _TOO_LARGE)
        return
    arguments |= {"is_large_sample": is_large_sample, "K": inputs.groups, "until": inputs.until}
    yield from agree_on_smooth(inputs, session.call("run_weighted_smooth_test", **arguments), _PEER)


def check_weighted_difference(pair: Pair, fit: FitInR) -> Iterator[Check]:
    """Compare the effect sizes at the interval's end, and Pearson's test."""
    inputs = pair.inputs
    arguments = _for_derivatives(inputs.records, fit)
    if arguments is None:
        yield not_compared("the difference", _PEER, _TOO_LARGE)
        return
    theirs = session.call("weighted_difference", **arguments, t1=inputs.begin, t2=inputs.end)
    risk, _, lost = pair.effects([pair.tested.interval[1]])
    quantities = {
        "time lost difference": (lost.estimate, theirs["time_lost"]),
        "variance of the time lost difference": (lost.std_error**2, theirs["time_lost_variance"]),
        "variance of the risk difference": (risk.std_error**2, theirs["last_variance"]),
    }
    for quantity, (python, r) in quantities.items():
        if not math.isnan(python):
            yield check(quantity, _PEER, python, r, STATISTIC_TOLERANCE)
    if inputs.integrals_vary:
        _, is_whole = inputs.process.covariance.spectrum(inputs.mass, float(inputs.moments.mean))
        tolerance = STATISTIC_TOLERANCE if is_whole else 1e-5
        yield check("pearson p-value", _PEER, pair.tested["pearson"].pvalue, theirs["pearson"], tolerance)
