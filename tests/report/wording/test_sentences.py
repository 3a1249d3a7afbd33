"""What a result says of itself is true of that very analysis."""

import html
import re

import numpy as np
import pandas as pd
import pytest

from pycifeq import InputError, compare, compare_many, smooth_test, summary
from tests.inference.test_adjusting import ADJUST, QUICK, cohort
from tests.support import trial

pytestmark = pytest.mark.usefixtures("blank_figures")


def flat(text):
    return " ".join(str(text).split())


def report(result):
    return flat(html.unescape(re.sub("<[^>]*>", " ", result.to_html())))


def test_each_factor_has_its_own_count_of_dropped_rows():
    data = cohort(300).assign(sex=["f", "m", "m"] * 100)
    data.loc[:1, "sex"] = None
    data.loc[:119, "stage"] = None
    table = summary(data, factors=["sex", "stage", "group"], test=None)
    dropped = [re.match(r"For the factor '(\w+)': Dropped (\d+) rows", warning) for warning in table.warnings]
    assert [match.groups() for match in dropped if match] == [("sex", "2"), ("stage", "120")]
    assert re.findall(r"For (\w+), (\d+) subjects with no value", report(table)) == [("sex", "2"), ("stage", "120")]


@pytest.mark.parametrize(
    ("population", "groups", "weight"),
    [
        ("all", 2, "the inverse of its propensity for its own group"),
        ("overlap", 2, "its propensity for the other group (overlap weights"),
        ("overlap", 3, "the harmonic mean of its propensities over that for its own group"),
        ("b", 2, "its propensity for group b over that for its own group"),
    ],
)
def test_the_methods_name_the_weights_that_were_used(population, groups, weight):
    said = report(summary(cohort(groups=groups), population=population, cause=1, test=None, **ADJUST))
    assert f"Each subject was weighted by {weight}" in said
    assert ("the inverse of" in said) == (population == "all")


@pytest.fixture
def terms():
    """Three terms of 60 subjects, of which the last has one group only."""
    last = trial(2).assign(term="three").query("group == 'a'")
    return pd.concat([trial(0).assign(term="one"), trial(1).assign(term="two"), last])


def test_holms_footnote_counts_the_tests_that_were_made(terms):
    table = summary(terms, by="term", cause=1, **QUICK)
    assert (len(table.tests), table.tests["pvalue"].count()) == (3, 2)
    assert "Holm p: adjusted for the 2 tests of each kind." in flat(table)
    assert "(Holm 1979), for the 2 tests of each kind." in report(table)


@pytest.mark.parametrize("function", [summary, compare_many])
def test_with_by_the_header_counts_rows(terms, function):
    assert "a (90 rows), b (60 rows)" in flat(function(terms, by="term", cause=1, **QUICK))
    assert "a (n = 90), b (n = 60)" in flat(function(terms, cause=1, **QUICK))


@pytest.fixture
def far_apart():
    data = trial(size=80)
    return data.assign(status=np.where(data["group"] == "a", 1, data["status"] // 2 * 2))


def test_a_p_at_the_floor_of_the_shuffles_is_a_bound(far_apart):
    table = summary(far_apart, cause=1, n_resamples=999, rng=1)
    assert table.tests["pvalue"][0] == 0.001
    for written in (str(table), table.to_csv(), table.to_markdown()):
        assert "≤0.001" in written
        assert "≤: an upper bound" in flat(written)
    assert r"\le" in table.to_latex()
    assert "p ≤ 0.001" in " ".join(text.get_text() for text in table.plot().axes[0].texts)
    assert "p ≤ 0.0100" in str(smooth_test(far_apart, **QUICK))
    assert "Primary answer: p ≤ 0.0100" in str(compare(far_apart, **QUICK))
    assert "≤0.0200" in str(compare_many(pd.concat([far_apart] * 2), by=np.repeat([1, 2], 80), **QUICK))


def test_any_other_p_is_no_bound():
    assert "≤" not in str(summary(trial(), **QUICK)) + str(compare(trial(), **QUICK))


def test_a_p_of_one_is_not_taken_for_an_enumeration():
    alike = pd.concat([trial().assign(group="a"), trial().assign(group="b")])
    result = smooth_test(alike, **QUICK)
    assert (result.pvalue, "99 shuffles" in str(result)) == (1, True)
    assert "every relabelling" in str(smooth_test(trial(size=6).assign(status=1), censored=None, **QUICK))


def test_the_call_keeps_an_explicit_censoring_code():
    assert "censored=0" in summary(trial(), censored=0, test=None).call
    assert "censored" not in summary(trial(), test=None).call


def test_false_means_no_test():
    assert summary(trial(), test=False).tests["pvalue"].isna().all()
    for test in (True, "", 0, ["gray"]):
        with pytest.raises(InputError, match="test must be"):
            summary(trial(), test=test)
