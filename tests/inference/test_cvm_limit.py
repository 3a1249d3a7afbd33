import numpy as np
import pytest
from pytest import approx
from scipy import stats

from pycifeq.inference.significance.chi_square_sum import ChiSquareSum
from pycifeq.inference.significance.dobler_pauly import limit_law
from tests.support import inputs_of, trial

TAILS = [0.9999, 0.9, 0.5, 0.3, 0.05, 1e-5, 1e-10, 1e-40]


@pytest.mark.parametrize("df", [1, 2, 7, 300])
@pytest.mark.parametrize("tail", TAILS)
def test_equal_eigenvalues_give_a_chi_square(df, tail):
    assert ChiSquareSum(np.full(df, 3.0), np.ones(df)).tail(3 * stats.chi2.isf(tail, df)) == approx(
        tail, rel=1e-8, abs=0
    )


@pytest.mark.parametrize("x", [0.01, 1, 10, 50, 300])
def test_two_exponentials_in_closed_form(x):
    expected = (4 * np.exp(-x / 8) - 0.5 * np.exp(-x)) / 3.5
    assert ChiSquareSum(np.array([4, 0.5]), np.array([2.0, 2.0])).tail(x) == approx(expected, rel=1e-9, abs=0)


def test_the_classical_cramer_von_mises_law():
    scales = 1 / (np.pi * np.arange(1, 201)) ** 2
    law = ChiSquareSum(
        np.append(scales, scales[-1] / 3), np.append(np.ones(200), (1 / 6 - scales.sum()) / (scales[-1] / 3))
    )
    # Anderson and Darling's (1952) 5% point.
    assert law.critical_value(0.05) == approx(0.46136, abs=1e-5)


def test_lanczos_with_a_matched_remainder_equals_all_eigenvalues():
    inputs = inputs_of(trial(size=1500, delayed=True), entry="entry")
    root = np.sqrt(inputs.mass)
    assert len(root) > 500
    eigenvalues = np.linalg.eigvalsh(root * inputs.process.covariance.times(np.diag(root)))
    exact = ChiSquareSum(eigenvalues[eigenvalues > 0], np.ones((eigenvalues > 0).sum()))
    law = limit_law(inputs.process.covariance, inputs.mass, inputs.moments)
    assert len(law.scales) < 50
    points = eigenvalues.sum() * np.array([0.1, 1, 4, 15, 45])
    assert exact.tail(points[-1]) < 1e-10
    assert [law.tail(x) for x in points] == approx([exact.tail(x) for x in points], rel=1e-5, abs=0)
