import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from pycifeq import AnalysisWarning, InputError, compare, compare_many, gray_test, smooth_test
from pycifeq.estimation.curves.risk_table import EventGrid
from pycifeq.estimation.differences.null_model import observed_tables
from pycifeq.inference.significance import gray, smooth
from pycifeq.options.reading import Reading
from pycifeq.sample.subjects.build import build_sample
from tests.support import DATA, okiss_question, trial


@pytest.mark.parametrize("row", list(pd.read_csv(DATA / "okiss_null_model.csv").itertuples()), ids=lambda r: r[1])
def test_okiss_reference_values(okiss, row):
    data, groups = okiss_question(okiss, row.question)
    if row.question == "allo by sex":
        groups = {"group": okiss["allo"].astype(str) + okiss["sex"].astype(str)}
    result = smooth_test(data, **groups, censored=11, until=35, method="limit")
    assert result.components == approx((row.q0, row.q1, row.q2), rel=1e-7, abs=1e-7)
    assert (result.statistic, result.pvalue) == approx((row.smooth, row.p_smooth_limit), rel=1e-7, abs=1e-7)


@pytest.mark.parametrize(("groups", "strata", "tied"), [(2, None, False), (2, "site", True), (4, "site", False)])
def test_the_first_score_is_grays(groups, strata, tied):
    data = trial(size=240, groups=groups, tied=tied).assign(site=np.arange(240) // 8 % 3)
    grid = EventGrid(build_sample(data, Reading(strata=strata)).records([1]), 5.0)
    score = smooth.scores(observed_tables(grid, groups).while_known)[0][0, : groups - 1]
    assert score == approx(gray.scores(grid, groups, 0)[0], abs=1e-11)
    assert np.abs(score).max() > 0.1


def test_a_curve_is_known_after_all_of_its_group_have_had_events():
    data = trial(size=80)
    data.loc[data["group"] == "a", ["time", "status"]] = np.column_stack((np.linspace(0.1, 2, 40), [1, 2] * 20))
    found = [smooth_test(data, until=until, method="limit").statistic for until in (None, 1000, 2)]
    assert found[0] == found[1] != found[2]


def test_one_event_time_has_one_direction():
    status = [1, 1, 1, 0, 1, 0, 0, 0, 0, 0]
    result = smooth_test(time=[2 - s for s in status], status=status, group=[0] * 4 + [1] * 6, method="limit")
    expected = stats.chi2_contingency([[3, 1], [1, 5]], correction=False)
    assert (*result.components, result.pvalue) == approx((expected.statistic, 0, 0, expected.pvalue))
    assert "too small for the smooth test's large-sample" in result.warnings[0]


def test_crossing_curves_show_as_a_trend(example):
    result = smooth_test(example, until=36, rng=1)
    assert (
        result.pvalue
        < 0.001
        < 0.1
        < gray_test(example.assign(status=example["status"] * (example["time"] <= 36))).pvalue
    )
    assert (sum(result.shares), np.argmax(result.shares)) == (approx(1), 1)
    assert result.shares[1] == approx(result.components[1] / 2 / result.statistic)
    assert f"{result.shares[1]:.0%}" in next(line for line in str(result).splitlines() if "trend" in line)


def test_auto_shuffles_on_few_data_and_in_small_strata():
    plenty = trial(size=1000).assign(pair=np.arange(1000) // 2, half=np.arange(1000) // 500)
    found = [smooth_test(plenty, strata=strata, n_resamples=19).method for strata in (None, "half", "pair")]
    assert found == ["limit", "limit", "permutation"]
    assert smooth_test(trial(), n_resamples=19).method == "permutation"


def test_shuffles_near_the_limit_large_sample_components_of_data():
    data = trial(3, 1500, groups=3, delayed=True).assign(site=np.arange(1500) // 3 % 2)
    limit, shuffled = (
        smooth_test(data, entry="entry", strata="site", until=10, method=method, n_resamples=1999, rng=1)
        for method in ("limit", "permutation")
    )
    assert shuffled.statistic == approx(limit.statistic)
    assert shuffled.pvalue == approx(limit.pvalue, abs=0.04)


def test_strata_remove_confounding():
    rng, site = np.random.default_rng(1), np.arange(2000) % 2
    data = {"time": rng.exponential(1 + 3 * site), "status": rng.integers(3, size=2000), "site": site}
    data["group"] = rng.random(2000) < 0.2 + 0.6 * site
    assert smooth_test(data).pvalue < 1e-6 < 0.01 < smooth_test(data, strata="site").pvalue


def test_small_complete_strata_are_enumerated():
    data = trial(size=12, groups=3).assign(status=1, site=np.arange(12) // 6)
    result = smooth_test(data, strata="site", censored=None)
    assert (result.mc_error, result.n_resamples) == (0, (math.factorial(6) // 8) ** 2)
    shuffled = smooth_test(data, strata="site", censored=None, n_resamples=8000, rng=1)
    assert shuffled.pvalue == approx(result.pvalue, abs=4 * shuffled.mc_error)


def test_the_order_of_the_groups_does_not_matter():
    data = trial(size=90, groups=3, delayed=True)
    one, other = (
        smooth_test(data, entry="entry", groups=list(order), n_resamples=199, rng=1) for order in ("abc", "cab")
    )
    assert (one.pvalue, one.components) == (other.pvalue, other.components)


@pytest.mark.parametrize("until", [None, 6])
def test_compare_gives_the_same(until):
    data, common = trial(delayed=True), {"entry": "entry", "n_resamples": 199, "rng": 1}
    alone = smooth_test(data, until=until, **common)
    for test in (
        compare(data, interval=until and (0, until), **common)["smooth"],
        compare_many(data, interval=until and (0, until), primary="smooth", **common).comparisons[0].primary,
    ):
        assert (test.statistic, test.pvalue, test.components) == (alone.statistic, alone.pvalue, alone.components)


def test_a_late_interval_leaves_it_out_and_refuses_it_by_name():
    result = compare(trial(), interval=(1, 6), n_resamples=19)
    assert "smooth" not in result
    assert "runs from the start of follow-up" in result.notes[0]
    assert "smooth" in compare(trial(), start=1, interval=(1, 6), n_resamples=19)
    for options in ({"tests": "smooth"}, {"primary": "smooth"}):
        with pytest.raises(InputError, match="start of follow-up"):
            compare(trial(), interval=(1, 6), **options)


def test_it_is_an_overall_test_with_delayed_entry_too():
    data, common = trial(size=90, groups=3, delayed=True), {"entry": "entry", "n_resamples": 99, "rng": 1}
    result = compare_many(data, tests="box", **common)
    assert result.overall["pvalue_smooth"].tolist() == [smooth_test(data, **common).pvalue]
    assert result.overall["pvalue"].isna().all()
    assert "Overall: the smooth test" in str(result)


def test_without_events_p_is_one():
    with pytest.warns(AnalysisWarning, match="nothing to compare"):
        assert smooth_test(trial(), until=1e-6).pvalue == 1


@pytest.mark.parametrize("options", [{"method": "exact"}, {"until": -1}, {"until": 1, "start": 2}, {"groups": "a"}])
def test_bad_input(options):
    with pytest.raises(InputError):
        smooth_test(trial(), **options)
