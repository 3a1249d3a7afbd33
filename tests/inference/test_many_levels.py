"""A factor with many levels has sparse indicators, which must give what dense ones do."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import pycifeq
from pycifeq.inference import regressors


def cohort(size=1200, groups=2, sites=33):
    """The site affects the group, the cause and dropout. `beds` is the same for a whole site."""
    rng = np.random.default_rng(1)
    site = rng.integers(sites, size=size)
    beds = rng.normal(size=sites)[site]
    x = rng.normal(size=size)
    odds = np.outer(0.4 * (x + beds) + 0.3 * x**2, np.linspace(0, 1, groups))
    ends = rng.exponential([3 * np.exp(beds), 2 * np.exp(-0.5 * (x + beds)), np.full(size, 3)])
    columns = {
        "time": ends.min(axis=0),
        "status": ends.argmin(axis=0),
        "group": (odds + rng.gumbel(size=odds.shape)).argmax(axis=1),
        "x": x,
        "site": site,
        "beds": beds,
        "doctor": rng.integers(32, size=size),
        "w": rng.uniform(0.5, 2, size),
        "family": rng.integers(size // 3, size=size),
    }
    data = pd.DataFrame(columns)
    return data.assign(
        entry=data["time"] * rng.random(size) * (rng.random(size) < 0.3), month=np.ceil(data["time"] * 12) / 12
    )


def one_sided_site():
    data = cohort()
    return data.assign(group=data["group"].where(data["site"] > 1, 0))


def far_values():
    data = cohort()
    data.loc[0, ["x", "w"]] = 99999999
    return data


TERMS = ["factor(site)", "x"]
CASES = {
    "plain": (cohort, {"adjust": TERMS}),
    "three groups, two factors": (lambda: cohort(2400, 3), {"adjust": [*TERMS, "factor(doctor)"], "method": "limit"}),
    "weights, clusters and entry": (
        cohort,
        {"adjust": TERMS, "case_weights": "w", "cluster": "family", "entry": "entry"},
    ),
    "dropout on tied times": (cohort, {"adjust": TERMS, "censoring": TERMS, "time": "month"}),
    "strata": (cohort, {"adjust": "x", "strata": "site", "population": 1}),
    "a redundant number": (cohort, {"adjust": [*TERMS, "beds"]}),
    "a redundant level": (cohort, {"adjust": ["beds", *TERMS]}),
    "the baseline lacks a group": (one_sided_site, {"adjust": TERMS, "population": "overlap"}),
    "far values": (far_values, {"adjust": [*TERMS, "w"]}),
}


def analysed(data, options):
    options = options | {"extend": False, "trust": ["x", "age", "w", "y", "z"]}
    table = pycifeq.summary(
        data, cause=1, times=[0.3, 0.8], until=0.8, effects="risk_ratio", n_resamples=39, rng=1, **options
    )
    frames = [table.to_frame(), table.tests, table.effects, table.adjustment.checks, table.adjustment.balance]
    return table, frames


@pytest.mark.parametrize("case", CASES)
def test_sparse_indicators_give_what_dense_ones_do(case, monkeypatch):
    make, options = CASES[case]
    sparse, found = analysed(make(), options)
    monkeypatch.setattr(regressors, "_MOST_DENSE_LEVELS", 1000)
    dense, expected = analysed(make(), options)
    assert dense._curves[0].sample.rows.fit.design.sparse is None
    assert (sparse._curves[0].sample.rows.fit.design.sparse is None) == (case == "far values")
    assert (sparse.warnings, sparse.notes) == (dense.warnings, dense.notes)
    for one, other in zip(found, expected, strict=True):
        pd.testing.assert_frame_equal(one, other, rtol=1e-7, atol=1e-9)


def test_the_bootstrap_too(monkeypatch):
    def tests():
        options = {"adjust": TERMS, "cluster": "family", "interval": (0, 0.3), "n_resamples": 39, "rng": 1}
        return pycifeq.compare(cohort(), tests=["ks", "pearson"], **options).to_frame()

    sparse = tests()
    monkeypatch.setattr(regressors, "_MOST_DENSE_LEVELS", 1000)
    pd.testing.assert_frame_equal(sparse, tests(), rtol=1e-7)


def test_a_factor_alone_gives_each_sites_inverse_proportions():
    data = cohort()
    weights = pycifeq.cumulative_incidence(data, cause=1, adjust="factor(site)").adjustment.weights
    by_hand = data.groupby("site")["x"].transform("size") / data.groupby(["site", "group"])["x"].transform("size")
    np.testing.assert_allclose(weights, by_hand, rtol=1e-10)


def test_r_agrees(live_r):
    assert pycifeq.r.validate(
        cohort(300, sites=32), adjust=TERMS, population="overlap", interval=(0, 0.1), rng=1
    ).passed


def test_the_indicators_are_never_written_out():
    data = cohort(20_000, sites=300)
    # Neither check rejects then, so that no robust test needs each subject's scores.
    data = data.assign(site=np.random.default_rng(2).permutation(data["site"]))
    pycifeq.cumulative_incidence(cohort(), cause=1, adjust=TERMS)
    tracemalloc.start()
    pycifeq.cumulative_incidence(data, cause=1, adjust="factor(site)")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.6 * 20_000 * 300 * 8
