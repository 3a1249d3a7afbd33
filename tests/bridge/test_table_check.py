"""A finished table beside R, by the bridge and by the script. `r_validation.tables` does this for 200 of them."""

import re

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from pycifeq import InputError, r, summary
from pycifeq.bridge.table import running
from pycifeq.cli import app
from pycifeq.findings.checks import CELL, PACKAGES
from r_validation.tables import run_script, with_a_number_off
from tests.bridge.tables import DESIGNS, MISSING, USUAL, incomplete_rows, quick_table, rows, table_of
from tests.support import DATA, trial

pytestmark = pytest.mark.usefixtures("live_r")


def numbers_of(table):
    """Each estimate, error, limit and p of the public frames, by the name that the check gives it."""
    measures = [("risk", table.to_frame()), ("time_lost", table.time_lost), *table.effects.groupby("measure")]
    measures += [(f"{name}_interaction", frame) for name, frame in table.interactions.groupby("measure")]
    measures.append(("smooth_test", table.tests.dropna(subset="pvalue")))
    gray = table.tests.filter(like="pvalue_gray").dropna()
    measures.append(("gray_test", gray.rename(columns=lambda name: name.replace("_gray", ""))))
    names = ["n_risk", "estimate", "std_error", "lower", "upper", "statistic", "pvalue", "pvalue_holm", "fmi"]
    names.append("pvalue_margin")
    numbers = {f"{measure}: {name}": frame[name] for measure, frame in measures for name in names if name in frame}
    for measure, frame in table.effects.groupby("measure"):
        if "hazard" in measure:
            numbers[f"{measure}: pvalue_proportional"] = frame["pvalue_proportional"]
    numbers["follow_up: median"] = pd.Series([table.follow_up.median, *table.group_follow_up["median"]])
    return numbers


def numbers_in_r(table):
    return r.validate(table).to_frame().query("quantity != @CELL")


def sources_of(table):
    """The sources of each quantity."""
    return numbers_in_r(table).groupby("quantity")["against"].agg(set).to_dict()


def regular_trial():
    """No limit of its tables is widened."""
    return trial(seed=3, size=600)


@pytest.mark.parametrize("design", DESIGNS | MISSING)
def test_every_number_of_the_public_frames_and_every_cell_agrees(design):
    table = table_of(design)
    checks = r.validate(table).to_frame()
    assert set(checks["outcome"]) == {"agrees"}
    for quantity, values in numbers_of(table).items():
        in_r = checks.loc[checks["quantity"] == quantity, "r"]
        assert in_r.tolist() == pytest.approx(values.tolist(), rel=1e-6, abs=1e-8, nan_ok=True), quantity
    lines = [line.split(" | ")[1:] for line in table.to_markdown().splitlines() if line.startswith("| ")]
    printed = [cell.strip(" |").replace("&lt;", "<").replace("&gt;", ">") for line in lines for cell in line]
    with_numbers = [cell.replace("\\", "") for cell in printed if re.match(r"[<>≤−]?\d", cell)]
    compared = [cell for cell in checks["printed"] if re.match(r"[<>≤−]?\d", cell)]
    assert compared == with_numbers


@pytest.mark.parametrize("quantity", ["risk: std_error", "risk_difference: pvalue"])
def test_both_ways_notice_one_number_that_is_off(quantity):
    table = quick_table()
    checks = numbers_in_r(table)
    row = checks.index[checks["quantity"] == quantity][-1]
    with with_a_number_off(row):
        assert r.validate(table).to_frame().query("outcome == 'MISMATCH'").index.tolist() == [row]
        script = run_script(table)
    assert script.returncode == 1 and "FAILED. These numbers differ" in script.stdout


def test_the_headline_counts_the_frame_and_a_shuffled_p_is_left_out():
    table = quick_table(method="permutation", n_resamples=19)
    validation = r.validate(table)
    checks = validation.to_frame()
    assert checks.query("outcome == 'not compared'")["quantity"].tolist() == ["smooth_test: pvalue", CELL]
    agreeing = checks.query("outcome == 'agrees'")
    cells = (agreeing["quantity"] == CELL).sum()
    returned = agreeing["against"].isin(PACKAGES).sum()
    counted = (agreeing["against"] == "counting").sum()
    ours = agreeing["against"].str.match("transcription|formula and ").sum()
    for text in (str(validation), run_script(table).stdout):
        assert (
            f"Printed cells that agree: {cells}. That differ: 0. Not compared: 1. "
            f"Unrounded numbers that agree: {len(agreeing) - cells}. That differ: 0. Not compared: 1. "
            f"Of the numbers that agree, R's packages return {returned}, counting rows gives {counted}, "
            f"and pycifeq's formulas in R give {ours}."
        ) in " ".join(text.split())


def test_holms_adjustment_of_shuffled_pvalues_never_agrees_but_can_be_wrong():
    table = quick_table(method="permutation", n_resamples=19, by="sex", test="both")
    checks = numbers_in_r(table)
    outcomes = checks.groupby("quantity")["outcome"].agg(set)
    assert outcomes["smooth_test: pvalue_holm"] == {"not compared"}
    assert outcomes["gray_test: pvalue_holm"] == {"agrees"}
    with with_a_number_off(checks.index[checks["quantity"] == "smooth_test: pvalue_holm"][0]):
        assert not r.validate(table).passed


def test_a_number_is_a_packages_only_if_the_package_returns_it():
    sources = sources_of(summary(regular_trial(), **USUAL | {"times": [2], "test": "both"}))
    returned = {quantity: own - {"undefined"} for quantity, own in sources.items() if own & set(PACKAGES)}
    interval = ("estimate", "std_error", "lower", "upper")
    assert returned == {
        **{f"follow_up: {name}": {"survfit"} for name in ("lower_quartile", "median", "upper_quartile")},
        **{f"risk: {name}": {"survfit"} for name in interval},
        "time_lost: estimate": {"survfit"},
        "gray_test: pvalue": {"cuminc"},
        **{f"cause_specific_hazard_ratio: {name}": {"coxph"} for name in (*interval, "pvalue")},
        "cause_specific_hazard_ratio: pvalue_proportional": {"cox.zph"},
        "subdistribution_hazard_ratio: estimate": {"crr"},
    }


def test_limits_come_from_a_package_that_has_the_same_method():
    data = regular_trial()
    options = {"times": [2], "cause": 1, "test": None}
    like_r = sources_of(summary(data, **options, like="r", effects="subdistribution_hazard_ratio"))
    assert like_r["subdistribution_hazard_ratio: lower"] == like_r["subdistribution_hazard_ratio: pvalue"] == {"crr"}
    assert like_r["risk: lower"] == {"formula and cuminc"}

    late = data.assign(entry=data["time"] / 2 * (data.index % 3 == 0))
    assert sources_of(summary(late, **options, entry="entry", event_free=True))["risk: lower"] == {"etm"}

    copies = pd.concat(data.assign(copy=copy, site=data.index // 2 % (copy + 1)) for copy in (1, 2, 3))
    options |= {"effects": "cause_specific_hazard_ratio", "strata": "site", "imputation": "copy"}
    pooled = r.validate(summary(copies, **options))
    assert pooled.passed
    assert pooled.to_frame().query("quantity == 'cause_specific_hazard_ratio: lower'")["against"].tolist() == ["mice"]


def test_beyond_its_limit_of_rows_crr_is_left_out(monkeypatch):
    monkeypatch.setattr("pycifeq.bridge.table.script.MOST_ROWS_FOR_CRR", 599)
    monkeypatch.setattr("pycifeq.bridge.table.script.MOST_ROWS_FOR_CRR_VARIANCE", 599)
    for like, estimate in ((None, "transcription"), ("r", "crr")):
        table = summary(regular_trial(), cause=1, effects="subdistribution_hazard_ratio", test=None, like=like)
        checks = numbers_in_r(table).set_index("quantity")
        assert set(checks["outcome"]) == {"agrees"}
        assert checks["against"]["subdistribution_hazard_ratio: estimate"] == estimate
        assert checks["against"]["subdistribution_hazard_ratio: std_error"] == "transcription"


def test_with_by_a_block_has_only_the_causes_that_occur_in_it():
    data = rows().query("not (stage == 'III' and status == 2)")
    table = quick_table(data, by="stage", cause=None, event_free=True)
    assert len(table.tests) == 3 * 4 - 1
    assert set(r.validate(table).to_frame()["outcome"]) == {"agrees"}


def test_covariates_may_have_names_that_the_check_uses():
    data = rows().assign(level=lambda rows: rows["stage"], plan=lambda rows: rows["age"])
    assert r.validate(quick_table(data, adjust=["level", "plan", "site"], censoring="factor(site)", by="sex")).passed


def test_periods_have_only_hazard_ratios():
    first = trial(size=200).assign(subject=range(200), entry=0.0)
    later = first.assign(entry=first["time"] / 2, group=first["group"].to_numpy()[::-1])
    periods = pd.concat([first.assign(time=later["entry"], status=0), later])
    table = summary(periods, entry="entry", cluster="subject", effects="cause_specific_hazard_ratio", test=None)
    checks = r.validate(table).to_frame()
    assert set(checks["outcome"]) == {"agrees"}
    assert checks["headings"].str.endswith("Periods").any()


def test_a_block_whose_weights_r_cannot_fit_is_named_and_its_cells_still_have_places(monkeypatch):
    monkeypatch.setattr(running, "obstacles_of", lambda _: {2: "R cannot"})
    table = quick_table(adjust="age", subgroups="sex")
    validation = r.validate(table)
    left_out = validation.to_frame().query("outcome == 'not compared'")
    assert validation.passed and set(left_out["note"]) == {"R cannot"}
    assert set(left_out["block"]) == {"sex = F", "sex", ""}


def test_a_limit_of_zero_has_no_sign():
    """Survival here is 0 but for rounding."""
    table = summary(trial(), times=[99], event_free=True, test=None)
    assert "-0" not in table.to_markdown()
    assert not np.signbit(table.to_frame()["lower"]).any()


def test_r_computes_and_does_not_copy(monkeypatch):
    """A fault in the estimates themselves must show, and not only one in the file of numbers."""
    monkeypatch.setattr("pycifeq.inference.regressors._QUANTILES", (0.05, 0.3, 0.65, 0.95))
    validation = r.validate(quick_table(adjust="spline(age)"))
    assert not validation.passed
    assert "FAILED" in str(validation) and "Numbers that differ" in str(validation)
    assert "risk: estimate" in set(validation.to_frame().query("outcome == 'MISMATCH'")["quantity"])


def test_an_event_at_time_0_and_a_group_without_events():
    data = rows(groups=3)
    data.loc[data.index[data["group"] == "low"][:2], ["time", "status"]] = 0, 1
    data.loc[data["group"] == "high", "status"] = 0
    assert r.validate(quick_table(data, times=[0, 2], case_weights="weight")).passed
    assert r.validate(data, adjust="age", interval=(0, 3)).passed


def test_the_check_of_whole_curves_takes_indicators():
    options = MISSING["indicators"]
    terms = {name: options[name] for name in ("adjust", "censoring", "missing")}
    checks = r.validate(incomplete_rows(is_imputed=False), interval=(0, 6), **terms).to_frame()
    assert set(checks.query("quantity in ('fitted weights', 'dropout weights')")["outcome"]) == {"agrees"}
    assert "MISMATCH" not in set(checks["outcome"])


def test_a_table_takes_no_options_and_a_huge_one_is_sent_to_the_script(monkeypatch):
    table = quick_table()
    with pytest.raises(InputError, match="takes no strata="):
        r.validate(table, strata="site")
    monkeypatch.setattr(running, "_MOST_ROWS", 199)
    with pytest.raises(InputError, match=r"this one has 200.*to_r_script"):
        r.validate(table)


def test_without_the_bridge_the_error_names_the_script(monkeypatch):
    def unavailable(_):
        raise r.RUnavailableError("rpy2 is not installed.")

    monkeypatch.setattr(running, "versions_with", unavailable)
    with pytest.raises(r.RUnavailableError, match=r"rpy2 is not installed\.\n.*to_r_script"):
        r.validate(quick_table())


def test_the_command_exits_with_1_on_a_mismatch_and_keeps_its_input(monkeypatch, tmp_path):
    options = ["--cause", "1", "--times", "12", "--test", "gray"]
    command = ["summary", str(DATA / "example.csv"), *options, "--validate"]
    done = CliRunner().invoke(app, command)
    assert done.exit_code == 0 and "Passed." in done.stdout
    monkeypatch.setattr("pycifeq.bridge.table.plan.TOLERANCE", -1.0)
    assert CliRunner().invoke(app, command).exit_code == 1

    source = tmp_path / "rows.csv"
    source.write_bytes((DATA / "example.csv").read_bytes())
    assert CliRunner().invoke(app, ["summary", str(source), *options, "--r-script", str(tmp_path)]).exit_code == 2
    assert source.read_bytes() == (DATA / "example.csv").read_bytes()


def test_a_variance_that_cuminc_rounds_below_zero_counts_as_zero(live_r):
    times = [*range(1, 4), *[4] * 2]
    table = summary({"time": times, "status": [1] * len(times)}, censored=None, times=[4], like="r")
    assert r.validate(table).passed


@pytest.mark.parametrize("options", [{"like": "r"}, {"variance": "aalen"}], ids=str)
@pytest.mark.parametrize("size", [6, 7, 10])
def test_a_risk_of_1_agrees(size, options):
    table = summary({"time": range(1, size + 1), "status": [1] * size}, censored=None, times=[40], **options)
    assert r.validate(table).passed
