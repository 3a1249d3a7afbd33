"""The manual's table of which option works with which is true of every pair."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest

import pycifeq
from tests.support import ROOT, trial

OPTIONS = {
    "entry": {"entry": "entered"},
    "strata": {"strata": "site"},
    "case_weights": {"case_weights": "weight"},
    "cluster": {"cluster": "family"},
    "adjust": {"adjust": "age"},
    "censoring": {"censoring": "age"},
    "imputation": {"imputation": "copy"},
    "start": {"start": 0.2},
    "by": {"by": "sex"},
    "factors": {"factors": ["group", "sex"]},
    "subgroups": {"subgroups": "sex"},
    "margin": {"margin": 0.1},
    "event_free": {"event_free": True},
    "like": {"like": "r"},
    'test="gray"': {"test": "gray"},
    'method="permutation"': {"method": "permutation", "test": "smooth"},
}


def refused_in_the_manual():
    page = (ROOT / "docs" / "interface.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `([^`]+)` \|([^|]*)\|", page.partition("## Which option works with which")[2], re.M)
    return {frozenset([name, other]) for name, cell in rows for other in re.findall("`([^`]+)`", cell)}


@pytest.fixture(scope="module")
def rows():
    rng = np.random.default_rng(1)
    data = trial(size=600)
    return data.assign(
        entered=data["time"] * rng.random(600) * (rng.random(600) < 0.3),
        site=rng.choice(["A", "B"], 600),
        sex=rng.choice(["F", "M"], 600),
        weight=rng.uniform(1, 1.5, 600),
        family=np.arange(600) // 2,
        age=rng.normal(size=600),
    )


def test_the_table_names_only_these_options():
    assert refused_in_the_manual() and set().union(*refused_in_the_manual()) <= set(OPTIONS)


@pytest.mark.parametrize("pair", list(itertools.combinations(OPTIONS, 2)), ids=" ".join)
def test_a_pair_is_refused_exactly_if_the_manual_says_so(pair, rows):
    options = {"cause": 1, "times": [3], "effects": "risk_difference", "n_resamples": 9, "rng": 1}
    options |= OPTIONS[pair[1]] | OPTIONS[pair[0]]
    if "margin" in pair:
        options["reference"] = {"group": "a", "sex": "F"} if "factors" in pair else "a"
    if "imputation" in pair:
        rows = pd.concat([rows.assign(copy=1), rows.assign(copy=2, age=rows["age"].round())])
    if frozenset(pair) in refused_in_the_manual():
        with pytest.raises(pycifeq.InputError):
            pycifeq.summary(rows, **options)
    else:
        assert pycifeq.summary(rows, **options).effects["estimate"].notna().all()


@pytest.mark.parametrize("measure", ["time_lost_difference", "cause_specific_hazard_ratio"])
def test_a_margin_on_other_measures_works_with_event_free(measure, rows):
    table = pycifeq.summary(rows, times=[3], effects=measure, margin=1.3, reference="a", event_free=True, test=None)
    assert table.effects["pvalue_margin"].notna().all()
