import itertools
import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from pycifeq import AnalysisWarning, InputError, compare
from pycifeq.inference.running import is_large_sample
from tests.support import DATA, okiss_question, trial


def permutation(data=None, **options):
    return compare(data, tests="permutation", **{"rng": 1, "trust": ["status", "variance"]} | options).primary


def uncensored(size, **form):
    return trial(7, size, **form).assign(status=lambda rows: rows["status"].replace(0, 1))


@pytest.mark.parametrize("row", list(pd.read_csv(DATA / "okiss_null_model.csv")[:4].itertuples()), ids=lambda r: r[1])
def test_okiss_reference_values(okiss, row):
    data, groups = okiss_question(okiss, row.question)
    found = permutation(data, **groups, censored=11, interval=(0, 35), n_resamples=19)
    assert found.statistic == approx(row.p_null_pearson, abs=1e-7)


def test_one_event_time_by_hand():
    # Risks of 3/4 and 1/6. The null model gives both the pooled variance, as the χ² test of a 2 × 2 table does.
    status = [1, 1, 1, 0, 1, 0, 0, 0, 0, 0]
    found = permutation(time=[2 - s for s in status], status=status, group=[0] * 4 + [1] * 6, interval=(0, 2))
    table = [[3, 1], [1, 5]]
    assert found.statistic == approx(stats.chi2_contingency(table, correction=False).pvalue)
    assert found.pvalue == approx(stats.hypergeom(10, 4, 4).pmf([0, 3, 4]).sum())
    assert (found.mc_error, found.n_resamples) == (0, math.comb(10, 4))


@pytest.mark.parametrize(
    ("options", "tied"),
    [
        ({}, False),
        ({}, True),
        ({"interval": (1, 6)}, False),
        ({"weight": "anderson-darling"}, False),
        ({"weight": "hazard"}, False),
        ({"weight": lambda t: 1 + t}, False),
    ],
)
def test_exact_over_all_relabellings(options, tied):
    data = uncensored(8, tied=tied)
    found = np.array(
        [
            permutation(data.assign(group=np.isin(np.arange(8), chosen)), **options).pvalue
            for chosen in itertools.combinations(range(8), 3)
        ]
    )
    assert len(set(found)) > 10
    # At each attainable level, the share of relabellings that reject is that level.
    assert [np.mean(found <= level) for level in found] == approx(found)


def test_shuffles_estimate_the_exact_pvalue():
    exact, shuffled = (permutation(uncensored(16), n_resamples=n) for n in (12_870, 12_869))
    assert (exact.mc_error, exact.n_resamples) == (0, 12_870)
    assert shuffled.pvalue == approx(exact.pvalue, abs=4 * shuffled.mc_error)


def test_censoring_and_delayed_entry_rule_out_enumeration():
    assert permutation(trial(1, 9)).n_resamples == 9999
    assert permutation(uncensored(9, delayed=True), entry="entry").n_resamples == 9999


def rare_harm(exposed, others, events=(8, 17)):
    status = np.concatenate([np.arange(n) < k for n, k in zip((exposed, others), events, strict=True)]).astype(int)
    time = np.where(status, np.ceil(np.random.default_rng(1).random(len(status)) * 300), 365)
    return {"time": time, "status": status, "group": np.repeat([0, 1], [exposed, others])}


def test_a_rare_harm_is_seen():
    with pytest.warns(AnalysisWarning, match="only 8 events.*do not trust Dobler and Pauly's tests.*constant-width"):
        result = compare(rare_harm(150, 3000), rng=1)
    assert (result.primary.name, result.primary.pvalue < 0.001, result["smooth"].pvalue < 0.001) == (
        "permutation",
        1,
        1,
    )


def test_it_is_primary_at_any_number_of_rows():
    result = compare(rare_harm(300, 30_000, (0, 150)), tests=["pearson", "permutation"], n_resamples=199, rng=1)
    assert result["pearson"].pvalue < 1e-10
    assert (result.primary.name, result.primary.pvalue > 0.1) == ("permutation", True)


def test_the_integral_ends_where_a_groups_follow_up_does():
    data = trial(size=80)
    short = (data["group"] == "a") & (data["time"] > 4)
    data.loc[short, ["time", "status"]] = 4, 0
    assert permutation(data, interval=(0, 15)).statistic == approx(permutation(data, interval=(0, 4)).statistic)


def test_its_statistic_ignores_the_variance_option():
    assert permutation(trial(tied=True), variance="lin") == permutation(trial(tied=True))


@pytest.mark.parametrize(
    ("sizes", "events", "expected"),
    [((200, 200), (50, 50), True), ((199, 5000), (150, 900), False), ((5000, 5000), (49, 900), False)],
)
def test_the_primary_rule(sizes, events, expected):
    assert is_large_sample(sizes, events) == expected


def test_permutation_runs_by_default_only_when_it_is_primary():
    few, plenty = (compare(trial(size=size), n_resamples=19) for size in (100, 1000))
    assert (few.primary.name, plenty.primary.name) == ("permutation", "pearson")
    assert "permutation" not in plenty


def test_leaving_out_the_primary_test_is_noted():
    result = compare(trial(), tests=["ks", "pearson"], n_resamples=19)
    assert result.primary.name == "pearson"
    assert "'permutation', but it was not among" in result.notes[0]


def test_a_named_primary_test_is_run_and_changes_no_other():
    usual, named = (compare(trial(), n_resamples=99, rng=1, **more) for more in ({}, {"primary": "smooth"}))
    assert (named.primary, named.tests) == (usual["smooth"], usual.tests)
    assert list(compare(trial(), tests="box", primary="gray")) == ["gray", "box"]
    with pytest.raises(InputError, match="delayed entry"):
        compare(trial(delayed=True), entry="entry", primary="gray")


def test_a_thin_tail_is_noted_on_the_default_interval_only(example):
    rng = np.random.default_rng(1)
    event, dropout = rng.exponential(3, 800), rng.exponential(1, 800)
    data = {"time": np.minimum(event, dropout), "status": event < dropout, "group": np.arange(800) % 2}
    assert "the default interval: from about time 2." in compare(data, tests="pearson").notes[0]
    assert compare(data, tests="pearson", interval=(0, 4)).notes == compare(example, n_resamples=999, rng=1).notes == ()
