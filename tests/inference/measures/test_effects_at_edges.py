"""Effect sizes at risks of 0 and 1, where a group runs out, and on light weights."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from pycifeq import InputError, compare, cumulative_incidence, gray_test, summary
from pycifeq.registry.measures import CAUSE_SPECIFIC, MEASURES, SUBDISTRIBUTION
from studies import degenerate, textbook
from tests.inference.measures.test_effects import effects
from tests.support import advised, edge, refusal, trial

pytestmark = pytest.mark.usefixtures("blank_figures")

Z = stats.norm.ppf(0.975)


def limits(row):
    return row["lower"], row["upper"]


def test_everybody_in_a_group_has_had_the_event():
    found = effects(edge("all_had_events"), ["risk_difference", "risk_ratio"], times=[45]).set_index("measure")
    difference, ratio = found.loc["risk_difference"], found.loc["risk_ratio"]
    assert (difference["estimate"], *limits(difference)) == approx((-0.85, -0.948, -0.585), abs=5e-4)
    events, sizes = np.array([3, 20]), np.array([20, 20])
    assert limits(difference) == approx(textbook.difference_limits(events, sizes, Z))
    assert limits(ratio) == approx(textbook.ratio_limits(events, sizes, Z))
    assert found["pvalue"].max() < 0.001


def test_everybody_in_a_group_has_had_the_competing_event():
    data = edge("all_had_events")
    data.loc[data["group"] == "a", "status"] = 2
    row = effects(data, "risk_difference", cause=2, times=[45]).iloc[0]
    had_it = ((data["group"] == "b") & (data["status"] == 2) & (data["time"] <= 45)).sum()
    assert limits(row) == approx(textbook.difference_limits(np.array([had_it, 20]), np.array([20, 20]), Z))
    assert row["pvalue"] < 0.001
    row = effects(data, "risk_difference", cause=1, times=[45]).iloc[0]
    assert limits(row) == approx(textbook.difference_limits(np.array([3, 0]), np.array([20, 20]), Z))


def test_a_risk_of_one_on_many_events_still_has_an_interval():
    data = pd.DataFrame({"time": 1, "status": [1] * 70 + [2] * 10, "group": ["a"] * 40 + ["b"] * 40})
    row = effects(data, "risk_difference", censored=None).iloc[0]
    assert limits(row) == approx(textbook.difference_limits(np.array([30, 40]), np.array([40, 40]), Z))
    assert row["upper"] < 0


def test_two_weighted_risks_of_one_have_a_p_of_one():
    # Rounding leaves some of these sums of weights just short of 1.
    for seed in range(12):
        data = trial(seed, 30).assign(status=1, w=np.random.default_rng(seed).uniform(0.5, 2, 30))
        found = effects(data, ["risk_difference", "risk_ratio"], times=[99], case_weights="w", censored=None)
        assert found["pvalue"].tolist() == [1, 1]


def test_a_curve_is_known_after_its_group_has_run_out_but_not_after_a_censoring():
    data = edge("all_had_events")
    found = cumulative_incidence(data, cause=1).at([45, 1000])["estimate"].tolist()
    assert found[:3] == approx([1, 1, 0.15])
    assert math.isnan(found[3])
    assert compare(data, tests="box").effects([45])["estimate"][0] == approx(0.85)


def test_fine_and_gray_keep_a_group_that_has_run_out():
    data = edge("group_runs_out")
    row = effects(data, SUBDISTRIBUTION, censored=None).iloc[0]
    assert (row["estimate"], *limits(row)) == approx((4.02, 0.81, 20.0), rel=2e-3)
    time = np.where(data["status"] == 2, np.inf, data["time"])
    subjects = time, (data["status"] == 1).to_numpy(), np.zeros(50), 1.0 * (data[["group"]] == "b").to_numpy()
    score = textbook.cox(np.log([row["estimate"]]), *subjects, np.ones(50), is_efron=False)[0]
    assert score == approx([0], abs=1e-9)


def test_grays_test_still_drops_it_as_cuminc_does(live_r):
    data = edge("group_runs_out")
    assert gray_test(data, censored=None).statistic == approx(gray_test(data, censored=None, engine="r").statistic)


def weighted_score(data, weights, beta):
    """Fine and Gray's own form: after a competing event a subject stays, by its group's chance of being followed."""
    time, status, site = data[["time", "status", "site"]].to_numpy().T
    member = pd.get_dummies(data["group"]).to_numpy(float)
    fellows = (member @ member.T > 0) & (site == site[:, np.newaxis])
    score, followed = 0, np.ones(len(data), dtype=complex)
    for u in np.unique(time):
        for stratum in np.unique(site[(time == u) & (status == 1)]):
            stays = np.where(time >= u, 1, (status == 2) * followed) * (site == stratum)
            risk = weights * stays * np.exp(member[:, 1:] @ beta)
            failing = weights * ((time == u) & (status == 1) & (site == stratum))
            score = score + failing @ (member - risk @ member / risk.sum())
        censored = fellows @ (weights * ((time == u) & (status == 0)))
        exposed = censored + fellows @ (weights * (time > u))
        followed = np.where(time <= u, followed * (1 - censored / np.where(exposed == 0, 1, exposed)), 1)
    return score[1:]


@pytest.mark.parametrize("design", [{}, {"strata": "site"}, {"case_weights": "w", "cluster": "centre"}])
@pytest.mark.parametrize("tied", [False, True])
def test_fine_and_gray_where_a_censored_group_runs_out(design, tied):
    rng, data = np.random.default_rng(3), trial(4, 60, 3, tied=tied)
    data["site"] = np.arange(60) // 30 * ("strata" in design)
    data["w"] = rng.uniform(0.5, 2, 60) if "case_weights" in design else 1.0
    data["centre"] = rng.integers(25, size=60) if "cluster" in design else range(60)
    data.loc[(data["group"] == "b") & (data["time"] > 3), ["time", "status"]] = 3, 2
    found = effects(data, SUBDISTRIBUTION, **design)
    beta, weights = np.log(found["estimate"].to_numpy()), data["w"].to_numpy()
    assert np.abs(weighted_score(data, weights, beta)).max() < 1e-9
    slopes = np.array([weighted_score(data, weights, beta + 1e-30j * step).imag for step in np.eye(2)])
    nudged = (weights * (1 + 1e-30j * (data["centre"] == centre).to_numpy()) for centre in set(data["centre"]))
    moves = np.array([weighted_score(data, own, beta).imag for own in nudged])
    assert found["std_error"].tolist() == approx(np.linalg.norm(np.linalg.solve(slopes.T, moves.T), axis=1), rel=1e-8)


def test_a_small_groups_interval_takes_the_larger_variance():
    # Both of b's subjects have the event in the middle of a's, and so agree far too well.
    data = pd.DataFrame({"time": [*range(1, 41), 20.3, 20.6], "status": 1, "group": ["a"] * 40 + ["b"] * 2})
    table = summary(data, effects=[CAUSE_SPECIFIC, SUBDISTRIBUTION], test=None, censored=None)
    cox, fine_gray = table.effects.iloc[0], table.effects.iloc[1]
    assert fine_gray["std_error"] < cox["std_error"] / 2
    assert limits(fine_gray) == approx(limits(cox))
    assert "the larger of the robust and the model-based variance" in table.to_html()
    assert any("Group 'b' has fewer than 5 subjects" in warning for warning in table.warnings)


@pytest.mark.parametrize("measure", MEASURES)
def test_an_event_of_almost_no_weight_rules_out_no_more_than_none_would(measure):
    data = pd.DataFrame({"time": 9.0, "status": 0, "group": ["a"] * 30 + ["b"] * 31, "w": [1] * 60 + [1e-9]})
    data.loc[[0, 1, 2, 60], ["time", "status"]] = [[1, 1], [2, 1], [3, 1], [2.5, 1]]
    with_it, without = (effects(rows, measure, case_weights="w").iloc[0] for rows in (data, data[:60]))
    assert with_it[["upper", "pvalue"]].tolist() == approx(without[["upper", "pvalue"]].tolist(), rel=1e-3)
    assert with_it["pvalue"] > 0.05


def test_with_delayed_entry_a_ratio_of_a_group_that_runs_out_is_refused():
    data = edge("group_runs_out").assign(entry=lambda rows: 0.5 * (rows.index % 2))
    options = {"cause": 1, "entry": "entry", "test": None, "censored": None}
    message = refusal(summary, data, effects=SUBDISTRIBUTION, **options)
    assert "cannot compare the group after that" in message
    assert summary(data, **options, **advised(message, "effects")).effects["estimate"].notna().any()
    assert len(summary(data, effects=[name for name in MEASURES if name != SUBDISTRIBUTION], **options).effects)
    both = pd.concat([data.assign(site="runs out"), trial(delayed=True).query("status > 0").assign(site="fine")])
    table = summary(both, by="site", effects=SUBDISTRIBUTION, **options)
    assert set(table.effects["subgroup"]) == {"fine"} and "'runs out': Left out" in table.warnings[0]


def test_two_clusters_that_agree_prove_nothing():
    data = pd.DataFrame({"time": 1, "group": np.repeat(["a", "b"], 20), "centre": np.tile(np.repeat([1, 2], 10), 2)})
    data["status"] = np.where(np.tile(range(10), 4) < np.repeat([2, 4, 3, 5], 10), 1, 2)
    assert effects(data, ["risk_difference", "risk_ratio"], cluster="centre", censored=None)["pvalue"].min() > 0.3


def test_events_at_the_very_end_of_the_interval_get_a_warning():
    data = pd.DataFrame({"time": 5, "status": [1] * 23 + [0] * 17, "group": ["a"] * 20 + ["b"] * 20})
    result = compare(data, n_resamples=199, rng=1)
    assert any("(23 of 23) occur exactly at the end" in warning for warning in result.warnings)
    assert result["smooth"].pvalue < 0.01


@pytest.mark.parametrize("first", range(0, 100, 50))
def test_properties_hold_on_small_and_degenerate_data(first):
    found = degenerate.hunt(range(first, first + 50), seed=3)
    assert {number: faults for number, faults in found.items() if faults} == {}
    assert sum(faults is not None for faults in found.values()) > 40


def test_the_properties_notice_a_wrong_interval(monkeypatch):
    monkeypatch.setattr("pycifeq.common.thresholds.FEW_EVENTS", 0)
    assert any(degenerate.hunt(range(10), seed=3).values())


@pytest.mark.parametrize(
    ("module", "options", "model"),
    [
        ("newton", {"effects": "cause_specific_hazard_ratio"}, "a hazard ratio"),
        ("newton", {"effects": "subdistribution_hazard_ratio"}, "a hazard ratio"),
        ("hazard_models", {"effects": "subdistribution_hazard_ratio", "like": "r"}, "a hazard ratio"),
        ("newton", {"censoring": "site"}, "dropout"),
    ],
)
def test_a_fit_that_runs_out_of_steps_is_refused(example, monkeypatch, module, options, model):
    monkeypatch.setattr(f"pycifeq.estimation.{module}.MOST_STEPS", 1)
    with pytest.raises(InputError, match=f"The model of {model} did not converge"):
        summary(example, test=None, **options)
