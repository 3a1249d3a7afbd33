"""Reading stacked imputed copies, as each program writes them."""

import re

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from typer.testing import CliRunner

import pycifeq
from pycifeq import InputError, read_data, summary
from pycifeq.cli import app
from studies.incomplete import Design, cohort, stacked_copies
from tests.support import refusal

OPTIONS = {"cause": 1, "times": [3], "adjust": ["age", "marker"], "effects": "risk_difference", "test": None}
ORIGINAL = cohort(Design(size=200, step=0.5), np.random.default_rng(1))
COPIES = stacked_copies(ORIGINAL, np.random.default_rng(1), 3)
WITH_ORIGINAL = pd.concat([ORIGINAL.assign(copy=0), COPIES], ignore_index=True)
MISSING = int(ORIGINAL["marker"].isna().sum())


def pooled(data=COPIES, column="copy", **options):
    return summary(data.rename(columns={"copy": column}), imputation=column, **OPTIONS | options)


def as_stata_mlong():
    """Its copies hold only the incomplete subjects, and `_mi_miss` is filled in the original alone."""
    is_incomplete = np.tile(ORIGINAL["marker"].isna(), 4)
    is_original = WITH_ORIGINAL["copy"] == 0
    data = WITH_ORIGINAL.assign(
        _mi_id=np.tile(ORIGINAL.index + 1, 4), _mi_miss=np.where(is_original, is_incomplete, np.nan)
    )
    return data[is_original | is_incomplete]


def shuffled(data):
    return data.sample(frac=1, random_state=1)


LAYOUTS = {
    "mice": (WITH_ORIGINAL.assign(**{".id": np.tile(ORIGINAL.index, 4)}), ".imp", MISSING, True),
    "SAS": (COPIES, "_Imputation_", MISSING, False),
    "Stata's mlong": (as_stata_mlong(), "_mi_m", MISSING, True),
    "shuffled, with the original": (shuffled(WITH_ORIGINAL), "Imputation_", MISSING, True),
    "shuffled, with identifiers": (shuffled(COPIES.assign(**{".id": np.tile(ORIGINAL.index, 3)})), "m", MISSING, False),
    "shuffled, with tied times alone": (shuffled(COPIES), "imp", None, False),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_one_answer_and_counts_subjects_once(layout):
    data, column, imputed, has_original = LAYOUTS[layout]
    table = pooled(data, column)
    assert_frame_equal(table.effects, pooled().effects)
    assert (table.warnings, table.data.dropped, table.to_frame()["n"].sum()) == ((), {}, 200)
    assert (table.data.imputed_values, table.data.has_original) == ({"marker": imputed}, has_original)
    by_group = table.adjustment.baseline.query("covariate == 'marker'")["missing"]
    if imputed is None:
        assert by_group.isna().all() and "not known how many values of marker" in table.adjustment.to_markdown()
    else:
        assert by_group.tolist() == ORIGINAL["marker"].isna().groupby(ORIGINAL["group"]).sum().tolist()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_without_the_option_a_refusal_gives_it(layout):
    data, column, *_ = LAYOUTS[layout]
    named = data.rename(columns={"copy": column})
    message = refusal(pycifeq.gray_test, named)
    pasted = re.search(r"imputation='(.*?)'", message)[1]
    assert_frame_equal(summary(named, imputation=pasted, **OPTIONS).effects, pooled().effects)


def test_what_is_no_stack_gets_no_such_warning():
    assert pycifeq.gray_test(ORIGINAL.assign(imputed=ORIGINAL.index % 2, copy=ORIGINAL.index % 4)).warnings == ()
    assert pycifeq.gray_test(COPIES.query("copy == 1").rename(columns={"copy": ".imp"})).warnings == ()
    assert not any("stacked" in text for text in summary(COPIES, by="copy", test=None).warnings)


def changed(column, value):
    data = COPIES.copy()
    data.loc[data.index[-1], column] = value
    return data


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (COPIES[:-1], {}, "copy 1 has 200 rows, and copy 3 has 199"),
        (WITH_ORIGINAL[1:], {}, "copy 0 has 199"),
        (as_stata_mlong().drop(columns="_mi_miss"), {}, "copy 0 has 200"),
        (changed("time", 0.123), {}, "copies 1 and 3 differ in column 'time'"),
        (changed("status", 7), {}, "differ in column 'status'"),
        (changed("group", 2), {}, "differ in column 'group'"),
        (changed("cluster", 0), {"cluster": "cluster"}, "differ in column 'cluster'"),
        (COPIES.assign(subject=COPIES.index), {"id": "subject"}, "differ in column 'subject'"),
        (changed("marker", np.nan), {}, "leave out other subjects in imputed copy 3"),
        (changed("weight", 0), {"case_weights": "weight"}, "leave out other subjects in imputed copy 3"),
        (changed("marker", np.nan), {"missing": "raise"}, r"In imputed copy 3: Column 'marker' is missing.*index 599"),
        (changed("copy", np.nan), {}, "needs the number of its imputed copy"),
        (WITH_ORIGINAL[:400], {}, "at least two imputed copies, and column 'copy' numbers 1 besides the original"),
        (COPIES, {"by": "copy"}, "cannot have another role"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_copies_that_differ_in_their_subjects_are_refused(data, options, message):
    with pytest.raises(InputError, match=message):
        pooled(data, **options)


def test_the_originals_gaps_are_no_error_and_a_complete_copy_0_is_told_of():
    data = WITH_ORIGINAL.assign(
        high=(WITH_ORIGINAL["marker"] > 0).astype("boolean").mask(WITH_ORIGINAL["marker"].isna())
    )
    assert pooled(data, missing="raise", subgroups="high").data.imputed_values == {"marker": MISSING, "high": MISSING}
    from_zero = pooled(COPIES.assign(copy=COPIES["copy"] - 1))
    assert from_zero.data.imputations == 2 and "number the copies from 1" in from_zero.notes[0]


def test_a_covariate_that_was_not_imputed_drops_its_rows_or_gets_an_indicator():
    data = COPIES.assign(age=COPIES["age"].mask(COPIES.index % 200 < 20))
    assert "Dropped 20 rows of each imputed copy" in pooled(data).warnings[0]
    assert "impute those covariates too" in pooled(data).warnings[0]
    assert pooled(data, missing="indicator").data.missing_covariates == {"age": 20}


def test_the_command_pools_and_writes_the_baseline_table(tmp_path):
    WITH_ORIGINAL.to_csv(tmp_path / "copies.csv", index=False)
    command = ["summary", str(tmp_path / "copies.csv"), "--imputation", "copy", "--test", "none"]
    command += ["--baseline-table", str(tmp_path / "baseline.md"), "--labels", "age=Age"]
    assert "name some there" in CliRunner().invoke(app, command).output
    done = CliRunner().invoke(app, [*command, "--adjust", "age", "marker"])
    assert done.exit_code == 0 and f"over 3 imputed copies (imputed: {MISSING} values of marker)" in done.stdout
    expected = pooled(WITH_ORIGINAL).adjustment.to_markdown(labels={"age": "Age"})
    assert (tmp_path / "baseline.md").read_text(encoding="utf-8") == expected


def test_a_mids_object_is_the_stack_that_mice_gives(in_mice, tmp_path):
    in_mice("""
        set.seed(1)
        d <- data.frame(
          number = rnorm(60), whole = rpois(60, 3), flag = runif(60) < 0.5, word = "text", left = rnorm(60),
          stage = factor(sample(3, 60, TRUE), labels = c("III", "I", "II")), row.names = paste0("p", 1:60)
        )
        for (name in setdiff(names(d), "word")) d[sample(60, 8), name] <- NA
        attr(d$number, "label") <- "A number"
        method <- c("pmm", "norm", "logreg", "", "", "polyreg")
        predictors <- mice::make.predictorMatrix(d)
        predictors[, c("word", "left")] <- 0
        imp <- suppressWarnings(mice::mice(d, 3, method, predictors, maxit = 1, printFlag = FALSE))
        saveRDS(imp, "imp.rds")
        saveRDS(mice::complete(imp, "long", include = TRUE), "long.rds")
        save(d, imp, file = "both.RData")
    """)
    ours = read_data(tmp_path / "imp.rds")
    theirs = read_data(tmp_path / "long.rds")
    assert ours["stage"].cat.categories.tolist() == ["III", "I", "II"] and ours["flag"].dtype == "boolean"
    assert ours.attrs["variable_labels"] == {"number": "A number"}
    columns = [name for name in ours if name != ".id"]
    assert set(ours) == set(theirs) and ours[".id"].tolist() == list(range(1, 61)) * 4
    assert_frame_equal(ours[columns].astype({"flag": float}), theirs[columns].reset_index(drop=True), check_dtype=False)
    # A workspace's one data frame is still what is read from it.
    assert len(read_data(tmp_path / "both.RData")) == 60
    assert_frame_equal(read_data(tmp_path / "both.RData", name="imp"), ours)
