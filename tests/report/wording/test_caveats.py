"""Caveats are records until the end. Then they are worded for the analyst, or for a manuscript's reader."""

import inspect
import pickle
import pkgutil
import re
from importlib import import_module
from pathlib import Path
from typing import get_args

import pandas as pd
import pytest

import pycifeq
from pycifeq import caveats
from pycifeq.caveats.sentences import refusal, sentence
from pycifeq.findings.adjustment import Imbalance, Shift
from pycifeq.findings.caveat import Caveat, Doubt, FailedCheck, Naming
from pycifeq.findings.summary import Gap
from pycifeq.findings.terms import Term
from pycifeq.report.wording.remarks import clause_of
from tests.public import parameters_of
from tests.support import trial

pytestmark = pytest.mark.usefixtures("blank_figures")

OPTION = re.compile(r"\w=|--[a-z]|n_resamples|first_event|_labels|read_data")
MODULES = [import_module(f"pycifeq.caveats.{found.name}") for found in pkgutil.iter_modules(caveats.__path__)]
KINDS = {name: kind for module in MODULES for name, kind in vars(module).items() if hasattr(kind, "__wrapped__")}
OF_FIRST_EVENT = {"odd_rows", "renamed_column"}
OF_COMPARE = {
    "events_at_the_end",
    "few_events",
    "few_events_for_own_variance",
    "interval_past_follow_up",
    "no_events",
    "no_events_in_interval",
    "tests_disagree",
    "thin_tail",
}
# Where a figure's type does not tell enough.
FIGURES = {
    ("odd_rows", "oddity"): "ties",
    ("imbalance", "rows"): [Imbalance("age", None, "number", 0.5, 0.2)],
    ("left_out_of_interaction", "levels"): [(f"level {gap.value}", gap) for gap in Gap],
    ("no_censoring_code", "counts"): [(1, 20)],
    ("missing_values", "counts_by_column"): [("age", 2)],
    ("first_level_as_censoring", "parts"): {"time": "y.time"},
    ("not_proportional", "measure"): "cause_specific_hazard_ratio",
    ("no_proportional_test", "measure"): "cause_specific_hazard_ratio",
    ("unused_label", "option"): "status_labels",
}


def test_each_kind_is_made_somewhere():
    sources = [path.read_text(encoding="utf-8") for path in Path(pycifeq.__file__).parent.rglob("*.py")]
    calls = set(re.findall(r"(?<!def )\b(\w+)\(", "".join(sources)))
    assert len(KINDS) > 100 and set(KINDS) - calls == set()


def some_figure(annotation, flag):
    if annotation is Shift:
        return Shift(cause=1, time=2, group="a", other="b" if flag else None, before=0.1, after=0.2, errors=3)
    if get_args(annotation) == (Term,):
        return [Term("age", "spline"), Term("site", "factor"), Term("age", times=Term("site")), Term("x", "spline")]
    if annotation is bool:
        return flag
    if annotation in (int, float):
        return 2
    return ["a", "b"] if "[" in str(annotation) else "x"


def example_of(name, flag, **figures):
    for figure, found in inspect.signature(KINDS[name]).parameters.items():
        figures.setdefault(figure, FIGURES.get((name, figure), some_figure(found.annotation, flag)))
    return KINDS[name](**figures)


def kinds_of(*records):
    return {name for name in KINDS if type(example_of(name, False)) in records}


# A written table has only the warnings, and not the notes.
IN_TABLES = kinds_of(Caveat, FailedCheck) - OF_FIRST_EVENT - OF_COMPARE


def test_each_kind_that_a_table_can_have_is_worded_for_its_reader():
    """The other two are sentences already."""
    assert {name for name in IN_TABLES if example_of(name, False).words.for_readers is None} == {
        "reading_note",
        "verbatim",
    }


@pytest.mark.parametrize("flag", [False, True])
@pytest.mark.parametrize("name", sorted(kinds_of(Doubt)))
def test_a_refusal_names_its_column_and_the_way_out(name, flag):
    doubt = example_of(name, flag, column="my column")
    finding, _, way_out = refusal([doubt], []).rpartition(" If 'my column' is meant")
    assert "my column" in finding and finding.endswith(".")
    assert way_out.endswith("""use trust='my column' (--trust "my column").""")


@pytest.mark.parametrize("flag", [False, True])
def test_a_table_calls_its_numbers_wrong_only_for_a_model_that_was_kept_or_under_like(flag):
    """What is only imprecise may say so: an interval may be too narrow, or a test approximate."""
    clauses = {name: clause_of(example_of(name, flag), Naming("arm", None)) for name in IN_TABLES}
    called_wrong = {name for name, clause in clauses.items() if re.search("wrong|bias|confounding|although", clause)}
    assert called_wrong == kinds_of(FailedCheck)


@pytest.mark.parametrize("flag", [False, True])
@pytest.mark.parametrize("name", KINDS)
def test_a_reader_gets_a_single_clause_without_options_or_quoted_names(name, flag):
    caveat = example_of(name, flag)
    assert sentence(caveat).endswith((".", "?", "x"))
    assert pickle.loads(pickle.dumps(caveat)) == caveat
    if name in IN_TABLES:
        clause = clause_of(caveat, Naming("arm", "years"))
        assert clause and not OPTION.search(clause)
        assert not re.search(r"\. |\.$|(?<!\w)'|time \d(?! in)", clause)


@pytest.mark.parametrize("name", sorted(IN_TABLES))
def test_a_reader_gets_each_column_by_the_name_that_the_table_shows(name):
    columns = {figure: "age" for figure in ("column", "covariate") if figure in parameters_of(KINDS[name])}
    clause = clause_of(example_of(name, True, **columns), Naming("arm", None, str.upper))
    assert not re.search(r"\b(age|site)\b", clause)


def test_a_written_table_has_the_finding_and_the_analyst_has_the_advice_too():
    table = pycifeq.summary(trial(size=30), method="limit")
    assert 'Use method="auto"' in table.warnings[0]
    assert "Use method=" in table.to_html()
    for written in (table.to_markdown(), table.to_csv(), table.to_latex()):
        assert "for which this sample is too small" in written
        assert not OPTION.search(written)


def test_a_files_note_loses_its_advice_in_a_written_table(tmp_path):
    rows = trial().to_csv(index=False).splitlines()
    (tmp_path / "a.csv").write_text("\n".join([rows[0], "Months,Outcome,Arm", *rows[1:]]))
    table = pycifeq.summary(pycifeq.read_data(tmp_path / "a.csv"), test=None)
    assert table.warnings[0].endswith("To choose, give header= (--header).")
    assert "skipped as a second heading" in table.to_markdown()
    assert not OPTION.search(table.to_csv())


def sites_with_a_tiny_group(names):
    """In each site, the group of that name has three subjects."""
    sites = [trial(size=20).assign(site=site, group=["ref"] * 17 + [name] * 3) for site, name in enumerate(names)]
    table = pycifeq.summary(pd.concat(sites), by="site", reference="ref", effects="risk_ratio", times=[1], test=None)
    return [warning for warning in table.warnings if "fewer than 5" in warning]


def test_a_figure_is_said_only_of_the_blocks_that_have_it():
    first, second = sites_with_a_tiny_group("aba")
    assert first.startswith("For site 0, 2: Group 'a' has")
    assert second.startswith("For site 1: Group 'b' has")
    (shared,) = sites_with_a_tiny_group("aaa")
    assert shared.startswith("For every site shown: Group 'a' has")


def test_many_of_one_kind_are_counted_and_not_merged():
    (warning,) = sites_with_a_tiny_group("abcdefg")
    assert warning.startswith("For site 0: Group 'a' has")
    assert warning.endswith("There are 6 more of this kind, with other figures or names, for 1, 2, 3, 4, 5 and 1 more.")
