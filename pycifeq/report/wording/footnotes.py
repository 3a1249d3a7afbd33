"""What a reader of a summary's table must be told beneath it."""

import math
from collections.abc import Iterator

from pycifeq.common.errors import counted
from pycifeq.registry.measures import AT_EACH_TIME, MEASURES, OVER_FOLLOW_UP, TIME_LOST, Measure
from pycifeq.report.wording.caveats.sentences import gathered_in
from pycifeq.report.wording.facts import dropped_rows, modelled_terms, population_words, terms_in_words
from pycifeq.report.wording.numbers import at_time, named, rounded_time
from pycifeq.report.wording.pvalues import AT_MOST, PARTIAL
from pycifeq.tidy.summary import SummaryFrames

PARTIAL_FOOTNOTE = f"{PARTIAL}: without the subgroups that have no finite estimate with a standard error."
# The caveats that count the rows dropped for these reasons.
_COUNTED_BY = {"missing": "missing_values", "never_at_risk": "never_at_risk"}


def summary_footnote(frames: SummaryFrames, *, has_bounds: bool, has_effects: bool) -> str:
    """If the table `has_bounds`, it shows some p-value as an upper bound. The effect sizes may be in another."""
    parts = [_follow_up(frames), *_tests(frames), *_extent(frames, has_effects=has_effects)]
    parts += unstratified(frames, has_effects=has_effects)
    if has_bounds:
        parts.append(f"{AT_MOST}: an upper bound, since more resamples could give a smaller p.")
    if not frames.time_lost.empty and not has_effects:
        parts.append(_about(frames, MEASURES[TIME_LOST]))
    if has_effects:
        parts += _effects(frames)
    return " ".join([*parts, *_interactions(frames), *_design(frames)])


def effect_footnote(frames: SummaryFrames) -> str:
    """For a table of the effect sizes alone."""
    return " ".join([*_effects(frames), *_extent(frames, has_tests=False), *unstratified(frames, has_estimates=False)])


def unstratified(frames: SummaryFrames, *, has_estimates: bool = True, has_effects: bool = True) -> Iterator[str]:
    """What `strata` leave crude. With `adjust` they are among the covariates."""
    if frames.strata is None or frames.data.adjusted_for:
        return
    crude = []
    if has_estimates and not frames.variables:
        crude.append("cumulative incidences")
    if has_effects:
        measures = [MEASURES[name] for name in frames.options.effects]
        crude += [plural(measure) for measure in measures if measure.timing is not OVER_FOLLOW_UP]
    elif not frames.time_lost.empty:
        crude.append("times lost")
    if len(crude) > 1:
        yield f"The {', '.join(crude[:-1])} and {crude[-1]} are unstratified."
    elif crude:
        yield f"The {crude[0]} are unstratified."


def remarks(frames: SummaryFrames) -> list[str]:
    """For a table that is written to a file. Its reader has no printout, and no use for advice on options."""
    of_the_whole = {caveat.kind for caveat in frames.caveats if caveat.place.block is None}
    dropped = dropped_rows(
        frames.data, but_for=[reason for reason, kind in _COUNTED_BY.items() if kind in of_the_whole]
    )
    lines = [f"Left out: {dropped}."] if dropped else []
    return lines + [f"Note: {caveat}" for caveat in gathered_in(frames, frames.caveats, advice=False)]


def holm_family(frames: SummaryFrames) -> str:
    """Each kind of test is adjusted apart, for the number that were made."""
    smooth = frames.smooth_tests
    gray = frames.gray_tests
    if not (smooth and gray):
        return f"the {counted(smooth or gray, 'test')}"
    if smooth == gray:
        return f"the {counted(smooth, 'test')} of each kind"
    return f"the {counted(smooth, 'smooth test')}, and apart from those for the {gray:,} of Gray's"


def smooth_heading(frames: SummaryFrames) -> str:
    """Beside the effect sizes' own, a bare p would not say whose it is."""
    return "p (smooth)" if frames.options.effects else "p"


def has_hazard_ratios(frames: SummaryFrames) -> bool:
    return any(MEASURES[name].timing is OVER_FOLLOW_UP for name in frames.options.effects)


def _follow_up(frames: SummaryFrames) -> str:
    data = frames.data
    follow_up = frames.follow_up
    if not any(group.censored for group in data.groups):
        return "Nobody was censored: all were followed until an event."
    text = "Median follow-up"
    if data.delayed_entry:
        text += " from entry"
    elif data.start is not None:
        text += " from the landmark"
    if frames.by is not None:
        text += " over all rows"
    text += f": {_quartile(follow_up.median)}"
    if data.unit and not math.isnan(follow_up.median):
        text += f" {data.unit}"
    if not math.isnan(follow_up.lower_quartile):
        text += f" (quartiles {_quartile(follow_up.lower_quartile)} and {_quartile(follow_up.upper_quartile)})"
    return f"{text}, by reverse Kaplan-Meier."


def _quartile(time: float) -> str:
    return "not reached" if math.isnan(time) else rounded_time(time)


def _tests(frames: SummaryFrames) -> Iterator[str]:
    legend = []
    if frames.smooth_tests:
        legend.append(f"{smooth_heading(frames)}: smooth test of equal curves")
    if frames.gray_tests:
        legend.append("p (Gray): Gray's test")
    if legend and frames.by is not None:
        legend.append(f"Holm p: adjusted for {holm_family(frames)}")
    if legend:
        yield "; ".join(legend) + "."


def _extent(frames: SummaryFrames, *, has_tests: bool = True, has_effects: bool = True) -> Iterator[str]:
    """What the tests and hazard ratios rest on, where that is not what the estimates do."""
    kinds = []
    if has_tests and (frames.smooth_tests or frames.gray_tests):
        kinds.append("tests of equal curves" if frames.variables else "tests")
    if has_effects and has_hazard_ratios(frames):
        kinds.append("hazard ratios")
    if not kinds:
        return
    subject = " and ".join(kinds).capitalize()
    unit = frames.data.unit
    until = frames.options.until
    longest = max(block.shared_follow_up for block in frames.blocks)
    if until is not None and until <= longest:
        yield f"{subject} use follow-up to {at_time(until, unit).lower()}."
    elif frames.variables:
        yield f"{subject} use all follow-up."
    elif longest > max(frames.times):
        extent = f"{rounded_time(longest)} {unit}" if unit else f"time {rounded_time(longest)}"
        yield f"{subject} use all follow-up, to {extent}, which is beyond the last time shown."
    if frames.strata is not None:
        yield f"{subject} are stratified by {frames.strata}."


def _effects(frames: SummaryFrames) -> Iterator[str]:
    if frames.effects.empty:
        return
    measures = [measure for name, measure in MEASURES.items() if name in frames.options.effects]
    if not frames.variables:
        reference = "the reference" if frames.factors else named(frames.data.group_column, frames.reference)
        yield f"Each effect size is against {reference}, with its interval and its own p."
    if has_hazard_ratios(frames):
        yield "HR: hazard ratio."
    yield from (_about(frames, measure) for measure in measures if measure.footnote)
    if frames.options.event_free:
        if any(measure.timing is AT_EACH_TIME for measure in measures):
            yield "For event-free survival, risks are those of staying free of events."
        others = [plural(measure) for measure in measures if measure.timing is not AT_EACH_TIME]
        if others:
            yield f"For event-free survival, {' and '.join(others)} are those of any event."
    # Among many subgroups some ratio varies by chance, so only everybody's is named.
    outcomes = [outcome for outcome in frames.outcomes if not frames.variables or outcome.block.label is None]
    varying = dict.fromkeys(
        named(frames.data.status_column, outcome.cause) for outcome in outcomes if outcome.tests.ratio_varies
    )
    if varying:
        where = " in some comparisons" if len(frames.blocks) > 1 else ""
        if frames.variables:
            where = " among all who were analysed" if frames.data.dropped else " among all subjects"
        causes = " and ".join(varying)
        yield (
            f"For {causes}{where}, the smooth test suggests that the subdistribution HR changes over time, and so is "
            "an average."
        )


def plural(measure: Measure) -> str:
    return measure.plural or f"{measure.title.lower()}s"


def _about(frames: SummaryFrames, measure: Measure) -> str:
    return measure.footnote.format(unit=f", in {frames.data.unit}" if frames.data.unit else "")


def _interactions(frames: SummaryFrames) -> Iterator[str]:
    if not frames.variables:
        return
    unadjusted = ", not adjusted for the number of tests" if frames.interaction_tests > 1 else ""
    yield f"p for interaction: test that the effect size is the same in all subgroups of a variable{unadjusted}."
    if any(test.is_partial for test in frames.interactions):
        yield PARTIAL_FOOTNOTE
    if frames.data.start is not None:
        yield f"Only those without an event by {at_time(frames.data.start, frames.data.unit).lower()} are counted."


def _design(frames: SummaryFrames) -> Iterator[str]:
    data = frames.data
    sizes = ""
    if len(frames.blocks) == 1 and not frames.factors and data.groups[0].effective_size is not None:
        each = ", ".join(f"{group.effective_size:,.0f}" for group in data.groups)
        sizes = f" (effective sizes {each})"
    if data.adjusted_for:
        sampled = "" if data.weight_column is None else f", and weighted by {data.weight_column}"
        adjusted = f"Adjusted for {modelled_terms(data, frames.strata)} by propensity weights"
        described = f"the curves describe {population_words(data)}{sizes}"
        if frames.variables or frames.by is not None:
            adjusted += " that were fitted in each subgroup" if frames.variables else f" for each value of {frames.by}"
            whom = population_words(data, is_of_a_subgroup=True)
            described = f"each line describes {whom}"
        yield f"{adjusted}{sampled}; {described}. N and events are not weighted."
    elif data.weight_column is not None:
        yield f"Weighted by {data.weight_column}{sizes}; N and events are not weighted."
    if data.censoring_terms:
        unweighted = "" if data.adjusted_for or data.weight_column else "; N and events are not weighted"
        where = ""
        if any(caveat.kind == "few_censorings" for caveat in frames.caveats):
            where = ", where a group had enough censorings"
        yield f"Weighted for dropout that depends on {terms_in_words(data.censoring_terms)}{where}{unweighted}."
    if data.cluster_column is not None:
        yield f"Allowing for {data.clusters:,} clusters of {data.cluster_column}."
    if frames.factors:
        yield "Each factor is analysed alone."
