"""The smooth test with weights or clusters, where the sample is not large."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from pycifeq import smooth_test
from studies import random_designs
from studies.confounded import Design
from tests.inference.test_weights_and_clusters import BOTH, FORMS, weighted
from tests.support import advised, entry_of, refusal, trial

QUICK = {"n_resamples": 199, "rng": 1}


def test_one_event_time_by_hand():
    data = weighted().assign(time=lambda rows: 2 - (rows["status"] == 1), status=lambda rows: rows["status"] % 2)
    w, event, first = data["w"].to_numpy(), data["status"].to_numpy(), (data["group"] == "a").to_numpy()
    total = np.array([w[first].sum(), w[~first].sum()])
    risk = np.array([w[first] @ event[first], w[~first] @ event[~first]]) / total
    m = np.array([w[first] @ w[first], w[~first] @ w[~first]]) / total
    pooled, scale, k = w @ event / w.sum(), total.prod() / w.sum(), 1 * ~first
    score = scale * (risk[0] - risk[1])
    null = scale**2 * pooled * (1 - pooled) * (m / total).sum()
    influence = scale * (1 - 2 * k) * w * (event - risk[k]) / total[k] + score * w / w.sum()
    robust = (pd.Series(influence).groupby(data["centre"]).sum() ** 2).sum()
    independent, pull = (m[k] / w) @ influence**2, 3 * null / (pooled * total / m).min()
    expected = score**2 / null * (independent + pull) / (robust + pull)
    for method in ("limit", "permutation"):
        assert smooth_test(data, method=method, **BOTH, **QUICK).components == approx((expected, 0, 0))


@FORMS
@pytest.mark.parametrize(("groups", "strata"), [(2, None), (4, "site")])
def test_unit_weights_give_the_plain_statistic(tied, delayed, groups, strata):
    data = trial(size=120, groups=groups, tied=tied, delayed=delayed).assign(w=3.5, site=np.arange(120) // 8 % 3)
    options = {"entry": entry_of(data), "strata": strata, "until": 9, **QUICK}
    assert smooth_test(data, case_weights="w", **options).components == approx(smooth_test(data, **options).components)


@FORMS
def test_the_order_of_the_groups_does_not_matter(tied, delayed):
    data = weighted(size=160, groups=4, centres=40, tied=tied, delayed=delayed)
    # Each group's share of the weight decides whose score is left out, so two nearly equal ones are swapped.
    data["w"] /= data.groupby("group")["w"].transform("sum")
    found = [
        smooth_test(
            data.assign(w=data["w"] * (1 + 1e-12 * (data["group"] == order[0]))),
            entry=entry_of(data),
            groups=list(order),
            **BOTH,
            **QUICK,
        )
        for order in ("abcd", "cadb")
    ]
    assert found[0].components == approx(found[1].components, rel=1e-9)
    assert found[0].pvalue == found[1].pvalue


def test_strata_that_are_the_clusters_cost_nothing_unless_rows_depend_on_each_other():
    def statistics(seed):
        data = trial(seed, 20_000).assign(centre=np.arange(20_000) // 100)
        analyses = (data, None), (data, "centre"), (pd.concat([data] * 3), "centre")
        return [
            smooth_test(rows, strata="centre", cluster=cluster, method="limit").statistic for rows, cluster in analyses
        ]

    plain, clustered, tripled = np.transpose([statistics(seed) for seed in range(8)])
    # With 200 centres, one design effect has a standard error of about a tenth, and so their mean one of .035.
    assert np.mean(clustered / plain) == approx(1, abs=0.1)
    assert np.mean(tripled / plain) == approx(1, abs=0.1)


def test_with_strata_that_are_the_clusters_the_shuffles_find_a_plain_difference():
    data = trial(3, 1600).assign(centre=np.arange(1600) // 8)
    options = {"strata": "centre", "n_resamples": 1999, "rng": 1}
    plain, clustered = (smooth_test(data, cluster=cluster, **options) for cluster in (None, "centre"))
    assert clustered.pvalue == approx(plain.pvalue, abs=3 * np.hypot(plain.mc_error, clustered.mc_error))
    data["time"] *= np.where(data["group"] == "a", 0.4, 1)
    assert smooth_test(data, strata="centre", cluster="centre", **QUICK).pvalue == 1 / 200


def test_pairs_with_unit_weights():
    data = trial(3, 1600).assign(pair=np.arange(1600) // 2, w=1)
    paired = smooth_test(data, strata="pair", **QUICK)
    assert smooth_test(data, strata="pair", case_weights="w", **QUICK).statistic == approx(paired.statistic)


@pytest.mark.parametrize("groups", [2, 3])
@pytest.mark.parametrize("light", "ab")
def test_one_groups_weights_may_be_on_any_scale(groups, light):
    data = weighted(size=1800, groups=groups)
    data["time"] *= np.where(data["group"] == "a", 0.55, 1)
    found = [
        smooth_test(data.assign(w=data["w"] * np.where(data["group"] == light, scale, 1)), case_weights="w")
        for scale in (1e-5, 1e-9, 1e-200)
    ]
    assert [result.statistic for result in found] == approx([found[0].statistic] * 3, rel=1e-3)
    assert (found[-1].pvalue < 1e-4, found[-1].df) == (True, groups - 1)


def test_the_limit_is_for_plenty_of_data_only():
    data = weighted(size=2000, centres=600).assign(small=np.arange(2000) // 20, few=np.arange(2000) // 50)
    heavy = data.assign(w=np.exp(np.random.default_rng(1).normal(0, 1.2, 2000)))
    analyses = [(data, BOTH), (data, {"cluster": "few"}), (data, BOTH | {"strata": "small"}), (heavy, BOTH)]
    assert [smooth_test(rows, n_resamples=19, **options).method for rows, options in analyses] == [
        "limit",
        *["permutation"] * 3,
    ]
    assert smooth_test(pd.concat([heavy] * 8), case_weights="w", n_resamples=19, trust="time").method == "limit"


def test_large_sample_components_of_data_the_shuffles_agree_with_the_limit():
    data = weighted(size=2000, centres=600)
    shuffled = smooth_test(data, method="permutation", n_resamples=2999, rng=1, **BOTH)
    assert shuffled.pvalue == approx(smooth_test(data, **BOTH).pvalue, abs=3 * shuffled.mc_error)
    assert shuffled.mc_error < 0.006


def test_propensity_weights_in_small_strata_leave_no_bias():
    """Without the rescaling, Q0 averages about 5 here."""
    design, rng = Design("", 4000, 0.8, strata=1000), np.random.default_rng(1)
    levels = [smooth_test(design.draw(rng), method="limit", **design.options).components[0] for _ in range(25)]
    assert np.mean(levels) < 2.5


def test_matching_with_replacement():
    rng = np.random.default_rng(1)
    patients = trial(size=240).assign(patient_id=range(240))
    rows = np.column_stack((np.arange(0, 240, 2), 1 + 2 * rng.integers(40, size=120))).ravel()
    data = patients.iloc[rows].assign(pair=np.arange(240) // 2)
    message = refusal(smooth_test, data, cluster="pair", **QUICK)
    assert "'patient_id' repeats across clusters" in message
    both = smooth_test(data, **advised(message, "cluster"), **QUICK)
    # Pairs are linked by their control, and by nothing else.
    control = smooth_test(data.assign(control=np.repeat(rows[1::2], 2)), cluster="control", **QUICK)
    assert (both.data.clusters, both.statistic) == (len(set(rows[1::2])), approx(control.statistic))
    assert both.data.cluster_column == "pair, patient_id"


def test_no_pair_of_features_rejects_far_too_often(monkeypatch):
    """A typical pair has over 100 designs, on which a rate of .25 is all but sure to be caught. The study has more."""
    monkeypatch.setitem(random_designs.FEATURES, "size", ("70 a group",))
    monkeypatch.setattr(random_designs, "RESAMPLES", 19)
    runs = pd.DataFrame([random_designs.one_run(np.random.default_rng([7, run])) for run in range(1500)], dtype=float)
    pairs = random_designs.by_pair(runs)
    assert pairs["designs"].median() > 100
    assert pairs.query("chance < 1e-3").empty
    assert 0.03 < runs["smooth"].mean() < 0.065
