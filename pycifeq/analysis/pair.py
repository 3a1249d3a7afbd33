"""Two groups: their tests, and the effect sizes and bands that follow on request."""

from dataclasses import replace
from functools import cached_property

import pandas as pd

from pycifeq.analysis.curves import Curves, estimate_curves
from pycifeq.analysis.fitting import weighted_and_checked
from pycifeq.analysis.summary import estimates_alone
from pycifeq.analysis.times import table_times
from pycifeq.caveats import about_estimates
from pycifeq.common import checks
from pycifeq.common.errors import InputError, listing
from pycifeq.findings.caveat import Caveat
from pycifeq.findings.curves import Band, Span, TimeSpan
from pycifeq.findings.effect import Effect
from pycifeq.findings.summary import SummaryNumbers
from pycifeq.findings.tests import PairTests, TestResult
from pycifeq.inference.diagnostics.tests import comparison_caveats, disagreement_notes, resolution_caveats, tail_notes
from pycifeq.inference.inputs import TestInputs, inputs_of, with_jitter
from pycifeq.inference.intervals.bands import BAND_KINDS, difference_band, spans_excluding_zero
from pycifeq.inference.intervals.proportions import risk_proportions, time_lost_proportions
from pycifeq.inference.measures.risks import risk_difference, risk_ratio, time_lost_difference
from pycifeq.inference.resampling.redraws import replicates_name
from pycifeq.inference.running import notes_of, primary_test, run_tests
from pycifeq.options.computing import Options
from pycifeq.registry.tests import METHODS
from pycifeq.sample.sample import Sample, describe


class Pair:
    """The tests are run at once. The `sample` has any weights already, and `cause` lists its statuses."""

    def __init__(self, sample: Sample, cause: list[int], options: Options) -> None:
        self.sample = with_jitter(sample, options)
        self.cause = cause
        self.options = options
        self.inputs = inputs_of(self.sample, cause, options)
        tests, notes = _run_pair_tests(self.inputs)
        self.tested = PairTests(
            data=describe(self.sample, cause),
            options=options,
            interval=options.interval or (self.inputs.begin, self.inputs.end),
            tests=tests,
            replicates=replicates_name(self.sample.rows),
        )
        self.caveats = [
            *self.sample.caveats,
            *comparison_caveats(self.inputs, self.sample.groups.shown()),
            *resolution_caveats(tests.values(), options),
        ]
        self.notes = [*self.sample.notes, *notes, *disagreement_notes(tests, options), *tail_notes(self.inputs)]
        self._bands: dict[tuple[str, TimeSpan], Band] = {}

    @cached_property
    def curves(self) -> Curves:
        return estimate_curves(self.sample, [self.cause], self.options.variance, self.options.confidence_level)

    def effects(self, times: list[float]) -> list[Effect]:
        """Give the risk difference and ratio at each time, and then the difference in time lost over the interval."""
        inputs = self.inputs
        alpha = self.options.alpha
        at_times = risk_proportions(inputs.records, self.sample.checked_times(times), self.options.variance)
        effects = []
        for time, risks in zip(times, at_times, strict=True):
            effects += [risk_difference(risks, time, alpha), risk_ratio(risks, time, alpha)]
        lost = time_lost_difference(time_lost_proportions(inputs.process), inputs.process.steps, alpha)
        if not lost.note and any(inputs.records.of_group(group).known_until() < inputs.end for group in range(2)):
            lost = replace(lost, note="a curve is carried on past follow-up")
        return [_noted_if_thin(effect) for effect in (*effects, lost)]

    def estimates(self, times: list[float]) -> SummaryNumbers:
        """Give them as a summary has them. Without `times`, they are at a few round ones."""
        shown = times or table_times(self.sample, self.tested.interval[1])
        return estimates_alone(self.curves, self.cause, shown, self.options)

    def band(self, kind: str, span: TimeSpan) -> Band:
        """The band for the difference is kept, since a report needs it twice."""
        checks.choice("kind", kind, BAND_KINDS)
        span = self.sample.checked_span(span, (self.inputs.begin, self.inputs.end))
        if (kind, span) not in self._bands:
            steps = difference_band(self.inputs, kind, span)
            first, second = self.sample.groups.shown()
            spans = [
                Span(time, until, first if sign > 0 else second) for time, until, sign in spans_excluding_zero(steps)
            ]
            self._bands[kind, span] = Band(kind, self.options.confidence_level, tuple(spans), steps)
        return self._bands[kind, span]

    def curve_bands(self, span: TimeSpan) -> pd.DataFrame:
        return self.curves.bands(span, self.options, (self.inputs.begin, self.inputs.end))


def _noted_if_thin(effect: Effect) -> Effect:
    if not effect.is_thin:
        return effect
    thin = f"a group has only {effect.few_at_risk:,.0f} at risk, and the interval allows for that"
    return replace(effect, note=f"{effect.note}; {thin}" if effect.note else thin)


def compare_two(sample: Sample, options: Options) -> Pair:
    sample.require_groups()
    if len(sample.groups) > 2:
        raise InputError(
            f"Column {sample.groups.column!r} has {len(sample.groups)} groups: {listing(sample.groups.levels)}. "
            "Choose two with groups= (--groups), or use compare_many (compare-many)."
        )
    return checked_pair(sample, sample.find_causes(options.cause), options)


def checked_pair(sample: Sample, cause: list[int], options: Options) -> Pair:
    """Fit and check any propensity model first."""
    checked, _ = weighted_and_checked(sample, [cause], options, weighs_dropout=False)
    return Pair(checked, cause, options)


def _run_pair_tests(inputs: TestInputs) -> tuple[dict[str, TestResult], list[Caveat]]:
    """The results, the primary one first, and the notes on them."""
    if inputs.end <= inputs.begin:
        raise InputError(
            f"The interval is empty: it begins at {inputs.begin:g}, which is also the end of the interval or of a "
            "group's follow-up."
        )
    options = inputs.options
    by_rule = primary_test(inputs)
    named = [] if options.primary == "auto" else [options.primary]
    if options.tests:
        others = list(options.tests)
        optional = []
    else:
        others = _usual_tests(inputs, by_rule)
        optional = [name for name in others if name not in named]
    tests, notes = run_tests(inputs, list(dict.fromkeys(named + others)), optional)
    primary = next(name for name in (*named, by_rule, "permutation", "smooth", *METHODS) if name in tests)
    if not named and primary != by_rule:
        notes.append(about_estimates.primary_not_asked_for(test=by_rule))
    return {primary: tests[primary]} | tests, notes + notes_of(tests.values())


def _usual_tests(inputs: TestInputs, by_rule: str) -> list[str]:
    if inputs.records.is_robust:
        return list(METHODS)
    return [name for name, method in METHODS.items() if not method.only_when_primary or name == by_rule]
