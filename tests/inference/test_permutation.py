import itertools

import numpy as np
import pytest
from pytest import approx

from pycifeq import AnalysisWarning, compare
from pycifeq.inference.primary import primary_test
from tests.support import entry_of, pearson, trial


def relabellings(data, size):
    for chosen in itertools.combinations(range(len(data)), size):
        yield data.assign(group=np.isin(np.arange(len(data)), chosen))


@pytest.mark.parametrize(
    ("options", "form"),
    [
        ({}, {}),
        ({}, {"tied": True}),
        ({"interval": (1, 6)}, {"delayed": True}),
        ({"weight": "anderson-darling"}, {}),
        ({"weight": "hazard"}, {}),
    ],
)
def test_exact_over_all_relabellings(options, form):
    data = trial(7, 9, **form)
    found = np.array([
        compare(labelled, entry=entry_of(data), tests="permutation", **options).primary.pvalue
        for labelled in relabellings(data, 4)
    ])  # fmt: skip
    assert len(set(found)) > 20
    # At each attainable level, the share of relabellings that reject is that level.
    assert [np.mean(found <= level) for level in found] == approx(found)


@pytest.mark.parametrize(
    "options", [{}, {"interval": (0.5, 6)}, {"weight": lambda t: 1 + t}, {"weight": "anderson-darling"}]
)
def test_the_batch_equals_one_analysis_for_each_relabelling(options):
    data = trial(7, 9)
    batch = compare(data, tests="box", **options)._battery.relabelling().all_if_few(1000)
    singles = [pearson(labelled, **options) for labelled in relabellings(data, 4)]
    assert sorted(batch) == approx(sorted(singles), abs=1e-9)


def test_shuffles_estimate_the_exact_pvalue():
    data = trial(1, 16, delayed=True)
    exact, shuffled = (
        compare(data, entry="entry", tests="permutation", n_resamples=n, rng=1).primary for n in (12_870, 12_869)
    )
    assert (exact.mc_error, exact.n_resamples) == (0, 12_870)
    assert shuffled.pvalue == approx(exact.pvalue, abs=4 * shuffled.mc_error)


def test_its_statistic_is_greenwoods_whatever_the_variance():
    data = trial(tied=True)
    assert compare(data, variance="lin", n_resamples=19).primary.statistic == approx(pearson(data))


@pytest.mark.parametrize(
    ("sizes", "events", "expected"),
    [
        ((200, 200), (50, 50), "pearson"),
        ((199, 5000), (150, 900), "permutation"),
        ((5000, 5000), (49, 900), "permutation"),
        ((15_000, 15_000), (3, 5), "pearson"),
    ],
)
def test_the_primary_rule(sizes, events, expected):
    assert primary_test(sizes, events) == expected


def test_permutation_runs_by_default_only_when_it_is_primary():
    few, plenty = (compare(trial(size=size), n_resamples=19) for size in (100, 1000))
    assert (few.primary.name, plenty.primary.name) == ("permutation", "pearson")
    assert "permutation" not in plenty


def test_leaving_out_the_primary_test_is_noted():
    result = compare(trial(), tests=["ks", "pearson"], n_resamples=19)
    assert result.primary.name == "pearson"
    assert "'permutation', which was not among" in result.notes[0]


def test_rare_events_in_a_sample_too_large_to_shuffle_warn():
    data = trial(size=30_000)
    data.loc[40:, "status"] = 0
    with pytest.warns(AnalysisWarning, match="too large to shuffle"):
        pearson(data)
