"""A program written against the last release gets the same answers, but for the steps in docs/upgrading.md.

Last digits and random streams may change, so a resampled p-value is compared within its Monte Carlo error.
"""

import json
import math
from functools import partial

import pytest
from pytest import approx

import pycifeq
from tests.released import calls

ANSWERS = json.loads(calls.ANSWERS.read_text(encoding="utf-8"))
TOLERANCE = 1e-6
WORDING = {"warnings", "notes", "note", "version"}
# These follow from the replicates, and come with no error of their own.
FROM_REPLICATES = {"critical_value", "mc_error", "n_resamples", "pvalue_holm", "band"}
FROM_REPLICATES |= {"mc_error_smooth", "n_resamples_smooth", "pvalue_smooth_holm"}
ERRORS = {"pvalue": "mc_error", "pvalue_smooth": "mc_error_smooth"}

# The options that these calls now need.
STEPS = {
    "smooth, all relabellings": {"censored": None},
    **{f"{kind}, {terms}": {"extend": False} for kind in ("terms", "weights") for terms in calls.TERMS},
    "terms, failed checks": {"extend": False},
    "subgroups, adjusted": {"extend": False},
}
_OF_EFFECTS = {"cells", "effects"}
_OF_CHECKS = {"shift", "shift_in_errors", "outcome"}
# The keys of these calls whose old values were wrong.
CORRECTED = {
    # Differences and ratios of risks were crude, and are now within the strata.
    "effects, tied, strata": _OF_EFFECTS,
    "censoring, strata": _OF_EFFECTS,
    # The limits at the margin were too narrow.
    "margin, weights and clusters": _OF_EFFECTS,
    # The check of dropout blamed a group for what weights moved in another.
    **{name: _OF_CHECKS for name, step in STEPS.items() if "extend" in step},
}


def monte_carlo_error(row, pvalue):
    """The overall tests of `compare_many` give theirs only if they stop early."""
    if not isinstance(row[pvalue], float):
        return None
    if pvalue == "pvalue_smooth" and ERRORS[pvalue] not in row:
        return math.sqrt(row[pvalue] * (1 - row[pvalue]) / calls.FEW["n_resamples"])
    return row.get(ERRORS[pvalue])


def differences(old, new, corrected=frozenset(), path=""):
    """Keys may be added anywhere."""
    if isinstance(old, dict) and isinstance(new, dict):
        yield from (f"{path}.{key} is gone" for key in old if key not in new)
        keys = (old.keys() & new.keys()) - WORDING - corrected
        resampled = [pvalue for pvalue in ERRORS if pvalue in keys and monte_carlo_error(old, pvalue) is not None]
        if resampled or "primary" in old:
            keys -= FROM_REPLICATES | set(resampled)
        for pvalue in resampled:
            error = math.hypot(monte_carlo_error(old, pvalue), monte_carlo_error(new, pvalue))
            if abs(new[pvalue] - old[pvalue]) > 4 * error + 1e-12:
                yield f"{path}.{pvalue} was {old[pvalue]} and is {new[pvalue]}"
        for key in keys:
            yield from differences(old[key], new[key], corrected, f"{path}.{key}")
    elif isinstance(old, list) and isinstance(new, list):
        if len(new) != len(old):
            yield f"{path} had {len(old)} elements and has {len(new)}"
        for index, pair in enumerate(zip(old, new, strict=False)):
            yield from differences(*pair, corrected, f"{path}[{index}]")
    elif new != (approx(old, rel=TOLERANCE, abs=1e-12) if isinstance(old, float) else old):
        yield f"{path} was {old!r} and is {new!r}"


@pytest.mark.parametrize("name", calls.CALLS)
def test_the_answer_stands(name, monkeypatch):
    if name in STEPS:
        for function in ("summary", "smooth_test", "cumulative_incidence"):
            monkeypatch.setattr(pycifeq, function, partial(getattr(pycifeq, function), **STEPS[name]))
    new = json.loads(json.dumps(calls.CALLS[name]()))
    assert list(differences(ANSWERS[name], new, CORRECTED.get(name, set()))) == []


def test_the_replication_keeps_its_keys(okiss_path, replication_without_r):
    assert list(differences(ANSWERS["shape with okiss"], calls.okiss_shape(okiss_path))) == []


def test_the_bridge_keeps_its_keys(live_r):
    assert list(differences(ANSWERS["shape with R"], calls.r_shapes())) == []


def test_a_changed_number_or_a_lost_key_is_noticed():
    old = {"tests": {"box": {"pvalue": 0.25, "df": None}}, "rows": [1, 2]}
    new = {"tests": {"box": {"pvalue": 0.25001}}, "rows": [1]}
    assert len(list(differences(old, new))) == 3


@pytest.mark.parametrize(("pvalue", "faults"), [(0.3, 0), (0.31, 1)])
def test_a_resampled_pvalue_may_move_by_four_errors_of_the_difference(pvalue, faults):
    old = {"pvalue": 0.25, "mc_error": 0.01}
    assert len(list(differences(old, old | {"pvalue": pvalue}))) == faults
