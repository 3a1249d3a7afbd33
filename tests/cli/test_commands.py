import io
import json
import os
import select
import shutil
import signal
import subprocess
import sys

import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

import pycifeq
from pycifeq.cli import app
from tests.support import DATA, FIXTURES, not_on_windows, pearson, python, trial

EXAMPLE = DATA / "example.csv"


def run(*arguments, **options):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False, **options)


def as_json(*arguments, **options):
    return json.loads(run(*arguments, "--format", "json", **options).stdout)


def test_demo():
    result = run("demo")
    assert result.exit_code == 0
    assert "simulated" in result.stdout
    assert "Primary answer" in result.stdout


def test_flags_are_the_python_options(example):
    flags = (
        "--groups standard experimental --interval 1 30 --cause 2 --tests ks,pepe box --variance lin --jitter 0.01 "
        "--weight hazard --multiplier poisson --alternative less --n-resamples 199 --seed 3 --confidence-level 0.9 "
        "--start 0.5 --times 6 12 --band constant-width"
    )
    expected = pycifeq.compare(
        example,
        groups=("standard", "experimental"),
        interval=(1, 30),
        cause=2,
        tests=["ks", "pepe", "box"],
        variance="lin",
        jitter=0.01,
        weight="hazard",
        multiplier="poisson",
        alternative="less",
        n_resamples=199,
        rng=3,
        confidence_level=0.9,
        start=0.5,
    )
    assert as_json("compare", EXAMPLE, *flags.split()) == expected.to_dict([6, 12]) | {
        "band": expected.band("constant-width").to_dict()
    }


def test_okiss(okiss_path):
    flags = "--time time --status status --group allo --cause 1 --censored 11 --groups 1 0 --interval 0 35"
    assert as_json("compare", okiss_path, *flags.split())["tests"]["pearson"]["pvalue"] == approx(
        0.351686593854, abs=1e-9
    )


def test_labels_of_an_r_file():
    found = as_json(
        "compare", FIXTURES / "r" / "labelled.rds", "--group", "arm", "--cause", "relapse", "--censored", "censor"
    )
    assert found["tests"]["pearson"]["pvalue"] == pearson(pycifeq.read_data(FIXTURES / "r" / "plain.rds"), group="arm")


def test_standard_input_negative_codes_and_the_file_last(tmp_path):
    data = trial().assign(status=lambda rows: rows["status"] - 2)
    data.to_csv(tmp_path / "a.csv", index=False)
    flags = ["--tests", "pearson", "--cause", "-1", "--censored", "-2"]
    assert as_json("compare", "-", *flags, input=data.to_csv())["primary"]["pvalue"] == pearson(trial())
    assert as_json("compare", *flags, tmp_path / "a.csv")["primary"]["pvalue"] == pearson(trial())


def test_estimate_as_csv(example):
    printed = pd.read_csv(io.StringIO(run("estimate", EXAMPLE, "--times", 6, 12, "--format", "csv").stdout))
    assert printed["estimate"].tolist() == approx(
        pycifeq.cumulative_incidence(example).at([6, 12])["estimate"].tolist()
    )


def test_compare_many():
    found = as_json(
        "compare-many", EXAMPLE, "--by", "site", "--each-cause", "--reference", "standard", "--tests", "pearson"
    )
    assert [(entry["subgroup"], entry["cause"]) for entry in found["comparisons"]] == [
        ("A", 1),
        ("A", 2),
        ("B", 1),
        ("B", 2),
    ]


def test_the_smooth_and_gray_commands(example):
    flags = ["--strata", "site", "--cause", 2]
    smooth = pycifeq.smooth_test(example, strata="site", cause=2, until=30, n_resamples=99, rng=1)
    assert as_json("smooth-test", EXAMPLE, *flags, "--until", 30, "--n-resamples", 99, "--seed", 1) == smooth.to_dict()
    gray = pycifeq.gray_test(example, strata="site", cause=2, rho=1)
    assert as_json("gray-test", EXAMPLE, *flags, "--rho", 1) == gray.to_dict()
    assert as_json("compare", EXAMPLE, "--primary", "smooth", "--n-resamples", 99)["primary"]["name"] == "smooth"


def test_help_groups_the_flags_and_shows_an_example():
    text = run("compare", "--help").stdout
    places = [
        text.index(words)
        for words in ("Example:", "\nWhat most analyses need:", "--time ", "\nHow to test:", "--primary NAME")
    ]
    assert places == sorted(places)


def test_warnings_go_to_standard_error():
    result = run("compare", EXAMPLE, "--interval", 0, 99, "--tests", "box", "--format", "json")
    warnings = json.loads(result.stdout)["warnings"]
    assert warnings and "".join(f"Warning: {warning}\n" for warning in warnings) == result.stderr
    assert run("compare", EXAMPLE, "--no-censoring", "--tests", "box").stderr == ""


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["compare", "absent.csv"], "Cannot read"),
        (["compare", EXAMPLE, "--group", "grup"], "Did you mean 'group'"),
        (["compare", EXAMPLE, "--groups", "standard"], "only one group"),
        (["compare", EXAMPLE, "--plot", "a.gif"], ".png, .svg or .pdf"),
        (["compare", EXAMPLE, "--report", "absent/a.html"], "does not exist"),
        (["estimate", EXAMPLE, "--times", "-1"], "at least 0"),
        (["replicate", "tables", "--table", "4"], "not a simulation table"),
    ],
)
def test_bad_input_exits_with_two(arguments, message):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.mark.parametrize(
    ("command", "suffix", "signature"),
    [("compare", "png", b"\x89PNG"), ("estimate", "svg", b"<?xml"), ("compare-many", "pdf", b"%PDF")],
)
def test_plots_and_reports(tmp_path, command, suffix, signature):
    assert run(command, EXAMPLE, "--plot", tmp_path / f"a.{suffix}", "--report", tmp_path / "a.html").exit_code == 0
    assert (tmp_path / f"a.{suffix}").read_bytes().startswith(signature)
    assert "data:image/svg" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_output_never_replaces_the_input(tmp_path):
    shutil.copy(EXAMPLE, tmp_path / "data.csv")
    (tmp_path / "link.html").hardlink_to(tmp_path / "data.csv")
    assert "is the input file" in run("compare", tmp_path / "data.csv", "--report", tmp_path / "link.html").stderr
    assert (tmp_path / "data.csv").read_bytes() == EXAMPLE.read_bytes()


def test_power(tmp_path):
    flags = "--times 12 --cause1 0.2 --cause2 0.6 --competing1 0.1 --competing2 0.1"
    flags += " --sizes 60 60 --runs 20 --tests gray --seed 1 --workers 1"
    found = as_json("power", *flags.split(), "--plot", tmp_path / "power.png")
    assert found["tests"]["gray"]["power"] > 0.8
    assert len(found["curve"]) == 6
    assert (tmp_path / "power.png").exists()


def test_startup_is_light():
    code = "import sys, {}; print([m for m in ('numpy', 'pandas', 'matplotlib', 'rpy2') if m in sys.modules])"
    assert python("-c", code.format("pycifeq, pycifeq.cli")).stdout == "[]\n"
    assert (
        python("-c", code.format("pycifeq.api.compare, pycifeq.api.summary, pycifeq.r, pycifeq.simulation")).stdout
        == "['numpy', 'pandas']\n"
    )


@not_on_windows
def test_progress_shows_on_a_terminal_and_ctrl_c_stops():
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "pycifeq", "compare", EXAMPLE, "--n-resamples", "10000000"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            shown = b""
            while b"Shuffling" not in shown:
                assert select.select([ours], [], [], 120)[0]
                shown += os.read(ours, 4096)
            process.send_signal(signal.SIGINT)
            assert (process.wait(120), process.stdout.read()) == (130, b"")
        finally:
            process.kill()
            os.close(ours)
            os.close(theirs)


@not_on_windows
@pytest.mark.usefixtures("blank_figures")
def test_a_private_report_stays_private_and_home_is_expanded(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    shutil.copy(EXAMPLE, tmp_path / "data.html")
    (tmp_path / "a.html").touch(0o600)
    assert run("estimate", EXAMPLE, "--report", "~/a.html", "--plot", "~/a.png").exit_code == 0
    assert ((tmp_path / "a.html").stat().st_mode & 0o777, (tmp_path / "a.png").exists()) == (0o600, True)
    assert "<html" in (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "is the input file" in run("estimate", "~/data.html", "--report", "~/data.html").stderr


def test_piped_output_is_utf8_in_any_locale(tmp_path):
    trial().replace({"group": {"a": "β"}}).to_csv(tmp_path / "a.csv", index=False)
    arguments = ["-m", "pycifeq", "estimate", tmp_path / "a.csv", "--format", "csv"]
    assert "\nβ," in python(*arguments, environment={"PYTHONIOENCODING": "cp1252"}, encoding="utf-8").stdout


def test_codes_for_missing_and_the_header_have_flags():
    flags = ["--header", 1, "--na-values", "status=-99", "13", "--times", 1]
    assert as_json("estimate", FIXTURES / "awkward" / "status_m99.csv", *flags)["data"]["dropped"] == {"missing": 2}
