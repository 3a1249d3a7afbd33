"""The unit of time, a copy of a covariate, a small subgroup and the way that a product is stored."""

import pandas as pd
import pytest
from pytest import approx

from pycifeq import InputError, cumulative_incidence, summary
from pycifeq.inference import regressors
from tests.released.data import registry
from tests.support import edge

NUMBERS = ["statistic", "df", "pvalue", "threshold", "shift", "shift_in_errors"]


def assert_same_checks(one, other):
    assert one["outcome"].tolist() == other["outcome"].tolist()
    assert one[NUMBERS].to_numpy(float) == approx(other[NUMBERS].to_numpy(float), nan_ok=True, rel=1e-6)


@pytest.mark.parametrize("factor", [30.4375, 1 / 12, 7])
def test_the_checks_are_the_same_in_any_unit_of_time(factor):
    data = registry()
    planned = {"adjust": "age", "extend": False}
    checks = cumulative_incidence(data, **planned).adjustment.checks
    converted = cumulative_incidence(data.assign(time=factor * data["time"]), **planned).adjustment.checks
    assert checks["shift"].notna().any()
    assert_same_checks(checks, converted)
    assert converted["time"].to_numpy(float) == approx(factor * checks["time"].to_numpy(float), nan_ok=True)


def with_copies(data):
    return data.assign(
        months=12 * data["age"] - 7,
        staging=data["stage"].map({"I": "c", "II": "a", "III": "b"}),
        is_north=1 * (data["site"] == "north"),
    )


def test_a_copy_of_a_covariate_changes_no_check():
    data = with_copies(registry())
    plain = cumulative_incidence(data, adjust=["age", "stage", "site"])
    copied = cumulative_incidence(data, adjust=["age", "stage", "site", "months", "staging", "is_north"])
    assert_same_checks(plain.adjustment.checks, copied.adjustment.checks)
    assert plain.warnings == copied.warnings


@pytest.mark.parametrize("more", [["months"], ["months", "staging"], ["total"]])
def test_a_redundant_covariate_does_not_turn_the_dropout_weights_off(more):
    data = with_copies(registry(200)).eval("total = age + nodes")
    # Each group keeps twelve censorings, which is just enough for four coefficients.
    is_lost = (data["status"] == 0) & (data["time"] < 30)
    data = data[~is_lost | (is_lost.groupby(data["group"]).cumsum() <= 12)]
    terms = ["age", "stage", "nodes"]
    plain, copied = (cumulative_incidence(data, cause=1, censoring=model) for model in (terms, terms + more))
    assert not any("not weighted for dropout" in warning for warning in copied.warnings)
    assert copied.at([20])["estimate"].tolist() == approx(plain.at([20])["estimate"].tolist())
    assert copied.at([20])["estimate"][0] != approx(cumulative_incidence(data, cause=1).at([20])["estimate"][0])


@pytest.mark.parametrize("more", ["months", "total"])
def test_a_redundant_covariate_does_not_count_against_a_small_group(more):
    data = with_copies(registry()).eval("total = age + nodes")
    small = pd.concat([data.query("group == 0").head(10), data.query("group == 1")])
    plain, copied = (cumulative_incidence(small, adjust=["age", "nodes", *extra]) for extra in ([], [more]))
    assert any("The model has 3 coefficients" in warning for warning in copied.warnings)
    assert copied.at([5])["estimate"].tolist() == approx(plain.at([5])["estimate"].tolist())


def test_a_small_subgroup_does_not_end_everybodys_follow_up():
    data = edge("small_sites")
    asked = {"cause": 1, "censoring": ["x", "z"], "times": [2], "effects": "subdistribution_hazard_ratio", "test": None}
    table = summary(data, subgroups="site", **asked)
    assert table.effects["estimate"][0] == approx(1.24, abs=0.005)
    assert table.effects["estimate"][0] == approx(summary(data, **asked).effects["estimate"].item())
    assert "site = e" not in set(table.effects["subgroup"]) and "not analysed" in table.to_csv()
    assert any("'site = e': Left out" in warning for warning in table.warnings)


def test_a_large_product_of_factors_is_sparse_and_fits_each_cell_even_if_some_are_empty():
    data = registry(6000).assign(ward=lambda rows: rows.index % 12)
    data = data[(data["ward"] < 10) | (data["nodes"] < 3)]
    result = cumulative_incidence(data, adjust="factor(ward):factor(nodes)")
    own_share = data.groupby(["ward", "nodes", "group"])["age"].transform("size")
    own_share /= data.groupby(["ward", "nodes"])["age"].transform("size")
    assert result.adjustment.weights.to_numpy() == approx(1 / own_share.to_numpy())
    assert len(result.adjustment.parts[0][1].rows.fit.design.dense) == 1 + 11 + 3


def test_a_model_that_the_memory_cannot_hold_is_refused_before_it_is_built(monkeypatch):
    monkeypatch.setattr(regressors, "_COPIES_IN_A_FIT", 2**40)
    monkeypatch.setattr(regressors, "_product", lambda *_: pytest.fail("A column was made."))
    with pytest.raises(InputError, match=r"not enough memory.*900 subjects, of which 'spline.age.:stage' takes 6"):
        cumulative_incidence(registry(), adjust="spline(age):stage")
