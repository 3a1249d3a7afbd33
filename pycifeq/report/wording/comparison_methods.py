"""The methods paragraphs of one comparison of two groups, and of many."""

import math
from collections.abc import Collection, Iterator, Sequence

from pycifeq.common.text import at_time, percent, time_span
from pycifeq.common.thresholds import MOST_GROUPS_WITH_INTERVALS
from pycifeq.findings.adjustment import Weighting
from pycifeq.findings.curves import Band
from pycifeq.findings.effect import Effect
from pycifeq.findings.tests import ManyNumbers, PairTests
from pycifeq.options.computing import Options
from pycifeq.registry.tests import BOOTSTRAP_TESTS, METHODS
from pycifeq.report.wording import methods

_PAPERS_TESTS = {"box", "pearson", "cvm", "ks", "abc", "cvm_limit"}
_WEIGHTS = {"anderson-darling": "the Anderson-Darling weight", "hazard": "a kernel estimate of the hazard as weight"}
_SIDES = {
    "two-sided": "two-sided",
    "greater": "one-sided, for a higher incidence in the first group",
    "less": "one-sided, for a lower incidence in the first group",
}
_ABOUT_MULTIPLIERS = {
    "greenwood": ", adjusted for tied times (after Dobler 2017)",
    "robust": ", one for each independent unit",
}


def comparison_methods(pair: PairTests, weightings: Sequence[Weighting], band: Band, effects: Sequence[Effect]) -> str:
    options = pair.options
    return methods.paragraph(
        [
            *methods.estimation(pair.data, weightings, options.variance, options.confidence_level),
            f"The curves were compared from time {time_span(*pair.interval, pair.data.unit)}.",
            *_tests(pair),
            *_variations(options, pair.tests),
            _band(pair, band),
            *_effects(effects, options),
        ]
    )


def _effects(effects: Sequence[Effect], options: Options) -> Iterator[str]:
    intervals = methods.interval_words((effect.interval for effect in effects), options)
    yield f"Risk differences, log risk ratios and the difference in restricted mean time lost have {intervals}."
    if any(not math.isnan(effect.few_at_risk) for effect in effects):
        yield methods.WIDENED_EFFECTS


def _tests(pair: PairTests) -> Iterator[str]:
    options = pair.options
    primary, *secondary = pair.tests
    yield f"The primary test was {METHODS[primary].description}."
    if secondary:
        others = [METHODS[name].description.removesuffix(" (Dobler and Pauly 2014)") for name in secondary]
        yield f"Secondary tests, unadjusted for multiplicity, were: {'; '.join(others)}."
    if _PAPERS_TESTS.intersection(secondary):
        yield "The tests of the difference between the curves follow Dobler and Pauly 2014."
    if "pepe" in pair.tests:
        yield f"Pepe's test was {_SIDES[options.alternative]}."
    extent = "all follow-up"
    if options.interval is not None:
        extent = f"follow-up censored at {at_time(pair.interval[1], pair.data.unit).lower()}"
    for name in ("gray", "smooth"):
        if name in pair.tests:
            yield f"{METHODS[name].subject} used {extent}."
    for name, calibration in pair.calibrations.items():
        yield f"The {name} test's p-value came from {methods.calibration_words(calibration, options)}."
    yield from methods.resampling(pair.data, options, pair.calibrations.values())


def _variations(options: Options, tests: Collection[str]) -> Iterator[str]:
    """Describe any jitter, and any weights over time."""
    if options.jitter:
        yield f"Ties were broken with normal noise of standard deviation {options.jitter:g}."
    if not isinstance(options.weight, float):
        yield f"Integrated statistics used {_WEIGHTS.get(str(options.weight), 'a weight chosen by the analyst')}."
    if callable(options.ks_weight) and "ks" in tests:
        yield "The Kolmogorov-Smirnov statistic used a weight chosen by the analyst."


def _band(pair: PairTests, band: Band) -> str:
    options = pair.options
    like = ", like the bootstrap tests," if any(name in pair.tests for name in BOOTSTRAP_TESTS) else ""
    multipliers = "the analyst's own" if callable(options.multiplier) else options.multiplier
    return (
        f"The simultaneous {percent(band.confidence_level)} {band.kind} band for the difference{like} came from "
        f"{options.n_resamples:,} wild bootstrap resamples with {multipliers} multipliers (Lin 1997; Dobler and Pauly "
        f"2014){_ABOUT_MULTIPLIERS.get(options.variance, '')}."
    )


def many_methods(many: ManyNumbers, weightings: Sequence[Weighting]) -> str:
    """The `weightings` are the fits to all groups together, and any to the pairs."""
    options = many.options
    shows_intervals = many.fewest_groups <= MOST_GROUPS_WITH_INTERVALS
    confidence_level = options.confidence_level if shows_intervals else None
    sentences = list(methods.estimation(many.data, weightings, options.variance, confidence_level))
    if many.data.adjusted_for and len(many.data.groups) > 2:
        sentences.append("For each pair of groups, the model was fitted and checked again.")
    primaries = " or, according to their sizes, ".join(
        METHODS[name].description for name in dict.fromkeys(one.test.name for one in many.pairs)
    )
    within = f" within each value of {many.by}" if many.by else ""
    sentences.append(f"Pairs of groups were compared{within} by {primaries}.")
    sentences += _variations(options, many.tests_run)
    sentences.append(f"The {len(many.pairs)} p-values were adjusted by Holm's method (Holm 1979).")
    overall = [METHODS[name].description for name in ("gray", "smooth") if many.overall_tests(name)]
    if overall:
        sentences.append(f"All groups together were compared by {' and by '.join(overall)}.")
    sentences += methods.resampling(many.data, options, many.calibrations)
    return methods.paragraph(sentences)
