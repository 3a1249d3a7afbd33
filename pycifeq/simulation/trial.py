"""The decisions that `compare`, or a test of a risk difference or ratio, would reach on one simulated data set.

The first arm is the reference, as in `summary`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pycifeq.common.errors import InputError, UndefinedTestError
from pycifeq.common.records import Records
from pycifeq.inference.inputs import TestInputs
from pycifeq.inference.intervals.proportions import risk_proportions
from pycifeq.inference.measures.risks import risk_difference, risk_ratio
from pycifeq.inference.resampling.replicates import Draw, Pending, count_as_large, in_blocks, rejection_rank
from pycifeq.inference.running import by_source, drawing, enumerated, prepare, primary_test
from pycifeq.options.computing import Options
from pycifeq.options.margin import Margin, checked_margin
from pycifeq.registry.measures import MEASURES, RISK_DIFFERENCE, RISK_RATIO
from pycifeq.report.tables.power import Plan

RISK_TESTS = {RISK_DIFFERENCE: risk_difference, RISK_RATIO: risk_ratio}
# An expected effect that is this near to what is tested differs from it only by rounding.
_ROUNDING = 1e-12
# Gives the generator for a source's stream.
Streams = Callable[[int], np.random.Generator]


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


@dataclass(frozen=True)
class TrialSettings:
    """Only `power` has tests of `risks`, and it keeps no folder."""

    tests: tuple[str, ...]
    variance: str
    alternative: str
    n_resamples: int
    alpha: float
    risks: RiskQuestion | None = None

    def stored(self) -> dict[str, Any]:
        """Give those that a study's folder records."""
        return {name: value for name, value in vars(self).items() if name != "risks"}


def inputs_for(
    records: Records, interval: tuple[float, float] | None, settings: TrialSettings, groups: int = 2
) -> TestInputs:
    options = Options(
        interval=interval,
        variance=settings.variance,
        alternative=settings.alternative,
        confidence_level=1 - settings.alpha,
        n_resamples=settings.n_resamples,
    )
    return TestInputs(records, groups, interval or (0.0, records.shared_follow_up(groups)), options)


def decisions(
    records: Records, interval: tuple[float, float] | None, settings: TrialSettings, streams: Streams, groups: int = 2
) -> list[bool]:
    """Whether each test rejects. None does if truncation has left a group empty."""
    if not np.bincount(records.group, minlength=groups).all():
        return [False] * len(settings.tests)
    inputs = inputs_for(records, interval, settings, groups)
    names = [primary_test(inputs) if name == "primary" else name for name in settings.tests]
    rejects = dict.fromkeys(names, False)
    pending = {}
    for name in rejects:
        if name in RISK_TESTS:
            assert settings.risks is not None
            rejects[name] = settings.risks.is_shown(name, records, settings.variance, settings.alpha)
            continue
        try:
            outcome = prepare(inputs, name)
        except UndefinedTestError:
            continue
        if isinstance(outcome, Pending):
            pending[name] = outcome
        else:
            rejects[name] = outcome.pvalue <= settings.alpha
    rejects |= resampled_decisions(pending, settings, streams)
    return [rejects[name] for name in names]


def resampled_decisions(pending: dict[str, Pending], settings: TrialSettings, streams: Streams) -> dict[str, bool]:
    rejects: dict[str, bool] = {}
    for source, tests in by_source(pending):
        observed = [test.observed for test in tests.values()]
        every = enumerated(source, tests, settings.n_resamples)
        if every is None:
            found = resample_until_certain(
                drawing(source, tests), observed, source.block, settings, streams(source.stream)
            )
        else:
            most = rejection_rank(settings.alpha, every.shape[1])
            found = [count_as_large(row, value) <= most for row, value in zip(every, observed, strict=True)]
        rejects |= zip(tests, found, strict=True)
    return rejects


def resample_until_certain(
    draw: Draw, observed: Sequence[float], block: int, settings: TrialSettings, rng: np.random.Generator
) -> list[bool]:
    """Stop once the remaining replicates could not change any decision."""
    remaining = settings.n_resamples
    too_many = rejection_rank(settings.alpha, remaining + 1)
    as_large = np.zeros(len(observed), dtype=int)
    batch = max(too_many * 3 // 2, 20)
    while ((as_large < too_many) & (as_large + remaining >= too_many)).any():
        count = min(batch, remaining)
        replicates = in_blocks(draw, rng, count, block)
        as_large += [count_as_large(row, value) for row, value in zip(replicates, observed, strict=True)]
        remaining -= count
        batch = max(batch, (settings.n_resamples - remaining) // 2)
    return [bool(count < too_many) for count in as_large]
