import json

import pandas as pd
import pytest
from pytest import approx

from pycifeq import AnalysisWarning, InputError, compare, compare_many, gray_test
from pycifeq.inference.significance.holm import holm
from tests.support import trial

QUICK = {"n_resamples": 999, "rng": 1, "tests": ["permutation", "ks"]}


def test_holm_by_hand():
    assert holm([0.04, 0.01, 0.03, 0.6, 0.7]).tolist() == approx([0.12, 0.05, 0.12, 1, 1])


def test_all_pairs_are_what_compare_gives():
    data = trial(size=90, groups=3)
    result = compare_many(data, **QUICK)
    singles = [compare(data, groups=pair, **QUICK) for pair in (("a", "b"), ("a", "c"), ("b", "c"))]
    assert list(result.comparisons) == singles
    assert result.to_frame("ks")["pvalue_holm"].tolist() == holm([single["ks"].pvalue for single in singles]).tolist()
    assert result.overall["pvalue"].tolist() == [gray_test(data).pvalue]
    as_json = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert [entry["pvalue_holm"] for entry in as_json["comparisons"]] == result.to_frame()["pvalue_holm"].tolist()


def test_reference_subgroups_and_causes():
    data = trial(size=180, groups=3).assign(sex=["f"] * 90 + ["m"] * 90)
    result = compare_many(data, reference="b", by="sex", each_cause=True, **QUICK)
    frame = result.to_frame().set_index(["subgroup", "cause", "first", "second"])
    assert len(frame) == 8
    assert frame["pvalue"]["m", 2, "c", "b"] == compare(data[90:], cause=2, groups=("c", "b"), **QUICK).primary.pvalue
    assert frame["pvalue_holm"].min() == approx(min(1, 8 * frame["pvalue"].min()))
    assert result.overall["pvalue"].iloc[-1] == approx(gray_test(data[90:], cause=2).pvalue)
    assert result.plot(subgroup="m", cause=2).get_title(loc="left") == "sex: m"


def test_a_group_missing_from_a_subgroup_is_reported():
    data = pd.concat([trial(groups=3).assign(site=1), trial().assign(site=2)])
    with pytest.warns(AnalysisWarning, match="site = 2: There are no subjects in 'c'"):
        assert compare_many(data, by="site", **QUICK).subgroups == (1, 1, 1, 2)


def test_delayed_entry_has_no_overall_gray_test():
    result = compare_many(trial(groups=3, delayed=True), entry="entry", **QUICK)
    assert result.overall["pvalue"].isna().all()
    assert "Overall: Gray's test is not defined for delayed entry" in str(result)


def test_too_few_resamples_for_the_adjustment():
    with pytest.warns(AnalysisWarning, match="After Holm's adjustment"):
        compare_many(trial(groups=5), n_resamples=99)


def test_bad_options():
    with pytest.raises(InputError, match="reference 'z'"):
        compare_many(trial(), reference="z")
    with pytest.raises(TypeError, match="intervall"):
        compare_many(trial(), intervall=(0, 1))
