"""What any step has to say reaches the result, whichever function was called."""

from contextlib import contextmanager, nullcontext

import numpy as np
import pandas as pd
import pytest

from pycifeq import compare, compare_many, cumulative_incidence, gray_test, smooth_test, summary
from pycifeq.analysis import blocks
from tests.released.data import registry

FEW = {"n_resamples": 199, "rng": 1}
ANALYSES = {
    "curves": (cumulative_incidence, {}),
    "smooth": (smooth_test, FEW),
    "summary": (summary, FEW),
    "summary, by": (summary, {"by": "site", **FEW}),
    "summary, subgroups": (summary, {"subgroups": "site", **FEW}),
    "compare": (compare, FEW),
    "many": (compare_many, FEW),
    "many, by": (compare_many, {"by": "site", **FEW}),
    "gray": (gray_test, {}),
}
WEIGHTED = [name for name in ANALYSES if name != "gray"]


def analysed(name, data, **options):
    function, usual = ANALYSES[name]
    return function(data, cause=1, **usual | options)


def count(sentences, words):
    return sum(words in sentence for sentence in sentences)


def places(sentences, words):
    return [sentence.partition(": ")[0] for sentence in sentences if words in sentence]


def with_unlike_spreads(size, groups):
    """The groups have one mean of this number, so a straight line does not balance it."""
    data = registry(size, groups)
    return data.assign(spread=np.cos(data.index) * (1 + 2 * data["group"]))


@pytest.mark.parametrize("name", ANALYSES)
def test_a_warning_about_the_rows_comes_once(name):
    data = registry(300)
    result = analysed(name, data.assign(time=data["time"].mask(data.index == 3)))
    assert result.warnings.count("Dropped 1 row with missing values (1 in 'time').") == 1


@pytest.mark.parametrize("name", WEIGHTED)
def test_a_note_about_the_columns_comes_once(name):
    data = registry(300)
    result = analysed(name, data.assign(w=1 + data.index % 2), case_weights="w")
    assert count(result.notes, "whole numbers") == 1


@pytest.mark.parametrize("name", WEIGHTED)
def test_a_note_about_the_model_is_given(name):
    data = registry(300)
    assert count(analysed(name, data.assign(copy=data["age"]), adjust=["age", "copy"]).notes, "'copy'")


@pytest.mark.parametrize("name", WEIGHTED)
def test_a_failed_check_is_given(name):
    result = analysed(name, with_unlike_spreads(600, 2), adjust="spread", extend=False)
    assert count(result.warnings, "not log-linear in 'spread'")
    assert "failed" in result.adjustment.checks["outcome"].tolist()


@pytest.mark.parametrize("name", [name for name in WEIGHTED if ANALYSES[name][0] not in (compare, compare_many)])
def test_an_early_end_of_follow_up_is_given(name):
    data = registry(600)
    dropout = np.exp((60 - data["age"]) / 5) * np.random.default_rng(1).exponential(15, 600)
    data = data.assign(time=np.minimum(data["time"], dropout), status=data["status"] * (data["time"] <= dropout))
    result = analysed(name, data, censoring="age")
    assert count(result.warnings, "Follow-up is used up to time") == 1


def test_a_familys_warnings_name_the_subgroup_and_the_groups():
    options = {"by": "site", "adjust": "spread", "tests": "box", "extend": False, **FEW}
    three = compare_many(with_unlike_spreads(900, 3), **options)
    sites = ("site = north", "site = south")
    of_all = [f"{site}, all groups" for site in sites]
    pairs = [f"{site}, cause 1, {pair}" for site in sites for pair in ("0 against 1", "0 against 2", "1 against 2")]
    assert places(three.warnings, "not log-linear") == of_all + pairs
    two = compare_many(with_unlike_spreads(900, 2), **options)
    assert places(two.warnings, "not log-linear") == [f"{site}, cause 1, 0 against 1" for site in sites]


@pytest.mark.parametrize("name", ["summary, by", "many, by"])
def test_too_few_resamples_for_holm_are_pointed_out(name):
    assert count(analysed(name, registry(120), n_resamples=19).warnings, "Holm") == 1
    assert not count(analysed(name, registry(120)).warnings, "Holm")


@pytest.mark.parametrize(("size", "has_shuffles"), [(100, True), (1500, False)])
def test_a_familys_methods_have_the_stopping_rule_if_its_overall_test_shuffles(blank_figures, size, has_shuffles):
    many = compare_many(registry(size, 3), tests="box", n_resamples="auto", rng=1)
    assert pd.notna(many.overall["mc_error_smooth"][0]) == has_shuffles
    assert ("was set to stop" in many.to_html()) == has_shuffles


def test_a_note_of_one_outcome_names_its_block():
    data = registry(1200)
    # In the north, the first group's events come early and the second group's late.
    rank = data["time"].rank(pct=True)
    crosses = (data["site"] == "north") & (data["status"] > 0)
    data["status"] = data["status"].mask(crosses, np.where((rank < 0.35) == (data["group"] == 0), 1, 2))
    table = summary(data, by="site", cause=1, effects="subdistribution_hazard_ratio", **FEW)
    assert places(table.notes, "over time") == ["For site 'north'"]


def test_time_lost_says_when_a_curve_is_carried_on():
    effects = compare(registry(900), interval=(0, 30.5), tests="box").effects(10)
    assert effects["note"].iloc[-1].split("; ")[0] == "a curve is carried on past follow-up"


def test_a_variable_with_two_levels_is_tested_without_a_warning():
    assert analysed("summary, subgroups", registry(600), times=[10]).warnings == ()


@pytest.mark.parametrize(
    ("options", "is_announced"), [({}, False), ({"adjust": "age"}, True), ({"censoring": "age"}, True)]
)
def test_only_a_fit_of_weights_may_be_announced(monkeypatch, options, is_announced):
    announced = []
    monkeypatch.setattr(blocks, "announced_if_slow", lambda work: nullcontext(announced.append(work)))
    summary(registry(300), test=None, **options)
    assert set(announced) == ({"Fitting the weights"} if is_announced else set())


@pytest.mark.parametrize(
    ("module", "name", "title", "steps"),
    [("summary", "summary, by", "Summarising", 2), ("many", "many, by", "Comparing", 6)],
)
def test_the_progress_counts_up_to_its_total(monkeypatch, module, name, title, steps):
    reports = []

    @contextmanager
    def recorded(title, total):
        yield lambda done: reports.append((title, done, total))

    monkeypatch.setattr(f"pycifeq.analysis.{module}.progress_bar", recorded)
    analysed(name, registry(300, 3))
    assert reports == [(title, done, steps) for done in range(1, steps + 1)]


def test_a_note_about_one_blocks_model_names_it():
    data = registry(400)
    data["copy"] = data["age"].where(data["site"] == "south", np.cos(data.index))
    assert places(analysed("summary, by", data, adjust=["age", "copy"]).notes, "'copy'") == ["For site 'south'"]


def test_a_warning_of_thin_follow_up_counts_the_tests_of_interaction():
    data = registry(400)
    ends = data["time"].where(data["site"] == "south", np.where(data.index % 20 == 0, 30, 8))
    data = data.assign(time=np.minimum(data["time"], ends), status=data["status"] * (data["time"] <= ends))
    table = analysed("summary, subgroups", data, times=[2, 9], effects="risk_difference")
    (warning,) = [text for text in table.warnings if "Too few are still followed in" in text]
    assert "1 of the 2 tests" in warning
