"""Files that 0.5.0 gave a wrong answer on. Each gives the right one or is refused, and the advice is run as pasted."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import pycifeq
from pycifeq.cli import app
from tests.support import FIXTURES, advised, advised_flags, refusal, run_advice

FOLDER = FIXTURES / "two_readings"
QUESTION = {"cause": 1, "times": [24], "effects": "risk_difference", "test": None}
FLAGS = ["--cause", "1", "--times", "24", "--effects", "risk_difference", "--test", "none", "--format", "json"]


def read(name, **options):
    return pycifeq.read_data(FOLDER / name, **options)


def table(data, **options):
    return pycifeq.summary(data, **QUESTION | options)


def risks(result):
    return (100 * result.to_frame()["estimate"]).round(1).tolist()


def difference(result):
    return round(100 * result.effects["estimate"][0], 1)


def in_the_shell(name, *flags):
    return CliRunner().invoke(app, ["summary", str(FOLDER / name), *FLAGS, *flags])


@pytest.mark.parametrize("code", [(), (1,)])
def test_99_in_an_indicator_is_unknown(code):
    events = {"relapse": ("months", "relapse", *code), "death": ("months", "death")}
    message = refusal(pycifeq.first_event, read("indicator_99.csv"), events=events)
    assert "'relapse'" in message and "third part" not in message
    rows = pycifeq.first_event(read("indicator_99.csv", **advised(message, "na_values")), events=events)
    assert risks(table(rows, cause="relapse")) == [26.9, 22.6]


@pytest.mark.parametrize("name", ["case_submitter_id", "case_id", "eid", "SEQN", "RANDID", "lopnr", "Spalte 1"])
def test_each_subject_twice(name):
    data = read("each_subject_twice.csv").rename(columns={"case_submitter_id": name})
    message = refusal(table, data)
    assert f"Column {name!r}" in message and "180 rows have 90 different values" in message
    assert round(table(run_advice(message, data)).effects["pvalue"][0], 4) == 0.0096
    trusted = table(data, **advised(message, "trust"))
    assert round(trusted.effects["pvalue"][0], 4) == 0.0003 and not trusted.warnings


def test_each_subject_twice_without_an_identifier():
    data = read("each_subject_twice.csv")[["time", "status", "group"]]
    assert "as if each subject had 2 rows" in refusal(table, data)


def test_a_label_that_hides_competing_deaths():
    data = read("alive_or_dead.csv")
    options = {"cause": "Dead (attributable to this cancer dx)", "censored": "Alive or dead of other cause"}
    message = refusal(table, data, times=[36], **options)
    assert "'status'" in message and "'vital_status'" in message
    assert risks(table(run_advice(message, data), times=[36], **options | advised(message, "censored"))) == [24.7, 16.1]
    assert "run data" not in refusal(table, data.drop(columns="vital_status"), **options)


def test_a_margin_needs_a_reference():
    data = read("margin_without_reference.csv")
    message = refusal(table, data, margin=0.05)
    standard = message[message.index(" or reference") :]
    assert advised(standard, "reference") == {"reference": "Standard"}
    assert table(data, margin=0.05, **advised(standard, "reference")).effects["pvalue_margin"][0] > 0.99
    assert "name the standard" in refusal(table, data, margin=0.05, groups=["Standard", "Experimental"])
    done = in_the_shell("margin_without_reference.csv", "--margin", "0.05", *advised_flags(standard, "--reference"))
    assert json.loads(done.stdout)["effects"][0]["pvalue_margin"] > 0.99


def test_each_factor_needs_its_reference_for_a_margin():
    data = read("margin_without_reference.csv").assign(sex=lambda rows: np.where(rows.index % 2, "F", "M"))
    options = {"factors": ["group", "sex"], "margin": 0.05}
    message = refusal(table, data, reference={"group": "Standard"}, **options)
    references = {"group": "Standard"} | advised(message, "reference")["reference"]
    assert list(table(data, reference=references, **options).effects["reference"]) == ["Standard", "F"]


@pytest.mark.parametrize("measure", ["risk_ratio", "subdistribution_hazard_ratio"])
def test_a_margin_of_5_percent_for_a_ratio_is_questioned(measure):
    data = read("margin_without_reference.csv")
    options = {"effects": measure, "reference": "Standard", "margin": 0.05}
    message = refusal(table, data, **options)
    assert table(data, **options | advised(message, "margin")).to_dict()["margin"] == 1.05
    assert table(data, **options | advised(message, "effects")).effects["pvalue_margin"][0] > 0.99
    assert table(data, **options | advised(message, "trust")).to_dict()["margin"] == 0.05
    assert table(data, **options | {"margin": 0.3}).to_dict()["margin"] == 0.3


def test_two_missing_codes_do_not_hide_each_other():
    message = refusal(table, read("two_missing_codes.csv"), adjust="nodes")
    assert advised(message, "na_values") == {"na_values": {"nodes": [98, 99]}}
    assert difference(table(read("two_missing_codes.csv", **advised(message, "na_values")), adjust="nodes")) == -11.8
    done = in_the_shell("two_missing_codes.csv", "--adjust", "nodes", *advised_flags(message, "--na-values"))
    assert round(100 * json.loads(done.stdout)["effects"][0]["estimate"], 1) == -11.8


def test_statas_mlong_needs_its_original():
    data = read("mlong_without_original.csv")
    options = {"adjust": "marker", "imputation": "_mi_m"}
    message = refusal(table, data, **options)
    assert "only the 43 subjects" in message and "mlong" in message and "'_mi_m'" in message
    assert sum(group.size for group in table(data, **options, **advised(message, "trust")).data.groups) == 43


@pytest.mark.parametrize("missing", ["auto", "indicator"])
def test_the_original_is_found_wherever_it_stands(missing):
    data = read("original_is_last.csv")
    result = table(data, adjust="marker", imputation="imp", missing=missing)
    assert difference(result) == 6.5 and result.data.imputations == 3 and result.data.has_original
    assert "Copy 4 of column 'imp' is the incomplete original" in " ".join(result.notes)


def test_a_copy_that_is_labelled_as_the_original():
    data = read("original_is_last.csv")
    data["imp"] = data["imp"].astype(str).replace("4", "Original data")
    assert difference(table(data, adjust="marker", imputation="imp")) == 6.5


@pytest.mark.parametrize("role", [{"strata": "high"}, {"by": "high"}, {"adjust": "factor(high)"}])
def test_imputed_fractions_are_no_categories(role):
    data = read("fractional_strata.csv")
    assert "Column 'high' is read as categories" in refusal(table, data, imputation="_Imputation_", **role)
    assert table(data.assign(high=data["high"] > 0.5), imputation="_Imputation_", **role).data.imputations == 3


def test_a_centre_may_be_named_like_a_null_flavour():
    assert table(read("null_flavour.csv").replace("NASK", "MSK")).groups == ("A", "B", "MSK")


@pytest.mark.parametrize("label", ["NASK", "ASKU", "Blank(s)", "No matching concept", "unknown"])
def test_a_null_flavour_is_no_group(label, tmp_path):
    read("null_flavour.csv").replace("NASK", label).to_csv(tmp_path / "a.csv", index=False)
    message = refusal(table, pycifeq.read_data(tmp_path / "a.csv"))
    assert f"In column 'group', {label!r} looks like a missing value" in message
    assert table(pycifeq.read_data(tmp_path / "a.csv", **advised(message, "na_values"))).groups == ("A", "B")
    assert table(pycifeq.read_data(tmp_path / "a.csv"), groups=["A", label]).groups == ("A", label)


@pytest.mark.parametrize("missing", ["auto", "drop"])
def test_a_group_that_lacks_a_covariate_is_named(missing):
    message = refusal(table, read("one_group_incomplete.csv"), adjust="age", missing=missing)
    assert message.startswith("Everybody in group 'B' of column 'group' lacks 'age'")


def test_one_of_three_groups_is_not_lost_in_silence():
    data = read("unchosen_group.csv")
    message = refusal(table, data, adjust="age")
    assert "Everybody in group 'C'" in message
    assert table(data, adjust="age", **advised(message, "groups")).groups == ("A", "B")


@pytest.mark.parametrize("missing", ["auto", "drop", "raise"])
def test_what_an_unchosen_group_lacks_does_not_count(missing):
    result = table(read("unchosen_group.csv"), adjust="age", groups=["A", "B"], missing=missing)
    assert result.data.dropped == {"other_groups": 30}
    assert not any("Dropped" in warning for warning in result.warnings)


def test_a_list_of_copies_is_a_stack():
    stack = read("list_of_copies.rds")
    assert stack[".imp"].value_counts(sort=False).to_dict() == {1: 40, 2: 40, 3: 40}
    assert table(stack, adjust="age", imputation=".imp").data.imputations == 3


@pytest.mark.parametrize(
    "holder",
    [
        'structure(list(imputations = structure(copies, class = c("mi", "list")), m = 2), class = "amelia")',
        'structure(list(imputations = copies, call = quote(imputationList(x))), class = "imputationList")',
        'structure(list(impDatasets = copies, smCoefIter = array(0, c(2, 2, 2))), class = "smcfcs")',
        'structure(c(list("0" = first), copies), class = c("mild", "list"))',
    ],
)
def test_the_lists_of_other_packages(holder, in_mice, tmp_path):
    in_mice(f"""
        first <- data.frame(time = 1:3, stage = factor(c("b", "a", "b"), c("b", "a")))
        copies <- list(imp1 = first, imp2 = transform(first, time = time + 3))
        saveRDS({holder}, "copies.rds")
    """)
    stack = pycifeq.read_data(tmp_path / "copies.rds")
    assert stack[stack[".imp"] > 0][[".imp", ".id", "time"]].to_numpy().tolist() == [
        [1, 1, 1], [1, 2, 2], [1, 3, 3], [2, 1, 4], [2, 2, 5], [2, 3, 6],
    ]  # fmt: skip
    assert (0 in set(stack[".imp"])) == ("mild" in holder)
    assert list(stack["stage"].cat.categories) == ["b", "a"]


def test_statas_wide_style_is_named():
    stack = read("original_is_last.csv")
    wide = stack[stack["imp"] == 4].drop(columns="imp").reset_index(drop=True)
    for copy in (1, 2, 3):
        wide[f"_{copy}_marker"] = stack.loc[stack["imp"] == copy, "marker"].to_numpy()
    assert "Stata's style wide" in refusal(table, wide, adjust="marker")
    assert table(wide).data.dropped == {}


def test_a_passive_factor_of_a_mids_object():
    stack = read("passive_factor.rds")
    assert stack.loc[stack[".imp"] == 1, "old"].value_counts().to_dict() == {"0": 22, "1": 18}
    imputed = stack[stack[".imp"] > 0]
    assert isinstance(imputed["old"].dtype, pd.CategoricalDtype) and imputed["old"].notna().all()


def test_one_refusal_lists_all_the_doubts_and_keeps_what_is_trusted():
    data = read("two_missing_codes.csv").rename(columns={"status": "CNSR"})
    data.loc[:4, "group"] = "unknown"
    options = {"status": "CNSR", "adjust": "nodes", "extend": False}
    message = refusal(table, data, **options)
    assert len(message.splitlines()) == 5
    assert sorted(advised(message, "trust")["trust"]) == ["CNSR", "group", "nodes"]
    assert advised(refusal(table, data, trust="cnsr", **options), "trust")["trust"][0] == "cnsr"
    data = data[data["group"] != "unknown"]
    trusted = table(data, **options, **advised(message, "trust"))
    assert not any(name in trusted.to_markdown().split("\n\n", 3)[-1] for name in ("CNSR,", "99", "98"))
    assert "trust=['nodes', 'group', 'CNSR']" in trusted.call


def test_the_shell_refuses_and_takes_trust():
    done = in_the_shell("each_subject_twice.csv")
    assert done.exit_code == 2 and not done.stdout
    assert in_the_shell("each_subject_twice.csv", *advised_flags(done.stderr, "--trust")).exit_code == 0


def with_a_stray_space():
    data = pycifeq.datasets.load_example().astype({"group": str})
    data.loc[data.index[data["group"] == "standard"][:3], "group"] += " "
    return data


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (pycifeq.cumulative_incidence, {}),
        (pycifeq.gray_test, {}),
        (pycifeq.smooth_test, {}),
        (pycifeq.compare, {"tests": "pearson"}),
        (pycifeq.compare_many, {"tests": "pearson"}),
        (pycifeq.summary, {"test": None}),
        (pycifeq.summary, {"test": None, "by": "site"}),
        (pycifeq.summary, {"test": None, "factors": ["group", "site"]}),
        (pycifeq.summary, {"test": None, "subgroups": "site"}),
    ],
)
def test_every_result_says_once_how_the_data_were_read(function, options):
    result = function(with_a_stray_space(), **options)
    assert sum("were read as one value" in note for note in result.notes) == 1
    assert "'standard '" in str(result)


def test_cuminc_says_how_the_data_were_read(live_r):
    with pytest.warns(pycifeq.AnalysisWarning, match="were read as one value"):
        pycifeq.r.cuminc(with_a_stray_space())


@pytest.mark.parametrize("command", ["estimate", "gray-test", "smooth-test", "summary"])
def test_csv_output_leaves_the_notes_to_standard_error(command, tmp_path):
    with_a_stray_space().to_parquet(tmp_path / "trial.parquet")
    done = CliRunner().invoke(app, [command, str(tmp_path / "trial.parquet"), "--format", "csv"])
    assert done.exit_code == 0
    assert "were read as one value" in done.stderr and "were read as one value" not in done.stdout
