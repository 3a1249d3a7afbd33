"""An analysis with case weights or clusters, against survfit's influence and against numerical derivatives."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pycifeq.common.errors import RError
from pycifeq.comparison import compare_sample
from pycifeq.estimation.units import count_clusters, with_numbered_clusters
from pycifeq.incidence import estimate_sample
from pycifeq.inference.battery import Battery
from pycifeq.inference.options import ROBUST, Options
from pycifeq.r import session
from pycifeq.r.agreement import ESTIMATE_TOLERANCE, STATISTIC_TOLERANCE, Check, check, not_compared
from pycifeq.r.check_null_model import agree_on_smooth
from pycifeq.r.check_packages import subjects
from pycifeq.sample import Sample

_PEER = "derivatives in R"
# survfit keeps rows × times numbers, and each derivative takes as many steps.
_MOST_CELLS, _MOST_STEPS = 2e7, 2e8


def _for_derivatives(battery: Battery) -> dict[str, Any] | None:
    records = with_numbered_clusters(battery.records)
    if len(records) * len(np.unique(records.time)) * count_clusters(records) > _MOST_STEPS:
        return None
    weight = np.ones(len(records)) if records.weight is None else records.weight
    rows = subjects(records) | {"group": records.group + 1, "weight": weight, "cluster": records.cluster}
    return {"subjects": rows, "stratum": records.stratum}


def check_weighted_estimates(sample: Sample, causes: list[int]) -> Iterator[Check]:
    result, ours, theirs = estimate_sample(sample, [causes], ROBUST, 0.95), [], []
    for curve in result._curves:
        records, at = curve.records, np.unique(curve.records.time)
        try:
            if len(records) * len(at) > _MOST_CELLS:
                raise RError("too many rows for R")
            found = session.call(
                "run_weighted", **subjects(records), weight=records.weight, cluster=records.cluster, at=at
            )
        except RError as error:
            yield not_compared("weighted estimate", "survfit", str(error))
            return
        rows = result._rows(curve, at, at)
        ours.append([rows["estimate"], rows["std_error"] ** 2])
        theirs.append([found["estimate"], found["variance"]])
    for quantity, python, r in zip(
        ("weighted estimate", "robust variance"), np.hstack(ours), np.hstack(theirs), strict=True
    ):
        yield check(quantity, "survfit", python, r, ESTIMATE_TOLERANCE)


def check_weighted_smooth(battery: Battery) -> Iterator[Check]:
    if (arguments := _for_derivatives(battery)) is None:
        yield not_compared("the smooth test", _PEER, "too large for numerical derivatives")
        return
    theirs = session.call("weighted_smooth_test", **arguments, K=battery.groups, until=battery.until)
    yield from agree_on_smooth(battery, theirs, _PEER)


def check_weighted_difference(sample: Sample, causes: list[int], settings: Options) -> Iterator[Check]:
    unstratified = replace(sample, rows=replace(sample.rows, stratum=None))
    result = compare_sample(
        unstratified, causes, replace(settings, weight=1.0, jitter=None, tests=("pearson",), primary="auto")
    )
    battery = result._battery
    if (arguments := _for_derivatives(battery)) is None:
        yield not_compared("the difference", _PEER, "too large for numerical derivatives")
        return
    theirs = session.call("weighted_difference", subjects=arguments["subjects"], t1=battery.begin, t2=battery.end)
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
