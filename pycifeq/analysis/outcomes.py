"""The numbers of one outcome: each group's estimates, the tests, and the effect sizes with their caveats."""

import math
from collections.abc import Sequence
from dataclasses import replace

from pycifeq.analysis.curves import Curves
from pycifeq.caveats import about_estimates
from pycifeq.common.errors import InputError
from pycifeq.findings.caveat import Caveat, placed
from pycifeq.findings.data import Label
from pycifeq.findings.effect import NO_SHARED_STRATUM, Effect
from pycifeq.findings.summary import Group, Outcome
from pycifeq.findings.tests import TestResult, calibration_of, is_bound
from pycifeq.inference.diagnostics.estimates import pooling_caveats, proportionality_notes
from pycifeq.inference.diagnostics.tests import smooth_caveats
from pycifeq.inference.diagnostics.weights import event_caveats
from pycifeq.inference.inputs import TestInputs, inputs_of
from pycifeq.inference.measures.contrast import Contrast
from pycifeq.inference.resampling.redraws import replicates_name
from pycifeq.inference.running import notes_of, obstacle, run_tests
from pycifeq.options.computing import Options
from pycifeq.registry.measures import PROGRAMS, SUBDISTRIBUTION
from pycifeq.sample.sample import Sample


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
    inputs = inputs_of(sample, statuses, options)
    tests, notes = _run_tests(inputs, options)
    caveats = _test_caveats(inputs, tests, labels)
    if "gray" in tests:
        outcome = replace(outcome, pvalue_gray=tests["gray"].pvalue)
    if "smooth" in tests:
        outcome = _with_smooth_test(outcome, tests["smooth"], replicates_name(sample.rows))
    if contrast is not None:
        effects, of_effects = _effects_and_caveats(contrast)
        outcome = replace(outcome, groups=with_effects(outcome.groups, effects, contrast.reference))
        caveats += of_effects
        notes += proportionality_notes(outcome.cause, outcome.groups)
    return replace(outcome, caveats=tuple(placed(caveats, cause=outcome.cause)), notes=tuple(notes))


def _run_tests(inputs: TestInputs, options: Options) -> tuple[dict[str, TestResult], list[Caveat]]:
    """Beside the smooth test, Gray's is left out where it is not defined. Asked for alone, it is refused there."""
    if options.tests == ("gray",):
        reason = obstacle("gray", delayed=inputs.records.entry is not None, robust=inputs.records.is_robust)
        if reason:
            raise InputError(reason)
    return run_tests(inputs, options.tests, optional=["gray"])


def _test_caveats(inputs: TestInputs, tests: dict[str, TestResult], labels: Sequence[Label]) -> list[Caveat]:
    if "smooth" in tests:
        caveats = smooth_caveats(inputs, tests["smooth"], labels)
    else:
        caveats = event_caveats(inputs.records, inputs.effective, labels)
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


def _effects_and_caveats(contrast: Contrast) -> tuple[list[Effect], list[Caveat]]:
    options = contrast.options
    labels = contrast.sample.groups.shown()
    effects = contrast.effects()
    apart = dict.fromkeys(labels[effect.group] for effect in effects if effect.note == NO_SHARED_STRATUM)
    caveats = [about_estimates.no_shared_stratum(group=group) for group in apart]
    if options.like is None:
        return effects, caveats

    # A margin comes with one measure alone. Without one, only Fine and Gray's ratio needs our own answer.
    measures = tuple(name for name in options.effects if name == SUBDISTRIBUTION or options.margin is not None)
    ours = replace(contrast, options=replace(options, like=None, effects=measures)).effects()
    if SUBDISTRIBUTION in options.effects:
        caveats += pooling_caveats([effect for effect in effects if effect.measure == SUBDISTRIBUTION], ours, labels)
        effects = _with_checks_of(ours, effects)
    if any(effect.is_skewed or effect.is_cautious for effect in ours):
        caveats.append(about_estimates.margin_like_a_program(program=PROGRAMS[options.like].name))
    return effects, caveats


def _with_checks_of(ours: Sequence[Effect], effects: Sequence[Effect]) -> list[Effect]:
    """Pooled censoring could itself make a subdistribution hazard ratio drift, so our own model is the one tested."""
    pvalues = {ratio.group: ratio.pvalue_proportional for ratio in ours}
    checked = []
    for effect in effects:
        if effect.measure == SUBDISTRIBUTION:
            checked.append(replace(effect, pvalue_proportional=pvalues[effect.group]))
        else:
            checked.append(effect)
    return checked


def with_effects(groups: Sequence[Group], effects: Sequence[Effect], reference: int) -> tuple[Group, ...]:
    """A difference in time lost also gives each of its two groups their own."""
    time_lost = {}
    for effect in effects:
        if effect.own_time_lost is not None:
            time_lost[effect.group], time_lost[reference] = effect.own_time_lost
    compared = []
    for position, group in enumerate(groups):
        own = tuple(effect for effect in effects if effect.group == position)
        compared.append(replace(group, effects=own, time_lost=time_lost.get(position)))
    return tuple(compared)
