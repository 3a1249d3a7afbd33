"""An analysis with case weights or clusters, against survfit's influence and against numerical derivatives."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pycifeq.common.errors import RError
from pycifeq.common.records import Records
from pycifeq.comparison import compare_sample
from pycifeq.estimation.small_strata import without_bias
from pycifeq.estimation.units import with_numbered_clusters
from pycifeq.inference.battery import Battery
from pycifeq.inference.options import ROBUST, Options
from pycifeq.inference.primary import smooth_needs_shuffles
from pycifeq.r import session
from pycifeq.r.agreement import ESTIMATE_TOLERANCE, STATISTIC_TOLERANCE, Check, check, not_compared
from pycifeq.r.check_null_model import agree_on_smooth
from pycifeq.r.check_packages import MOST_CELLS, subjects
from pycifeq.results.curves import estimate_curves
from pycifeq.sample import Sample

_PEER = "derivatives in R"
# Each row's derivative takes rows × times steps.
_MOST_STEPS = 2e8
# R's fit of the model of the group, if there is one.
FitInR = dict[str, Any] | None


def _for_derivatives(records: Records, fit: FitInR, until: float = math.inf) -> dict[str, Any] | None:
    records = with_numbered_clusters(records)
    if len(records) ** 2 * len(np.unique(records.time)) > _MOST_STEPS:
        return None
    cluster = records.cluster if records.fit is None else records.fit.unit
    place = np.arange(len(records)) if records.fit_row is None else records.fit_row
    records = replace(records, source=place + 1).censored_at(until)
    weight = np.ones(len(records)) if records.weight is None else records.weight
    rows = subjects(records) | {"group": records.group + 1, "weight": weight, "row": records.source}
    return {"subjects": rows, "stratum": records.stratum, "cluster": cluster, "fit": fit}


def check_weighted_estimates(sample: Sample, causes: list[int]) -> Iterator[Check]:
    result = estimate_curves(sample, [causes], ROBUST, 0.95)
    ours = []
    theirs = []
    for curve in result.estimates:
        records = curve.records
        at = np.unique(curve.records.time)
        try:
            if len(records) * len(at) > MOST_CELLS:
                raise RError("too many rows for R")
            found = session.call(
                "run_weighted", **subjects(records), weight=records.weight, cluster=records.cluster, at=at
            )
        except RError as error:
            yield not_compared("weighted estimate", "survfit", str(error))
            return
        rows = result.rows(curve, at, at)
        ours.append([rows["estimate"], rows["std_error"] ** 2])
        theirs.append([found["estimate"], found["variance"]])
    for quantity, python, r in zip(
        ("weighted estimate", "robust variance"), np.hstack(ours), np.hstack(theirs), strict=True
    ):
        yield check(quantity, "survfit", python, r, ESTIMATE_TOLERANCE)


def check_weighted_smooth(battery: Battery, fit: FitInR) -> Iterator[Check]:
    """R is given the weights that the test uses, and told whether the data are plenty."""
    records = without_bias(battery.records, battery.until)
    is_large_sample = fit is None and not smooth_needs_shuffles(battery)
    if (arguments := _for_derivatives(records, fit, math.inf if is_large_sample else battery.until)) is None:
        yield not_compared("the smooth test", _PEER, "too large for numerical derivatives")
        return
    theirs = session.call(
        "weighted_smooth_test", **arguments, is_large_sample=is_large_sample, K=battery.groups, until=battery.until
    )
    yield from agree_on_smooth(battery, theirs, _PEER)


def check_weighted_difference(sample: Sample, causes: list[int], settings: Options, fit: FitInR) -> Iterator[Check]:
    unstratified = replace(sample, rows=replace(sample.rows, stratum=None))
    result = compare_sample(
        unstratified, causes, replace(settings, weight=1.0, jitter=None, tests=("pearson",), primary="auto")
    )
    battery = result._battery
    if (arguments := _for_derivatives(battery.records, fit)) is None:
        yield not_compared("the difference", _PEER, "too large for numerical derivatives")
        return
    del arguments["stratum"]
    theirs = session.call("weighted_difference", **arguments, t1=battery.begin, t2=battery.end)
    risk, _, lost = result.effects().itertuples()
    pairs = {
        "time lost difference": (lost.estimate, theirs["time_lost"]),
        "variance of the time lost difference": (lost.std_error**2, theirs["time_lost_variance"]),
        "variance of the risk difference": (risk.std_error**2, theirs["last_variance"]),
    }
    yield from (
        check(name, _PEER, *pair, STATISTIC_TOLERANCE) for name, pair in pairs.items() if not math.isnan(pair[0])
    )
    if battery.integrals_vary:
        is_whole = battery.process.covariance.spectrum(battery.mass, float(battery.moments.mean))[1]
        yield check(
            "pearson p-value",
            _PEER,
            result.primary.pvalue,
            theirs["pearson"],
            STATISTIC_TOLERANCE if is_whole else 1e-5,
        )
