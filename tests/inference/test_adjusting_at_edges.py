"""`adjust` with lone levels, far values, and subgroups that cannot be fitted."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import special

from pycifeq import InputError, compare_many, cumulative_incidence, smooth_test, summary
from pycifeq.registry.measures import CAUSE_SPECIFIC, MEASURES
from studies.degenerate import NUMBERS
from tests.inference.test_adjusting import ADJUST, QUICK, cohort, literal_weights
from tests.support import edge


@pytest.mark.parametrize("population", ["overlap", 0])
def test_a_lone_level_changes_nothing(population):
    data = edge("lone_level")
    options = {"adjust": "site", "population": population, "reference": 1, "times": [30], "effects": MEASURES, **QUICK}
    whole, without = (summary(rows, **options) for rows in (data, data.query("site != 'C'")))
    assert whole.effects[NUMBERS].to_numpy() == approx(without.effects[NUMBERS].to_numpy(), nan_ok=True)
    assert whole.tests["pvalue"].tolist() == without.tests["pvalue"].tolist()
    assert (whole.data.dropped, whole.adjustment.weights[1]) == ({"zero_weight": 1}, 0)
    assert whole.adjustment.propensity.loc[1].tolist() == approx([0, 1], abs=1e-6)
    assert any(warning.startswith("Dropped 1 subject with no weight") for warning in whole.warnings)
    if population == "overlap":
        ratio = whole.effects.set_index("measure").loc[CAUSE_SPECIFIC]
        assert ratio[["lower", "upper", "pvalue"]].tolist() == approx([0.69, np.inf, 0.10], abs=0.005)


def test_a_lone_level_that_is_in_the_population_stays_with_a_warning():
    table = summary(edge("lone_level"), adjust="site", test=None)
    assert (table.data.dropped, table.adjustment.weights[1]) == ({}, approx(1))
    assert any("No weights can balance that" in warning for warning in table.warnings)


def test_one_huge_value():
    data = edge("one_huge_value")
    table = summary(
        data,
        cause=1,
        adjust="marker",
        population="overlap",
        effects=CAUSE_SPECIFIC,
        trust="marker",
        extend=False,
        **QUICK,
    )
    assert table.effects["estimate"][0] == approx(0.54888, abs=5e-6)
    chance = table.adjustment.propensity[1][1:]
    assert np.ptp(special.logit(chance)) > 1
    assert (data["group"][1:] - chance) @ data["marker"][1:] == approx(0, abs=1e-8)


def with_far_age(groups, age):
    """The oldest group gets one more subject, whose group is then certain."""
    data = cohort(60 * groups, groups)
    return data, pd.concat([data, data[:1].assign(age=age)], ignore_index=True)


@pytest.mark.parametrize("groups", [2, 3])
@pytest.mark.parametrize("age", [9999, 999_999, 99_999_999])
@pytest.mark.parametrize("has_lone_level", [False, True])
def test_a_far_value_leaves_the_others_their_weights(groups, age, has_lone_level):
    data, longer = with_far_age(groups, age)
    if has_lone_level:
        longer = pd.concat([longer, data[1:2].assign(stage="IV")], ignore_index=True)
    weights = cumulative_incidence(longer, **ADJUST, trust="age").adjustment.weights
    assert weights[: len(data)].tolist() == approx(literal_weights(data, np.ones(len(data)), "all").real, rel=1e-6)


def test_two_covariates_with_a_far_value_in_one_row_are_not_redundant():
    data, longer = with_far_age(2, 99_999_999)
    longer.loc[len(data), "w"] = 99_999_999
    found, expected = (cumulative_incidence(rows, adjust=["age", "w"], trust=["age", "w"]) for rows in (longer, data))
    assert not any("Left out of the model" in note for note in found.notes)
    assert found.adjustment.weights[:-1].tolist() == approx(expected.adjustment.weights.tolist(), rel=1e-6)


def test_with_a_far_value_the_smooth_test_shuffles_instead_of_redrawing():
    data, longer = with_far_age(2, 99_999_999)
    shown = [str(smooth_test(rows, **ADJUST, **QUICK, trust="age")) for rows in (data, longer)]
    assert ["99 shuffles" in text for text in shown] == [False, True]


def test_a_fit_that_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr("pycifeq.estimation.weights.propensity._TO_ROUNDING", (1e-21, 1))
    with pytest.raises(InputError, match="did not converge"):
        summary(cohort(), **ADJUST)


@pytest.fixture
def with_small_site():
    return cohort(126).assign(site=["small"] * 6 + ["north", "north", "south", "south"] * 30)


def test_a_subgroup_that_cannot_be_fitted_is_left_out(with_small_site):
    options = {"by": "site", "times": [3], "effects": "risk_ratio", **ADJUST, **QUICK}
    table, rest = (summary(rows, **options) for rows in (with_small_site, with_small_site[6:]))
    pd.testing.assert_frame_equal(table.effects, rest.effects)
    pd.testing.assert_frame_equal(table.tests, rest.tests)
    assert table.warnings[0].startswith("For site 'small': Left out, since it cannot be analysed.")
    assert (table.data.dropped, table.data.groups) == ({"unfit_subgroups": 6}, rest.data.groups)
    assert "6 rows in subgroups that could not be analysed" in table.to_csv()


def test_compare_many_leaves_it_out_too(with_small_site):
    many = compare_many(with_small_site, by="site", **ADJUST, **QUICK)
    assert (many.subgroups, many.data.dropped) == (("north", "south"), {"unfit_subgroups": 6})
    assert any(warning.startswith("site = small: Left out") for warning in many.warnings)


@pytest.mark.parametrize("function", [summary, compare_many])
def test_if_no_subgroup_can_be_fitted_the_table_is_refused(with_small_site, function):
    with pytest.raises(InputError, match=r"site.*small.*coefficients"):
        function(with_small_site[:6], by="site", trust="status", **ADJUST, **QUICK)
