"""The printed tables of the other results, cell by cell, against their public frames."""

import math

import numpy as np
import pandas as pd
import pytest

import pycifeq
from pycifeq.common.text import AT_MOST
from pycifeq.findings.checks import AGREES, MISMATCH, NOT_COMPARED, Check
from pycifeq.registry.tests import TEST_TITLES
from pycifeq.report.tables.validation import validation_printout
from tests.released.data import registry
from tests.report.cells.cases import patients
from tests.report.cells.written import from_notebook, tables_in_report

pytestmark = pytest.mark.usefixtures("blank_figures")

FEW = {"n_resamples": 199, "rng": 3}
PAIR = {"group": "arm", "groups": ["high", "placebo"], "unit": "months"}
MEANINGS = {
    "level": "one group's is higher throughout",
    "trend": "their ratio rises or falls",
    "bend": "their ratio turns on the way",
}
EFFECTS = "Effect sizes, first group against second"


def shown(value, form=".4g"):
    return "-" if value is None or math.isnan(value) else format(value, form)


def p_shown(pvalue):
    return f"{pvalue:.4f}" if pvalue >= 0.001 else f"{pvalue:.1e}"


def cells_of(grid):
    return [grid.header, *grid.rows]


@pytest.fixture(scope="module")
def comparison():
    return pycifeq.compare(patients(300), interval=(2, 30), confidence_level=0.9, alternative="less", **PAIR, **FEW)


def test_a_comparisons_tests(comparison):
    facts, tables = from_notebook(comparison)
    assert facts["Groups"] == "arm: high (n = {}) minus placebo (n = {})".format(
        *(g.size for g in comparison.data.groups)
    )
    assert (facts["Interval"], facts["Method"]) == ("2 to 30 months", "greenwood variance, 199 resamples, seed 3")
    rows = [["test", "role", "statistic", "critical (10%)", "p", "MC error"]]
    for name, test in comparison.tests.items():
        role = "primary" if name == comparison.primary.name else "secondary"
        numbers = [shown(test.statistic), shown(test.critical_value), p_shown(test.pvalue), shown(test.mc_error, ".4f")]
        rows.append([TEST_TITLES[name] + ", less" * (name == "pepe"), role, *numbers])
    assert cells_of(tables["Tests"]) == rows
    assert tables["Tests"].notes == [
        "Report the primary test. The others are secondary: choosing the smallest p-value rejects too often. In small "
        "samples, Dobler and Pauly's tests do too. Unlike the others, the permutation test rejects when its statistic "
        "is small: that is itself a p-value, which the shuffles calibrate."
    ]
    primary = comparison.primary
    answer = f"p = {primary.pvalue:.4f} (Monte Carlo error {primary.mc_error:.2g}), Permutation test"
    assert f"\nPrimary answer: {answer}\n" in str(comparison)


def test_the_settings_of_a_comparison():
    options = {"jitter": 0.01, "weight": "hazard", "ks_weight": np.sqrt, "multiplier": "poisson"}
    result = pycifeq.compare(patients(300), tests="smooth", n_resamples="auto", rng=3, **PAIR, **options)
    facts, tables = from_notebook(result)
    assert facts["Interval"] == f"0 to {result.interval[1]:g} months, where the shorter follow-up ends"
    assert facts["Method"] == (
        "greenwood variance, jitter 0.01, weight hazard, ks_weight given as a function, multiplier poisson, "
        f"smooth test stopped after {result.primary.n_resamples:,} resamples, seed 3"
    )
    assert tables["Tests"].notes == []


def test_the_components_of_the_smooth_test():
    comparison = pycifeq.compare(patients(300), tests="smooth", **PAIR, **FEW)
    components = comparison["smooth"].components
    grid = from_notebook(comparison)[1]["What the smooth test sees"]
    assert grid.header == ["component", "of the subdistribution hazards", "Q", "weight", "share"]
    for row, name, component, weight in zip(
        grid.rows, ("level", "trend", "bend"), components, (1, 0.5, 0.25), strict=True
    ):
        share = weight * component / comparison["smooth"].statistic
        assert row == [name, MEANINGS[name], shown(component), f"{weight:g}", f"{share:.0%}"]


def test_a_comparisons_report(comparison):
    times = [3, 20, 99]
    tables = tables_in_report(comparison.to_html(times=times))
    names = [f"risk {measure} at {time}" for time in times for measure in ("difference", "ratio")]
    names.append("mean time lost, 2 to 30 months")
    rows = [["measure", "high", "placebo", "estimate", "90% interval", "kind"]]
    notes = []
    for name, effect in zip(names, comparison.effects(times).itertuples(), strict=True):
        limits = "-" if effect.time == 99 else f"{shown(effect.lower)} to {shown(effect.upper)}"
        numbers = [shown(value) for value in (effect.first, effect.second, effect.estimate)]
        rows.append([name, *numbers, limits, effect.interval.capitalize() or "-"])
        notes += [f"{name.capitalize()}: {effect.note}."] * bool(effect.note)
    assert cells_of(tables[EFFECTS]) == rows
    assert tables[EFFECTS].notes[0].startswith(" ".join([*notes, "Wilson's limits are used where a group had fewer"]))

    rows = [["arm", "n", "cause", "competing", "censored", "last time"]]
    for group in comparison.data.groups:
        counts = (group.size, group.events, group.competing, group.censored)
        rows.append([group.label, *map(str, counts), shown(group.last_time)])
    assert cells_of(tables["Subjects, over all follow-up"]) == rows

    table = pycifeq.summary(patients(300), cause=1, times=times, confidence_level=0.9, test=None, **PAIR)
    (grid,) = from_notebook(table)[1].values()
    assert cells_of(tables[grid.caption]) == cells_of(grid)


def test_where_the_band_excludes_zero(example):
    result = pycifeq.compare(example, tests="box", unit="months", **FEW)
    band = result.band()
    tables = tables_in_report(result.to_html())
    grid = tables["Where the 95% equal-precision band for the difference excludes zero"]
    spans = [[span.higher, shown(span.time), shown(span.until)] for span in band.excludes_zero]
    assert spans and cells_of(grid) == [["higher group", "from", "until"], *spans]
    steps = band.to_frame()
    assert grid.notes[0] == f"The band covers {steps['time'].min():.4g} to {steps['until'].max():.4g} months."


def test_the_estimates_of_curves():
    curves = pycifeq.cumulative_incidence(patients(), variance="aalen", confidence_level=0.9, **PAIR)
    caption = "Estimates, with aalen standard errors and pointwise 90% limits"
    grid = tables_in_report(curves.to_html(times=[1, 6, 99]))[caption]
    rows = [["arm", "cause", "months", "at risk", "estimate", "std error", "lower", "upper"]]
    for row in curves.at([1, 6, 99]).itertuples():
        numbers = [shown(value, ".4f") for value in (row.estimate, row.std_error, row.lower, row.upper)]
        rows.append([row.group, str(row.cause), f"{row.time:g}", str(row.n_risk), *numbers])
    assert cells_of(grid) == rows
    assert grid.notes == ["A dash marks a time beyond the group's follow-up."]
    facts, tables = from_notebook(curves)
    assert "Causes" in facts and tables[caption].notes == []


def test_the_tests_of_all_groups():
    data = patients(150).dropna()
    smooth = pycifeq.smooth_test(data, group="arm", strata="sex", until=20, unit="months", **FEW)
    facts, _ = from_notebook(smooth)
    assert [facts[name] for name in ("Strata", "Interval", "Method")] == [
        "sex",
        "0 to 20 months",
        "199 shuffles, seed 3",
    ]
    assert f"\nstatistic = {smooth.statistic:.4g}, p = {smooth.pvalue:.4f} (Monte" in str(smooth)
    facts, _ = from_notebook(pycifeq.smooth_test(data, group="arm", method="limit"))
    assert (facts["Interval"], facts["Method"]) == ("all follow-up", "the large-sample distribution")
    gray = pycifeq.gray_test(data, group="arm", rho=0.5)
    assert from_notebook(gray)[0]["Method"] == "rho = 0.5, native engine"
    assert str(gray).endswith(f"\nchi-square = {gray.statistic:.4g} on 2 df, p = {gray.pvalue:.4f}")


@pytest.mark.parametrize("by", [None, "sex"])
def test_a_family_of_comparisons(by):
    many = pycifeq.compare_many(patients(400), group="arm", by=by, each_cause=True, tests="pearson", **FEW)
    facts, tables = from_notebook(many)
    assert facts["Seed"] == "3" and "Causes" in facts
    assert (" rows)" in facts["Groups"]) == bool(by)

    def where(row):
        return [row.subgroup, str(row.cause)] if by else [str(row.cause)]

    opening = [by, "cause"] if by else ["cause"]
    gray = [[*opening, "statistic", "df", "p", "Holm p"]]
    smooth = [[*opening, "statistic", "p", "Holm p"]]
    for row in many.overall.itertuples():
        gray.append([*where(row), shown(row.statistic), "2", p_shown(row.pvalue), p_shown(row.pvalue_holm)])
        pvalues = map(p_shown, (row.pvalue_smooth, row.pvalue_smooth_holm))
        smooth.append([*where(row), shown(row.statistic_smooth), *pvalues])
    pairs = [[*opening, "first", "second", "test", "interval", "n1", "n2", "p", "Holm p"]]
    for row in many.to_frame().itertuples():
        numbers = [f"0 to {row.until:.4g}", str(row.n1), str(row.n2), p_shown(row.pvalue), p_shown(row.pvalue_holm)]
        pairs.append([*where(row), row.first, row.second, "pearson", *numbers])
    assert {caption: cells_of(grid) for caption, grid in tables.items()} == {
        "Overall: Gray's test of all groups": gray,
        "Overall: the smooth test of all groups": smooth,
        f"Primary test of each pair, adjusted for {len(pairs) - 1} comparisons": pairs,
    }


def balance_cells(row):
    name = f"{row.covariate}: {row.level}" if row.level else row.covariate
    of_a_number = ["", ""] if row.level else [f"{row.variance_ratio:.2f}", f"{row.largest_gap:.3f}"]
    return [name, row.kind, f"{row.before:.3f}", f"{row.after:.3f}", *of_a_number]


def check_cells(row):
    name = {"dropout": f"dropout in group {row.group}", "follow-up": "follow-up"}.get(row.kind, row.term)
    return [name, shown(row.pvalue, ".2g"), shown(row.threshold, ".2g"), shown(row.shift_in_errors, ".2f"), row.outcome]


def test_an_adjustment():
    curves = pycifeq.cumulative_incidence(registry(), adjust=["age", "stage", "nodes"], cause=1)
    adjustment = curves.adjustment
    facts, tables = from_notebook(adjustment)
    assert facts == {"Covariates": "age, stage, nodes", "Population": "everybody in the data"}
    balance = tables["Standardised differences before and after adjustment, group 0 minus group 1"]
    assert balance.header == ["covariate", "entered as", "before", "after", "variance ratio", "gap"]
    assert balance.rows == [balance_cells(row) for row in adjustment.balance.itertuples()]
    sizes = [f"{row.group}: {row.effective_size:.0f} of {row.size}" for row in adjustment.effective_sizes.itertuples()]
    assert balance.notes[0].startswith(f"Effective sizes: {'; '.join(sizes)}. The variance ratio")

    checks = adjustment.checks
    header = ["check", "p", "threshold", "shift", "outcome"]
    assert cells_of(tables["Checks of the adjustment"]) == [header, *map(check_cells, checks.itertuples())]
    in_brief = [check_cells(row) for row in checks.itertuples() if row.outcome != "passed"]
    for kind, alike in checks[checks["outcome"] == "passed"].groupby("kind", sort=False):
        closest = next(alike.sort_values("pvalue").itertuples())
        in_brief.append([f"{kind}, {len(alike)} check" + "s" * (len(alike) > 1), *check_cells(closest)[1:]])
    assert from_notebook(curves)[1]["Checks of the adjustment"].rows == in_brief


def test_an_adjustment_in_blocks():
    options = {"adjust": ["age", "stage"], "censoring": "age", "by": "site", "cause": 1, "test": None}
    adjustment = pycifeq.summary(registry(1800, 3), **options).adjustment
    facts, tables = from_notebook(adjustment)
    assert facts["Dropout"] == "age"
    balance, checks, dropout = tables.values()
    assert balance.caption.endswith("adjustment, the largest of any pair of groups")
    frame = adjustment.balance
    worst = frame.loc[frame["after"].abs().groupby(frame["subgroup"]).idxmax()]
    assert [row[:7] for row in balance.rows] == [[row.subgroup, *balance_cells(row)] for row in worst.itertuples()]
    assert checks.rows == [[row.subgroup, *check_cells(row)] for row in adjustment.checks.itertuples()]
    assert (balance.header[0], checks.header[0]) == ("subgroup", "subgroup")
    rows = [["subgroup", "group", "censorings", "largest weight"]]
    for row in adjustment.dropout.itertuples():
        rows.append([row.subgroup, str(row.group), str(row.censorings), f"{row.largest_weight:.3g}"])
    assert (dropout.caption, cells_of(dropout)) == ("Weights for dropout", rows)


def test_power():
    plan = {"times": [12, 24], "cause": ([0.1, 0.2], [0.2, 0.4]), "competing": ([0.05, 0.1], [0.06, 0.12])}
    options = {"sizes": (40, 60), "tests": ["gray", "pearson"], "accrual": 6, "dropout": 0.1, "runs": 50, "rng": 1}
    power = pycifeq.simulation.power(**plan, **options, follow_up=28)
    facts, tables = from_notebook(power)
    assert str(power).startswith("Power by simulation\n")
    assert facts == {
        "Times": "12, 24",
        "First arm": "cause 0.1, 0.2; competing 0.05, 0.1",
        "Second arm": "cause 0.2, 0.4; competing 0.06, 0.12",
        "Follow-up": "28, with accrual over 6; 10% drop out by time 24",
        "Simulation": "50 runs, level 5%, seed 1",
    }
    rows = [[row.test.capitalize(), f"{row.power:.3f}", f"{row.mc_error:.3f}"] for row in power.to_frame().itertuples()]
    assert cells_of(tables["Power with 40 + 60 subjects"]) == [["test", "power", "MC error"], *rows]


def test_a_validation(live_r):
    validation = pycifeq.r.validate(patients(90), rng=1, **PAIR)
    facts, tables = from_notebook(validation)
    assert facts["Versions"] == ", ".join(f"{name} {version}" for name, version in validation.versions.items())
    rows = [["quantity", "against", "outcome", "values", "Python", "R", "difference", "tolerance"]]
    for row in validation.to_frame().query("outcome != 'not compared'").itertuples():
        numbers = [shown(row.python, ".12g"), shown(row.r, ".12g"), f"{row.difference:.1e}", f"{row.tolerance:.0e}"]
        rows.append([row.quantity, row.against, row.outcome, f"{row.values:,}", *numbers])
    assert cells_of(tables["Python beside R"]) == rows


@pytest.mark.parametrize(
    ("outcomes", "answer"),
    [
        ([AGREES, AGREES], "All 2 quantities agree with R."),
        ([AGREES, MISMATCH, AGREES], "FAILED: 1 of 3 quantities differ from R."),
        ([NOT_COMPARED], "FAILED: nothing could be compared with R."),
        (
            [AGREES, NOT_COMPARED, AGREES],
            "2 of 3 quantities agree with R, and none differs. Not compared: 1, for the reasons below.",
        ),
    ],
)
def test_the_verdict_of_a_validation(comparison, outcomes, answer):
    checks = [Check("risk", "survfit", outcome, note="too large" * (outcome == NOT_COMPARED)) for outcome in outcomes]
    printout = validation_printout(comparison.data, checks, {})
    assert (printout.title, printout.answer) == ("Validation against R", answer)
    assert printout.notes == ["risk against survfit, not compared: too large"] * (NOT_COMPARED in outcomes)
    assert printout.tables[0].footnote == (
        "Of many values, the pair that differs most is shown. Differences are relative above 1."
    )


def test_a_family_of_one_cause_names_what_competes():
    facts, _ = from_notebook(pycifeq.compare_many(patients(200), tests="box", **PAIR, **FEW))
    assert facts["Cause"].startswith("status = 1 (") and facts["Competing"].startswith("status = 2 (")


def test_a_tiny_threshold_has_an_exponent():
    data = registry()
    noise = pd.DataFrame(np.random.default_rng(1).normal(size=(len(data), 15))).add_prefix("x")
    adjustment = pycifeq.cumulative_incidence(data.join(noise), adjust=list(noise), cause=1).adjustment
    rows = from_notebook(adjustment)[1]["Checks of the adjustment"].rows
    assert rows[0] == check_cells(next(adjustment.checks.itertuples()))
    assert rows[0][2] == f"{0.01 / (15 + 15 * 14 / 2):.2g}" == "8.3e-05"


def test_a_report_of_subgroups_counts_rows():
    many = pycifeq.compare_many(patients(200), by="sex", tests="box", **PAIR, **FEW)
    assert "Rows of all subgroups, over all follow-up" in tables_in_report(many.to_html())


def test_how_a_smooth_test_got_its_p():
    six = {"time": [1, 2, 3, 4, 5, 6], "status": [1] * 6, "group": [*"aababb"]}
    assert from_notebook(pycifeq.smooth_test(six, censored=None))[0]["Method"] == "every relabelling"
    stopped = pycifeq.smooth_test(patients(150), n_resamples="auto", rng=3, **PAIR)
    assert from_notebook(stopped)[0]["Method"] == f"{stopped.n_resamples:,} shuffles (stopped early), seed 3"


def test_a_band_that_excludes_nothing_or_cannot_be_made(comparison):
    def note(result):
        (grid,) = [grid for caption, grid in tables_in_report(result.to_html()).items() if "band" in caption]
        assert not grid.rows
        return grid.notes[0]

    assert note(comparison).startswith("Nowhere. The band covers ")
    assert note(pycifeq.compare(patients(30), tests="box", **PAIR, **FEW)) == "The sample is too small for this band."


def test_the_titles_and_the_fixed_words(comparison):
    data = registry(300)
    curves = pycifeq.cumulative_incidence(data, adjust="age", censoring="age", cause=1)
    results = {
        "Comparison of two cumulative incidence curves": comparison,
        "Many comparisons of cumulative incidence curves": pycifeq.compare_many(data, tests="box", **FEW),
        "Adjusted cumulative incidence (Aalen-Johansen)": curves,
        "Adjustment by weighting": curves.adjustment,
        "Summary of competing risks": pycifeq.summary(data, test=None),
        "Gray's test": pycifeq.gray_test(data),
        "Smooth test": pycifeq.smooth_test(data, **FEW),
    }
    assert [str(result).partition("\n")[0] for result in results.values()] == list(results)
    *_, balance, checks, dropout = (grid.notes for grid in from_notebook(curves)[1].values())
    assert balance[0].endswith(
        ". The variance ratio, and the largest gap between the distributions, are after adjustment."
    )
    assert checks == [
        "A test rejects if its p is below the threshold. The shift is then the largest change in a risk or a "
        "difference, in standard errors, when the model is corrected. Above 0.5, the check fails. Of several, the "
        "smallest p is shown. The result's adjustment has every check."
    ]
    assert dropout[0] == (
        "Censorings are counted until the weights or the group's follow-up end. Each weight is relative to the mean "
        "weight of those at risk."
    )


def test_checks_that_did_not_pass_are_counted_beyond_the_first_few(monkeypatch):
    monkeypatch.setattr("pycifeq.report.tables.balance._MOST_IN_BRIEF", 1)
    curves = pycifeq.cumulative_incidence(registry(), adjust="age", cause=1)
    rows = from_notebook(curves)[1]["Checks of the adjustment"].rows
    assert [row[0] for row in rows[:2]] == ["dropout in group 0", "1 more that did not pass"]


def test_the_columns_of_an_adjustments_frames():
    adjustment = pycifeq.cumulative_incidence(registry(), adjust="spline(age)", censoring="age").adjustment
    columns = {
        "knots": "option covariate knot_1 knot_2 knot_3 knot_4",
        "dropout": "group censorings is_fitted largest_weight",
        "effective_sizes": "group size effective_size expected_effective_size",
        "balance": "covariate level kind before after variance_ratio largest_gap is_balanced",
        "checks": "kind term group time statistic df pvalue threshold shift shift_in_errors outcome note",
    }
    assert {name: " ".join(getattr(adjustment, name)) for name in columns} == columns
    knots = np.quantile(registry()["age"], [0.05, 0.35, 0.65, 0.95])
    assert adjustment.knots.iloc[0].tolist() == pytest.approx(["adjust", "age", *knots])
    assert adjustment.weights.name == "weight"


def test_each_row_of_a_family_is_its_own_comparison():
    many = pycifeq.compare_many(patients(400), group="arm", by="sex", interval=(2, 20), tests=["box", "ks"], **FEW)
    for row, comparison in zip(many.to_frame("ks").itertuples(), many.comparisons, strict=True):
        first, second = comparison.data.groups
        assert (row.first, row.second, row.n1, row.n2) == (first.label, second.label, first.size, second.size)
        assert (row.time, row.until, row.pvalue) == (2, 20, comparison["ks"].pvalue)
    assert many.to_frame()["subgroup"].tolist() == ["female"] * 3 + ["male"] * 3


def test_the_overall_tests_of_a_family_are_grays_and_the_smooth_test():
    data = patients(200)
    options = {"group": "arm", "n_resamples": "auto", "rng": 3}
    (row,) = pycifeq.compare_many(data, tests="box", **options).overall.itertuples(index=False)
    gray = pycifeq.gray_test(data, group="arm")
    smooth = pycifeq.smooth_test(data, **options)
    of_smooth = (smooth.statistic, smooth.pvalue, smooth.pvalue, smooth.mc_error, smooth.n_resamples)
    assert tuple(row) == (None, 1, gray.statistic, 2, gray.pvalue, gray.pvalue, *of_smooth)


def test_each_block_has_the_adjustment_of_its_own_subjects():
    data = registry()
    options = {"adjust": "spline(age)", "censoring": "age", "cause": 1, "times": [12], "until": 12, "test": None}
    whole = pycifeq.summary(data, by="site", **options).adjustment
    south = pycifeq.summary(data[data["site"] == "south"], **options).adjustment
    for name in ("balance", "effective_sizes", "checks", "knots", "dropout"):
        own = getattr(whole, name).query("subgroup == 'south'").drop(columns="subgroup").reset_index(drop=True)
        pd.testing.assert_frame_equal(own, getattr(south, name))


def test_what_is_not_balanced_or_not_weighted_says_so():
    data = registry(400)
    # The groups have one mean of this number, and unlike spreads.
    data["spread"] = np.cos(data.index) * (1 + 2 * data["group"])
    curves = pycifeq.cumulative_incidence(data, adjust=["age", "spread"], cause=1)
    balance, _ = from_notebook(curves.adjustment)[1].values()
    assert [(row[0], row[-1]) for row in cells_of(balance)] == [
        ("covariate", "verdict"),
        ("age", ""),
        ("spread", "not balanced"),
    ]
    adjustment = pycifeq.cumulative_incidence(registry(40), censoring="hospital").adjustment
    (dropout,) = from_notebook(adjustment)[1].values()
    assert [row[-1] for row in dropout.rows] == ["not weighted"] * 2


def test_checks_that_passed_show_their_smallest_p():
    data = registry()
    noise = pd.DataFrame(np.random.default_rng(2).normal(size=(len(data), 5))).add_prefix("x")
    curves = pycifeq.cumulative_incidence(data.join(noise), adjust=list(noise), cause=1)
    rows = from_notebook(curves)[1]["Checks of the adjustment"].rows
    checks = curves.adjustment.checks.dropna(subset="pvalue")
    for kind, alike in checks.groupby("kind"):
        (row,) = [row for row in rows if row[0] == f"{kind}, {len(alike)} checks"]
        assert row[1] == shown(alike["pvalue"].min(), ".2g")


def test_the_balance_of_subgroups_says_what_it_leaves_out():
    adjustment = pycifeq.summary(registry(400), by="site", adjust="stage", test=None).adjustment
    balance, _ = from_notebook(adjustment)[1].values()
    assert balance.notes == [
        "Of each subgroup, the least balanced are shown. The result's adjustment has all, and plots them."
    ]


def test_a_comparisons_p_at_the_floor_is_a_bound():
    data = patients(300)
    data["status"] = data["status"].mask(data["arm"] == "high", 1)
    (row,) = from_notebook(pycifeq.compare(data, tests="ks", **PAIR, **FEW))[1]["Tests"].rows
    assert row[4] == f"{AT_MOST}{1 / 200:.4f}"


def test_the_power_of_the_primary_test():
    plan = {"times": 12, "cause": (0.1, 0.4), "competing": (0.1, 0.1), "sizes": (20, 20), "runs": 10, "rng": 1}
    (grid,) = from_notebook(pycifeq.simulation.power(**plan, tests="primary"))[1].values()
    assert [row[0] for row in grid.rows] == ["Primary"]
