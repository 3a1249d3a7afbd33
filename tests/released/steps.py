"""The defaults that changed after 0.5.0. With the step that docs/upgrading.md gives, an old call has its old answer."""

import json
from contextlib import ExitStack
from functools import partial
from unittest import mock

import pycifeq
from tests.released import calls_0_2, calls_0_3, calls_0_4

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


def upgraded(old, calls, name):
    """Give what is left to compare of the `old` answer, and the answer of today."""
    with ExitStack() as patches:
        step = STEPS.get((calls, name), {})
        for function in ("summary", "smooth_test", "cumulative_incidence") if step else ():
            patches.enter_context(mock.patch.object(pycifeq, function, partial(getattr(pycifeq, function), **step)))
        new = json.loads(json.dumps(calls.CALLS[name]()))
    if step:
        old = {key: value for key, value in old.items() if key != "call"}
    if (calls, name) in STRATIFIED:
        return _with_hazard_ratios_alone(old), _with_hazard_ratios_alone(new)
    return old, new


def _with_hazard_ratios_alone(answer):
    kept = {key: value for key, value in answer.items() if key not in ("table", "published")}
    return kept | {"effects": [row for row in answer["effects"] if row["measure"].endswith("hazard_ratio")]}
