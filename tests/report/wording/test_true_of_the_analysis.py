"""Sentences that hold for some analyses only must not be said of others."""

import pytest

import pycifeq
from pycifeq import simulation, summary
from pycifeq.inference import running
from pycifeq.replication.bsi import replicate_bsi
from tests.released.calls_0_4 import incomplete, registry
from tests.support import trial

FEW = {"n_resamples": 19, "rng": 1}
RATIO = {"cause": 1, "effects": "subdistribution_hazard_ratio", "method": "limit"}


def flat(text):
    return " ".join(str(text).split())


@pytest.mark.parametrize("test", ["gray", None])
def test_a_smooth_test_that_was_not_asked_for_is_neither_run_nor_quoted(example, monkeypatch, test):
    prepared = []
    prepare = running.prepare
    monkeypatch.setattr(running, "prepare", lambda battery, name: prepared.append(name) or prepare(battery, name))
    table = summary(example, test=test, **RATIO)
    assert prepared == ([test] if test else [])
    assert "smooth" not in flat(table).lower()


def test_curves_do_not_describe_those_who_were_dropped(blank_figures):
    asked = {"cause": 1, "adjust": ["age", "stage"], "test": None}
    whole = summary(registry(), **asked)
    assert "the curves describe everybody in the data" in whole.to_csv()
    table = summary(incomplete(), **asked)
    for text in (flat(table), table.to_csv(), table.to_html(), flat(table.adjustment)):
        assert "all who were analysed" in text and "everybody in the data" not in text
    assert "everybody in the data" not in flat(summary(registry(), by="site", **asked))

    by_site = summary(incomplete(), subgroups="site", **asked)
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
def test_validate_names_breslows_rule_and_gives_no_number_for_a_quartile_that_is_not_reached(live_r, censored, note):
    data = trial().sort_values("time").assign(status=[1] * 10 + [0] * censored + [1, 2] * (25 - censored // 2))
    checks = pycifeq.r.validate(data, trust="status").to_frame()
    quartiles = checks.set_index("quantity").loc["quartiles of follow-up"]
    assert quartiles["outcome"] == "agrees" and note in quartiles["note"]
    assert not quartiles["python"] < 0 and not quartiles["r"] < 0
    assert set(checks.loc[checks["quantity"].str.contains('like="sas"'), "against"]) == {"Breslow coxph"}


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
