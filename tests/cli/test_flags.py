"""Every flag of every command is explained, and arrives: at the function that the command calls, or in its output."""

import inspect
import re

import matplotlib
import pytest
import typer
from typer.testing import CliRunner

import pycifeq
from pycifeq.cli import app
from pycifeq.replication import bsi, tables
from tests.support import DATA

FILE = str(DATA / "example.csv")
QUICK = "--seed 1 --n-resamples 39"
ARMS = "--times 12 --cause1 0.1 --cause2 0.3 --competing1 0.1 --competing2 0.1"
# What each command needs in order to run, and the function that does its work.
COMMANDS = {
    "demo": ("", None),
    "doctor": ("", None),
    "summary": (f"FILE {QUICK}", (pycifeq, "summary")),
    "compare": (f"FILE {QUICK}", (pycifeq, "compare")),
    "compare-many": (f"FILE {QUICK}", (pycifeq, "compare_many")),
    "smooth-test": (f"FILE {QUICK}", (pycifeq, "smooth_test")),
    "gray-test": ("FILE", (pycifeq, "gray_test")),
    "estimate": ("FILE", (pycifeq, "cumulative_incidence")),
    "validate": ("FILE --seed 1 --interval 0 3", (pycifeq.r, "validate")),
    "first-event": ("FILE --events relapse=time", (pycifeq, "first_event")),
    "power": (f"{ARMS} --sizes 20 20 --runs 2 --workers 1 {QUICK}", (pycifeq.simulation, "power")),
    "replicate bsi": ("--n-resamples 19", (bsi, "replicate_bsi")),
    "replicate tables": ("--table 3 --runs 1 --workers 1", (tables, "replicate_tables")),
}
PLOT = "--plot figure.svg --cause 1"
# The flags that shape the output: each with a value, and the flags beside which it matters.
OUTPUT = {
    "format": ("--format json", ""),
    "plot": ("--plot figure.svg", ""),
    "report": ("--report report.html", ""),
    "times": ("--times 7", ""),
    "band": ("--band constant-width", ""),
    "band_span": ("--band-span 3 9", "--band equal-precision"),
    "plot_kind": ("--plot-kind stacked", "--plot figure.svg"),
    "title": ("--title Relapse", ""),
    "labels": ("--labels group=Arm", ""),
    "digits": ("--digits 3", ""),
    "pvalue": ("--no-pvalue", PLOT),
    "percent": ("--no-percent", PLOT),
    "ticks": ("--ticks 0 7", PLOT),
    "colors": ("--colors red black", PLOT),
    "censor_marks": ("--censor-marks", PLOT),
    "counts": ("--counts events", PLOT),
    "sharey": ("--sharey", "--plot figure.svg"),
    "measure": ("--measure risk_ratio", f"{PLOT} --effects risk_ratio"),
    "subgroup": ("--subgroup B", f"{PLOT} --by site --plot-kind curves"),
}
OWN_OUTPUT = {
    ("summary", "table"): ("--table table.md", ""),
    ("summary", "plot_kind"): ("--plot-kind forest", PLOT),
    ("summary", "validate"): ("--validate", "--cause 1"),
    ("summary", "r_script"): ("--r-script check", ""),
    ("summary", "baseline_table"): ("--baseline-table baseline.md", "--adjust site --test none"),
    ("power", "times"): None,
    ("replicate bsi", "out"): ("--out elsewhere", ""),
}


def commands(group=None, words=()):
    for name, command in (group or typer.main.get_command(app)).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*words, name))
        else:
            yield " ".join((*words, name)), command


FLAGS = {
    (name, flag.name): flag
    for name, command in commands()
    for flag in command.params
    if flag.param_type_name == "option"
}


def run(command, flags):
    line = f"{command} {COMMANDS[command][0]} {flags}"
    return CliRunner().invoke(app, [FILE if word == "FILE" else word for word in line.split()], catch_exceptions=False)


class Arrived(Exception):
    """The command has reached its function."""


def calls(command, flags, monkeypatch):
    """The arguments that reach the readers and the command's function. They must be ones that those take."""
    example = pycifeq.datasets.load_example()
    seen = []

    def spy_on(owner, name, is_last):
        signature = inspect.signature(getattr(owner, name))

        def spy(*arguments, **options):
            seen.append(repr(signature.bind(*arguments, **options).arguments))
            if is_last:
                raise Arrived
            return example

        patch.setattr(owner, name, spy)

    with monkeypatch.context() as patch, pytest.raises(Arrived):
        spy_on(pycifeq, "read_data", is_last=False)
        spy_on(pycifeq.datasets, "load_okiss", is_last=False)
        spy_on(*COMMANDS[command][1], is_last=True)
        run(command, flags)
    return [re.sub(r"0x\w+", "", call) for call in seen]


def some_value(flag):
    """No function is run on it, so it need only parse."""
    if flag.is_flag:
        return ""
    if flag.nargs == 2:
        return "5 6"
    return "site=A" if flag.name in ("where", "events", "status_labels", "group_labels") else "5"


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    """What a command prints and writes. Many flags share the run without them."""
    known = {}

    def of(command, flags, monkeypatch):
        if (command, flags) not in known:
            folder = tmp_path_factory.mktemp("output")
            monkeypatch.chdir(folder)
            monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")
            with matplotlib.rc_context({"svg.hashsalt": "fixed"}):
                done = run(command, flags)
            assert done.exit_code == 0, done.output
            files = {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*.*")}
            known[command, flags] = done.stdout, files
        return known[command, flags]

    return of


@pytest.mark.parametrize(("command", "name"), FLAGS)
@pytest.mark.usefixtures("blank_figures")
def test_each_flag_is_explained_and_arrives(command, name, output, monkeypatch, request, tmp_path):
    flag = FLAGS[command, name]
    assert flag.help
    monkeypatch.chdir(tmp_path)
    shapes_output = OWN_OUTPUT.get((command, name), OUTPUT.get(name))
    if not shapes_output:
        assert calls(command, f"{flag.opts[0]} {some_value(flag)}", monkeypatch) != calls(command, "", monkeypatch)
        return
    if "validate" in (command, name):
        request.getfixturevalue("live_r")
    if command == "replicate bsi":
        request.getfixturevalue("replication_without_r")
        monkeypatch.setenv("PYCIFEQ_OKISS", str(request.getfixturevalue("okiss_path").resolve()))
    words, beside = shapes_output
    assert output(command, f"{beside} {words}", monkeypatch) != output(command, beside, monkeypatch)


def test_the_same_command_writes_the_same_figure(output, monkeypatch):
    """Otherwise any flag would seem to change it."""
    assert output("summary", PLOT, monkeypatch) == output("summary", f"{PLOT} --pvalue", monkeypatch)
