"""A planned trial's test of a risk difference or a risk ratio. The first arm is the reference, as in `summary`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pycifeq.common.errors import InputError
from pycifeq.common.records import Records
from pycifeq.inference.intervals.proportions import risk_proportions
from pycifeq.inference.measures.risks import risk_difference, risk_ratio
from pycifeq.options.margin import Margin, checked_margin
from pycifeq.registry.measures import MEASURES, RISK_DIFFERENCE, RISK_RATIO
from pycifeq.tidy.plan import Plan

RISK_TESTS = {RISK_DIFFERENCE: risk_difference, RISK_RATIO: risk_ratio}
# An expected effect that is this near to what is tested differs from it only by rounding.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class RiskQuestion:
    """The risks are compared at this `time`. Without a `margin`, the interval is to exclude no effect."""

    time: float
    margin: Margin | None

    def is_shown(self, measure: str, records: Records, variance: str, alpha: float) -> bool:
        """Say whether the interval that `summary` would give these data excludes what it should."""
        scale = MEASURES[measure].scale
        (risks,) = risk_proportions(replace(records, group=1 - records.group), np.array([self.time]), variance)
        if self.margin is None:
            effect = RISK_TESTS[measure](risks, self.time, alpha)
            return bool(effect.lower > scale.null or effect.upper < scale.null)
        effect = RISK_TESTS[measure](risks.for_a_margin(is_ratio=scale.is_ratio), self.time, alpha)
        return self.margin.holds(effect.lower, effect.upper)


def risk_question(tests: Sequence[str], margin: object, plan: Plan) -> RiskQuestion | None:
    """There is none unless one of the `tests` compares risks."""
    measures = [test for test in tests if test in RISK_TESTS]
    if margin is not None and len(measures) != 1:
        raise InputError(
            'margin is for one effect size, so tests= (--tests) must name either "risk_difference" or "risk_ratio".'
        )
    if not measures:
        return None
    time = plan.times[-1]
    if plan.follow_up < time or (plan.follow_up == time and plan.accrual > 0):
        raise InputError(
            f"The risks are compared at time {time:g}, and nobody would be followed for that long. Give a longer "
            "follow_up (--follow-up), or leave it out."
        )
    return RiskQuestion(time, None if margin is None else checked_margin(margin, measures))


def refuse_hopeless(measure: str, margin: Margin | None, plan: Plan) -> None:
    """No size gives a power above the level unless the expected effect is what the test is to show."""
    reference, other = (arm[-1] for arm in plan.cause)
    noun = MEASURES[measure].noun
    if margin is None:
        if reference == other:
            raise InputError(
                f"The arms have the same risk at time {plan.times[-1]:g}, so no size gives that power. For a trial of "
                "non-inferiority, give margin= (--margin)."
            )
        return
    if measure == RISK_RATIO and reference == 0:
        raise InputError(f"The first arm has a risk of 0, so there is no {noun} to test against a margin.")
    expected = other / reference if measure == RISK_RATIO else other - reference
    if not margin.holds(expected - _ROUNDING, expected + _ROUNDING):
        raise InputError(
            f"The expected {noun} of the second arm against the first is {expected:.6g}. That is at or beyond the "
            "margin, so no size gives that power."
        )
