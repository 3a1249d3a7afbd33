import tracemalloc

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from pycifeq import compare
from pycifeq.inference.resampling import wild_bootstrap
from pycifeq.inference.resampling.replicates import Resampler, critical_value, monte_carlo_pvalue
from pycifeq.inference.resampling.wild_bootstrap import summed_multipliers
from tests import literal
from tests.support import entry_of, inputs_of, trial


@pytest.mark.parametrize("multiplier", ["normal", "rademacher"])
@pytest.mark.parametrize("variance", ["greenwood", "lin"])
@pytest.mark.parametrize("tied", [False, True])
def test_resampled_errors_have_exactly_the_estimated_covariance(monkeypatch, multiplier, variance, tied):
    # One replicate for each source, with that source's standard deviation and nothing else.
    monkeypatch.setattr(
        wild_bootstrap, "summed_multipliers", lambda _, rng, count, events, at_risk: np.diag(np.sqrt(events))
    )
    data = trial(2, 50, tied=tied, delayed=True)
    process = inputs_of(data, entry="entry", interval=(1, 30), variance=variance, trust="variance").process
    loadings = [wild_bootstrap.GroupNoise(c, variance, multiplier, process.steps.times) for c in process.curves]
    loadings = [group.draw(None, len(group._events)) for group in loadings]
    implied = process.scale**2 * sum(loading.T @ loading for loading in loadings)
    assert implied == approx(process.covariance.times(np.eye(len(implied))), abs=1e-12)
    if variance == "lin":
        paper = literal.paper(data, 1, 30)
        kept = np.isin(paper["times"], process.steps.times)
        assert implied == approx(paper["zeta"][kept][:, kept], abs=1e-12)


@pytest.mark.parametrize(
    ("multiplier", "variance", "third"), [("poisson", 1, 1), ("rademacher", 1, 0), ("weird", 3 / 4, 3 / 8)]
)
def test_sums_of_multipliers_have_their_laws_moments(multiplier, variance, third):
    draws = summed_multipliers(multiplier, np.random.default_rng(1), 200_000, np.array([1, 3]), np.array([4, 4]))
    assert draws.mean(axis=0) == approx([0, 0], abs=0.02)
    assert draws.var(axis=0) == approx([variance, 3 * variance], rel=0.02)
    assert (draws**3).mean(axis=0) == approx([third, 3 * third], abs=0.2)


@pytest.mark.parametrize(
    "multiplier", ["normal", "poisson", "rademacher", "weird", lambda rng, shape: rng.normal(size=shape)]
)
def test_every_multiplier_nears_the_limit(multiplier):
    data = trial(1, 1000, tied=True, delayed=True)
    result = compare(
        data, entry=entry_of(data), interval=(0, 8), multiplier=multiplier, tests=["cvm", "cvm_limit"], rng=1
    )
    assert result["cvm"].pvalue == approx(result["cvm_limit"].pvalue, abs=0.02)


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_pepe_is_normal_with_the_literal_variance(alternative):
    data = trial(4)
    paper = literal.paper(data, 0, 6)
    law = stats.norm(scale=np.sqrt(paper["mass"] @ paper["zeta"] @ paper["mass"]))
    expected = {
        "two-sided": (2 * law.sf(abs(paper["pepe"])), law.ppf(0.975)),
        "greater": (law.sf(paper["pepe"]), law.ppf(0.95)),
        "less": (law.cdf(paper["pepe"]), law.ppf(0.05)),
    }[alternative]
    test = compare(
        data, interval=(0, 6), variance="lin", tests="pepe", alternative=alternative, n_resamples=99_999, rng=1
    ).primary
    assert test.pvalue == approx(expected[0], abs=4 * test.mc_error)
    assert test.critical_value == approx(expected[1], rel=0.02)


def test_a_test_does_not_depend_on_which_others_run():
    assert compare(trial(), tests="ks", rng=1)["ks"] == compare(trial(), n_resamples=9999, rng=1)["ks"]


def test_pvalue_and_critical_value_by_hand():
    replicates = np.arange(1.0, 40)
    assert monte_carlo_pvalue(replicates, 38) == approx((3 / 40, (3 / 40 * 37 / 40 / 39) ** 0.5))
    assert critical_value(replicates, 0.05) == approx(38)
    assert critical_value(replicates[:18], 0.05) is None


def test_memory_does_not_grow_with_resamples_times_events():
    data = trial(size=4000)
    tracemalloc.start()
    compare(data, tests=["ks", "cvm", "pepe"], n_resamples=10_000, workers=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # All replicates at once would take 240 MB for each array.
    assert peak < 60e6


def test_an_interruption_stops_the_other_workers():
    calls = []

    def draw(rng, count):
        calls.append(count)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return np.sort(rng.random((1, 200_000)))[:, :count]

    with pytest.raises(KeyboardInterrupt):
        Resampler(20_000, seed=1, workers=2).run(draw, 1, 0, "test")
    assert len(calls) < 10_000
