"""Our estimates, variances, Gray's test and time lost, against R's packages."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.analysis.curves import Curves, estimate_curves
from pycifeq.analysis.pair import Pair
from pycifeq.bridge import session
from pycifeq.bridge.cmprsk import gray_of, run_cuminc
from pycifeq.common.arrays import Floats
from pycifeq.common.errors import RError, UndefinedTestError
from pycifeq.common.records import CAUSE, CENSORED, Records
from pycifeq.estimation.curves.aalen_johansen import follow_up_quartiles
from pycifeq.findings.checks import (
    AGREES,
    ESTIMATE_TOLERANCE,
    MISMATCH,
    STATISTIC_TOLERANCE,
    Check,
    check,
    not_compared,
)
from pycifeq.inference.inputs import TestInputs
from pycifeq.inference.running import run_test
from pycifeq.sample.sample import Sample

# survfit's and etm's time grows with the square of this, and the transcription's with the cube of the next.
MOST_ROWS = 20_000
MOST_DENSE_TIMES = 2_000
# survfit's influence is rows × times numbers.
MOST_CELLS = 2e7

# Each peer of the estimates, and the variance that it has.
_PEERS = {"cuminc": "aalen", "etm": "greenwood", "survfit": "greenwood", "paper in R": "lin"}


def subjects(records: Records) -> dict[str, Any]:
    return {"time": records.time, "status": records.status, "entry": records.entry}


def by_group(records: Records, groups: int) -> list[Records]:
    return [records.of_group(group) for group in range(groups)]


def is_too_large_for_dense(records: Records) -> bool:
    """The transcriptions in R hold a matrix of all pairs of event times."""
    return len(records) > MOST_ROWS or len(np.unique(records.time[records.status != CENSORED])) > MOST_DENSE_TIMES


def at_observed_times(curves: Curves) -> dict[str, Floats]:
    """Give our `estimate` and `variance` at each group's own times, one group after another."""
    frames = []
    for curve in curves.each:
        times = np.unique(curve.records.time[curve.records.time <= curve.last_time])
        frames.append(replace(curves, widens=False).rows(curve, times, times))
    rows = pd.concat(frames)
    return {"estimate": rows["estimate"].to_numpy(), "variance": rows["std_error"].to_numpy() ** 2}


def joined(answers: list[dict[str, Floats]], part: str) -> Floats:
    """Give the same part of R's answers for each group."""
    return np.concatenate([answer[part] for answer in answers])


def check_estimates(sample: Sample, cause: list[int]) -> Iterator[Check]:
    """Compare them at every observed time of every group."""
    records = sample.records(cause)
    for peer, variance in _PEERS.items():
        quantities = {"estimate": "estimate", "variance": f"{variance} variance"}
        obstacles = {}
        try:
            theirs = _curves_in_r(peer, records, len(sample.groups))
            ours = at_observed_times(estimate_curves(sample, [cause], variance, 0.95))
        except RError as error:
            obstacles = dict.fromkeys(quantities, str(error))
        if peer == "survfit" and records.entry is not None:
            obstacles["variance"] = "with delayed entry survfit's variance is a jackknife"
        for part, quantity in quantities.items():
            if part in obstacles:
                yield not_compared(quantity, peer, obstacles[part])
            else:
                yield check(quantity, peer, ours[part], joined(theirs, part), ESTIMATE_TOLERANCE)


def _curves_in_r(peer: str, records: Records, groups: int) -> list[dict[str, Floats]]:
    """Raise an RError that says why, if the peer cannot give them."""
    members = by_group(records, groups)
    times = [np.unique(group.time) for group in members]
    if peer == "cuminc":
        if records.entry is not None:
            raise RError("cuminc has no delayed entry")
        return _cuminc_curves(records, times)
    if peer == "paper in R":
        if max(map(len, times)) > MOST_DENSE_TIMES:
            raise RError("too many times for dense matrices")
        function = "paper_variance"
    else:
        if len(records) > MOST_ROWS:
            raise RError("too many rows for R")
        function = f"run_{peer}"
    return [session.call(function, **subjects(group), at=at) for group, at in zip(members, times, strict=True)]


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


def check_gray(inputs: TestInputs) -> Iterator[Check]:
    """Where R has no test, the note says what we give."""
    quantities = ("Gray statistic", "Gray p-value")
    if inputs.records.entry is not None:
        for quantity in quantities:
            yield not_compared(quantity, "cuminc", "not defined for delayed entry")
        return
    ours = theirs = (np.nan, np.nan)
    try:
        test = run_test(inputs, "gray")
        ours = test.statistic, test.pvalue
        our_answer = f"we give a test on {test.df:g} of {inputs.groups - 1} df" if test.df else "we give p = 1"
    except UndefinedTestError:
        our_answer = "we refuse"
    try:
        theirs = gray_of(run_cuminc(inputs.records.censored_at(inputs.until), inputs.options.rho))
        their_answer = "R gives no test"
    except RError as error:
        their_answer = str(error)
    for quantity, python, r in zip(quantities, ours, theirs, strict=True):
        if np.isnan(r):
            yield not_compared(quantity, "cuminc", f"{their_answer}; {our_answer}", python)
        else:
            yield check(quantity, "cuminc", python, r, STATISTIC_TOLERANCE)


def check_time_lost(pair: Pair) -> Check:
    inputs = pair.inputs
    quantity = "time lost difference"
    if len(inputs.records) > MOST_ROWS:
        return not_compared(quantity, "survfit", "too many rows for R")
    ours = pair.effects([])[-1].estimate
    try:
        first, second = (
            session.call("run_time_lost", **subjects(group), begin=inputs.begin, end=inputs.end)
            for group in by_group(inputs.records, 2)
        )
    except RError as error:
        return not_compared(quantity, "survfit", str(error), ours)
    return check(quantity, "survfit", ours, first - second, STATISTIC_TOLERANCE)


def check_follow_up(sample: Sample) -> Check:
    """The two sides must agree on which quartiles are reached, and on the values of those."""
    records = sample.records([])
    origin = sample.start or 0.0
    time = records.time - (origin if records.entry is None else records.entry)
    theirs = np.ravel(session.call("run_follow_up", time=time, censored=records.status == CENSORED))
    ours = np.array(follow_up_quartiles(records, origin))
    quantity = "quartiles of follow-up"
    is_reached = ~np.isnan(ours)
    if (is_reached == np.isnan(theirs)).any():
        note = f"{is_reached.sum()} of the three are reached here, and {np.sum(~np.isnan(theirs))} in R"
        return Check(quantity, "survfit", MISMATCH, len(ours), note=note)
    if not is_reached.any():
        return Check(quantity, "survfit", AGREES, len(ours), note="neither side reaches any")
    found = check(quantity, "survfit", ours[is_reached], theirs[is_reached], ESTIMATE_TOLERANCE)
    if is_reached.all():
        return found
    return replace(found, values=len(ours), note=f"neither side reaches {np.sum(~is_reached)} of the three")
