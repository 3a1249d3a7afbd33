"""`power` for a risk difference or a risk ratio, against the formulas for two proportions and against `summary`."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from pycifeq import InputError, summary
from pycifeq.common.records import Records
from pycifeq.options.margin import Margin
from pycifeq.simulation import Arm, Hazards, Scenario, power, run_study
from pycifeq.simulation.trial import RiskQuestion

EQUAL = {"times": 24, "cause": (0.2, 0.2), "competing": (0.1, 0.1), "tests": "risk_difference", "rng": 1, "workers": 1}


def test_the_size_for_a_margin_is_the_textbooks():
    plan = power(margin=0.1, target=0.8, runs=400, **EQUAL)
    assert plan.sizes[0] == approx(2.8016**2 * 2 * 0.16 / 0.1**2, abs=4 * plan.size_error)
    assert plan.size_error < 10 and plan.to_dict()["margin"] == 0.1
    text = " ".join(str(plan).split())
    assert "(second arm minus first) must lie below +10 percentage points, which is a one-sided level of 2.5%" in text


def test_the_power_of_a_ratio_at_the_last_time_sets_the_second_arm_against_the_first():
    asked = EQUAL | {"times": [6, 24], "cause": ([0.1, 0.3], [0.1, 0.24]), "competing": ([0, 0.1], [0, 0.1])}
    asked |= {"tests": "risk_ratio", "sizes": (500, 500), "runs": 400, "accrual": 12}
    error = math.sqrt((0.7 / 0.3 + 0.76 / 0.24) / 500)
    for margin in (None, 1.1):
        plan = power(margin=margin, **asked)
        assert plan["risk_ratio"] == approx(stats.norm.cdf(math.log((margin or 1) / 0.8) / error - 1.96), abs=0.07)
        assert plan.notes == ()


@pytest.mark.parametrize(
    ("measure", "margin"), [("risk_difference", Margin(upper=0.15)), ("risk_ratio", Margin(lower=0.5, upper=2))]
)
def test_each_decision_is_that_of_summary(measure, margin):
    law = Hazards(0.3, 0.2)
    scenario = Scenario("trial", Arm(law, 60, dropout_rate=0.2), Arm(law, 180, dropout_rate=0.2))
    decisions = []
    for seed in range(15):
        data = scenario.sample(seed)
        table = summary(data, cause=1, times=[2], effects=measure, margin=margin.as_given, reference=1, test=None)
        records = Records(
            *(data[name].to_numpy(copy=True) for name in ("time", "status")), data["group"].to_numpy() - 1
        )
        decisions.append(RiskQuestion(2, margin).is_shown(measure, records, "greenwood", 0.05))
        assert decisions[-1] == (table.effects["pvalue_margin"].item() < 0.025)
    assert 0 < np.mean(decisions) < 1


def test_other_tests_keep_their_answers_and_a_study_takes_no_risks():
    asked = EQUAL | {"sizes": (30, 30), "runs": 50, "cause": (0.2, 0.4)}
    assert (
        power(**asked | {"tests": ["risk_difference", "gray"]}, margin=0.3)["gray"]
        == power(**asked | {"tests": "gray"})["gray"]
    )
    with pytest.raises(InputError, match="Each test must be one of"):
        run_study(Scenario("trial", Arm(Hazards(1, 1), 9), Arm(Hazards(1, 1), 9)), tests="risk_difference")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, "same risk at time 24.*give margin="),
        ({"margin": 5}, r"use margin=0\.05"),
        ({"margin": 0.05, "tests": None}, "must name either"),
        ({"margin": 0.05, "tests": ["risk_difference", "risk_ratio"]}, "must name either"),
        ({"margin": 0.05, "tests": ["gray", "risk_difference"]}, "no size gives 'gray' that power"),
        ({"margin": 0.05, "cause": (0.1, 0.15)}, r"is 0\.05\. That is at or beyond the margin"),
        ({"margin": 0.8, "tests": "risk_ratio", "cause": (0.2, 0.1)}, "at or beyond the margin"),
        ({"margin": 2, "tests": "risk_ratio", "cause": (0, 0.1)}, "risk of 0"),
        ({"margin": 0.05, "follow_up": 20}, "nobody would be followed"),
        ({"margin": 0.05, "follow_up": 24, "accrual": 6}, "nobody would be followed"),
    ],
)
def test_bad_plans(changes, message):
    with pytest.raises(InputError, match=message):
        power(target=0.8, **EQUAL | changes)
