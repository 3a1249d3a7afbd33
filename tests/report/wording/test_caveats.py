"""Caveats are records until the end. Then they are worded for the analyst, or for a manuscript's reader."""

import ast
import inspect
import re
from functools import cache
from pathlib import Path
from typing import get_args

import pandas as pd
import pytest

import pycifeq
from pycifeq.report.wording.caveats.sentences import WORDING, sentence
from pycifeq.report.wording.doubts.refusal import DOUBTS, refusal
from pycifeq.report.wording.for_readers.naming import Naming
from pycifeq.report.wording.for_readers.notes import CLAUSES, clause_of
from pycifeq.tidy.assumptions import OF_FAILED_CHECKS, Shift
from pycifeq.tidy.balance import Imbalance
from pycifeq.tidy.caveat import Caveat, Doubt
from pycifeq.tidy.subgroups import Gap
from pycifeq.tidy.terms import Term
from tests.support import trial

pytestmark = pytest.mark.usefixtures("blank_figures")

OPTION = re.compile(r"\w=|--[a-z]|n_resamples|first_event|_labels|read_data")
OF_FIRST_EVENT = {kind for kind, function in WORDING.items() if function.__module__.endswith("first_event")}
OF_COMPARE = {
    "events_at_the_end",
    "few_events",
    "few_events_for_own_variance",
    "interval_past_follow_up",
    "no_events",
    "no_events_in_interval",
    "overall_test_left_out",
    "primary_not_asked_for",
    "tests_disagree",
    "thin_tail",
}
# A summary keeps these as its `notes`, and a written table has only its warnings.
NOTES = {
    "adjusted_with_late_entry",
    "failed_in_few_copies",
    "identical_copies",
    "no_missing_indicator",
    "no_proportional_test",
    "not_proportional",
    "redundant_terms",
    "terms_added",
    "test_left_out",
    "weighted_for_dropout",
    "weighted_for_uneven_follow_up",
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


@cache
def made_in_the_package(record):
    """The kind of each record of this class that the source makes, and the names of its figures."""
    made = []
    for path in Path(pycifeq.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == f"{record}.of":
                made.append((node.args[0].value, {keyword.arg for keyword in node.keywords}))
    return made


@pytest.mark.parametrize(("records", "wording"), [(["Caveat", "Note"], WORDING), (["Doubt"], DOUBTS)])
def test_each_kind_that_is_made_has_words_for_its_figures_and_the_reverse(records, wording):
    made = [one for record in records for one in made_in_the_package(record)]
    assert {kind for kind, _ in made} == set(wording)
    assert [kind for kind, figures in made if figures != set(inspect.signature(wording[kind]).parameters)] == []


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


def test_each_kind_that_a_table_can_have_is_worded_for_its_reader():
    of_reading = {kind for kind, _ in made_in_the_package("Note")}
    assert set(CLAUSES) == set(WORDING) - OF_FIRST_EVENT - OF_COMPARE - NOTES - of_reading


def figures_for(kind, function, flag):
    parameters = inspect.signature(function).parameters
    return {name: FIGURES.get((kind, name), some_figure(found.annotation, flag)) for name, found in parameters.items()}


@pytest.mark.parametrize("flag", [False, True])
@pytest.mark.parametrize("kind", DOUBTS)
def test_a_refusal_names_its_column_and_the_way_out(kind, flag):
    doubt = Doubt(kind, figures_for(kind, DOUBTS[kind], flag) | {"column": "my column"})
    finding, _, way_out = refusal([doubt], []).rpartition(" If 'my column' is meant")
    assert "my column" in finding and finding.endswith(".")
    assert way_out.endswith("""use trust='my column' (--trust "my column").""")


@pytest.mark.parametrize("flag", [False, True])
def test_a_table_calls_its_numbers_wrong_only_for_a_model_that_was_kept_or_under_like(flag):
    """What is only imprecise may say so: an interval may be too narrow, or a test approximate."""
    clauses = {
        kind: clause_of(Caveat(kind, figures_for(kind, WORDING[kind], flag)), Naming("arm", None)) for kind in CLAUSES
    }
    called_wrong = {kind for kind, clause in clauses.items() if re.search("wrong|bias|confounding|although", clause)}
    assert called_wrong == set(OF_FAILED_CHECKS)


@pytest.mark.parametrize("flag", [False, True])
@pytest.mark.parametrize("kind", WORDING)
def test_a_reader_gets_a_single_clause_without_options_or_quoted_names(kind, flag):
    figures = figures_for(kind, WORDING[kind], flag)
    assert sentence(Caveat(kind, figures)).endswith((".", "x"))
    if kind in CLAUSES:
        clause = clause_of(Caveat(kind, figures), Naming("arm", "years"))
        assert clause and not OPTION.search(clause)
        assert not re.search(r"\. |\.$|(?<!\w)'|time \d(?! in)", clause)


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
