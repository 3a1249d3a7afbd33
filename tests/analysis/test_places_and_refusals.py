"""A warning or an error of an analysis names the right block, cause and figures."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from pycifeq import compare, compare_many, cumulative_incidence, summary
from pycifeq.common import limits
from tests.report.cells.cases import patients
from tests.support import advised, edge, refusal, trial

QUICK = {"n_resamples": 19, "rng": 1}
ARM = {"group": "arm", **QUICK}


@pytest.fixture(scope="module")
def data():
    rows = patients(300).dropna()
    return rows.assign(coating=rows["sex"].where(rows["arm"] == "tablet"), age=np.sin(rows.index))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"subgroups": "coating", "groups": ["high", "placebo"]},
            "Column 'coating' is empty for all who are analysed, so it makes no subgroups.",
        ),
        (
            {"subgroups": "sex", "status": [0] * 299},
            "Every subject is censored, so there is no effect to compare between subgroups.",
        ),
        (
            {"effects": "time_lost_difference", "times": [3], "start": 3},
            "Time lost needs a time after the start of follow-up. Give one in times=, or until=.",
        ),
        (
            {"group": None, "factors": ["sex", "stage"], "reference": {"arm": "high"}},
            "With factors, reference must be a dict that gives the reference level for any of 'sex', 'stage'.",
        ),
    ],
)
def test_what_a_summary_refuses(data, options, message):
    assert refusal(summary, data, **ARM | options) == message


def test_time_lost_needs_only_a_time_after_zero(data):
    options = {"effects": "time_lost_difference", "cause": 1, **ARM}
    assert summary(data, times=[0.5], **options).effects["time"].tolist() == [0.5, 0.5]
    assert refusal(summary, data, times=[0], **options).startswith("Time lost needs a time after")


def test_an_error_opens_with_its_place(data):
    gray = {"test": "gray", "case_weights": data["time"]}
    assert refusal(summary, data, factors="sex", **gray).startswith("For the factor 'sex': Gray's test")
    assert refusal(summary, data, group="arm", by="sex", **gray).startswith("For sex 'female': Gray's test")
    assert refusal(summary, data, group="arm", **gray).startswith("Gray's test")
    assert refusal(summary, data, group="arm", reference="none").startswith("The reference 'none'")
    assert refusal(compare_many, data, group="arm", reference="none").startswith("The reference 'none'")
    assert refusal(compare_many, data, group="arm", tests="gray", case_weights=data["time"]).startswith(
        "cause 1, high against placebo: Gray's test"
    )


def test_what_is_too_much(data, monkeypatch):
    monkeypatch.setattr(limits, "TERMS", 2)
    assert refusal(summary, data, by="stage") == "Column 'stage' has 3 values, and by= takes at most 2."
    assert len(summary(data, by="sex").tests) == 4
    monkeypatch.setattr(limits, "COMPARISONS", 6)
    many = {"by": "sex", "tests": "box", **ARM}
    assert len(compare_many(data, **many).comparisons) == 6
    message = refusal(compare_many, data, each_cause=True, **many)
    assert message == "That makes 12 comparisons, and at most 6 are supported."
    # A subgroup that cannot be adjusted counts too.
    separated = data.assign(age=data["age"].mask(data["sex"] == "male", pd.factorize(data["arm"])[0]))
    assert refusal(compare_many, separated, each_cause=True, adjust="age", **many) == message


def test_what_cannot_be_compared(data):
    assert refusal(compare, data, group="arm") == (
        "Column 'arm' has 3 groups: 'high', 'placebo', 'tablet'. Choose two with groups= (--groups), or use "
        "compare_many (compare-many)."
    )
    assert refusal(compare_many, data, group="arm", by=data["arm"].tolist()) == (
        "There is nothing to compare: no subgroup has two of the groups, or nobody has an event."
    )
    assert refusal(compare_many, data, group="arm", adjust="age", population="high") == (
        "The model is fitted to each pair, so the population 'high' must be in each. Name that group in reference= too."
    )
    pair = compare(data, groups=["high", "placebo"], tests="box", **ARM)
    assert refusal(pair.band, "wide").startswith("kind must be")
    curves = cumulative_incidence(data, cause=1)
    assert refusal(curves.plot, cause=2) == "The cause 2 was not estimated. This result holds 1."
    censored = cumulative_incidence(data.assign(status=0))
    assert list(censored.bands()) == ["group", "cause", "time"]
    assert refusal(censored.plot) == "There is nothing to plot: every subject is censored."
    assert refusal(censored.plot, kind="stacked") == "There is nothing to stack: every subject is censored (0)."


def test_a_pair_that_cannot_be_analysed_is_left_out_of_its_subgroup_alone(data):
    ends_at_once = (data["sex"] == "male") & (data["arm"] == "high")
    short = data.assign(time=data["time"].mask(ends_at_once, 0), status=data["status"].mask(ends_at_once, 0))
    many = compare_many(short, by="sex", tests="box", **ARM)
    assert many.subgroups == ("female", "female", "female", "male")
    left_out = [text.partition(" The interval is empty")[0] for text in many.warnings if "Left out" in text]
    assert left_out == [
        f"sex = male, cause 1, high against {other}: Left out, since it cannot be analysed."
        for other in ("placebo", "tablet")
    ]
    message = refusal(compare_many, short.query("sex == 'male'"), by="sex", reference="high", **ARM)
    assert message.startswith("sex = male, cause 1, placebo against high: The interval is empty")


def test_a_caveat_of_one_outcome_names_its_block_and_cause(data):
    no_deaths = (data["sex"] == "male") & (data["status"] == 2)
    fewer = data.assign(status=data["status"].mask(no_deaths, 0))
    table = summary(fewer, subgroups="sex", test="smooth", **ARM)
    assert any(text.startswith("For subgroup 'sex = male': Cause 2: ") for text in table.warnings)
    assert not any("female" in text or "Cause 1" in text for text in table.warnings)


def test_limits_like_a_programs_name_it_and_the_fewest_at_risk():
    rows = edge("three_left")
    table = summary(rows, like="sas", times=[0.01, rows["time"].max() - 1], cause=1)
    thin, point = table.warnings
    assert thin.startswith("The limits follow SAS's defaults")
    assert f"a group has {table.to_frame()['n_risk'].min()} at risk" in thin
    assert point.startswith("An estimate of 0 or 1 has no interval, since the limits follow SAS's defaults.")


def test_a_variable_with_one_level_has_no_test_of_interaction(data):
    table = summary(data.assign(one="all"), subgroups="one", cause=1, **ARM)
    assert table.warnings == ("There is only one subgroup of 'one', so it has no test of interaction.",)


def test_a_cause_that_is_called_event_free_survival_is_not_taken_for_it(example):
    options = {"subgroups": "site", "event_free": True}
    named = summary(example, status_labels={1: "Event-free survival"}, **options)
    assert named.causes == ("Event-free survival", 2, "Survival free of all events")
    pd.testing.assert_series_equal(named.interactions["pvalue"], summary(example, **options).interactions["pvalue"])


def test_grays_test_alone_is_refused_with_delayed_entry(data):
    message = refusal(summary, data, entry=data["time"] / 2, test="gray", **ARM)
    assert message == "Gray's test is not defined for delayed entry, which the smooth test takes."


@pytest.mark.parametrize("analyse", [summary, cumulative_incidence])
def test_only_lins_variance_is_doubted_on_tied_times(data, analyse):
    tied = data.assign(time=np.ceil(data["time"] / 5))
    assert analyse(tied).warnings == ()
    message = refusal(analyse, tied, variance="lin")
    assert message.startswith("The event times have ties.")
    assert (
        analyse(tied, **advised(message[message.index("Use") :], "variance"))
        .to_frame()
        .equals(analyse(tied).to_frame())
    )
    assert analyse(tied, variance="lin", **advised(message, "trust")).warnings == ()
    one_tie = trial(size=400)
    one_tie.loc[[0, 2], ["time", "status"]] = [0.5, 1]
    assert analyse(one_tie, variance="lin").warnings == ()


@pytest.mark.parametrize("division", [{}, {"by": "sex"}, {"factors": "sex"}, {"subgroups": "sex", "group": "arm"}])
def test_the_default_times_stop_at_until(data, division):
    times = summary(data, until=12, unit="months", test=None, **division).times
    assert times == ((12,) if division else (3, 6, 9, 12))


def test_without_a_round_time_a_table_has_the_end_of_follow_up():
    at_once = {"time": [0, 0, 0, 0], "status": [1, 0, 1, 0], "group": [*"aabb"]}
    assert summary(at_once, test=None).times == (0,)


def test_every_factor_may_have_its_reference(data):
    reference = {"sex": "male", "stage": "middle"}
    effects = summary(data, factors=list(reference), reference=reference, effects="risk_ratio", test=None).effects
    assert dict(zip(effects["factor"], effects["reference"], strict=True)) == reference


def test_with_two_groups_the_population_needs_no_reference(data):
    options = {"groups": ["high", "placebo"], "adjust": "age", "population": "high", "tests": "box", **ARM}
    (pair,) = compare_many(data, **options).comparisons
    assert pair["box"].pvalue == compare(data, **options)["box"].pvalue


def test_a_lone_group_has_a_curve_unless_it_would_be_adjusted(data):
    lone = data.query("sex == 'female' or arm == 'high'")
    options = {"by": "sex", "tests": "box", **ARM}
    assert len(compare_many(lone, **options).plot(Figure().subplots(), subgroup="male").lines) == 1
    assert "'male'" in refusal(compare_many(lone, adjust="age", **options).plot, subgroup="male")


def test_the_default_times_are_within_every_groups_follow_up(data):
    short = data[(data["arm"] != "high") | (data["time"] < 14)]
    assert summary(short, group="arm", unit="months", test=None).times == (6, 12)


def test_a_title_must_be_text(data):
    assert refusal(summary(data, test=None).to_markdown, title=2) == "title must be text, not 2."
