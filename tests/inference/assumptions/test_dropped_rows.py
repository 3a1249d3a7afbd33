"""Dropping the subjects who lack a covariate is refused where their known outcomes show that it biases the risks."""

import numpy as np
import pandas as pd
import pytest

import pycifeq
from pycifeq import cumulative_incidence, summary
from studies import dropping
from tests.support import advised, refusal

USUAL = {"cause": 1, "times": [2], "test": None}


def drawn(pattern="more after an event in one group", size="1,000"):
    return dropping.draw(pattern, size, np.random.default_rng(1))


def test_the_refusal_gives_the_two_crude_risks_and_each_way_out_runs():
    data = drawn()
    message = refusal(summary, data, adjust="marker", **USUAL)
    everybody, complete = (
        100 * cumulative_incidence(rows, cause=1).at(2)["estimate"][1] for rows in (data, data.dropna())
    )
    assert f"the {data['marker'].isna().sum()} subjects with no value of 'marker'" in message
    assert f"at time 2 in group 1 from {everybody:.1f}% to {complete:.1f}%" in message
    dropped = summary(data, adjust="marker", **USUAL, **advised(message[message.index("all the same") :], "missing"))
    assert dropped.to_frame().equals(summary(data.dropna(), adjust="marker", **USUAL).to_frame())
    assert "missing='drop'" in dropped.call
    kept = summary(drawn("far more after an event"), adjust="marker", **USUAL, **advised(message, "missing"))
    assert kept.data.dropped == {}


@pytest.mark.parametrize(
    ("function", "options"),
    [
        ("summary", {"censoring": "marker"}),
        ("summary", {"strata": "half"}),
        ("summary", {"factors": "group", "strata": "half"}),
        ("summary", {"adjust": "marker", "cluster": "centre", "case_weights": "w", "entry": "entry", "start": 0.1}),
        ("summary", {"adjust": "marker", "id": "centre", "groups": [1, 0]}),
        ("compare", {"adjust": "marker"}),
        ("compare_many", {"adjust": "marker", "each_cause": True}),
        ("smooth_test", {"adjust": "marker"}),
        ("gray_test", {"strata": "half"}),
        ("cumulative_incidence", {"adjust": "marker"}),
    ],
)
def test_every_analysis_refuses(function, options):
    data = drawn().assign(half=lambda rows: np.sign(rows["marker"]), w=lambda rows: 1.5 + rows.index % 2)
    data = data.assign(
        entry=data["time"] * (data.index % 3 == 0) / 2, centre=data.index // (1 if "id" in options else 4)
    )
    assert "would bias the result" in refusal(getattr(pycifeq, function), data, **options)


def test_values_that_are_missing_at_random_are_dropped_with_a_warning():
    table = summary(drawn("at random, 30%"), adjust="marker", **USUAL)
    assert table.warnings[0].startswith("Dropped")


def test_a_few_who_change_nothing_are_dropped_however_odd_they_are():
    data = drawn("at random, 2%").fillna(0)
    data.loc[data.query("status == 1")["time"].nlargest(3).index, "marker"] = np.nan
    assert summary(data, adjust="marker", **USUAL).data.dropped == {"missing": 3}


def test_rows_without_a_weight_are_outside_the_sample():
    data = drawn("only without an event").assign(
        w=lambda rows: rows["marker"] * 0 + np.where(rows["status"] == 1, 1, 1.4)
    )
    assert summary(data, case_weights="w", adjust="marker", **USUAL).data.dropped


def test_each_value_of_by_is_looked_at():
    data = pd.concat([drawn("at random, 30%").assign(site="a"), drawn().assign(site="b")], ignore_index=True)
    assert refusal(summary, data, adjust="marker", by="site", **USUAL).startswith("For site 'b': Dropping")


def test_the_study_still_runs():
    assert dropping.one_run("far more after an event", "1,000", np.random.default_rng(1))["refused"]
