"""The methods paragraph of a summary."""

from collections.abc import Iterator, Sequence

from pycifeq.common.errors import counted
from pycifeq.common.options import ROBUST
from pycifeq.common.thresholds import SMALL_GROUP
from pycifeq.registry.measures import MEASURES
from pycifeq.registry.programs import PROGRAMS
from pycifeq.registry.tests import METHODS
from pycifeq.report.wording.footnotes import has_hazard_ratios, holm_family, plural, unstratified
from pycifeq.report.wording.intervals import WIDENED_CURVES, WIDENED_EFFECTS, interval_words
from pycifeq.report.wording.methods import calibration_words, curves, design, paragraph, stopping
from pycifeq.tidy.balance import Weighting
from pycifeq.tidy.effect import MODEL_BASED, WIDENED
from pycifeq.tidy.summary import SummaryFrames


def summary_methods(frames: SummaryFrames, weightings: Sequence[Weighting]) -> str:
    options = frames.options
    data = frames.data
    sentences = []
    # A subgroup table shows no incidences, though some effect sizes rest on them.
    if not frames.variables or not all(MEASURES[name].model for name in options.effects):
        sentences.append(curves(data, options.variance, None if frames.variables else options.confidence_level))
        if not frames.variables and options.like is None:
            sentences.append(WIDENED_CURVES)
        if options.event_free:
            sentences.append("Survival free of all events is the Kaplan-Meier estimate.")
    sentences += design(data, weightings, options.variance, frames.strata)
    if frames.by:
        sentences.append(f"The analysis was repeated for each value of {frames.by}.")
    if frames.factors:
        sentences += _factors(frames)
    sentences += _tests(frames)
    sentences += _effects(frames)
    if frames.variables:
        sentences += _subgroups(frames)
    if any(group.censored for group in data.groups):
        sentences.append("Follow-up was estimated by the reverse Kaplan-Meier method.")
    return paragraph(sentences)


def _subgroups(frames: SummaryFrames) -> Iterator[str]:
    names = ", ".join(variable.name for variable in frames.variables)
    refitted = ", with its weights fitted anew," if frames.data.adjusted_for or frames.data.censoring_terms else ""
    yield f"The analysis was repeated{refitted} in each subgroup of {names}."
    for variable in frames.variables:
        if variable.unknown:
            yield _without_a_value(variable.name, variable.unknown)
    if not frames.interaction_tests:
        return
    scales = [MEASURES[name].scale for name in frames.options.effects]
    how = []
    if any(scale.is_ratio for scale in scales):
        how.append("ratios on the log scale")
    if not all(scale.is_ratio for scale in scales):
        how.append("the variances of differences estimated under a common difference")
    yield (
        "Interaction was tested by a Wald test that the effect size was the same in all subgroups of a variable, with "
        f"{' and '.join(how)}."
    )
    if any(caveat.kind == "small_group_like_a_program" for caveat in frames.caveats):
        yield f"For a group of under {SMALL_GROUP} subjects, it took the model-based variance where that was larger."
    if frames.options.variance == ROBUST:
        yield "Its p-value came from an F distribution that allows for the effective number of independent units."
    if any(test.is_joint for test in frames.interactions):
        yield "It allowed for the clusters that subgroups shared."
    if any(test.is_partial for test in frames.interactions):
        yield "Subgroups without a finite estimate and a standard error were left out of it."
    if frames.interaction_tests > 1:
        yield "The tests of interaction were not adjusted for their number."


def _factors(frames: SummaryFrames) -> Iterator[str]:
    yield "Each factor was analysed alone, without adjustment for the others."
    everybody = sum(group.size for group in frames.data.groups)
    for block in frames.blocks:
        lost = everybody - sum(group.size for group in block.data.groups)
        if lost:
            yield _without_a_value(str(block.label), lost)


def _without_a_value(column: str, subjects: int) -> str:
    return f"For {column}, {counted(subjects, 'subject')} with no value of it had to be left out."


def _tests(frames: SummaryFrames) -> Iterator[str]:
    # Where both tests are asked for, the smooth test is made wherever Gray's is.
    tested = frames.smooth_tests or frames.gray_tests
    if not tested:
        return
    options = frames.options
    gray = METHODS["gray"].description
    test = METHODS["smooth"].description if frames.smooth_tests else gray
    calibrations = dict.fromkeys(filter(None, frames.tests["calibration"]))
    if calibrations:
        ways = [calibration_words(calibration, options) for calibration in calibrations]
        test += f", using {' or, depending on the data, '.join(ways)}"
    within = f", within strata of {frames.strata}," if frames.strata else ""
    extent = "all follow-up" if options.until is None else f"follow-up up to time {options.until:g}"
    yield f"For each cause the groups were compared over {extent}{within} by {test}."
    yield from stopping(options, calibrations)
    if frames.smooth_tests and frames.gray_tests:
        where = "" if frames.gray_tests == tested else ", where defined"
        yield f"{gray} is given beside it{where}."
    if frames.by:
        yield f"P-values were also adjusted by Holm's method (Holm 1979), for {holm_family(frames)}."
    elif tested > 1:
        yield "P-values were not adjusted for the number of tests."


def _effects(frames: SummaryFrames) -> Iterator[str]:
    options = frames.options
    effects = frames.effects
    names = [name for name in MEASURES if name in set(effects["measure"])]
    within = f", stratified by {frames.strata}" if frames.strata else ""
    by_intervals: dict[str, list[str]] = {}
    for name in names:
        measure = MEASURES[name]
        if measure.model:
            model = measure.model if options.like is None else PROGRAMS[options.like].models[name]
            yield f"{plural(measure).capitalize()} came from {model}{within}."
        intervals = interval_words(effects.loc[effects["measure"] == name, "interval"], options)
        by_intervals.setdefault(intervals, []).append(plural(measure))
    for intervals, alike in by_intervals.items():
        yield f"{' and '.join(alike).capitalize()} have {intervals}."
    if effects["few_at_risk"].notna().any() and options.like is None:
        yield WIDENED_EFFECTS
    yield from unstratified(frames)
    if (effects["interval"] == MODEL_BASED).any():
        yield (
            f"For a group of under {SMALL_GROUP} subjects, the interval of a subdistribution hazard ratio used the "
            "larger of the robust and the model-based variance."
        )
    if has_hazard_ratios(frames) and frames.data.adjusted_for:
        yield (
            "The adjusted hazard ratios are marginal: they compare the weighted groups, and so differ from the "
            "conditional ratios of a regression on the covariates."
        )
    if (effects["interval"] == WIDENED).any():
        yield (
            "Because of the weights, a hazard ratio's interval was widened if need be to the score limit that a group "
            "would have had without its events."
        )
    if names and not frames.variables:
        yield "Each effect size's p-value is the level at which its interval reaches no effect."
