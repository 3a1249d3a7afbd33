"""The permutation test's statistic and the smooth test, against their transcription in R."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pycifeq.bridge import session
from pycifeq.bridge.checks.agreement import STATISTIC_TOLERANCE, check, not_compared
from pycifeq.bridge.checks.packages import is_too_large_for_dense, subjects
from pycifeq.inference.battery import Battery
from pycifeq.inference.running import run_test
from pycifeq.inference.significance.permutation import NullModelPearson
from pycifeq.tidy.checks import Check

_PEER = "null model in R"
_TOO_LARGE = "too large for dense matrices"
# R's loops grow with the cube of the groups.
_MOST_GROUPS = 12


def _arguments(battery: Battery) -> dict[str, Any]:
    records = battery.records
    rows = subjects(records) | {"group": records.group + 1, "stratum": records.stratum}
    return {"subjects": rows, "until": battery.until}


def check_null_pearson(battery: Battery) -> Check:
    quantity = "null-model Pearson p-value"
    if is_too_large_for_dense(battery.records):
        return not_compared(quantity, _PEER, _TOO_LARGE)
    theirs = session.call("null_pearson", **_arguments(battery), t1=battery.begin, weight=str(battery.options.weight))
    return check(quantity, _PEER, NullModelPearson(battery)(battery.shuffles.observed), theirs, STATISTIC_TOLERANCE)


def check_smooth(battery: Battery) -> Iterator[Check]:
    if is_too_large_for_dense(battery.records) or battery.groups > _MOST_GROUPS:
        yield not_compared("the smooth test", _PEER, _TOO_LARGE)
        return
    theirs = session.call("run_smooth_test", **_arguments(battery), K=battery.groups)
    yield from agree_on_smooth(battery, theirs, _PEER)


def agree_on_smooth(battery: Battery, theirs: dict[str, Any], peer: str) -> Iterator[Check]:
    """From the start of follow-up, wherever the interval begins."""
    options = replace(battery.options, method="limit")
    ours = run_test(Battery(battery.records, battery.groups, (-math.inf, battery.end), options), "smooth")
    yield check("smooth components", peer, ours.components or (), theirs["components"], STATISTIC_TOLERANCE)
    yield check("smooth statistic", peer, ours.statistic, theirs["statistic"], STATISTIC_TOLERANCE)
    yield check("smooth limit p-value", peer, ours.pvalue, theirs["pvalue"], STATISTIC_TOLERANCE)
