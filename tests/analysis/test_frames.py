"""The columns of the frames that users ask for, in their order, and the labels that a result carries."""

import pytest

from pycifeq import compare, compare_many, cumulative_incidence, gray_test, smooth_test, summary
from tests.released.data import registry

FEW = {"n_resamples": 99, "rng": 1}
ESTIMATES = "group cause time n_risk estimate std_error lower upper cum_events cum_censored"
TESTS = "cause statistic pvalue pvalue_gray mc_error"
EFFECTS = "cause group reference measure time estimate std_error lower upper pvalue"


def columns(frame):
    return " ".join(frame)


@pytest.mark.parametrize(
    ("division", "opening"),
    [
        ({}, ""),
        ({"by": "site"}, "subgroup "),
        ({"factors": "site"}, "factor "),
        ({"subgroups": "site"}, "subgroup variable level "),
    ],
)
def test_a_summarys_frames(division, opening):
    table = summary(registry(300), effects="time_lost_difference", **division, **FEW)
    is_by = "by" in division
    shown = " n_events_shown" if "subgroups" in division else ""
    assert columns(table.to_frame()) == f"{opening}{ESTIMATES} n n_events{shown}"
    assert columns(table.tests) == opening + TESTS + " pvalue_holm pvalue_gray_holm" * is_by
    assert columns(table.effects) == opening + EFFECTS + " pvalue_proportional" + " pvalue_holm" * is_by
    of_factors = "factor " * ("factors" in division)
    assert columns(table.group_follow_up) == f"{of_factors}group n n_censored median lower_quartile upper_quartile"
    assert columns(table.time_lost) == f"{opening}cause group time estimate std_error"
    assert columns(table.interactions) == "variable cause group measure time statistic df pvalue"


def test_the_frames_of_curves():
    curves = cumulative_incidence(registry(300))
    assert columns(curves.at(5)) == columns(curves.to_frame()) == ESTIMATES
    assert columns(curves.bands(**FEW)) == "group cause time until estimate lower upper"


def test_the_frames_of_a_family():
    many = compare_many(registry(300), tests="box", **FEW)
    assert columns(many.to_frame()).startswith("subgroup cause first second n1 n2 time until ")
    assert " pvalue pvalue_holm " in columns(many.to_frame())
    of_smooth = "statistic_smooth pvalue_smooth pvalue_smooth_holm"
    assert columns(many.overall) == f"subgroup cause statistic df pvalue pvalue_holm {of_smooth}"


@pytest.mark.parametrize("test", [gray_test, smooth_test])
def test_a_test_of_all_groups_says_what_it_tested(test):
    result = test(registry(300), cause=2, strata="site")
    assert (result.cause, result.strata) == (2, "site")


def test_a_comparisons_multiplier_reaches_the_bands_of_its_curves():
    def upper(multiplier):
        return compare(registry(300), tests="box", multiplier=multiplier, **FEW).curve_bands()["upper"].tolist()

    assert upper("normal") != upper("rademacher") != upper("poisson")


def test_the_counts_of_resamples_are_whole_numbers():
    auto = {"n_resamples": "auto", "rng": 1}
    assert summary(registry(100), **auto).tests["n_resamples"].dtype == "Int64"
    assert compare_many(registry(100), tests="box", **auto).overall["n_resamples_smooth"].dtype == "Int64"


def test_an_adjustment_has_a_frame_like_every_result():
    adjusted = summary(registry(300), adjust="age", **FEW).adjustment
    weighted = summary(registry(300), censoring="age", **FEW).adjustment
    assert adjusted.to_frame().equals(adjusted.balance) and weighted.to_frame().equals(weighted.dropout)
    assert len(adjusted.to_frame()) and len(weighted.to_frame())
