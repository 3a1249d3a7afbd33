import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from pycifeq import InputError, cumulative_incidence
from pycifeq.simulation import Arm, Hazards, Scenario, model_1, model_2, model_3

N = 100_000
T = np.array([0.25, 0.5, 1, 1.5])
U = 1 - np.exp(-T)
E = math.exp(0.75)
GENERAL = Arm(Hazards(0.3, 0.6), N, follow_up=4, accrual=3, dropout_rate=0.2, delayed_share=0.5, grid=0.25)
# The closed forms of F1 and F2, in the first group and then in the second.
CASES = {
    "model 1": (
        model_1(N, N, p=0.41, beta=0.75, censored_share=0.25),
        [0.41 * U / (0.59 + 0.41 * U), 0.59 * U, 0.41 * U * E / (0.59 + 0.41 * U * E), 0.59 * U / (0.59 + 0.41 * E)],
    ),
    "model 2": (model_2(N, N), [0.58 * U**3, 0.42 * U, 0.42 * U, 0.58 * U]),
    "model 3": (
        model_3(N, N, c=0.6, censoring_rates=(0.5, 1)),
        [
            (1 - np.exp(-2 * T)) / 2,
            U - (1 - np.exp(-2 * T)) / 2,
            0.3 * (1 - np.exp(-2 * T)),
            0.7 * (1 - np.exp(-2 * T)),
        ],
    ),
    "general": (
        Scenario("general", GENERAL, GENERAL),
        [share * (1 - np.exp(-0.9 * T)) for share in (1 / 3, 2 / 3) * 2],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_samples_have_the_closed_form_incidences(name):
    scenario, expected = CASES[name]
    data = scenario.sample(rng=1)
    rows = cumulative_incidence(data, entry="entry" if "entry" in data else None).at(T)
    assert (abs(rows["estimate"] - np.ravel(expected)) < 4 * rows["std_error"]).all()
    assert np.ravel([arm.events.incidence(T) for arm in (scenario.first, scenario.second)]) == approx(
        np.ravel(expected)
    )


@pytest.mark.parametrize(("beta", "share"), [(0, 0.25), (0.75, 0.5)])
def test_model_1_censors_the_stated_share(beta, share):
    scenario = model_1(N, N, p=0.5, beta=beta, censored_share=share)
    untruncated = Scenario("all seen", *(replace(arm, delayed_share=0) for arm in (scenario.first, scenario.second)))
    assert (untruncated.sample(rng=1)["status"] == 0).mean() == approx(share, abs=0.005)


def test_model_1_truncates_with_the_papers_gamma():
    def survival(t):
        u = 1 - math.exp(-t)
        return 1 - u / (1 + u) - u / 2

    seen = 0.25 + 0.75 * stats.gamma(0.75, scale=1.5).expect(survival)
    assert len(model_1(N, N, p=0.5).sample(rng=1)) / (2 * N) == approx(seen, abs=0.005)


def test_hazards_reach_the_incidences_that_they_were_made_from():
    law = Hazards.from_incidences([1, 2, 5], [0.2, 0.2, 0.5], [0.1, 0.1, 0.3])
    assert np.ravel(law.incidence([1, 2, 5])) == approx([0.2, 0.2, 0.5, 0.1, 0.1, 0.3])
    time, status = law.draw(np.random.default_rng(1), N)
    assert [np.mean((time <= t) & (status == 1)) for t in (1, 2, 5)] == approx([0.2, 0.2, 0.5], abs=0.006)


def test_hazards_from_functions():
    law = Hazards.from_functions(lambda t: math.exp(-t), lambda t: 1 - math.exp(-t), until=2)
    assert law.incidence(T)[0] == approx((1 - np.exp(-2 * T)) / 2, abs=1e-6)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Hazards(-1, 1), "at least 0"),
        (lambda: Hazards([1, 2], 1), "one more than there are breaks"),
        (lambda: Hazards.from_incidences(1, 20, 10), "proportions"),
        (lambda: Hazards.from_incidences([1, 2], [0.3, 0.2], [0, 0]), "cannot fall"),
        (lambda: Arm(Hazards(1, 1), 10, follow_up=1, accrual=2), "accrual"),
        (lambda: Scenario("x", *[Arm(Hazards(0, 0), 10)] * 2).sample(), "never censored"),
    ],
)
def test_bad_models(make, message):
    with pytest.raises(InputError, match=message):
        make()
