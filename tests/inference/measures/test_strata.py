"""Effect sizes within strata: against Mantel and Haenszel's formulas, and the strata's own curves."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from pycifeq import cumulative_incidence, summary
from studies import strata
from tests.support import edge, refusal, trial

MEASURES = ["risk_difference", "risk_ratio", "time_lost_difference"]
ASKED = {"strata": "site", "cause": 1, "times": [4], "effects": MEASURES, "test": None}


def confounded(size=900, sites=3, groups=2, **design):
    """The higher sites have both more events and more of the later groups."""
    rng = np.random.default_rng(2)
    data = trial(size=size, **design).assign(site=rng.integers(sites, size=size), w=rng.uniform(0.5, 2, size))
    level = data["site"] / (sites - 1)
    data["group"] = rng.binomial(groups - 1, 0.2 + 0.6 * level)
    data["status"] = data["status"].where(rng.random(size) > 0.7 * level, 1)
    return data.assign(centre=rng.integers(size // 3, size=size))


def test_unequal_strata_make_no_difference(blank_figures):
    table = summary(edge("unequal_strata"), **ASKED | {"times": [10]})
    assert table.effects["estimate"][:2].tolist() == approx([0, 1], abs=1e-12)
    assert np.diff(table.to_frame()["estimate"]) == approx(0.2)
    assert table.time_lost.equals(summary(edge("unequal_strata"), **ASKED | {"times": [10], "strata": None}).time_lost)
    assert table.warnings == ()
    for text in (table.to_csv(), table.to_markdown(), table.to_html()):
        assert "own cumulative incidences and times lost are unstratified." in text
        assert "time lost are stratified by site, with Mantel-Haenszel weights." in text
    assert "Mantel N, Haenszel W (1959)" in table.to_html()


@pytest.mark.parametrize("sites", [3, 40, 300])
@pytest.mark.parametrize("weights", [None, "w"])
def test_without_censoring_they_are_mantel_and_haenszels(sites, weights):
    data = confounded(sites=sites, groups=3).query("status > 0")
    data = data.assign(n=1 if weights is None else data["w"])
    has_event = (data["status"] == 1) & (data["time"] <= 4)
    data = data.assign(events=data["n"] * has_event, lost=data["n"] * has_event * (4 - data["time"]))
    sums = data.pivot_table(["n", "events", "lost"], "site", "group", aggfunc="sum", fill_value=0)
    found = summary(data, **ASKED, case_weights=weights, censored=None, reference=1).effects
    for group in (0, 2):
        n, m = sums["n"][group], sums["n"][1]
        own, others = (
            (sums[["events", "lost"]].xs(one, axis=1, level=1).T * size / (n + m)).T.sum()
            for one, size in ((group, m), (1, n))
        )
        total = (n * m / (n + m)).sum()
        expected = [(own - others)["events"] / total, own["events"] / others["events"], (own - others)["lost"] / total]
        assert found.loc[found["group"] == group, "estimate"].tolist() == approx(expected, rel=1e-10)


@pytest.mark.parametrize("design", [{}, {"tied": True}, {"delayed": True}])
def test_large_strata_give_the_weighted_mean_of_their_own_differences(design):
    data = confounded(**design)
    entry = "entry" if "entry" in data else None
    sizes = pd.crosstab(data["site"], data["group"])
    shares = sizes.prod(axis=1) / sizes.sum(axis=1)
    shares /= shares.sum()
    own = [
        cumulative_incidence(rows, cause=1, entry=entry, cluster=rows.index).at(4) for _, rows in data.groupby("site")
    ]
    risks = np.array([one["estimate"] for one in own])
    variances = np.array([one["std_error"] ** 2 for one in own]) * (sizes / (sizes - 1)).to_numpy()
    found = summary(data, entry=entry, **ASKED).effects
    assert found["estimate"][:2].tolist() == approx(
        [np.diff(shares @ risks).item(), shares @ risks[:, 1] / (shares @ risks[:, 0])]
    )
    assert found["std_error"][0] == approx(np.sqrt(shares**2 @ variances.sum(axis=1)), rel=1e-9)


def test_small_strata_are_an_analysis_with_known_weights():
    data = confounded(300, sites=100, tied=True)
    others = data.groupby("site")["group"].transform("mean")
    known = data.assign(w=np.where(data["group"] == 1, 1 - others, others))
    options = ASKED | {"cluster": "centre"}
    expected = summary(known, **options | {"strata": None, "case_weights": "w"}).effects
    pd.testing.assert_frame_equal(summary(data, **options).effects, expected, rtol=1e-9)


def test_a_stratum_that_ends_early_shares_a_curve_with_the_next_worst():
    data = confounded()
    ends = np.where(data["site"] == 2, 2, np.inf)
    data = data.assign(time=np.minimum(data["time"], ends), status=data["status"] * (data["time"] <= ends))
    others = data.groupby("site")["group"].transform("mean")
    data["w"] = np.where(data["group"] == 1, 1 - others, others)
    next_worst = pd.crosstab(*data.query("time >= 4")[["site", "group"]].to_numpy().T).min(axis=1).idxmin()
    difference = 0
    for _, rows in data.groupby(data["site"].isin([2, next_worst])):
        risks = cumulative_incidence(rows, cause=1, case_weights="w").at(4)["estimate"]
        difference += np.diff(risks).item() * rows["w"].sum() / data["w"].sum()
    assert summary(data, **ASKED).effects["estimate"][0] == approx(difference)


def test_a_group_that_shares_no_stratum_with_the_reference_has_no_effect_size():
    data = confounded(groups=3)
    data["site"] = data["site"].mask(data["group"] == 2, 7)
    table = summary(data, **ASKED)
    assert table.effects["estimate"].isna().tolist() == [False] * 3 + [True] * 3
    assert "No stratum holds both group 2 and the reference" in table.warnings[0]
    assert "Note: No stratum holds both group 2 and the reference" in table.to_markdown()


def test_a_margin_subgroups_and_copies_are_stratified_too():
    data = confounded().assign(sex=lambda rows: np.where(rows.index % 2, "f", "m"))
    options = ASKED | {"effects": "risk_difference", "reference": 0}
    plain = summary(data, **options).effects["estimate"].item()
    women = summary(data.query("sex == 'f'"), **options).effects["estimate"].item()
    assert abs(plain - summary(data, **options | {"strata": None}).effects["estimate"].item()) > 0.02
    assert summary(data, margin=0.1, **options).effects["estimate"].item() == plain
    assert summary(data, subgroups="sex", **options).effects["estimate"][:2].tolist() == approx([plain, women])
    other = data.assign(site=data["site"].mask(data.index < 90, 1))
    copies = pd.concat([data.assign(copy=1), other.assign(copy=2)], ignore_index=True)
    mean = (plain + summary(other, **options).effects["estimate"].item()) / 2
    assert summary(copies, imputation="copy", **options).effects["estimate"].item() == approx(mean)


@pytest.mark.parametrize("measure", MEASURES)
def test_like_has_no_stratified_risks(measure):
    assert "cannot be combined with strata=" in refusal(summary, confounded(), **ASKED | {"effects": measure}, like="r")


@pytest.mark.parametrize("name", ["60 of 6", "4 of 150, entry", "4 of 1000, weights for dropout"])
def test_the_study_still_runs(name):
    assert abs(strata.one_run(strata.designs()[name], np.random.default_rng(1))["stratified_bias"]) < 0.4
