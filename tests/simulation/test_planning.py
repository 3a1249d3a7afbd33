import numpy as np
import pytest
from pytest import approx
from scipy import stats

from pycifeq import InputError
from pycifeq.simulation import power
from pycifeq.simulation.planning import needed_size

# Nearly all events fall before time 0.01, so comparing the curves is comparing two proportions.
PROPORTIONS = {
    "times": [0.01, 1],
    "cause": ([0.3, 0.3], [0.45, 0.45]),
    "competing": ([0.1, 0.1], [0.1, 0.1]),
    "tests": "pearson",
    "rng": 1,
    "workers": 1,
}
VARIANCE = 0.3 * 0.7 + 0.45 * 0.55


def test_power_is_that_of_the_two_proportion_test():
    result = power(sizes=(100, 100), **PROPORTIONS)
    assert result["pearson"] == approx(stats.norm.sf(1.96 - 0.15 / (VARIANCE / 100) ** 0.5), abs=0.05)


def test_the_size_is_that_of_the_two_proportion_formula():
    result = power(target=0.8, ratio=2, runs=500, **PROPORTIONS)
    expected = (1.96 + 0.8416) ** 2 * (0.3 * 0.7 + 0.45 * 0.55 / 2) / 0.15**2
    assert result.sizes[0] == approx(expected, abs=4 * result.size_error)
    assert result.sizes[1] == 2 * result.sizes[0]
    assert 0 < result.size_error < 6
    assert "Needed for a power of 80%" in str(result)


def test_the_error_of_the_size_is_honest():
    rng = np.random.default_rng(1)

    def simulate(sizes, runs):
        return rng.binomial(runs, stats.norm.cdf(0.2 * np.sqrt(sizes) - 1.96)) / runs

    sizes, errors = np.transpose([needed_size(simulate, 0.8, 1000) for _ in range(300)])
    assert sizes.mean() == approx((2.8016 / 0.2) ** 2, abs=1.5)
    assert errors.mean() == approx(sizes.std(), rel=0.2)


def test_dropout_and_accrual_reach_the_scenario():
    from pycifeq.simulation.planning import _scenario

    data = _scenario(10, (0, 0), (0, 0), None, 4, 0.3, None)[0]
    assert (data.first.follow_up, np.exp(-10 * data.first.dropout_rate)) == approx((14, 0.7))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, "either sizes"),
        ({"target": 0.8, "cause": ([0.3, 0.3], [0.3, 0.3])}, "same incidences"),
        ({"target": 0.01}, "above alpha"),
        ({"sizes": (9, 9), "cause": [0.3]}, "one for each arm"),
        ({"sizes": (9, 9), "cause": (0.3, 0.4)}, "for each time"),
    ],
)
def test_bad_plans(changes, message):
    with pytest.raises(InputError, match=message):
        power(**PROPORTIONS | changes)
