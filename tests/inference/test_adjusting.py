import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx

from pycifeq import AnalysisWarning, InputError, compare, compare_many, cumulative_incidence, smooth_test, summary
from studies.confounded import Design
from tests.inference.test_weights_and_clusters import literal_curves
from tests.support import entry_of, trial

ADJUST, QUICK = {"adjust": ["age", "stage"]}, {"n_resamples": 99, "rng": 1}


def cohort(size=90, groups=2, **form):
    rng, data = np.random.default_rng(1), trial(2, size, groups, **form)
    return data.assign(
        age=rng.normal(60, 9, size) + 4 * (data["group"] == "a"),
        stage=rng.choice(["I", "II", "III"], size),
        w=rng.uniform(0.5, 2, size),
        centre=rng.integers(size // 3, size=size),
    )


def literal_weights(data, counts, population):
    """Newton's method on the multinomial likelihood. It takes complex counts too."""
    columns = np.column_stack((np.ones(len(data)), data["age"] - 60, data["stage"] == "II", data["stage"] == "III"))
    member = pd.get_dummies(data["group"]).to_numpy(float)
    others, beta = member.shape[1] - 1, np.zeros((member.shape[1] - 1, 4), dtype=complex)
    for _ in range(9):
        odds = np.column_stack((np.ones(len(data)), np.exp(columns @ beta.T)))
        e = odds / odds.sum(axis=1, keepdims=True)
        spread = np.einsum("ij,jk->ijk", e[:, 1:], np.eye(others)) - np.einsum("ij,ik->ijk", e[:, 1:], e[:, 1:])
        information = np.einsum("i,ijk,ia,ib->jakb", counts, spread, columns, columns).reshape(4 * others, -1)
        beta += np.linalg.solve(information, ((member - e)[:, 1:].T * counts @ columns).ravel()).reshape(others, 4)
    tilt = {"all": 1, "overlap": 1 / (1 / e).sum(axis=1), "b": e[:, 1]}[population]
    return counts * tilt / (e * member).sum(axis=1)


@pytest.mark.parametrize("population", ["all", "overlap", "b"])
@pytest.mark.parametrize(
    ("groups", "form", "design"),
    [
        (2, {}, {}),
        (2, {"tied": True, "delayed": True}, {"cluster": "centre"}),
        (3, {"tied": True, "delayed": True}, {"cluster": "centre", "case_weights": "w"}),
    ],
)
def test_errors_are_the_derivative_of_the_whole_procedure(population, groups, form, design):
    data, times = cohort(30 * groups, groups, **form), [2, 5]
    counts = (data["w"] / data["w"].mean() if "case_weights" in design else data["w"] ** 0).to_numpy()
    unit = data["centre"].to_numpy() if design else np.arange(len(data))
    steps = (literal_weights(data, counts * (1 + 1e-30j * (unit == one)), population) for one in np.unique(unit))
    influence = np.array([literal_curves(data, weights, times).imag * 1e30 for weights in steps])
    weights = literal_weights(data, counts, population).real
    table = summary(
        data,
        entry=entry_of(data),
        cause=1,
        times=times,
        effects="risk_difference",
        test=None,
        population=population,
        **ADJUST,
        **design,
    )
    assert table.adjustment.weights.to_numpy() == approx(weights, rel=1e-10)
    assert table.to_frame()["estimate"].tolist() == approx(literal_curves(data, weights, times).ravel(), rel=1e-10)
    assert table.to_frame()["std_error"].tolist() == approx(np.linalg.norm(influence, axis=0).ravel(), rel=1e-9)
    on_gaps = influence[:, 1:] - influence[:, :1]
    assert table.effects["std_error"].tolist() == approx(np.linalg.norm(on_gaps, axis=0).ravel(), rel=1e-9)


def test_the_bootstrap_allows_for_the_fit():
    design = Design("", 500, 0.0, effect=1.5, covariates=1)
    data = design.draw(np.random.default_rng(1))
    result = compare(data, interval=(0, 2), tests=["cvm", "cvm_limit"], rng=1, **design.options)
    known = compare(data.assign(w=result.adjustment.weights), case_weights="w", interval=(0, 2), tests="cvm_limit")
    assert result["cvm"].pvalue == approx(result["cvm_limit"].pvalue, abs=4 * result["cvm"].mc_error)
    assert result["cvm_limit"].mean < 0.8 * known["cvm_limit"].mean
    curve = cumulative_incidence(data, cause=1, **design.options)
    band, estimates = curve.bands(**QUICK).groupby("group").last(), curve.to_frame()
    assert (band["upper"] - band["lower"] > 4 * estimates.groupby("group")["std_error"].median()).all()


def test_confounding_goes_and_an_effect_stays():
    rng = np.random.default_rng(1)
    null, harm = (Design("", 600, 1.0, effect=1, hazard_ratio=ratio, covariates=2).draw(rng) for ratio in (1, 2.2))
    crude, *found = (
        smooth_test(data, adjust=adjust, method="permutation", n_resamples=499, rng=1)
        for data, adjust in ((null, None), (null, ["x0", "x1"]), (harm, ["x0", "x1"]))
    )
    assert (crude.pvalue < 0.01, found[0].pvalue > 0.05, found[1].pvalue < 0.01) == (True, True, True)
    assert "redraws of the groups" in str(found[0])
    assert "shuffles" in str(smooth_test(cohort(), cluster="centre", **ADJUST, **QUICK))


def test_neither_the_order_of_rows_nor_of_groups_nor_the_workers_matter():
    data = cohort(120, 3, tied=True)
    found = [
        smooth_test(rows, groups=list(order), workers=workers, n_resamples=999, rng=1, **ADJUST)
        for rows, order, workers in ((data, "abc", 1), (data.sample(frac=1, random_state=1), "cab", 2))
    ]
    assert (found[0].pvalue, found[0].components) == (found[1].pvalue, approx(found[1].components))


def test_balance_by_hand():
    data = cohort()
    adjustment = cumulative_incidence(data, **ADJUST).adjustment
    first, weights = (data["group"] == "a").to_numpy(), adjustment.weights
    for row, values in ((0, data["age"]), (2, 1.0 * (data["stage"] == "II"))):
        spread = np.sqrt((values[first].var(ddof=0) + values[~first].var(ddof=0)) / 2)
        gaps = [
            np.average(values[first], weights=w[first]) - np.average(values[~first], weights=w[~first])
            for w in (weights**0, weights)
        ]
        assert adjustment.balance.loc[row, ["before", "after"]].tolist() == approx(gaps / spread)
    assert adjustment.covariates == {"age": "number", "stage": "indicators"}
    assert adjustment.effective_sizes["effective_size"][0] == approx(
        weights[first].sum() ** 2 / (weights[first] ** 2).sum()
    )
    assert (1 / adjustment.propensity["a"][first]).tolist() == approx(weights[first].tolist())
    assert [text.get_text() for text in adjustment.plot(Figure().subplots(2)).axes[0].get_yticklabels()][-1] == "age"


def test_rows_keep_their_index_and_missing_values_follow_the_option():
    data = cohort().set_axis(range(500, 410, -1))
    data.loc[500, "age"], data.loc[499, "stage"] = np.nan, None
    result = cumulative_incidence(data, **ADJUST)
    assert result.adjustment.weights.dropna().equals(cumulative_incidence(data[2:], **ADJUST).adjustment.weights)
    assert result.data.dropped == {"missing": 2}
    with pytest.raises(InputError, match="'age' is missing"):
        cumulative_incidence(data, missing="raise", **ADJUST)


def test_start_stop_rows_and_a_landmark():
    data = cohort().rename_axis("subject").reset_index().assign(entry=0.0)
    halves = pd.concat([data.assign(time=data["time"] / 2, status=0), data.assign(entry=data["time"] / 2)])
    joined = cumulative_incidence(halves, entry="entry", id="subject", start=1, **ADJUST).adjustment.weights
    later = cumulative_incidence(data[data["time"] > 1], **ADJUST).adjustment.weights
    assert joined.dropna().tolist() == approx(later.tolist() * 2)
    with pytest.raises(InputError, match="changes its covariate 'age'"):
        cumulative_incidence(halves.assign(age=range(180)), entry="entry", id="subject", **ADJUST)


def test_how_covariates_enter():
    data = cohort(120).assign(code=lambda rows: rows["stage"].map(len), one=1, months=lambda rows: 12 * rows["age"])
    data.attrs["value_labels"] = {"code": {1: "I", 2: "II", 3: "III"}}
    expected = cumulative_incidence(data, **ADJUST).adjustment.weights.tolist()
    result = cumulative_incidence(data, adjust=["age", "one", "code", "months"])
    assert result.adjustment.weights.tolist() == approx(expected)
    assert result.notes[0].endswith("'one', 'months'.")
    for given in (data[["age", "stage"]], data[["age", "stage"]].to_dict("list"), "age,stage"):
        assert cumulative_incidence(data, adjust=given).adjustment.weights.tolist() == approx(expected)
    stratified = smooth_test(data, adjust="age", strata="stage", **QUICK)
    assert stratified.adjustment.weights.tolist() == approx(expected)


def test_it_is_refitted_for_each_subgroup_and_pair():
    data = cohort(300, 3).assign(site=np.arange(300) // 150)
    many = compare_many(data, by="site", tests="smooth", **ADJUST, **QUICK)
    alone = compare(data[150:], groups=("b", "c"), tests="smooth", **ADJUST, **QUICK)
    assert many.comparisons[-1].primary.statistic == approx(alone.primary.statistic)
    weights = summary(data, by="site", test=None, **ADJUST).adjustment.weights
    assert weights[150:].tolist() == approx(cumulative_incidence(data[150:], **ADJUST).adjustment.weights.tolist())
    with pytest.raises(InputError, match="must be in each"):
        compare_many(data, population="a", **ADJUST)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({}, {"adjust": ["age", "time"]}, "'time' is the time"),
        ({}, {"adjust": "status"}, "'status' is the status"),
        ({"arm": lambda rows: rows["group"]}, {"adjust": "arm"}, "'arm' is the group"),
        (
            {"dose": lambda rows: (rows["group"] == "a") + rows["w"] / 9},
            {"adjust": ["age", "dose"]},
            "'dose', separate",
        ),
        ({"ward": lambda rows: "w" + rows["centre"].astype(str)}, {"adjust": "ward"}, "'ward' takes .* too many"),
        ({}, {"adjust": "age", "strata": "centre"}, "strata of 'centre'"),
        ({"age": lambda rows: ["old", *rows["age"][1:].astype(str)]}, ADJUST, "'age' is not a number"),
        ({"age": np.inf}, ADJUST, "'age' is infinite"),
        ({}, {"adjust": ["age", "stag"]}, "Did you mean 'stage'"),
        ({}, ADJUST | {"population": "treated"}, "population must be"),
        ({}, {"population": "overlap"}, "adjust="),
        ({}, ADJUST | {"group": None}, "needs at least two groups"),
        ({}, ADJUST | {"test": "gray"}, "Gray's test does not take"),
        ({}, ADJUST | {"variance": "aalen"}, "does not take"),
    ],
)
def test_what_is_refused(change, options, message):
    with pytest.raises(InputError, match=message):
        summary(cohort().assign(**change), **options, **QUICK)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"stage": lambda rows: rows["stage"].mask((rows.index < 40) & (rows["group"] == "a"), "IV")},
            "'stage' has the level 'IV' only in group 'a'",
        ),
        (
            {"age": lambda rows: (rows["group"] == "a") * (rows.index < 200) * rows["w"]},
            "'age', separate the groups in part",
        ),
        ({"age": lambda rows: rows["age"] + 14 * (rows["group"] == "a")}, "Overlap is poor.*overlap"),
        ({"age": lambda rows: rows["age"] + 20 * (rows["group"] == "a")}, "still above 0.1 for .*overlap"),
        ({"stage": lambda rows: (rows.index // 16).astype(str) + "s", "age": lambda rows: rows.index % 7}, "unstable"),
    ],
)
def test_warnings(change, message):
    data = cohort(600)
    assert cumulative_incidence(data, **ADJUST).warnings == ()
    with pytest.warns(AnalysisWarning, match=message):
        cumulative_incidence(data.assign(**change), **ADJUST, extend=False)


@pytest.mark.usefixtures("blank_figures")
def test_every_output_says_for_what_and_for_whom():
    table = summary(cohort(delayed=True), entry="entry", population="b", **ADJUST, **QUICK)
    for text in (table.to_markdown(), table.to_html()):
        assert "Adjusted for age, stage" in text
        assert "subjects like those of b" in text
    assert all(
        words in table.to_html() for words in ("logistic model", "Standardised differences", "those who entered")
    )
    assert table.plot(Figure().subplots(), cause=1).axes[0].get_ylabel() == "Adjusted cumulative incidence"
    assert len(json.loads(table.to_json())["adjustment"]["balance"]) == 4
    assert "adjust=['age', 'stage']" in table.call
