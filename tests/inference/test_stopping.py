"""n_resamples="auto": Besag and Clifford's rule."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import pycifeq
from pycifeq.cli import app
from pycifeq.common.interrupts import in_threads
from pycifeq.inference.resampling.replicates import PERMUTATION_STREAM, Resampler, StoppingRule, calibrate_in_order
from tests.support import DATA, trial

pytestmark = pytest.mark.usefixtures("blank_figures")

AUTO = {"n_resamples": "auto", "rng": 1}


def cohort(seed=0, size=60, groups=2, sooner=1.0):
    """The first group has its events `sooner`, and more of them are of the cause."""
    data = trial(seed, size, groups, delayed=True).assign(x=np.sin(np.arange(size)), pair=np.arange(size) // 2)
    if sooner != 1:
        is_first = data["group"] == "a"
        data.loc[is_first, ["time", "entry"]] /= sooner
        data.loc[is_first, "status"] = 1
    return data.assign(w=1.5 + data["x"], site=np.arange(size) // 30, day=np.ceil(data["time"] / 3))


DESIGNS = {
    "plain": {},
    "tied": {"time": "day"},
    "entry and strata": {"entry": "entry", "strata": "site"},
    "weights": {"case_weights": "w"},
    "clusters": {"cluster": "pair"},
    "redraws": {"adjust": "x"},
}


def test_the_rule_by_hand():
    # Every fourth is as large, so the 200th is the 800th drawn.
    replicates = np.tile([0.0, 1.0, 2.0, 5.0], 1000)
    found = calibrate_in_order(replicates, 5.0, 0.05, 9999)
    assert (found.pvalue, found.n_resamples) == (0.25, 800)
    assert found.mc_error == pytest.approx(math.sqrt(0.25 * 0.75 / 800))
    # At the last replicate there is nothing left to stop.
    assert calibrate_in_order(replicates[:800], 5.0, 0.05, 800).pvalue == 201 / 801
    assert calibrate_in_order(replicates[:801], 5.0, 0.05, 801).pvalue == 200 / 800


def test_the_p_value_is_uniform_and_agrees_with_its_critical_value():
    rng = np.random.default_rng(1)
    pvalues = []
    for _ in range(1500):
        observed, *_ = values = rng.random(10_000)
        found = calibrate_in_order(values[1:], observed, 0.05, 9999)
        assert (observed > found.critical_value) == (found.pvalue <= 0.05)
        pvalues.append(found.pvalue)
    for level in (0.01, 0.05, 0.2, 0.5):
        assert abs(np.mean(np.array(pvalues) <= level) - level) < 3 * math.sqrt(level * (1 - level) / 1500)


@pytest.mark.parametrize("workers", [1, 2, 7])
def test_it_draws_the_first_of_the_usual_replicates_and_no_more(workers):
    def draw(rng, count):
        return rng.random((2, count))

    every = Resampler(9999, 1, 1).run(draw, 30, PERMUTATION_STREAM, "")
    drawn = Resampler(9999, 1, workers).run(draw, 30, PERMUTATION_STREAM, "", StoppingRule([0.5, 0.9]))
    needed = np.flatnonzero(every[1] >= 0.9)[199] + 1
    assert np.array_equal(drawn, every[:, : 30 * math.ceil(needed / 30)])


def test_an_error_in_a_thread_is_not_taken_for_a_stop():
    def draw(rng, count):
        raise MemoryError

    with pytest.raises(MemoryError):
        Resampler(9999, 1, 2).run(draw, 30, PERMUTATION_STREAM, "", StoppingRule([0.5]))


@pytest.mark.parametrize("design", DESIGNS)
def test_a_large_p_stops_at_one_place_for_any_workers(design):
    options = DESIGNS[design] | AUTO
    one, *others = (pycifeq.smooth_test(cohort(groups=3), workers=workers, **options) for workers in (1, 2, 5))
    assert all(other.to_frame().equals(one.to_frame()) for other in others)
    assert one.pvalue == 200 / one.n_resamples > 0.02
    assert f"{one.n_resamples:,} " in str(one) and "(stopped early)" in str(one)


@pytest.mark.parametrize("design", DESIGNS)
def test_a_small_p_is_the_defaults(design):
    data = cohort(size=40, sooner=2)
    auto = pycifeq.smooth_test(data, **DESIGNS[design], **AUTO)
    assert auto.n_resamples == 9999
    assert auto.to_frame().equals(pycifeq.smooth_test(data, **DESIGNS[design], rng=1).to_frame())
    assert "stopped" not in str(auto)


def test_tests_that_share_shuffles_stop_apart_and_the_bootstrap_does_not():
    data = cohort()
    together = pycifeq.compare(data, **AUTO)
    for name in ("permutation", "smooth"):
        assert together[name] == pycifeq.compare(data, tests=name, **AUTO)[name]
        assert f"{name} test stopped after {together[name].n_resamples:,} resamples" in " ".join(str(together).split())
    assert together["smooth"].n_resamples != together["permutation"].n_resamples
    assert together["ks"] == pycifeq.compare(data, tests="ks", rng=1)["ks"]
    assert together.to_dict()["options"]["n_resamples"] == "auto"
    page = together.to_html()
    assert "at most 9,999 shuffles" in page and "Sequential Monte Carlo p-values" in page


def test_a_stop_at_a_p_of_one_is_not_called_exact():
    twins = pd.concat([trial(size=30).assign(group=group) for group in "ab"])
    result = pycifeq.smooth_test(twins, **AUTO)
    assert (result.pvalue, result.n_resamples) == (1, 200)
    assert "200 shuffles (stopped early)" in str(result)


def test_every_relabelling_is_still_used():
    data = {"time": range(1, 13), "status": [1, 2] * 6, "group": list("aabbabababba"), "censored": None}
    options = {"data": None, **data, "tests": "permutation"}
    auto = pycifeq.compare(**options, **AUTO).primary
    assert (auto.n_resamples, auto.is_exact, auto.mc_error) == (math.comb(12, 6), True, 0)
    assert auto == pycifeq.compare(**options, rng=1).primary


def test_a_stop_is_not_blamed_for_a_small_level():
    few = "cannot be as small as"
    assert few not in str(pycifeq.smooth_test(cohort(), confidence_level=0.9995, **AUTO).warnings)
    assert "With only 9,999" in str(pycifeq.smooth_test(cohort(), confidence_level=0.99999, **AUTO).warnings)


def test_a_table_has_each_tests_number_and_the_same_decisions():
    terms = pd.concat([cohort(term, 40, sooner=2 if term < 2 else 1).assign(term=term) for term in range(6)])
    auto = pycifeq.summary(terms, by="term", cause=1, **AUTO)
    default = pycifeq.summary(terms, by="term", cause=1, rng=1).tests
    assert "n_resamples" not in default
    is_whole = auto.tests["n_resamples"] == 9999
    assert list(is_whole) == list(default["pvalue"] <= 0.02) == [True] * 2 + [False] * 4
    assert auto.tests.loc[is_whole, "pvalue_holm"].equals(default.loc[is_whole, "pvalue_holm"])
    assert (abs(auto.tests["pvalue"] - default["pvalue"]) <= 4 * auto.tests["mc_error"]).all()
    assert f"{auto.tests['n_resamples'].min():,} to 9,999 for each test" in str(auto)
    assert "Besag and Clifford" in auto.to_html()


def test_the_rule_is_not_cited_where_nothing_is_shuffled(example):
    assert "Besag" not in pycifeq.summary(example, cause=1, **AUTO).to_html()
    assert "Besag" not in pycifeq.compare_many(example, tests="pearson", **AUTO).to_html()


def test_many_comparisons_give_the_numbers_drawn():
    many = pycifeq.compare_many(cohort(groups=3), tests="permutation", **AUTO)
    assert list(many.to_frame()["pvalue"]) == list(200 / many.to_frame()["n_resamples"])
    assert list(many.overall["pvalue_smooth"]) == list(200 / many.overall["n_resamples_smooth"])
    assert "Besag and Clifford" in many.to_html()


def test_the_flag():
    def run(value):
        words = ["smooth-test", str(DATA / "example.csv"), "--cause", "2", "--method", "permutation", "--seed", "1"]
        return CliRunner().invoke(app, [*words, "--format", "json", "--n-resamples", value])

    assert 200 <= json.loads(run("auto").stdout)["tests"]["smooth"]["n_resamples"] < 9999
    assert json.loads(run("39").stdout)["tests"]["smooth"]["n_resamples"] == 39
    assert (run("fast").exit_code, 'a whole number or "auto"' in run("fast").output) == (2, True)


def test_other_text_is_refused():
    with pytest.raises(pycifeq.InputError, match='a whole number or "auto", not'):
        pycifeq.smooth_test(cohort(), n_resamples="fast")


@pytest.mark.parametrize("options", [{}, {"adjust": "x", "effects": "risk_ratio"}])
def test_many_small_blocks_take_a_thread_each_and_give_the_same(options, monkeypatch):
    threads = []
    run = Resampler.run

    def note_workers(resampler, *arguments):
        threads.append(resampler.workers)
        return run(resampler, *arguments)

    terms = pd.concat([cohort(term, 40).assign(term=term) for term in range(8)])
    alone = pycifeq.summary(terms, by="term", cause=1, workers=1, **options, **AUTO)
    monkeypatch.setattr(Resampler, "run", note_workers)
    assert pycifeq.summary(terms, by="term", cause=1, workers=2, **options, **AUTO).to_json() == alone.to_json()
    assert threads == [1] * 8


def test_the_first_block_that_fails_gives_the_error():
    def work(part):
        if part in (3, 5):
            raise ValueError(part)
        return part

    done = []
    with pytest.raises(ValueError, match="3"):
        in_threads(work, range(100), 4, done.append)
    assert done == [1, 2, 3]
