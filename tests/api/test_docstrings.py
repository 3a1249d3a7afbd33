"""Every parameter is explained, and every function has an example that gives what it shows."""

import doctest
import inspect
import re

import pytest
from matplotlib import pyplot
from typer.testing import CliRunner

import pycifeq
from pycifeq.cli import app
from pycifeq.registry.measures import MEASURES
from pycifeq.registry.tests import METHODS as TESTS
from tests.public import CLASSES, FUNCTIONS, METHODS, NAMES, parameters_of
from tests.support import ROOT

EVERYTHING = FUNCTIONS | CLASSES | METHODS


def explained(documented):
    """The names in its numpydoc section "Parameters" or "Attributes" that have some text beneath them."""
    text = re.sub(r"\n\[.*\]\n\n", "", inspect.getdoc(documented))
    section = re.search(r"^(?:Parameters|Attributes)\n-+\n(.*?)(?:\n\n|\Z)", text, re.M | re.S)
    entries = re.findall(r"^\**(\w+(?:, \w+)*)(?: : .*)?\n {4}\S", section[1] if section else "", re.M)
    return [name for entry in entries for name in entry.split(", ")]


@pytest.mark.parametrize("name", EVERYTHING)
def test_each_parameter_is_explained_and_nothing_else(name):
    assert sorted(explained(EVERYTHING[name])) == sorted(parameters_of(EVERYTHING[name]))


def test_summary_s_options_are_grouped_alike_in_python_and_in_the_shell():
    section = inspect.getdoc(pycifeq.summary).partition("\n\nReturns\n")[0]
    _, *parts = re.split(r"^\[(.*)\]$", section, flags=re.M)
    groups = {title: re.findall(r"^(\w+) : ", text, re.M) for title, text in zip(parts[::2], parts[1::2], strict=True)}
    assert len(next(iter(groups.values()))) == 10
    assert sorted(["data", *(name for names in groups.values() for name in names)]) == sorted(
        parameters_of(pycifeq.summary)
    )
    shown = CliRunner().invoke(app, ["summary", "--help"]).stdout.replace("--seed", "--rng")
    sections = re.findall(r"^(\w.*):\n((?: .*\n)+)", shown, re.M)
    flags = {title: re.findall(r"^  --(?!no-)([\w-]+)", text, re.M) for title, text in sections}
    assert list(flags)[1 : 1 + len(groups)] == list(groups)
    assert {title: [flag.replace("-", "_") for flag in flags[title]] for title in groups} == groups


@pytest.mark.parametrize("name", [name for name in METHODS if name.endswith(".plot")])
def test_each_plot_shows_how_to_save_it(name, example, tmp_path, monkeypatch):
    quick = {"tests": "gray", "primary": "gray"}
    plan = {"times": 1, "cause": (0.2, 0.3), "competing": (0.1, 0.1), "sizes": (30, 30), "runs": 2, "workers": 1}
    analyses = {
        "Summary": lambda: pycifeq.summary(example, cause=1, test=None),
        "Adjustment": lambda: pycifeq.summary(example, cause=1, test=None, adjust="site"),
        "Comparison": lambda: pycifeq.compare(example, **quick),
        "ManyComparisons": lambda: pycifeq.compare_many(example, **quick),
        "CumulativeIncidence": lambda: pycifeq.cumulative_incidence(example),
        "Power": lambda: pycifeq.simulation.power(**plan, tests="gray"),
    }
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"`(result\..*savefig.*)`", METHODS[name].__doc__)[1], {"result": analyses[name.split(".")[-2]]()})
    pyplot.close("all")
    assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"^   ~?pycifeq\.(?:\w+\.)*(\w+)$", (ROOT / "docs" / "reference.rst").read_text(), re.M)
    public = [name for name, value in (NAMES | CLASSES).items() if callable(value)]
    assert sorted(listed) == sorted(name.rpartition(".")[2] for name in public)


@pytest.mark.parametrize("name", CLASSES)
def test_each_property_is_explained(name):
    properties = inspect.getmembers(CLASSES[name], lambda member: isinstance(member, property))
    assert [member for member, value in properties if not member.startswith("_") and not value.__doc__] == []


@pytest.mark.parametrize(("function", "names"), [("summary", MEASURES), ("compare", TESTS)])
def test_the_registries_are_listed_in_full(function, names):
    assert [name for name in names if f'"{name}"' not in FUNCTIONS[f"pycifeq.{function}"].__doc__] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_example_gives_what_it_shows(name, request, monkeypatch):
    if name.startswith("pycifeq.r."):
        request.getfixturevalue("live_r")
    if name.endswith("okiss"):
        monkeypatch.setenv("PYCIFEQ_OKISS", str(request.getfixturevalue("okiss_path")))
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(FUNCTIONS[name]), {}, name, None, 0)
    assert any(line.want for line in example.examples)
    report = []
    failed, _ = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example, out=report.append)
    assert not failed, "".join(report)
