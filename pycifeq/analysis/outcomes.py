"""The numbers of one outcome: each group's estimates, and then the tests and effect sizes that compare them."""

import math
from collections.abc import Sequence
from dataclasses import replace

from scipy.special import chdtrc

from pycifeq.analysis.curves import Curves
from pycifeq.common.errors import InputError
from pycifeq.common.options import Options
from pycifeq.inference.battery import Battery
from pycifeq.inference.caveats.effects import pooling_caveats, running_out_caveats
from pycifeq.inference.caveats.robust import event_caveats
from pycifeq.inference.caveats.strata import crude_risk_caveats
from pycifeq.inference.caveats.tests import smooth_caveats
from pycifeq.inference.measures.contrast import Contrast
from pycifeq.inference.measures.hazards import subdistribution_hazard_ratios
from pycifeq.inference.preparation import battery_of
from pycifeq.inference.resampling.redraws import replicates_name
from pycifeq.inference.running import notes_of, obstacle, run_tests
from pycifeq.registry.measures import SUBDISTRIBUTION, TIME_LOST
from pycifeq.sample.sample import Sample
from pycifeq.tidy.caveat import Caveat, placed
from pycifeq.tidy.data import Label
from pycifeq.tidy.effect import Effect
from pycifeq.tidy.summary import Group, Outcome, TimeLost
from pycifeq.tidy.tests import TestResult, calibration_of, is_bound


def estimate_outcomes(curves: Curves, times: Sequence[float], counted_until: float = math.inf) -> list[Outcome]:
    """Give an outcome for each of the curves' causes, as yet without tests or effect sizes."""
    snapped = curves.sample.snap(times)
    end = float(curves.sample.snap(counted_until))
    outcomes = []
    for cause, own_curves in zip(curves.causes, curves.by_cause(), strict=True):
        groups = [
            Group(
                label=curve.group,
                size=len(curve.records),
                events=curve.events_by(math.inf),
                counted_events=curve.events_by(end),
                estimates=curves.estimates_at(curve, snapped, times),
            )
            for curve in own_curves
        ]
        outcomes.append(Outcome(cause=cause, groups=tuple(groups)))
    return outcomes


def with_comparisons(
    outcome: Outcome, sample: Sample, statuses: Sequence[int], options: Options, contrast: Contrast | None
) -> Outcome:
    """Add the tests, and with a `contrast` the effect sizes. With one group there is nothing to compare."""
    if len(sample.groups) < 2:
        return outcome
    labels = sample.groups.shown()
    battery = battery_of(sample, statuses, options)
    tests, notes = _run_tests(battery, options)
    caveats = _test_caveats(battery, tests, labels)
    if "gray" in tests:
        outcome = replace(outcome, pvalue_gray=tests["gray"].pvalue)
    if "smooth" in tests:
        outcome = _with_smooth_test(outcome, tests["smooth"], replicates_name(sample.rows))
    if contrast is not None:
        effects = contrast.effects()
        outcome = replace(outcome, groups=_with_effects(outcome.groups, effects, contrast.reference))
        caveats += crude_risk_caveats(contrast, effects)
        if SUBDISTRIBUTION in options.effects:
            caveats += _subdistribution_caveats(battery, contrast, effects, labels)
            outcome = replace(outcome, ratio_varies=_ratio_varies(tests.get("smooth"), options.alpha))
    if outcome.ratio_varies:
        notes += placed([Caveat.of("ratio_varies")], cause=outcome.cause)
    return replace(outcome, caveats=tuple(placed(caveats, cause=outcome.cause)), notes=tuple(notes))


def _run_tests(battery: Battery, options: Options) -> tuple[dict[str, TestResult], list[Caveat]]:
    """Beside the smooth test, Gray's is left out where it is not defined. Asked for alone, it is refused there."""
    if options.tests == ("gray",):
        reason = obstacle("gray", delayed=battery.records.entry is not None, robust=battery.records.is_robust)
        if reason:
            raise InputError(reason)
    return run_tests(battery, options.tests, optional=["gray"])


def _test_caveats(battery: Battery, tests: dict[str, TestResult], labels: Sequence[Label]) -> list[Caveat]:
    if "smooth" in tests:
        caveats = smooth_caveats(battery, tests["smooth"], labels)
    else:
        caveats = event_caveats(battery.records, battery.effective, labels)
    if "gray" in tests:
        caveats += notes_of([tests["gray"]])
    return caveats


def _with_smooth_test(outcome: Outcome, smooth: TestResult, replicates: str) -> Outcome:
    return replace(
        outcome,
        statistic=smooth.statistic,
        pvalue=smooth.pvalue,
        mc_error=smooth.mc_error,
        n_resamples=smooth.n_resamples,
        is_bound=is_bound(smooth),
        # Without degrees of freedom there was nothing to calibrate.
        calibration=calibration_of(smooth, replicates) if smooth.df else "",
    )


def _with_effects(groups: Sequence[Group], effects: Sequence[Effect], reference: int) -> tuple[Group, ...]:
    """A difference in time lost also gives each of its two groups their own."""
    time_lost = {}
    for effect in effects:
        if effect.measure == TIME_LOST:
            time_lost[effect.group] = TimeLost(effect.first, effect.first_error)
            time_lost[reference] = TimeLost(effect.second, effect.second_error)
    compared = []
    for position, group in enumerate(groups):
        own = tuple(effect for effect in effects if effect.group == position)
        compared.append(replace(group, effects=own, time_lost=time_lost.get(position)))
    return tuple(compared)


def _subdistribution_caveats(
    battery: Battery, contrast: Contrast, effects: Sequence[Effect], labels: Sequence[Label]
) -> list[Caveat]:
    caveats = list(running_out_caveats(battery.records, labels, contrast.until))
    if contrast.options.like is not None:
        pooled = [effect for effect in effects if effect.measure == SUBDISTRIBUTION]
        ours = subdistribution_hazard_ratios(replace(contrast, options=replace(contrast.options, like=None)))
        caveats += pooling_caveats(pooled, ours, labels)
    return caveats


def _ratio_varies(smooth: TestResult | None, alpha: float) -> bool:
    """Once the smooth test rejects, its trend and its bend are each judged by their limit, at half the level."""
    if smooth is None or smooth.pvalue > alpha:
        return False
    assert smooth.components is not None
    return bool(smooth.df and chdtrc(smooth.df, max(smooth.components[1:])) <= alpha / 2)
