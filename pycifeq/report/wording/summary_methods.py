"""The methods paragraph of a summary."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pycifeq.caveats import about_estimates
from pycifeq.common.errors import counted
from pycifeq.common.text import at_time
from pycifeq.common.thresholds import SMALL_GROUP, WELL_FOLLOWED
from pycifeq.findings.adjustment import Weighting
from pycifeq.findings.effect import MODEL_BASED, WIDENED
from pycifeq.findings.summary import Gap, SummaryNumbers
from pycifeq.options.computing import ROBUST, Division
from pycifeq.registry.measures import MEASURES, PROGRAMS
from pycifeq.registry.tests import METHODS
from pycifeq.report.wording import footnotes, methods
from pycifeq.report.wording.effect_tests import margin_methods, proportional_methods
from pycifeq.report.wording.missing import imputation_methods


def summary_methods(summary: SummaryNumbers, weightings: Sequence[Weighting]) -> str:
    options = summary.options
    data = summary.data
    sentences = []
    # Time lost rests on the incidences, even where a table does not show them.
    shows_incidences = summary.shows_risks
    if shows_incidences or not all(MEASURES[name].model for name in options.effects):
        sentences.append(methods.curves(data, options.variance, options.confidence_level if shows_incidences else None))
        if shows_incidences and options.like is None:
            sentences.append(methods.WIDENED_CURVES)
        if options.event_free:
            sentences.append("Survival free of all events is the Kaplan-Meier estimate.")
    sentences += methods.design(data, weightings, options.variance, summary.strata)
    if summary.division is Division.BY:
        sentences.append(f"The analysis was repeated for each value of {summary.by}.")
    if summary.division is Division.FACTORS:
        sentences += _factors(summary)
    sentences += _tests(summary)
    sentences += _effects(summary)
    sentences += margin_methods(summary)
    sentences += proportional_methods(summary)
    if summary.division is Division.SUBGROUPS:
        sentences += _subgroups(summary)
    sentences += imputation_methods(summary)
    if footnotes.has_a_median(summary):
        sentences.append("Follow-up was estimated by the reverse Kaplan-Meier method.")
    return methods.paragraph(sentences)


def _subgroups(summary: SummaryNumbers) -> Iterator[str]:
    names = ", ".join(variable.name for variable in summary.subgroups)
    refitted = ", with its weights fitted anew," if summary.data.adjusted_for or summary.data.censoring_terms else ""
    yield f"The analysis was repeated{refitted} in each subgroup of {names}."
    for variable in summary.subgroups:
        if variable.unknown:
            yield _without_a_value(variable.name, variable.unknown)
    if not summary.interaction_tests:
        return
    scales = [MEASURES[name].scale for name in summary.options.effects]
    how = []
    if any(scale.is_ratio for scale in scales):
        how.append("ratios on the log scale")
    if not all(scale.is_ratio for scale in scales):
        how.append("the variances of differences estimated under a common difference")
    yield (
        "Interaction was tested by a Wald test that the effect size was the same in all subgroups of a variable, with "
        f"{' and '.join(how)}."
    )
    if any(caveat.kind is about_estimates.small_group_like_a_program for caveat in summary.caveats):
        yield f"For a group of under {SMALL_GROUP} subjects, it took the model-based variance where that was larger."
    f_distribution = "came from an F distribution that allows for the effective number of independent units"
    if summary.options.variance == ROBUST:
        yield f"Its p-value {f_distribution}."
    elif summary.stratified_measures:
        yield f"For {footnotes.stratified_effects(summary).lower()}, its p-value {f_distribution}."
    if any(test.is_joint for test in summary.interactions):
        yield "It allowed for the clusters that subgroups shared."
    gaps = {gap for test in summary.interactions for _, gap in test.left_out}
    if Gap.THIN_FOLLOW_UP in gaps:
        yield "Subgroups in which few were still followed were left out of it, since it would reject too often."
    if gaps - {Gap.THIN_FOLLOW_UP}:
        yield "Subgroups without an effect size that could be tested were left out of it."
    if summary.interaction_tests > 1:
        yield "The tests of interaction were not adjusted for their number."


def _factors(summary: SummaryNumbers) -> Iterator[str]:
    yield "Each factor was analysed alone, without adjustment for the others."
    everybody = sum(group.size for group in summary.data.groups)
    for block in summary.blocks:
        lost = everybody - sum(group.size for group in block.data.groups)
        if lost:
            yield _without_a_value(str(block.label), lost)


def _without_a_value(column: str, subjects: int) -> str:
    return f"For {column}, {counted(subjects, 'subject')} with no value of it had to be left out."


def _tests(summary: SummaryNumbers) -> Iterator[str]:
    # Where both tests are asked for, the smooth test is made wherever Gray's is.
    tested = summary.smooth_tests or summary.gray_tests
    if not tested:
        return
    options = summary.options
    gray = METHODS["gray"].description
    test = METHODS["smooth"].description if summary.smooth_tests else gray
    outcomes = [outcome for analysis in summary.analyses for outcome in analysis.outcomes]
    calibrations = dict.fromkeys(outcome.calibration for outcome in outcomes if outcome.calibration)
    if calibrations:
        ways = [methods.calibration_words(calibration, options) for calibration in calibrations]
        test += f", using {' or, depending on the data, '.join(ways)}"
        if summary.copies:
            test += " in each imputed copy"
    within = f", within strata of {summary.strata}," if summary.strata else ""
    extent = "all follow-up"
    if options.until is not None:
        extent = f"follow-up to {at_time(options.until, summary.data.unit).lower()}"
    yield f"For each cause the groups were compared over {extent}{within} by {test}."
    yield from methods.resampling(summary.data, options, calibrations)
    if summary.smooth_tests and summary.gray_tests:
        where = "" if summary.gray_tests == tested else ", where defined"
        yield f"{gray} is given beside it{where}."
    if summary.division is Division.BY:
        yield f"P-values were also adjusted by Holm's method (Holm 1979), for {footnotes.holm_family(summary)}."
    elif tested > 1:
        yield "P-values were not adjusted for the number of tests."


def _effects(summary: SummaryNumbers) -> Iterator[str]:
    options = summary.options
    effects = [effect for analysis in summary.analyses for effect in analysis.effects]
    measures = {effect.measure for effect in effects}
    names = [name for name in MEASURES if name in measures]
    kinds = {effect.interval for effect in effects}
    within = f", stratified by {summary.strata}" if summary.strata else ""
    by_intervals: dict[str, list[str]] = {}
    for name in names:
        measure = MEASURES[name]
        if measure.model:
            model = measure.model if options.like is None else PROGRAMS[options.like].models[name]
            yield f"{footnotes.plural(measure).capitalize()} came from {model}{within}."
        own = replace(options, variance=ROBUST) if name in summary.stratified_measures else options
        intervals = methods.interval_words([effect.interval for effect in effects if effect.measure == name], own)
        by_intervals.setdefault(intervals, []).append(footnotes.plural(measure))
    yield from _strata(summary)
    for intervals, alike in by_intervals.items():
        yield f"{' and '.join(alike).capitalize()} have {intervals}."
    if any(effect.is_thin for effect in effects) and options.like is None:
        yield methods.WIDENED_EFFECTS
    if MODEL_BASED in kinds:
        yield (
            f"For a group of under {SMALL_GROUP} subjects, the interval of a subdistribution hazard ratio used the "
            "larger of the robust and the model-based variance."
        )
    if footnotes.has_hazard_ratios(summary) and summary.data.adjusted_for:
        yield (
            "The adjusted hazard ratios are marginal: they compare the weighted groups, and so differ from the "
            "conditional ratios of a regression on the covariates."
        )
    if WIDENED in kinds:
        yield (
            "Because of the weights, a hazard ratio's interval was widened if need be to the score limit that a group "
            "would have had without its events."
        )
    if names and summary.division is not Division.SUBGROUPS:
        yield "Each effect size's p-value is the level at which its interval reaches no effect."


def _strata(summary: SummaryNumbers) -> Iterator[str]:
    if summary.stratified_measures:
        yield (
            f"{footnotes.stratified_effects(summary)} were stratified by {summary.strata}, with the weights of Mantel "
            "and Haenszel (1959), which leave out any stratum that lacks one of the two groups."
        )
        units = "subjects" if summary.data.cluster_column is None else "clusters"
        yield (
            f"Strata with fewer than {WELL_FOLLOWED} {units} of either group at risk shared weighted curves with "
            "other strata, as all did where follow-up was thin, and the rest had curves of their own."
        )
        yield (
            "Those weights were treated as known, in a robust (infinitesimal jackknife) variance with t quantiles on "
            "the effective number of independent units."
        )
    yield from footnotes.unstratified(summary)
