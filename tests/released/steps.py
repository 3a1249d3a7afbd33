"""The defaults that changed after 0.5.0. With the step that docs/upgrading.md gives, an old call has its old answer."""

import csv
import io
import json
from contextlib import ExitStack
from functools import partial
from unittest import mock

import pycifeq
from tests.released import calls_0_2, calls_0_3, calls_0_4, calls_0_5

# The options that each of these calls now needs.
STEPS = {
    (calls_0_2, "smooth, all relabellings"): {"censored": None},
    **{
        (calls_0_4, f"{kind}, {terms}"): {"extend": False} for kind in ("terms", "weights") for terms in calls_0_4.TERMS
    },
    (calls_0_4, "terms, failed checks"): {"extend": False},
    (calls_0_4, "subgroups, adjusted"): {"extend": False},
}
# Their differences and ratios of risks were crude, and are now within the strata.
STRATIFIED = {(calls_0_3, "effects, tied, strata"), (calls_0_4, "censoring, strata")}
# With `until`, their CSV counted the events of all follow-up.
RECOUNTED = {(calls_0_2, "summary, strata"), (calls_0_3, "effects, plenty"), (calls_0_4, "censoring, tied")}
# Their smooth tests shuffle with known weights, or shuffle whole clusters now.
RESHUFFLED = {
    *((calls_0_3, f"smooth, shuffled, {design}") for design in ("weights", "both", "all")),
    (calls_0_3, "smooth, small strata"),
    (calls_0_3, "effects, weights"),
    (calls_0_3, "effects, both"),
    (calls_0_4, "auto, smooth"),
    (calls_0_5, "margin, weights and clusters"),
}
# The limits at their margin are wider, which widening.py counts.
CAUTIOUS = {(calls_0_5, "margin, weights and clusters")}
_OF_SHUFFLES = ("pvalue", "mc_error", "critical_value", "n_resamples")


def upgraded(old, calls, name):
    """Give what is left to compare of the `old` answer, and the answer of today."""
    with ExitStack() as patches:
        step = STEPS.get((calls, name), {})
        for function in ("summary", "smooth_test", "cumulative_incidence") if step else ():
            patches.enter_context(mock.patch.object(pycifeq, function, partial(getattr(pycifeq, function), **step)))
        new = json.loads(json.dumps(calls.CALLS[name]()))
    if step:
        old = {key: value for key, value in old.items() if key != "call"}
    if (calls, name) in RECOUNTED:
        old, new = (_without_columns(answer, lambda heading: heading == "Events") for answer in (old, new))
    if (calls, name) in RESHUFFLED:
        old, new = (_without_shuffles(answer) for answer in (old, new))
    if (calls, name) in CAUTIOUS:
        old = {key: value for key, value in old.items() if key not in ("table", "published")}
    if "subgroups" in name:
        # Their CSV has the groups' risks now.
        old, new = (_without_columns(answer, _is_of_a_risk) for answer in (old, new))
    if (calls, name) in STRATIFIED:
        return _with_hazard_ratios_alone(old), _with_hazard_ratios_alone(new)
    return old, new


def _with_hazard_ratios_alone(answer):
    kept = {key: value for key, value in answer.items() if key not in ("table", "published")}
    return kept | {"effects": [row for row in answer["effects"] if row["measure"].endswith("hazard_ratio")]}


def _is_of_a_risk(heading):
    return heading.startswith(("Risk at", "Survival at", "Time lost by"))


def _without_columns(answer, is_left_out):
    """Its CSV may be rows of cells, or text."""
    answer = dict(answer)
    if "csv" in answer:
        rows = csv.reader(io.StringIO(answer.pop("csv").replace("≤", "")))
        answer["table"] = [row for row in rows if any(row[1:])]
    if "table" in answer:
        kept = [place for place, heading in enumerate(answer["table"][0]) if not is_left_out(heading)]
        answer["table"] = [[row[place] for place in kept] for row in answer["table"]]
    return answer


def _without_shuffles(answer):
    def without_pvalues(tests):
        if isinstance(tests, list):
            return list(map(without_pvalues, tests))
        if isinstance(tests, dict):
            return {key: without_pvalues(value) for key, value in tests.items() if key not in _OF_SHUFFLES}
        return tests

    answer = _without_columns(answer, lambda heading: heading == "p (smooth)")
    return answer | {key: without_pvalues(answer[key]) for key in ("tests", "primary", "frame") if key in answer}
