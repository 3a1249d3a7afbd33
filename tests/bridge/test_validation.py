import dataclasses
import json

import numpy as np
import pytest
from typer.testing import CliRunner

import pycifeq
from pycifeq import r
from pycifeq.analysis import curves
from pycifeq.cli import app
from pycifeq.estimation.differences import difference
from pycifeq.findings.checks import check
from pycifeq.inference.resampling import wild_bootstrap
from pycifeq.inference.significance import gray, permutation, smooth
from r_validation import __main__ as suite
from r_validation.cases import KINDS, case_with_terms, random_case
from tests.support import DATA, edge, trial


@pytest.mark.parametrize("index", range(len(KINDS)), ids=KINDS)
def test_one_random_case_of_each_kind(live_r, index):
    _, data, options = random_case(index)
    assert r.validate(data, **options).passed


def test_wrong_weights_for_dropout_and_a_wrong_spline_are_noticed(live_r, monkeypatch):
    _, data, _ = case_with_terms(0)
    options = {"adjust": "spline(age)", "censoring": "age", "interval": (0, 1.5)}
    assert r.validate(data, **options).passed
    monkeypatch.setattr("pycifeq.inference.regressors._QUANTILES", (0.05, 0.36, 0.65, 0.95))
    monkeypatch.setattr("pycifeq.common.thresholds.LARGEST_DROPOUT_WEIGHT", 1.2)
    wrong = r.validate(data, **options).to_frame().query("outcome == 'MISMATCH'")["quantity"]
    assert {"fitted weights", "dropout weights", "estimate with dropout weights"} <= set(wrong)


def test_where_a_group_runs_out_the_ratio_is_that_of_crrs_default(live_r):
    validation = r.validate(edge("group_runs_out"), censored=None)
    with_crr = validation.to_frame().query("against == 'crr'")
    assert validation.passed
    assert np.exp(with_crr["r"].iloc[0]) == pytest.approx(4.02, abs=0.005)


@pytest.mark.parametrize(("delay", "outcome"), [(0.5, "agrees"), (0, "not compared")])
def test_crr_is_compared_on_tied_events_unless_they_tie_with_censorings(live_r, delay, outcome):
    data = trial(size=200, tied=True)
    data.loc[data["time"] > 12, ["time", "status"]] = 13, 0
    data["time"] += delay * (data["status"] == 0)
    assert r.validate(data).to_frame().query("against == 'crr'")["outcome"].iloc[0] == outcome


def nudge(monkeypatch, owner, name, field=None):
    """Make a function wrong in its eighth digit."""
    original = getattr(owner, name)

    def wrong(*arguments):
        value = original(*arguments)
        if isinstance(field, int):
            return tuple(part * (1 + 1e-7 * (index == field)) for index, part in enumerate(value))
        if field is None:
            return value * (1 + 1e-7)
        return dataclasses.replace(value, **{field: getattr(value, field) * (1 + 1e-7)})

    monkeypatch.setattr(owner, name, wrong)


@pytest.mark.parametrize(
    ("target", "quantity"),
    [
        ((curves, "aalen_johansen", "incidence"), "estimate"),
        ((curves, "pointwise_variance"), "greenwood variance"),
        ((gray, "scores", 0), "Gray statistic"),
        ((difference.Covariance, "moments", "gamma"), "moment: gamma"),
        ((wild_bootstrap, "event_sources", "carried"), "cvm replicates"),
        ((smooth, "scores", 1), "smooth components"),
        ((permutation, "pearson_law", "df"), "null-model Pearson p-value"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_validation_fails_when_a_native_result_is_perturbed(live_r, monkeypatch, target, quantity):
    assert r.validate(trial(1, tied=True), rng=1).passed
    nudge(monkeypatch, *target)
    result = r.validate(trial(1, tied=True), rng=1)
    assert not result.passed
    assert quantity in set(result.to_frame().query("outcome == 'MISMATCH'")["quantity"])


def test_the_command_and_the_suite_exit_with_one_on_a_mismatch(live_r, monkeypatch, tmp_path):
    command = ["validate", str(DATA / "example.csv"), "--format", "json"]
    good = CliRunner().invoke(app, command)
    assert (good.exit_code, json.loads(good.stdout)["versions"]["R"]) == (0, live_r["R"])
    nudge(monkeypatch, gray, "scores", 0)
    assert CliRunner().invoke(app, command).exit_code == 1
    monkeypatch.setattr(suite, "all_cases", lambda _: [("nudged", trial(), {})])
    assert suite.main(["--report", str(tmp_path / "report.md")]) == 1
    assert "| nudged | Gray statistic |" in (tmp_path / "report.md").read_text()


def test_what_cannot_be_compared_is_said(live_r):
    text = str(r.validate(trial(delayed=True), entry="entry", weight="hazard"))
    assert "jackknife" in text
    assert "your weight" in text


def test_nan_counts_against_us_but_not_against_r():
    assert check("q", "r", [1, np.nan], [1, 2], 1e-9).outcome == "MISMATCH"
    assert check("q", "r", [1, 2], [np.nan, np.nan], 1e-9).outcome == "not compared"


def test_equal_curves_with_one_event_time_have_a_p_value_of_one_in_both_languages(live_r):
    data = {"time": [1, 2, 3, 3, 2, 8, 35], "status": [0, 1, 1, 0, 1, 0, 1], "group": [0, 0, 0, 0, 1, 1, 1]}
    checks = r.validate(data, rng=1).to_frame().set_index("quantity")
    assert checks.loc["null-model Pearson p-value", ["python", "r"]].tolist() == [1, 1]


def test_whole_curves_are_checked_with_adjust_and_strata(live_r):
    data = pycifeq.datasets.load_example().assign(age=lambda rows: rows.index % 37)
    assert pycifeq.r.validate(data, adjust="age", strata="site", n_resamples=99, rng=1).passed
