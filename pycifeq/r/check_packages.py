"""Our estimates, variances, Gray's test and time lost, against R's packages."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.common.errors import RError
from pycifeq.common.records import CAUSE, CENSORED, Records
from pycifeq.comparison import Comparison
from pycifeq.estimation.follow_up import follow_up_quartiles
from pycifeq.inference.battery import Battery
from pycifeq.inference.result import UndefinedTestError
from pycifeq.inference.running import run_test
from pycifeq.r import session
from pycifeq.r.agreement import ESTIMATE_TOLERANCE, STATISTIC_TOLERANCE, Check, check, not_compared
from pycifeq.r.cmprsk import gray_of, run_cuminc
from pycifeq.results.curves import estimate_curves
from pycifeq.sample import Sample

# survfit's and etm's time grows with the square of this, and the transcription's with the cube of the next.
MOST_ROWS = 20_000
MOST_DENSE_TIMES = 2_000
# survfit's influence is rows × times numbers.
MOST_CELLS = 2e7


def subjects(records: Records) -> dict[str, Any]:
    return {"time": records.time, "status": records.status, "entry": records.entry}


def by_group(records: Records, groups: int) -> list[Records]:
    return [records.of_group(group) for group in range(groups)]


def check_estimates(sample: Sample, causes: list[int]) -> Iterator[Check]:
    """At every observed time of every group."""
    records = sample.records(causes)
    groups = by_group(records, len(sample.groups))
    times = [np.unique(group.time) for group in groups]

    @cache
    def ours(variance: str) -> dict[str, Floats]:
        result = estimate_curves(sample, [causes], variance, 0.95)
        rows = [result.rows(curve, at, at) for curve, at in zip(result.estimates, times, strict=True)]
        return {
            "estimate": np.concatenate([frame["estimate"] for frame in rows]),
            "variance": np.concatenate([frame["std_error"] ** 2 for frame in rows]),
        }

    def each_group(function: str) -> list[dict[str, Floats]]:
        return [session.call(function, **subjects(group), at=at) for group, at in zip(groups, times, strict=True)]

    delayed = records.entry is not None
    large = "too many rows for R" * (len(records) > MOST_ROWS)
    dense = "too many times for dense matrices" * (max(map(len, times)) > MOST_DENSE_TIMES)
    peers: list[tuple[str, str, str, Callable[[], list[dict[str, Floats]]]]] = [
        ("cuminc", "aalen", "cuminc has no delayed entry" * delayed, partial(_cuminc_curves, records, times)),
        ("etm", "greenwood", large, partial(each_group, "run_etm")),
        ("survfit", "greenwood", large, partial(each_group, "run_survfit")),
        ("paper in R", "lin", dense, partial(each_group, "paper_variance")),
    ]
    for peer, variance, obstacle, run in peers:
        try:
            answers = [] if obstacle else run()
        except RError as error:
            answers = []
            obstacle = str(error)
        for field, quantity in (("estimate", "estimate"), ("variance", f"{variance} variance")):
            if (peer, field, delayed) == ("survfit", "variance", True):
                obstacle = "with delayed entry survfit's variance is a jackknife"
            if obstacle:
                yield not_compared(quantity, peer, obstacle)
            else:
                theirs = np.concatenate([answer[field] for answer in answers])
                yield check(quantity, peer, ours(variance)[field], theirs, ESTIMATE_TOLERANCE)


def _cuminc_curves(records: Records, times: list[Floats]) -> list[dict[str, Floats]]:
    curves = run_cuminc(records, 0)["curves"]
    answers = []
    for group, at in enumerate(times, start=1):
        curve = curves.get(f"{group} {CAUSE}")
        if curve is None:
            raise RError("cuminc gives no curve for a cause without events")
        step = np.searchsorted(curve["time"], at, side="right") - 1
        answers.append({field: curve[field][step] for field in ("estimate", "variance")})
    return answers


def check_gray(battery: Battery) -> Iterator[Check]:
    records = battery.records
    groups = battery.groups
    quantities = ("Gray statistic", "Gray p-value")
    if records.entry is not None:
        yield from (not_compared(quantity, "cuminc", "not defined for delayed entry") for quantity in quantities)
        return
    try:
        test = run_test(battery, "gray")
        ours = (test.statistic, test.pvalue)
        we = f"we give a test on {test.df:g} of {groups - 1} df" if test.df else "we give p = 1"
    except UndefinedTestError:
        test = None
        ours = (np.nan, np.nan)
        we = "we refuse"
    try:
        theirs = gray_of(run_cuminc(records.censored_at(battery.until), battery.options.rho))
        why = "R gives no test"
    except RError as error:
        theirs = (np.nan, np.nan)
        why = str(error)
    for quantity, python, r in zip(quantities, ours, theirs, strict=True):
        if np.isnan(r):
            yield not_compared(quantity, "cuminc", f"{why}; {we}", python)
        else:
            yield check(quantity, "cuminc", python, r, STATISTIC_TOLERANCE)


def check_time_lost(result: Comparison) -> Check:
    battery = result._battery
    quantity = "time lost difference"
    if len(battery.records) > MOST_ROWS:
        return not_compared(quantity, "survfit", "too many rows for R")
    ours = result.effects([]).iloc[-1]["estimate"]
    try:
        first, second = (
            session.call("run_time_lost", **subjects(group), begin=battery.begin, end=battery.end)
            for group in by_group(battery.records, 2)
        )
    except RError as error:
        return not_compared(quantity, "survfit", str(error), ours)
    return check(quantity, "survfit", ours, first - second, STATISTIC_TOLERANCE)


def check_follow_up(sample: Sample) -> Check:
    """A quartile that is not reached counts as −1."""
    records = sample.records([])
    origin = sample.start or 0.0
    time = records.time - (origin if records.entry is None else records.entry)
    theirs = session.call("run_follow_up", time=time, censored=records.status == CENSORED)
    ours = follow_up_quartiles(records, origin)
    return check(
        "quartiles of follow-up",
        "survfit",
        np.nan_to_num(ours, nan=-1),
        np.nan_to_num(theirs, nan=-1),
        ESTIMATE_TOLERANCE,
    )
