"""The numbers of one outcome: each group's estimates, and then the tests and effect sizes that compare them."""

import math
from collections.abc import Sequence
from dataclasses import replace

from pycifeq.analysis.curves import Curves
from pycifeq.analysis.effects import effects_and_caveats, with_effects
from pycifeq.common.errors import InputError
from pycifeq.inference.battery import Battery
from pycifeq.inference.caveats.effects import proportionality_notes
from pycifeq.inference.caveats.robust import event_caveats
from pycifeq.inference.caveats.tests import smooth_caveats
from pycifeq.inference.measures.contrast import Contrast
from pycifeq.inference.preparation import battery_of
from pycifeq.inference.resampling.redraws import replicates_name
from pycifeq.inference.running import notes_of, obstacle, run_tests
from pycifeq.options.computing import Options
from pycifeq.sample.sample import Sample
from pycifeq.tidy.caveat import Caveat, placed
from pycifeq.tidy.data import Label
from pycifeq.tidy.summary import Group, Outcome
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
        effects, of_effects = effects_and_caveats(contrast)
        outcome = replace(outcome, groups=with_effects(outcome.groups, effects, contrast.reference))
        caveats += of_effects
        notes += proportionality_notes(outcome.cause, outcome.groups)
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
