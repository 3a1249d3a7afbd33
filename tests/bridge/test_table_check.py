"""A finished table beside R, by the bridge and by the script. `r_validation.tables` does this for 200 of them."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from pycifeq import AnalysisWarning, InputError, r, summary
from pycifeq.bridge.table import script
from pycifeq.cli import app
from pycifeq.registry.measures import MEASURES
from r_validation.random_tables import random_rows
from r_validation.tables import notices, run_script
from tests.support import DATA, trial

pytestmark = pytest.mark.usefixtures("live_r")

USUAL = {"times": [1, 4], "cause": 1, "effects": list(MEASURES), "method": "limit", "rng": 1}
EARLY_MARGIN = {"times": [1], "reference": "low", "test": None}
DESIGNS = {
    "plain": {"cause": None, "event_free": True, "effects": ["risk_ratio", "time_lost_difference"]},
    "like": {"like": "r", "until": 6},
    "entry, strata, by": {"entry": "entry", "strata": "site", "by": "sex", "effects": "risk_difference"},
    "margin, hazard ratio": {
        "case_weights": "weight",
        "effects": "cause_specific_hazard_ratio",
        "margin": (0.5, 2),
        "reference": "low",
    },
    "strata, every measure": {"strata": "site", "event_free": True},
    "strata, subgroups": {"strata": "site", "subgroups": "stage"},
    "strata, margin, clusters": {
        "strata": "site",
        "cluster": "centre",
        "entry": "entry",
        "effects": "risk_difference",
        "margin": 0.1,
        "reference": "low",
    },
    "margin, few light events": {"case_weights": "weight", "effects": "risk_ratio", "margin": 2, **EARLY_MARGIN},
    "margin, time lost, entry": {"entry": "entry", "effects": "time_lost_difference", "margin": 0.1, **EARLY_MARGIN},
    "margin, time lost, clusters": {
        "cluster": "centre",
        "case_weights": "weight",
        "effects": "time_lost_difference",
        "margin": 0.1,
        **EARLY_MARGIN,
    },
    "like, thin subgroups": {"like": "r", "subgroups": "stage", "effects": "risk_difference", "times": [4, 7, 9]},
    "margin, risk ratio": {"effects": "risk_ratio", "margin": 1.2, "reference": "low", "test": None},
    "weights, clusters, factors": {"case_weights": "weight", "cluster": "centre", "factors": ["sex", "stage"]},
    "adjust, subgroups": {"adjust": "spline(age)", "subgroups": ["sex"], "effects": "risk_difference"},
    "censoring": {"adjust": "stage", "censoring": "age", "until": 6},
}


MISSING = {
    "indicators": {"adjust": ["spline(age)", "age:stage"], "censoring": "age", "until": 6, "missing": "indicator"},
    "pooled": {"adjust": ["age", "stage"], "cluster": "centre", "event_free": True, "imputation": "copy"},
    "pooled subgroups": {
        "subgroups": ["stage"],
        "test": "both",
        "effects": "risk_ratio",
        "margin": 2,
        "reference": "low",
        "imputation": "copy",
    },
}


def rows(size=200, groups=2):
    return random_rows(np.random.default_rng(5), size, groups)


def quick_table(data=None, **options):
    return summary(rows() if data is None else data, **USUAL | {"effects": "risk_difference"} | options)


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


def incomplete_rows(is_imputed):
    data = rows()
    gaps = {"age": data.index % 7 == 0, "stage": data.index % 5 == 0}
    if not is_imputed:
        return data.assign(**{name: data[name].mask(gaps[name]) for name in gaps})
    copies = []
    for copy in (1, 2, 3):
        imputed = {name: data[name].mask(gaps[name], np.roll(data[name], copy)) for name in gaps}
        copies.append(data.assign(copy=copy, **imputed))
    return pd.concat(copies)


@pytest.mark.parametrize("design", DESIGNS | MISSING)
def test_every_number_of_the_public_frames_agrees_both_ways(design):
    options = (DESIGNS | MISSING)[design]
    table = summary(incomplete_rows("imputation" in options) if design in MISSING else rows(), **USUAL | options)
    checks = r.validate(table).to_frame()
    assert set(checks["outcome"]) == {"agrees"}
    for quantity, values in numbers_of(table).items():
        in_r = checks.loc[checks["quantity"] == quantity, "r"]
        assert in_r.tolist() == pytest.approx(values.tolist(), rel=1e-6, abs=1e-8, nan_ok=True), quantity
    script = run_script(table)
    assert (script.returncode, script.stderr) == (0, "")
    assert f"Numbers that agree: {len(checks)}. That differ: 0. Not compared: 0." in script.stdout


@pytest.mark.parametrize("quantity", ["risk: std_error", "risk_difference: pvalue"])
def test_both_ways_notice_one_number_that_is_off(quantity):
    table = quick_table()
    checks = r.validate(table).to_frame()
    assert notices(table, checks.index[checks["quantity"] == quantity][-1]) == (True, True)


def test_r_computes_and_does_not_copy(monkeypatch):
    """A fault in the estimates themselves must show, and not only one in the file of numbers."""
    monkeypatch.setattr("pycifeq.inference.regressors._QUANTILES", (0.05, 0.3, 0.65, 0.95))
    validation = r.validate(quick_table(adjust="spline(age)"))
    assert not validation.passed
    assert "FAILED" in str(validation) and "What differs" in str(validation)
    assert "risk: estimate" in set(validation.to_frame().query("outcome == 'MISMATCH'")["quantity"])


def test_the_headline_counts_the_frame_and_a_shuffled_p_is_left_out():
    validation = r.validate(quick_table(method="permutation", n_resamples=19))
    checks = validation.to_frame()
    assert checks.query("outcome == 'not compared'")["quantity"].tolist() == ["smooth_test: pvalue"]
    transcribed = (checks["against"] == "transcription").sum()
    counted = (checks["against"] == "counting").sum()
    text = " ".join(str(validation).split())
    assert f"Passed. Numbers that agree with R: {len(checks) - 1}. That differ: 0. Not compared: 1." in text
    assert f"R's own packages give {len(checks) - 1 - transcribed - counted}," in text
    assert f"our transcription in R gives {transcribed}." in text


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


def test_a_fit_of_crr_that_stops_early_is_finished():
    """On these data crr's own answer is off in its eighth digit, and p in its seventh."""
    table = quick_table(trial(seed=51, size=400, groups=3), effects="subdistribution_hazard_ratio", test=None)
    checks = r.validate(table).to_frame()
    assert "crr" in set(checks["against"])
    assert checks["difference"].max() < 1e-9


def test_users_text_stays_out_of_the_code_and_unused_columns_out_of_the_folder(tmp_path):
    hostile = '"); stop("Injected") #\n{{ 1 }} é'
    data = rows().assign(name="Private", **{f"age {hostile}": lambda frame: frame["age"]})
    data["group"] = data["group"].replace({"low": hostile, "placebo": "=1+1"})
    data["stage"] = data["stage"].replace({"I": "NA", "II": hostile})
    table = quick_table(data, adjust=[f"age {hostile}"], by="stage", status_labels={1: hostile}, trust="stage")
    folder = tmp_path / "a folder"
    with pytest.warns(AnalysisWarning, match="holds individual rows"):
        table.to_r_script(folder)
    assert "Injected" not in (folder / "check.R").read_text(encoding="utf-8")
    written = pd.read_csv(folder / "rows.csv")
    codes = [name for name in written if not name.endswith("_label")]
    assert codes == ["block", "time", "status", "group", f"x1: age {hostile}"]
    assert set(written["group_label"]) == {hostile.replace("\n", " "), "'=1+1"}
    assert subprocess.run(["Rscript", folder / "check.R"], capture_output=True, check=False).returncode == 0
    assert r.validate(table).passed


def test_the_script_holds_only_what_its_table_needs(tmp_path):
    def calls(**options):
        quick_table(**options).to_r_script(tmp_path)
        code = (tmp_path / "check.R").read_text(encoding="utf-8")
        return set(re.findall(r"\b(survfit|cuminc|coxph|crr|glm)\(", code))

    assert calls(test=None) == {"survfit"}
    assert calls(test="gray", effects="cause_specific_hazard_ratio") == {"survfit", "cuminc", "coxph"}
    assert calls(test=None, adjust="age") == {"survfit", "glm"}


def test_a_table_takes_no_options_and_a_huge_one_is_sent_to_the_script(monkeypatch):
    table = quick_table()
    with pytest.raises(InputError, match="takes no strata="):
        r.validate(table, strata="site")
    monkeypatch.setattr(script, "_MOST_ROWS", 199)
    with pytest.raises(InputError, match=r"this one has 200.*to_r_script"):
        r.validate(table)


def test_without_the_bridge_the_error_names_the_script(monkeypatch):
    def unavailable(_):
        raise r.RUnavailableError("rpy2 is not installed.")

    monkeypatch.setattr(script, "versions_with", unavailable)
    with pytest.raises(r.RUnavailableError, match=r"rpy2 is not installed\.\n.*to_r_script"):
        r.validate(quick_table())


def test_the_command_exits_with_1_on_a_mismatch_and_keeps_its_input(monkeypatch, tmp_path):
    options = ["--cause", "1", "--times", "12", "--test", "gray"]
    command = ["summary", str(DATA / "example.csv"), *options, "--validate"]
    done = CliRunner().invoke(app, command)
    assert done.exit_code == 0 and "Passed." in done.stdout
    monkeypatch.setattr("pycifeq.bridge.table.needs.TOLERANCE", -1.0)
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


def test_a_limit_that_overflows_in_r_alone_agrees():
    comparison = (Path(script.__file__).with_name("templates") / "comparison.R").read_text(encoding="utf-8")
    rule = next(line for line in comparison.splitlines() if "is_vast <-" in line)
    code = f"both <- list(pycifeq = c(1e304, 1e304, 5), r = c(Inf, 5, Inf)); cat({rule})"
    done = subprocess.run(["Rscript", "--vanilla", "-e", code], capture_output=True, text=True, check=True)
    assert done.stdout == "TRUE FALSE FALSE"
