"""missing="indicator", beside the same columns made by hand."""

import re

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

import pycifeq
from pycifeq import InputError, summary
from studies.incomplete import Design, cohort
from tests.support import refusal

USUAL = {"cause": 1, "times": [3], "effects": ["risk_difference", "cause_specific_hazard_ratio"], "method": "limit"}
KEPT = USUAL | {"missing": "indicator"}
OF_THE_GROUPS = "Indicators of missing values suit randomised groups"


def trial(**design):
    rng = np.random.default_rng(3)
    data = cohort(Design(**{"size": 400} | design), rng)
    stage = pd.Series(rng.choice(["I", "II", "III"], len(data), p=[0.2, 0.5, 0.3]))
    return data.assign(stage=stage.mask(rng.random(len(data)) < 0.15))


def by_hand(data):
    return data.assign(
        marker=data["marker"].fillna(data["marker"].mean()),
        no_marker=1.0 * data["marker"].isna(),
        stage=data["stage"].fillna("unknown"),
        commonest=data["stage"].fillna("II"),
        no_stage=1.0 * data["stage"].isna(),
    )


@pytest.mark.parametrize("option", ["adjust", "censoring"])
@pytest.mark.parametrize(
    ("terms", "written_out"),
    [
        (["age", "marker", "stage"], ["age", "marker", "no_marker", "stage"]),
        (["age:marker"], ["age:marker", "no_marker"]),
        (["stage:marker"], ["commonest:marker", "no_marker", "no_stage"]),
    ],
    ids=str,
)
def test_it_is_the_model_that_one_would_write_by_hand(option, terms, written_out):
    data = trial()
    ours = summary(data, **{option: terms}, until=4, **KEPT)
    theirs = summary(by_hand(data), **{option: written_out}, until=4, trust="stage", **USUAL)
    assert ours.to_frame()["n"].sum() == len(data)
    for frame in ("effects", "tests"):
        assert_frame_equal(getattr(ours, frame), getattr(theirs, frame), rtol=1e-6)


def test_knots_and_balance_are_those_of_the_known_values():
    data = trial()
    adjustment = summary(data, adjust="spline(marker)", **KEPT).adjustment
    assert adjustment.knots.iloc[0, 2:].tolist() == approx(data["marker"].quantile([0.05, 0.35, 0.65, 0.95]).tolist())
    markers = data.groupby("group")["marker"]
    balance = adjustment.balance.set_index("level")
    assert balance.loc["", "before"] == approx(-markers.mean().diff()[1] / markers.var(ddof=0).mean() ** 0.5)
    assert np.isnan(balance.loc["(missing)", "variance_ratio"])


@pytest.mark.parametrize("function", ["compare", "compare_many", "smooth_test", "cumulative_incidence"])
def test_every_analysis_keeps_them_and_checks(function):
    options = {} if function == "cumulative_incidence" else {"n_resamples": 19, "rng": 1}
    result = getattr(pycifeq, function)(
        trial(confounding=1), adjust="marker", missing="indicator", extend=False, **options
    )
    assert result.data.dropped == {}
    assert result.data.missing_covariates == {"marker": trial(confounding=1)["marker"].isna().sum()}
    assert sum(OF_THE_GROUPS in text for text in result.warnings) == 1


@pytest.mark.parametrize("population", ["all", "overlap"])
def test_values_that_one_group_alone_lacks_rule_nobody_out(population):
    """`second` adds one subject to those who lack `first`, so their difference would mark that one alone."""
    data = trial(missing=0)
    of_group_0 = data.index[data["group"] == 0]
    lacks_first = data.index % 10 == 0
    data["marker"] = data["marker"].mask(data.index == of_group_0[0])
    data["first"] = data["age"].mask(lacks_first)
    data["second"] = data["weight"].mask(lacks_first | (data.index == of_group_0[of_group_0 % 10 > 0][1]))
    table = summary(data, adjust=["marker", "first", "second"], population=population, **KEPT)
    assert (table.data.dropped, table.warnings) == ({}, ())
    assert any("'marker', 'second' were filled in, but have no indicator" in note for note in table.notes)
    assert "marked by indicators where the data allowed." in table.to_markdown()


def test_the_check_is_the_score_test_of_the_filled_column_and_its_indicator():
    data = by_hand(trial(confounding=0.3))
    columns = np.column_stack([np.ones(len(data)), data["marker"], data["no_marker"]])
    residuals = data["group"] - data["group"].mean()
    explained = columns @ np.linalg.lstsq(columns, residuals, rcond=None)[0]
    table = summary(trial(confounding=0.3), adjust="marker", extend=False, **KEPT)
    check = table.adjustment.checks.set_index("kind").loc["missing"]
    assert (check["statistic"], check["df"]) == approx((np.sum(explained**2) / residuals.var(ddof=0), 2))


def test_the_check_allows_for_the_complete_covariates():
    """The groups follow age alone, and the marker only mirrors it."""
    data = trial(size=1500)
    data["group"] = 1 * (np.random.default_rng(1).logistic(size=len(data)) < data["age"])
    data["marker"] += data["age"]
    assert not any(OF_THE_GROUPS in text for text in summary(data, adjust=["age", "marker"], **KEPT).warnings)
    assert "randomised groups only" in refusal(summary, data, adjust="marker", **KEPT)


def test_with_subgroups_only_everybody_is_checked():
    checks = summary(trial(), adjust="marker", subgroups="sex", **KEPT).adjustment.checks
    assert checks.query("kind == 'missing'")["subgroup"].tolist() == ["All subjects"]


def test_the_order_of_tied_rows_does_not_change_the_redraws():
    data = trial(size=120, step=1)
    options = KEPT | {"adjust": ["marker", "stage"], "method": "permutation", "n_resamples": 99, "rng": 1}
    assert_frame_equal(summary(data, **options).tests, summary(data[::-1], **options).tests)


def test_start_stop_rows_may_lack_a_covariate_together():
    data = trial().assign(subject=lambda frame: frame.index, entry=0.0)
    halves = [data.assign(time=data["time"] / 2, status=0), data.assign(entry=data["time"] / 2)]
    joined = summary(pd.concat(halves), id="subject", entry="entry", adjust="marker", **KEPT)
    assert_frame_equal(joined.effects, summary(data, adjust="marker", **KEPT).effects)


def test_other_gaps_still_drop_the_row_and_an_empty_column_is_refused():
    data = trial()
    table = summary(data, adjust="marker", strata="stage", **KEPT)
    assert table.data.dropped == {"missing": data["stage"].isna().sum()}
    assert table.data.missing_covariates == {"marker": data.dropna(subset="stage")["marker"].isna().sum()}
    assert "missing=" not in table.warnings[0]
    with pytest.raises(InputError, match="'marker' is empty"):
        summary(data.assign(marker=np.nan), adjust="marker", **KEPT)


def test_the_warning_about_dropped_rows_names_a_way_that_keeps_them():
    data = trial()
    data.loc[:9, "time"] = np.nan
    warning = summary(data, adjust="marker", **USUAL).warnings[0]
    keepable = int(re.search(r"To keep the (\d+) that lack only covariates", warning)[1])
    assert keepable == data[10:]["marker"].isna().sum()
    assert "imputation= (--imputation)" in warning
    pasted = re.search(r'missing="(\w+)"', warning)[1]
    assert summary(data, adjust="marker", missing=pasted, **USUAL).data.dropped == {"missing": 10}


def test_the_footnote_and_the_methods_say_what_was_missing(blank_figures):
    data = trial()
    table = summary(data, adjust=["marker", "stage"], **KEPT)
    counts = f"({data['marker'].isna().sum()} values of Marker, {data['stage'].isna().sum()} of stage)"
    page = table.to_html(labels={"marker": "Marker"})
    assert f"Missing covariates {counts} are filled in, and marked by indicators." in page
    assert f"were kept {counts}, by the missing-indicator method" in page and "It did not reject." in page
    assert "indicator" not in summary(data, adjust="age", **KEPT).to_html().replace("missing=&#39;indicator", "")


@pytest.mark.parametrize(("covariate", "is_noted"), [("marker", True), ("age", False)])
def test_a_little_dropout_that_depends_on_an_incomplete_covariate_gets_a_note(covariate, is_noted):
    data = trial(size=900, dropout=0.9, dropout_on=covariate)
    table = summary(data, censoring=["age", "marker"], until=3, **KEPT)
    assert any("cannot follow a missing value" in text for text in table.notes) == is_noted
    assert "often missing" not in table.to_markdown()


def test_it_is_refused_where_the_bias_that_remains_is_large():
    data = trial(size=20_000, dropout=0.9, dropout_on="marker")
    options = {"censoring": ["age", "marker"], "until": 3, **KEPT}
    assert "cannot follow a missing value" in refusal(summary, data, **options)
    assert "often missing" in summary(data, extend=False, **options).to_markdown()
