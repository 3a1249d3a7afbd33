"""The baseline table: its numbers beside pandas, and each written cell beside those numbers."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pycifeq
from pycifeq import AnalysisWarning, InputError, summary
from studies.incomplete import Design, cohort
from tests.report.cells.written import INDENT, from_csv, from_latex, from_markdown, from_word

QUICK = {"extend": False, "cause": 1, "times": [3], "test": None, "missing": "indicator"}
COVARIATES = ["age", "marker", "stage", "sex"]


def registry(groups=2):
    rng = np.random.default_rng(4)
    data = cohort(Design(size=500, groups=groups, confounding=0.4), rng)
    stage = pd.Categorical(
        rng.choice(["II", "I", "=III", None], 500, p=[0.4, 0.3, 0.2, 0.1]), ["II", "I", "IV", "=III"]
    )
    return data.assign(age=60 + 10 * data["age"], stage=stage, group=np.array(["A", "B", "C"])[data["group"]])


@pytest.mark.parametrize("options", [{}, {"case_weights": "weight", "population": "overlap"}], ids=str)
@pytest.mark.parametrize("groups", [2, 3])
def test_the_numbers_are_those_of_pandas(groups, options):
    data = registry(groups)
    adjustment = summary(data, adjust=COVARIATES, **QUICK, **options).adjustment
    weights = {"before": data["weight"] if options else pd.Series(1.0, data.index), "after": adjustment.weights}
    frame = adjustment.baseline
    assert frame["level"].unique().tolist() == ["", "II", "I", "=III"]
    for _, row in frame.iterrows():
        column = data.loc[data["group"] == row["group"], row["covariate"]]
        known = column.dropna() == row["level"] if row["level"] else column.dropna()
        assert row["missing"] == column.isna().sum()
        for stage, weight in weights.items():
            mean = np.average(known, weights=weight[known.index])
            if not row["level"]:
                assert row[f"mean_{stage}"] == approx(mean)
                assert row[f"sd_{stage}"] ** 2 == approx(np.cov(known, aweights=weight[known.index]))
            if row["covariate"] in ("stage", "sex"):
                assert (row[f"percent_{stage}"], row[f"count_{stage}"]) == approx((100 * mean, mean * len(known)))
    both = frame.merge(adjustment.balance, on=["covariate", "level"])
    assert len(both) == len(frame)
    assert both[["difference_before", "difference_after"]].to_numpy() == approx(both[["before", "after"]].to_numpy())


def expected_rows(adjustment, names):
    def number(value, decimals):
        return f"{value:z.{decimals}f}".replace("-", "−")

    sizes = adjustment.effective_sizes
    counts = [str(size) for size in sizes["size"]]
    rows = [["N", *counts, "", *counts, ""]]
    rows.append([f"{INDENT}Effective size", *counts, "", *(f"{size:.0f}" for size in sizes["effective_size"]), ""])
    blank = [""] * (2 * len(sizes) + 2)
    for covariate, of_covariate in adjustment.baseline.groupby("covariate", sort=False):
        name = names.get(covariate, covariate)
        if covariate == "stage":
            rows.append([f"{name}, n (%)", *blank])
        for level, own in of_covariate.groupby("level", sort=False):
            is_a_share = own["count_before"].notna().all()
            row = [INDENT + level if level else f"{name} = 1, n (%)" if is_a_share else f"{name}, mean (SD)"]
            largest = own[["sd_before", "sd_after"]].max(axis=None)
            for stage in ("before", "after"):
                columns = ("count", "percent") if is_a_share else ("mean", "sd")
                first, second = (0, 1) if is_a_share else [2 - int(np.floor(np.log10(largest)))] * 2
                pairs = own[[f"{column}_{stage}" for column in columns]].to_numpy()
                row += [f"{number(one, first)} ({number(other, second)})" for one, other in pairs]
                row.append(number(own[f"difference_{stage}"].iloc[0], 2))
            rows.append(row)
        if own["missing"].any():
            rows.append([f"{INDENT}Missing", *(f"{count:.0f}" for count in own["missing"]), *blank[len(sizes) :]])
    return rows


@pytest.mark.parametrize("read", [from_word, from_latex, from_markdown, from_csv])
@pytest.mark.parametrize("groups", [2, 3])
def test_each_written_cell_is_that_of_the_frame(read, groups, tmp_path):
    adjustment = summary(registry(groups), adjust=COVARIATES, **QUICK).adjustment
    labels = {"age": "Age <years> 100%", "stage": "Stage", "group": "arm"}
    (grid,) = read(adjustment, tmp_path, labels=labels)
    expected = expected_rows(adjustment, labels)
    if read is from_csv:
        expected = [[row[0].removeprefix(INDENT).replace("=III", "'=III"), *row[1:]] for row in expected]
    assert grid.caption == "Baseline characteristics by arm, before and after weighting"
    headings = [*"ABC"[:groups], "SMD"]
    assert grid.header[1:] == [f"{stage} weighting: {name}" for stage in ("Before", "After") for name in headings]
    assert grid.rows == expected
    assert ("(A minus B)" in " ".join(grid.notes)) == (groups == 2)


def test_those_without_a_weight_count_only_before_and_dropped_rows_are_told():
    data = registry()
    data.loc[data.index[data["group"] == "A"][:30], "stage"] = "IV"
    table = summary(data, adjust=["marker", "stage"], population="overlap", **QUICK | {"missing": "drop"})
    complete = data.dropna(subset=["marker", "stage"])
    weightless = (complete["stage"] == "IV").sum()
    row = table.adjustment.baseline.query("level == 'IV' and group == 'A'").iloc[0]
    assert (row["count_before"], row["count_after"]) == approx((weightless, 0))
    text = table.adjustment.to_markdown()
    where = f"{data['marker'].isna().sum()} values of marker, {data['stage'].isna().sum()} of stage"
    assert f"Left out: {500 - len(complete)} rows with missing values ({where}). " in text
    assert f"no weight to {weightless} subjects, counted only before it." in text


def test_which_subgroups_get_a_table(tmp_path):
    def captions(result, **options):
        return [grid.caption.partition(": ")[2] for grid in from_markdown(result.adjustment, tmp_path, **options)]

    data = registry()
    assert captions(summary(data, adjust="age", by="sex", **QUICK), labels={"sex": "Sex"}) == ["Sex 0", "Sex 1"]
    assert captions(pycifeq.compare_many(data, adjust="age", by="sex", tests="box"), subgroup=1) == ["sex 1"]
    table = summary(data, adjust="age", subgroups="sex", **QUICK)
    assert captions(table) == ["all subjects"]
    assert captions(table, subgroup="sex = 1", labels={"sex": "Sex"}) == ["Sex = 1"]


def test_dates_strata_titles_and_the_report(blank_figures):
    data = registry().assign(begun=lambda frame: pd.Timestamp("2020-03-01") + pd.to_timedelta(frame.index, "D"))
    table = summary(data, adjust="begun", strata="sex", **QUICK)
    text = table.adjustment.to_markdown(title="Table 1", digits=0)
    assert text.startswith("**Table 1**") and "begun in days since 2020-03-01, mean (SD)" in text
    share = data.query("group == 'A'")["sex"].mean()
    assert "**sex, n (%)**" in text and f" ({100 * share:.0f}) |" in text and "model of begun, sex," in text
    assert "Baseline characteristics by Arm" in table.to_html(labels={"group": "Arm"})
    with pytest.warns(AnalysisWarning, match="labels names 'nowhere'"):
        table.adjustment.to_csv(labels={"nowhere": "Text"})


def test_weights_for_dropout_alone_have_none():
    adjustment = summary(registry(), censoring="age", **QUICK).adjustment
    assert adjustment.baseline.empty
    with pytest.raises(InputError, match="censoring= but no adjust="):
        adjustment.to_markdown()


def test_changing_the_data_afterwards_does_not_change_it():
    data = registry()
    ages = data["age"].to_numpy(copy=True)
    table = summary(data, adjust=ages, **QUICK)
    ages *= 12
    assert table.adjustment.baseline["mean_before"].tolist() == approx(data.groupby("group")["age"].mean().tolist())
