"""Sentences that hold for some analyses only must not be said of others."""

import re

import numpy as np
import pandas as pd
import pytest

import pycifeq
from pycifeq import compare, first_event, simulation, summary
from pycifeq.inference import running
from pycifeq.r import load_dataset
from pycifeq.replication.bsi import replicate_bsi
from tests.released.data import incomplete_registry, registry
from tests.support import trial

FEW = {"n_resamples": 19, "rng": 1}
RATIO = {"cause": 1, "effects": "subdistribution_hazard_ratio", "method": "limit"}


def flat(text):
    return " ".join(str(text).split())


@pytest.mark.parametrize("test", ["gray", None])
def test_a_smooth_test_that_was_not_asked_for_is_neither_run_nor_quoted(example, monkeypatch, test):
    prepared = []
    prepare = running.prepare
    monkeypatch.setattr(running, "prepare", lambda inputs, name: prepared.append(name) or prepare(inputs, name))
    table = summary(example, test=test, **RATIO)
    assert prepared == ([test] if test else [])
    assert "smooth" not in flat(table).lower()


def test_curves_do_not_describe_those_who_were_dropped(blank_figures):
    asked = {"cause": 1, "adjust": ["age", "stage"], "test": None}
    whole = summary(registry(), **asked)
    assert "the curves describe everybody in the data" in whole.to_csv()
    table = summary(incomplete_registry(), **asked)
    for text in (flat(table), table.to_csv(), table.to_html(), flat(table.adjustment)):
        assert "all who were analysed" in text and "everybody in the data" not in text
    assert "everybody in the data" not in flat(summary(registry(), by="site", **asked))

    by_site = summary(incomplete_registry(), subgroups="site", **asked)
    assert "All analysed" in by_site.to_csv() and "All subjects" not in by_site.to_csv() + flat(by_site)
    assert by_site.effects["subgroup"][0] == "All subjects"
    assert "All subjects" in summary(registry(), subgroups="site", **asked).to_csv()


def test_wilsons_limits_with_clusters_are_put_down_to_the_effective_number_of_events(blank_figures):
    data = registry().assign(centre=lambda rows: rows.index % 12)
    table = summary(data, cause=1, cluster="centre", effects="risk_difference", times=[25], test=None)
    assert table.to_frame()["cum_events"].min() > 100
    for text in (table.to_html(), flat(pycifeq.compare(data, cluster="centre", tests="box", **FEW))):
        assert "an effective number of events of the cause below 25" in text
        assert "fewer than 25 events" not in text


def test_validate_counts_what_it_did_not_compare(live_r):
    result = pycifeq.r.validate(trial(groups=3, delayed=True), entry="entry")
    outcomes = result.to_frame()["outcome"].value_counts()
    assert "All " not in str(result)
    assert f"{outcomes['agrees']} of {outcomes.sum()} quantities agree with R" in str(result)
    assert f"Not compared: {outcomes['not compared']}," in str(result)


@pytest.mark.parametrize(("censored", "note"), [(0, "neither side reaches any"), (30, "neither side reaches 1 of the")])
def test_validate_gives_no_number_for_a_quartile_that_is_not_reached(live_r, censored, note):
    data = trial().sort_values("time").assign(status=[1] * 10 + [0] * censored + [1, 2] * (25 - censored // 2))
    checks = pycifeq.r.validate(data, trust="status").to_frame()
    quartiles = checks.set_index("quantity").loc["quartiles of follow-up"]
    assert quartiles["outcome"] == "agrees" and note in quartiles["note"]
    assert not quartiles["python"] < 0 and not quartiles["r"] < 0


def test_the_replication_admits_that_grays_row_is_not_reproduced(okiss):
    result = replicate_bsi(okiss, seed=1, n_resamples=19)
    assert "Gray: We cannot reproduce the paper's row, and the jitter does not explain the gap" in flat(result)
    gray = result.pvalues.query("test == 'gray'").set_index("question")
    assert gray.loc[["i", "iv"], "published"].tolist() == [0.519, 0.587]
    assert 0.54 <= gray.loc["i", "papers_way"] <= 0.60 and 0.50 <= gray.loc["iv", "papers_way"] <= 0.58


def test_power_says_where_it_extends_the_effect_and_speaks_only_of_its_own_tests():
    def notes(**options):
        plan = {"times": 12, "cause": (0.1, 0.3), "competing": (0.1, 0.1), "sizes": (20, 20)}
        return simulation.power(**plan, **options, runs=2, workers=1, **FEW).notes

    assert notes(tests="smooth") == ()
    (note,) = notes(tests=["smooth", "gray"])
    assert note.endswith("too high: gray.")
    (note,) = notes(tests="smooth", accrual=6)
    assert "follow-up to time 18, past the last of the times" in note and "interval=(0, 12)" in note
    assert notes(tests="smooth", accrual=6, interval=(0, 12)) == ()


def test_each_factor_has_an_end_of_its_own():
    data = trial(size=90).assign(time=np.arange(1.0, 91), early=np.arange(90) < 60)
    asked = {"cause": 1, "factors": ["group", "early"], "times": [30], "unit": "months", "test": "gray"}
    assert "which ends between 60.0 months and 89.0 months, depending on the factor" in summary(data, **asked).to_csv()
    assert "to 72 months, or for as long as two groups are followed" in summary(data, until=72, **asked).to_csv()
    assert "Tests use follow-up to 48 months." in summary(data, until=48, **asked).to_csv()


def test_nothing_is_said_of_a_risk_set_after_the_end():
    late = pd.DataFrame({"time": [130, 200], "status": 1, "group": "a", "entry": [0, 150]})
    data = pd.concat([trial(size=80).assign(entry=0), late], ignore_index=True)
    asked = {"cause": 1, "entry": "entry", "test": None}
    assert "time 130" in summary(data, **asked).to_csv().replace("Time", "time")
    table = summary(data, until=8, **asked)
    assert table.warnings == () and "130" not in table.to_csv().partition("Median")[2]
    assert "time 130" in summary(data, until=8, times=[160], **asked).warnings[0]


def test_the_methods_use_the_unit_and_do_not_doubt_a_randomised_trial(blank_figures):
    data = trial(size=300).assign(age=np.random.default_rng(1).normal(size=300))
    asked = {"cause": 1, "unit": "days", "start": 1, "n_resamples": 99}
    page = summary(data, until=7, adjust="age", censoring="age", **asked).to_html()
    assert "over follow-up to 7 days" in page and "The curves end at 7 days" in page and "events at 1 day." in page
    assert "Unless the groups were randomised, it also assumes" in page
    for text in (page, compare(data, interval=(1, 7), **asked).to_html()):
        assert not re.search(r"(to|at|by) time \d", text)


def test_a_group_is_not_blamed_for_what_weights_move_in_another(live_r):
    rotterdam = load_dataset("rotterdam", package="survival").query("nodes > 0")
    women = first_event(rotterdam, events={"Relapse": ("rtime", "recur"), "Death": ("dtime", "death")})
    planned = {"test": None, "extend": False}
    table = summary(women, group="hormon", cause="Relapse", adjust=["age", "nodes", "size", "grade"], **planned)
    check = table.adjustment.checks.query("kind == 'dropout'").set_index("group").loc[0]
    # Weights for group 1 too, whose test does not reject, would move its risk by 0.4 standard errors.
    assert check["outcome"] == "small effect" and check["shift_in_errors"] < 0.15
