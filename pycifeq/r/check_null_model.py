"""The permutation test's statistic and the smooth test, against their transcription in scripts/null_model.R."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pycifeq.common.records import CENSORED
from pycifeq.inference.battery import Battery
from pycifeq.inference.running import run_test
from pycifeq.inference.significance.permutation import NullModelPearson
from pycifeq.r import session
from pycifeq.r.agreement import STATISTIC_TOLERANCE, Check, check, not_compared
from pycifeq.r.check_packages import MOST_DENSE_TIMES, MOST_ROWS, subjects

_PEER = "null model in R"
_TOO_LARGE = "too large for dense matrices"
# R's loops grow with the cube of the groups.
_MOST_GROUPS = 12


def is_too_large(battery: Battery) -> bool:
    records = battery.records
    return len(records) > MOST_ROWS or len(np.unique(records.time[records.status != CENSORED])) > MOST_DENSE_TIMES


def _arguments(battery: Battery) -> dict[str, Any]:
    return {"subjects": subjects(battery.records) | {"group": battery.records.group + 1}, "until": battery.until}


def check_null_pearson(battery: Battery) -> Check:
    quantity = "null-model Pearson p-value"
    if is_too_large(battery):
        return not_compared(quantity, _PEER, _TOO_LARGE)
    theirs = session.call("null_pearson", **_arguments(battery), t1=battery.begin, weight=str(battery.options.weight))
    return check(quantity, _PEER, NullModelPearson(battery)(battery.shuffles.observed), theirs, STATISTIC_TOLERANCE)


def check_smooth(battery: Battery) -> Iterator[Check]:
    if is_too_large(battery) or battery.groups > _MOST_GROUPS:
        yield not_compared("the smooth test", _PEER, _TOO_LARGE)
        return
    theirs = session.call("smooth_test", **_arguments(battery), stratum=battery.records.stratum, K=battery.groups)
    yield from agree_on_smooth(battery, theirs, _PEER)


def agree_on_smooth(battery: Battery, theirs: dict[str, Any], peer: str) -> Iterator[Check]:
    """From the start of follow-up, wherever the interval begins."""
    options = replace(battery.options, smooth_method="limit")
    ours = run_test(Battery(battery.records, battery.groups, (-math.inf, battery.end), options), "smooth")
    yield check("smooth components", peer, ours.components or (), theirs["components"], STATISTIC_TOLERANCE)
    yield check("smooth statistic", peer, ours.statistic, theirs["statistic"], STATISTIC_TOLERANCE)
    yield check("smooth limit p-value", peer, ours.pvalue, theirs["pvalue"], STATISTIC_TOLERANCE)
