"""Every parameter is explained, and every function has an example that gives what it shows."""

import doctest
import inspect
import re

import pytest

from pycifeq.registry.measures import MEASURES
from pycifeq.registry.tests import METHODS as TESTS
from tests.public import CLASSES, FUNCTIONS, METHODS, NAMES, parameters_of
from tests.support import ROOT

EVERYTHING = FUNCTIONS | CLASSES | METHODS


def explained(documented):
    """The names in its numpydoc section "Parameters" or "Attributes" that have some text beneath them."""
    section = re.search(r"^(?:Parameters|Attributes)\n-+\n(.*?)(?:\n\n|\Z)", inspect.getdoc(documented), re.M | re.S)
    entries = re.findall(r"^\**(\w+(?:, \w+)*)(?: : .*)?\n {4}\S", section[1] if section else "", re.M)
    return [name for entry in entries for name in entry.split(", ")]


@pytest.mark.parametrize("name", EVERYTHING)
def test_each_parameter_is_explained_and_nothing_else(name):
    assert sorted(explained(EVERYTHING[name])) == sorted(parameters_of(EVERYTHING[name]))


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
