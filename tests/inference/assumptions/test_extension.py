"""A model that fails its check is extended to the one that its warning would name, or is refused."""

import numpy as np
import pandas as pd
import pytest

import pycifeq
from pycifeq import compare, compare_many, cumulative_incidence, smooth_test, summary
from studies.misfits import COVARIATES, Misfit
from tests.support import advised, refusal

pytestmark = pytest.mark.usefixtures("blank_figures")

USUAL = {"adjust": COVARIATES, "cause": 1, "times": [2], "until": 2, "effects": "risk_difference", "rng": 1}
USUAL |= {"n_resamples": 19}
SPLINE = ["spline(age)", "marker", "site", "year"]


def drawn(shape, size=1500, seed=1, **changes):
    return Misfit(shape, size, **changes).draw(np.random.default_rng(seed))


def assert_same_numbers(one, other):
    for frame, expected in zip(*([own.to_frame(), own.effects, own.tests] for own in (one, other)), strict=True):
        pd.testing.assert_frame_equal(frame, expected)


def written(terms):
    return [str(term) for term in terms]


@pytest.mark.parametrize(
    ("shape", "cure", "words"),
    [
        ("bowl", {"adjust": SPLINE}, "a spline of Age was added"),
        ("product", {"adjust": [*COVARIATES, "age:marker"]}, "the interaction of Age and marker was added"),
        ("site codes", {"adjust": ["age", "marker", "factor(site)", "year"]}, "site as categories was added"),
        ("dropout", {"censoring": COVARIATES}, "for dropout"),
    ],
)
def test_the_default_is_the_table_of_the_cure_and_says_so(shape, cure, words):
    table = summary(drawn(shape), **USUAL)
    typed = summary(drawn(shape), **USUAL | cure)
    assert_same_numbers(table, typed)
    assert (table.data.adjust_terms, table.data.censoring_terms) == (
        typed.data.adjust_terms,
        typed.data.censoring_terms,
    )
    assert "failed" not in table.adjustment.checks["outcome"].tolist()
    assert table.warnings == typed.warnings and "extend=False" in table.notes[0]
    footnote, methods = table.to_html(labels={"age": "Age"}).split("Methods")
    assert words in footnote and words in methods
    assert "added" in table.to_markdown() and "added" not in typed.to_markdown()
    assert "may be wrong" not in table.to_html()
    assert "may be wrong" in summary(drawn(shape), **USUAL, extend=False).to_markdown()
    assert_same_numbers(eval(table.call, {"pycifeq": pycifeq, "data": drawn(shape)}), table)


def test_a_model_that_passes_is_left_alone():
    table = summary(drawn("right"), **USUAL)
    assert_same_numbers(table, summary(drawn("right"), **USUAL, extend=False))
    assert (table.data.added_terms, table.data.has_added_censoring) == ((), False)


def test_dropout_on_what_predicts_no_event_is_harmless():
    table = summary(drawn("harmless dropout"), **USUAL)
    assert table.adjustment.checks.query("kind == 'dropout'")["outcome"].tolist() == ["passed", "harmless"]
    assert not table.data.censoring_terms and "did not predict the events" in table.to_html()


def with_dropout(data):
    lost = np.random.default_rng(2).exponential(3, len(data)) / np.exp(
        0.5 * data["group"] * (data["age"] ** 2).clip(0, 3)
    )
    return data.assign(time=np.minimum(data["time"], lost), status=data["status"] * (data["time"] <= lost))


def test_the_terms_come_first_and_dropout_is_weighted_on_them():
    table = summary(with_dropout(drawn("bowl", 4000)), **USUAL | {"until": 1, "times": [1]})
    assert written(table.data.adjust_terms) == written(table.data.censoring_terms) == SPLINE
    assert written(table.data.added_terms) == ["spline(age)"]


@pytest.mark.parametrize("function", [compare, compare_many, smooth_test, cumulative_incidence])
def test_every_function_extends(function):
    options = {} if function is cumulative_incidence else {"n_resamples": 19, "rng": 1}
    result = function(drawn("bowl", 500), adjust=COVARIATES, **options)
    assert result.to_frame().equals(function(drawn("bowl", 500), adjust=SPLINE, **options).to_frame())
    assert sum("'spline(age)' was added" in note for note in result.notes) == 1
    assert not any("may be wrong" in warning for warning in result.warnings)


def test_the_papers_tests_take_no_weights_for_dropout():
    message = refusal(compare, drawn("dropout"), adjust=COVARIATES, interval=(0, 2))
    assert "Use summary or smooth_test" in message
    assert smooth_test(drawn("dropout"), adjust=COVARIATES, until=2).data.has_added_censoring
    kept = compare(drawn("dropout"), adjust=COVARIATES, interval=(0, 2), tests="box", **advised(message, "extend"))
    assert "may be wrong" in " ".join(kept.warnings)


@pytest.mark.parametrize(
    ("options", "obstacle"),
    [
        ({"entry": "entry"}, "delayed entry"),
        ({"cluster": "centre"}, "clusters"),
        ({"method": "permutation"}, "method="),
    ],
)
def test_dropout_that_cannot_be_weighted_for_is_refused(options, obstacle):
    data = drawn("dropout").assign(entry=lambda rows: rows["time"] * (rows.index % 9 == 0) / 2)
    data["centre"] = data.index % 60
    assert f"cannot be combined with {obstacle}" in refusal(summary, data, **USUAL, **options)


def test_a_time_that_is_too_late_is_refused_and_none_ends_early():
    data = drawn("era")
    until = advised(refusal(summary, data, **USUAL), "until")["until"]
    assert 0.7 < until < 1.5
    assert summary(data, **USUAL | {"until": until, "times": [until]}).until == until
    early = summary(data, **USUAL | {"until": None, "times": None})
    assert 0.7 < early.until < 1.5 and max(early.times) <= early.until
    assert "Follow-up is used only up to" in early.to_markdown()
    interval = advised(refusal(compare, data, adjust=COVARIATES), "interval")["interval"]
    assert compare(data, adjust=COVARIATES, interval=interval, tests="box").interval == interval


def separated():
    return drawn("right", 400).assign(group=lambda rows: 1 * (rows["age"].abs() > 0.7))


def test_a_cure_that_cannot_be_fitted_is_refused():
    assert "it lacks 'spline(age)'. A model that has that cannot be fitted" in refusal(summary, separated(), **USUAL)


def test_the_rounds_are_few(monkeypatch):
    monkeypatch.setattr("pycifeq.inference.assumptions.extension.with_added_terms", lambda sample, _: sample)
    assert "extended at most 4 times" in refusal(summary, drawn("bowl", 500), **USUAL)


def test_subjects_whom_a_group_cannot_stand_for_are_refused_if_they_matter():
    data = drawn("right").assign(frail=lambda rows: (rows["age"] > 0.8) & (rows["group"] == 0))
    data.loc[data["frail"], ["time", "status"]] = [0.1, 1]
    options = USUAL | {"adjust": ["frail"]}
    message = refusal(summary, data, **options)
    assert f"{data['frail'].sum()} subjects had no chance" in message
    assert summary(data, **options, **advised(message, "population")).data.dropped == {
        "zero_weight": data["frail"].sum()
    }
    assert "may be wrong" in summary(data, **options, extend=False).to_markdown()
    few = summary(data.assign(frail=data["frail"] & (data["frail"].cumsum() <= 2)), **options)
    assert few.adjustment.checks.set_index("kind").loc["population", "outcome"] == "small effect"


@pytest.mark.parametrize("division", ["by", "subgroups"])
def test_blocks_share_one_model_and_a_block_without_a_cure_is_left_out(division):
    parts = {"right": drawn("right", 2500, seed=2), "bowl": drawn("bowl", 1500), "separated": separated()[:200]}
    data = pd.concat([rows.assign(part=name) for name, rows in parts.items()], ignore_index=True)
    table = summary(data, **{division: "part"}, **USUAL)
    shown = {str(name).removeprefix("part = ") for name in table.effects["subgroup"]}
    assert shown - {"All subjects"} == {"right", "bowl"}
    assert written(table.data.added_terms) == ["spline(age)"]
    assert "separated': Left out" in " ".join(table.warnings)
    assert "Where part is separated, the data did not allow this analysis." in table.to_markdown()
    assert "may be wrong" not in table.to_markdown()
    right = summary(parts["right"], **USUAL | {"adjust": SPLINE}).effects["estimate"].item()
    assert table.effects["estimate"].iloc[-1] == pytest.approx(right)


def test_one_subgroup_that_is_hardly_followed_does_not_end_everybodys_follow_up():
    data = pd.concat([drawn("right", 4000).assign(part="a"), drawn("era", 500).assign(part="b")], ignore_index=True)
    table = summary(data, subgroups="part", **USUAL)
    assert table.effects["subgroup"].tolist() == ["All subjects", "part = a"] and table.until == 2
    assert "rarely followed" in " ".join(table.warnings)


def imputed(shape):
    data = drawn(shape)
    rng = np.random.default_rng(1)
    copies = [data["marker"].mask(data.index < 200, rng.standard_normal(len(data))) for _ in range(3)]
    return pd.concat([data.assign(marker=own, copy=copy) for copy, own in enumerate(copies, 1)], ignore_index=True)


@pytest.mark.parametrize(("shape", "cure"), [("bowl", {"adjust": SPLINE}), ("dropout", {"censoring": COVARIATES})])
def test_imputed_copies_share_one_model(shape, cure):
    table = summary(imputed(shape), imputation="copy", **USUAL)
    assert_same_numbers(table, summary(imputed(shape), imputation="copy", **USUAL | cure))
    assert "added" in table.to_markdown() and "may be wrong" not in table.to_html()


@pytest.mark.parametrize("shape", ["site codes", "dropout"])
def test_r_checks_the_model_that_was_used(shape, live_r):
    assert pycifeq.r.validate(summary(drawn(shape, 600), **USUAL)).passed


def test_a_product_with_the_strata_is_added_and_checked_in_r(live_r):
    data = drawn("product", 1500).assign(half=lambda rows: 1 * (rows["marker"] > 0))
    table = summary(data, **USUAL | {"adjust": "age", "strata": "half"})
    assert written(table.data.added_terms) == ["age:half"]
    assert pycifeq.r.validate(table).passed
