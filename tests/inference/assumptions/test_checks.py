"""The checks of `adjust`: their tests against the formulas, and their warnings when the model is kept."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy.stats import chi2, f, ks_2samp

import pycifeq
from pycifeq import AnalysisWarning, summary
from studies import assumptions
from studies.misfits import COVARIATES, Misfit

pytestmark = pytest.mark.usefixtures("blank_figures")

USUAL = {"adjust": COVARIATES, "cause": 1, "times": [2], "until": 2, "method": "limit", "rng": 1, "extend": False}


def drawn(shape, size=1500, **changes):
    return Misfit(shape, size, **changes).draw(np.random.default_rng(1))


def pasted(table):
    """The options that the warnings name."""
    options = {}
    for warning in table.warnings:
        for option, terms in re.findall(r"Use (adjust|censoring)=(\[.*?\])", warning):
            options[option] = json.loads(terms)
        for time in re.findall(r"End the analysis at time ([\d.]+) ", warning):
            options["until"] = float(time)
    return options


def check_of(table, **which):
    checks = table.adjustment.checks
    (row,) = checks[(checks[list(which)] == pd.Series(which)).all(axis=1)].itertuples()
    return row


def methods_of(result):
    return re.search(r"<h2>Methods</h2>\s*<p>(.*?)</p>", result.to_html(), re.DOTALL)[1]


def literal_scores(data, table, added, counts):
    """In the model with the `added` columns, at the fit without them: each row's scores, and the information."""
    columns = np.column_stack([np.ones(len(data)), data[COVARIATES], added])
    chances = table.adjustment.propensity.to_numpy()[:, 1:]
    residuals = pd.get_dummies(data["group"]).to_numpy(float)[:, 1:] - chances
    spread = np.einsum("ij,jk->ijk", chances, np.eye(chances.shape[1])) - np.einsum("ij,ik->ijk", chances, chances)
    size = columns.shape[1] * chances.shape[1]
    information = np.einsum("i,ijk,ia,ib->ajbk", counts, spread, columns, columns).reshape(size, size)
    return np.einsum("i,ia,ij->iaj", counts, columns, residuals).reshape(-1, size), information


@pytest.mark.parametrize("groups", [2, 3])
def test_the_statistic_is_raos(groups):
    data = drawn("right", 300, groups=groups)
    table = summary(data, **USUAL)
    added = {"age:year": data["age"] * data["year"], "factor(site)": pd.get_dummies(data["site"]).iloc[:, 2:]}
    for term, columns in added.items():
        scores, information = literal_scores(data, table, columns, np.ones(len(data)))
        statistic = scores.sum(axis=0) @ np.linalg.solve(information, scores.sum(axis=0))
        df = len(information) - 5 * (groups - 1)
        row = check_of(table, term=term)
        assert (row.statistic, row.df, row.pvalue) == approx((statistic, df, chi2.sf(statistic, df)))
        assert row.threshold == approx(0.01 / 10)


def test_with_clusters_and_weights_it_is_also_hotellings():
    data = drawn("site codes", 600, members=20).assign(w=lambda rows: 1 + rows.index % 3)
    table = summary(data, cluster="centre", case_weights="w", **USUAL)
    scores, information = literal_scores(data, table, pd.get_dummies(data["site"]).iloc[:, 2:], data["w"] / 2)
    efficient = scores[:, 5:] - scores[:, :5] @ np.linalg.solve(information[:5, :5], information[:5, 5:])
    by_centre = pd.DataFrame(efficient).groupby(data["centre"]).sum()
    mean = by_centre.mean().to_numpy()
    hotelling = 30 * mean @ np.linalg.solve(by_centre.cov(), mean)
    assert check_of(table, term="factor(site)").pvalue == approx(f.sf(hotelling * 24 / (6 * 29), 6, 24))


def test_the_test_of_dropout_is_coxs_score_test():
    data = drawn("right", 300)
    rows = data[data["group"] == 1]
    score = 0
    information = 0
    for _, lost in rows[(rows["status"] == 0) & (rows["time"] < 2)].iterrows():
        at_risk = rows.loc[rows["time"] >= lost["time"], COVARIATES]
        score += lost[COVARIATES].to_numpy() - at_risk.mean().to_numpy()
        information += at_risk.cov(ddof=0).to_numpy()
    row = check_of(summary(data, **USUAL), kind="dropout", group=1)
    assert (row.statistic, row.df, row.threshold) == approx((score @ np.linalg.solve(information, score), 4, 0.005))


def test_two_unlikely_subjects_do_not_fail_a_product():
    data = drawn("right", intercept=-4).assign(one=0, other=0)
    data.loc[:300, "one"] = 1
    data.loc[299:600, "other"] = 1
    data.loc[[299, 300], "group"] = 1
    row = check_of(summary(data, **USUAL | {"adjust": ["one", "other"]}), term="one:other")
    assert chi2.sf(row.statistic, 1) < 1e-4
    assert row.outcome == "passed"


@pytest.mark.parametrize(
    ("shape", "option", "correction"),
    [
        ("bowl", "adjust", ["spline(age)", "marker", "site", "year"]),
        ("product", "adjust", [*COVARIATES, "age:marker"]),
        ("site codes", "adjust", ["age", "marker", "factor(site)", "year"]),
        ("dropout", "censoring", COVARIATES),
    ],
)
def test_the_warning_names_the_correction_and_how_far_it_moves_the_answer(shape, option, correction):
    data = drawn(shape)
    flags = shlex.join(correction).replace("'", '"')
    with pytest.warns(AnalysisWarning, match=re.escape(f"{option}={json.dumps(correction)} (--{option} {flags})")):
        table = summary(data, effects="risk_difference", **USUAL)
    corrected = summary(data, effects="risk_difference", **USUAL | {option: correction})
    assert "failed" not in corrected.adjustment.checks["outcome"].tolist()

    before, after = (pd.concat([one.to_frame(), one.effects], ignore_index=True) for one in (table, corrected))
    moves = after["estimate"] - before["estimate"]
    largest = (moves.abs() / before["std_error"]).idxmax()
    row = check_of(table, outcome="failed")
    assert (row.shift, row.shift_in_errors) == approx((moves[largest], abs(row.shift) / before["std_error"][largest]))
    assert f"from {100 * before['estimate'][largest]:.1f}".replace("-", "−") in table.warnings[0]
    assert f"{option}=" not in table.to_markdown()
    assert "would have moved an estimate by over 0.5 standard errors" in methods_of(table)


@pytest.mark.parametrize("name", ["summary", "compare", "compare_many", "smooth_test", "cumulative_incidence"])
def test_every_function_checks_and_no_number_changes(name, monkeypatch):
    data = drawn("bowl", 500)
    options = {"adjust": COVARIATES, "extend": False}
    if name != "cumulative_incidence":
        options |= {"n_resamples": 19, "rng": 1}
    result = getattr(pycifeq, name)(data, **options)
    assert sum("spline(age)" in warning for warning in result.warnings) == 1
    assert result.to_dict()["adjustment"]["checks"][0]["outcome"] == "failed"
    for module in ("analysis.summary", "analysis.fitting"):
        monkeypatch.setattr(f"pycifeq.{module}.with_assumptions_checked", lambda sample, *_: sample)
    assert getattr(pycifeq, name)(data, **options).to_frame().equals(result.to_frame())


def test_a_right_model_passes_and_the_report_has_every_check():
    table = summary(drawn("right"), effects="cause_specific_hazard_ratio", **USUAL)
    checks = table.adjustment.checks
    assert table.warnings == ()
    assert checks["kind"].value_counts().to_dict() == {"product": 6, "spline": 3, "dropout": 2, "factor": 1}
    assert set(checks["outcome"]) == {"passed"}
    page = table.to_html()
    assert all(term in page for term in checks["term"].dropna())
    assert page.count("None rejected.") == 2
    assert "hazard ratios are marginal" in page


def test_a_flaw_that_changes_nothing_gets_no_warning():
    """Each set of covariates has the same outcomes, so no weights can move a curve."""
    outcomes = pd.DataFrame({"time": [0.5, 1, 1.5, 3], "status": [1, 2, 1, 0]})
    table = summary(drawn("bowl", 400)[[*COVARIATES, "group"]].merge(outcomes, how="cross"), **USUAL)
    row = check_of(table, term="spline(age)")
    assert (row.pvalue < 1e-9, row.shift, row.outcome) == (True, approx(0, abs=1e-12), "small effect")
    assert table.warnings == ()
    assert "moved no estimate by over 0.5" in methods_of(table)


def test_one_flaw_is_corrected_by_one_term_though_others_reject():
    data = drawn("bowl", 3000).assign(marker=lambda rows: rows["age"] + 0.7 * rows["marker"])
    table = summary(data, **USUAL)
    assert check_of(table, term="age:marker").note == "not in the corrected model"
    assert pasted(table) == {"adjust": ["spline(age)", "marker", "site", "year"]}


def test_a_smooth_curve_over_few_values_gets_a_spline_and_codes_get_a_factor():
    data = drawn("bowl", 3000).assign(age=lambda rows: (4 * rows["age"].clip(-2, 2)).round())
    assert pasted(summary(data, **USUAL))["adjust"][0] == "spline(age)"
    data = drawn("site codes", 3000).assign(site=lambda rows: rows["site"] + 8 * (rows["year"] > 0))
    assert pasted(summary(data, **USUAL))["adjust"][2] == "factor(site)"


def test_a_product_with_the_strata_is_found():
    data = drawn("product", 3000).assign(half=lambda rows: 1 * (rows["marker"] > 0))
    options = USUAL | {"adjust": "age", "strata": "half"}
    correction = pasted(summary(data, **options))
    assert correction == {"adjust": ["age", "factor(half)", "age:half"]}
    assert summary(data, **options | correction).adjustment.checks["pvalue"].min() > 1e-4


def test_of_many_products_the_strongest_are_tested_and_the_rest_are_counted():
    table = summary(drawn("product", noise=16), **USUAL | Misfit("product", 0, noise=16).options)
    products = table.adjustment.checks.query("kind == 'product'")
    assert products["outcome"].value_counts().to_dict() == {"passed": 99, "failed": 1, "not tested": 1}
    assert products["note"].iloc[-1].startswith("90 other products")
    assert check_of(table, term="age:marker").threshold == approx(0.01 / 210)
    assert "Some interactions were not tested" in methods_of(table)


def test_few_censorings_are_tested_term_by_term_or_not_at_all():
    options = USUAL | Misfit("dropout", 0, noise=40).options
    table = summary(drawn("dropout", 500, noise=40), **options)
    assert check_of(table, kind="dropout", group=1).term == "age"
    assert pasted(table) == {"censoring": ["age"]}
    data = drawn("right", 300, dropout=0)
    data.loc[data.query("group == 0 and time < 2").index[0], "status"] = 0
    table = summary(data, **USUAL)
    found = table.adjustment.checks.query("kind == 'dropout'")[["outcome", "note"]].to_numpy().tolist()
    assert found == [["not tested", "1 censoring, too few"], ["passed", "nobody dropped out"]]


def test_those_hardly_followed_are_warned_of_up_to_the_time_named():
    data = drawn("era")
    time = pasted(summary(data, **USUAL))["until"]
    assert 0.7 < time < 1.5
    assert check_of(summary(data, **USUAL | {"until": time, "times": [time]}), kind="follow-up").outcome == "passed"


def test_no_correction_is_offered_that_would_be_refused():
    data = drawn("dropout").assign(entry=lambda rows: rows["time"] * (rows.index % 9 == 0) / 2)
    (warning,) = summary(data, entry="entry", **USUAL).warnings
    assert warning.endswith("cannot be combined with delayed entry.")
    (warning,) = summary(data[["time", "status", "group"]], **USUAL | {"adjust": data[COVARIATES]}).warnings
    assert "Put the covariates in the data" in warning


def test_a_correction_that_cannot_be_fitted_is_still_a_warning():
    data = drawn("right", 400).assign(group=lambda rows: 1 * (rows["age"].abs() > 0.7))
    assert any("cannot be fitted" in warning for warning in summary(data, **USUAL).warnings)


def test_each_subgroup_has_its_own_checks():
    data = pd.concat([drawn(shape, 800).assign(part=shape) for shape in ("right", "bowl")], ignore_index=True)
    table = summary(data, by="part", **USUAL)
    assert set(table.adjustment.checks.query("outcome == 'failed'")["subgroup"]) == {"bowl"}
    assert [warning[:16] for warning in table.warnings] == ["For part 'bowl':"]


def test_balance_fails_where_the_means_agree():
    data = drawn("bowl")
    adjustment = summary(data, **USUAL | {"population": "overlap"}).adjustment
    first, second = (rows for _, rows in data.assign(w=adjustment.weights).groupby("group"))
    variances = [np.cov(rows["age"], aweights=rows["w"], ddof=0) for rows in (first, second)]
    below = [[np.average(rows["age"] <= age, weights=rows["w"]) for age in data["age"]] for rows in (first, second)]
    age = adjustment.balance.iloc[0]
    assert age["after"] == approx(0, abs=1e-9)
    assert age["variance_ratio"] == approx(variances[0] / variances[1])
    assert age["largest_gap"] == approx(np.ptp(below, axis=0).max())
    assert age["largest_gap"] == approx(ks_2samp(first["age"], second["age"]).statistic, abs=0.03)
    assert adjustment.balance["is_balanced"].tolist() == [False, True, True, True]

    assert adjustment.plot(Figure().subplots(3)).axes[2].get_xlabel() == "age"
    with pytest.warns(AnalysisWarning, match="no room for the distributions of 'age'"):
        adjustment.plot(Figure().subplots(2))


def test_the_two_effective_sizes_are_named_apart():
    table = summary(drawn("right", 400).assign(age=lambda rows: rows["age"] + 1.2 * rows["group"]), **USUAL)
    (warning,) = (warning for warning in table.warnings if warning.startswith("Overlap is poor"))
    sizes = table.adjustment.effective_sizes.set_index("group").loc[int(re.search(r"group (\d)", warning)[1])]
    assert f"an effective size of {sizes['effective_size']:.0f}," in warning
    assert f"expected effective size of {sizes['expected_effective_size']:.0f}." in warning


@pytest.mark.parametrize("variant", ["", *assumptions.VARIANTS, "power: hazard ratio 1.4"])
def test_the_study_still_runs(variant):
    design = [design for name, design, _ in assumptions.designs() if name == variant][-1]
    assert assumptions.one_run(design, np.random.default_rng(1))["changed"]
