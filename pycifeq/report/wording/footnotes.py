"""What a reader of a summary's table must be told beneath it."""

import math
from collections.abc import Iterator, Sequence

from pycifeq.caveats import about_assumptions
from pycifeq.common.errors import counted
from pycifeq.common.text import AT_MOST, at_time, joined, named, rounded_time
from pycifeq.findings.summary import FollowUp, GroupFollowUp, SummaryNumbers
from pycifeq.options.computing import Division
from pycifeq.registry.measures import AT_EACH_TIME, MEASURES, OVER_FOLLOW_UP, TIME_LOST, Measure
from pycifeq.report.wording.cells import PARTIAL
from pycifeq.report.wording.effect_tests import margin_footnotes, proportional_footnotes
from pycifeq.report.wording.facts import is_weighted, modelled_terms, population_words, terms_in_words, were_added
from pycifeq.report.wording.missing import missing_footnotes

# With less than this proportion censored, a median of follow-up would rest on the last few subjects.
_HARDLY_CENSORED = 0.05
# Groups differ if one's median is this many times another's.
_UNLIKE = 1.2
# Of more groups, only the shortest and the longest follow-up are given.
_MOST_GROUPS = 6
PARTIAL_FOOTNOTE = f"{PARTIAL}: without the subgroups whose effect size could not be tested."


def summary_footnote(summary: SummaryNumbers, *, has_bounds: bool, has_effects: bool) -> str:
    """If the table `has_bounds`, it shows some p-value as an upper bound. The effect sizes may be in another."""
    parts = [*_follow_up_sentences(summary), *_tests(summary), *_extent(summary, has_effects=has_effects)]
    parts += unstratified(summary)
    if has_bounds:
        parts.append(f"{AT_MOST}: an upper bound, since more resamples could give a smaller p.")
    if summary.has_time_lost and not has_effects:
        parts.append(_about(summary, MEASURES[TIME_LOST]))
    if has_effects:
        parts += _effects(summary)
    return " ".join([*parts, *_interactions(summary), *_design(summary), *missing_footnotes(summary)])


def effect_footnote(summary: SummaryNumbers) -> str:
    """The footnote beneath a table of the effect sizes alone."""
    return " ".join([*_effects(summary), *_extent(summary, has_tests=False)])


def at_risk_footnote(summary: SummaryNumbers) -> str:
    details = []
    if is_weighted(summary.data):
        details.append(", not weighted")
    if summary.copies:
        details.append(", as a mean over the copies")
    return f"[n]: the number at risk at that time{''.join(details)}."


def unstratified(summary: SummaryNumbers) -> Iterator[str]:
    """Say what `strata` leave crude. With `adjust` they are among the covariates."""
    if summary.strata is None or summary.data.adjusted_for:
        return
    crude = []
    if summary.shows_risks:
        crude.append("cumulative incidences")
    if summary.has_time_lost:
        crude.append("times lost")
    if crude:
        yield f"Each group's own {joined(crude)} are unstratified."


def stratified_effects(summary: SummaryNumbers) -> str:
    """Name those that have Mantel and Haenszel's weights, to open a sentence."""
    return joined([plural(MEASURES[name]) for name in summary.stratified_measures]).capitalize()


def holm_family(summary: SummaryNumbers) -> str:
    """Each kind of test is adjusted apart, for the number that were made."""
    smooth = summary.smooth_tests
    gray = summary.gray_tests
    if not (smooth and gray):
        return f"the {counted(smooth or gray, 'test')}"
    if smooth == gray:
        return f"the {counted(smooth, 'test')} of each kind"
    return f"the {counted(smooth, 'smooth test')}, and apart from those for the {gray:,} of Gray's"


def smooth_heading(summary: SummaryNumbers) -> str:
    """Beside the effect sizes' own, a bare p would not say whose it is."""
    return "p (smooth)" if summary.options.effects else "p"


def has_hazard_ratios(summary: SummaryNumbers) -> bool:
    return any(MEASURES[name].timing is OVER_FOLLOW_UP for name in summary.options.effects)


def _tests(summary: SummaryNumbers) -> Iterator[str]:
    legend = []
    if summary.smooth_tests:
        legend.append(f"{smooth_heading(summary)}: smooth test of equal curves")
    if summary.gray_tests:
        legend.append("p (Gray): Gray's test")
    if legend and summary.division is Division.BY:
        legend.append(f"Holm p: adjusted for {holm_family(summary)}")
    if legend:
        yield "; ".join(legend) + "."


def _extent(summary: SummaryNumbers, *, has_tests: bool = True, has_effects: bool = True) -> Iterator[str]:
    """Say what the tests and hazard ratios rest on, where that is not what the estimates do."""
    kinds = []
    if has_tests and (summary.smooth_tests or summary.gray_tests):
        kinds.append("tests of equal curves" if summary.division is Division.SUBGROUPS else "tests")
    if has_effects and has_hazard_ratios(summary):
        kinds.append("hazard ratios")
    if not kinds:
        return
    subject = " and ".join(kinds).capitalize()
    followed = _follow_up_used(summary)
    if followed:
        yield f"{subject} use {followed}."
    if summary.strata is not None:
        yield f"{subject} are stratified by {summary.strata}."


def _follow_up_used(summary: SummaryNumbers) -> str:
    """A comparison ends where fewer than two of its groups are followed, so each block has an end of its own."""
    unit = summary.data.unit
    until = summary.options.until
    ends = [block.shared_follow_up for block in summary.blocks if len(block.data.groups) > 1] or [0.0]
    if until is not None and until <= max(ends):
        extent = f"follow-up to {at_time(until, unit).lower()}"
        return extent if until <= min(ends) else f"{extent}, or for as long as two groups are followed if that is less"
    if summary.division is Division.SUBGROUPS or not summary.times:
        return "all follow-up"
    if max(ends) <= max(summary.times):
        return ""
    shortest = _rounded(min(ends), unit)
    longest = _rounded(max(ends), unit)
    if shortest == longest:
        return f"all follow-up, to {longest}, which is beyond the last time shown"
    return f"all follow-up, which ends between {shortest} and {longest}, depending on {summary.by or 'the factor'}"


def _rounded(time: float, unit: str | None) -> str:
    return f"{rounded_time(time)} {unit}" if unit else f"time {rounded_time(time)}"


def _effects(summary: SummaryNumbers) -> Iterator[str]:
    if not summary.effects:
        return
    measures = [measure for name, measure in MEASURES.items() if name in summary.options.effects]
    if summary.division is not Division.SUBGROUPS:
        reference = (
            "the reference"
            if summary.division is Division.FACTORS
            else named(summary.data.group_column, summary.reference)
        )
        yield f"Each effect size is against {reference}, with its interval and its own p."
    if summary.stratified_measures:
        yield f"{stratified_effects(summary)} are stratified by {summary.strata}, with Mantel-Haenszel weights."
    if has_hazard_ratios(summary):
        yield "HR: hazard ratio."
        if summary.data.adjusted_for:
            within = "" if summary.strata is None else " within strata"
            yield (
                f"An adjusted HR is marginal: it compares the weighted groups{within}, and is not the conditional HR "
                "of a regression."
            )
    yield from (_about(summary, measure) for measure in measures if measure.footnote)
    if summary.options.event_free:
        if any(measure.timing is AT_EACH_TIME for measure in measures):
            yield "For event-free survival, risks are those of staying free of events."
        others = [plural(measure) for measure in measures if measure.timing is not AT_EACH_TIME]
        if others:
            yield f"For event-free survival, {' and '.join(others)} are those of any event."
    yield from margin_footnotes(summary)
    yield from proportional_footnotes(summary)


def plural(measure: Measure) -> str:
    return measure.plural or f"{measure.title.lower()}s"


def _about(summary: SummaryNumbers, measure: Measure) -> str:
    return measure.footnote.format(unit=f", in {summary.data.unit}" if summary.data.unit else "")


def _interactions(summary: SummaryNumbers) -> Iterator[str]:
    if summary.division is not Division.SUBGROUPS:
        return
    unadjusted = ", not adjusted for the number of tests" if summary.interaction_tests > 1 else ""
    yield f"p for interaction: test that the effect size is the same in all subgroups of a variable{unadjusted}."
    if any(test.is_partial for test in summary.interactions):
        yield PARTIAL_FOOTNOTE
    if summary.data.start is not None:
        yield f"Only those without an event by {at_time(summary.data.start, summary.data.unit).lower()} are counted."


def _design(summary: SummaryNumbers) -> Iterator[str]:
    data = summary.data
    sizes = ""
    if (
        len(summary.blocks) == 1
        and summary.division is not Division.FACTORS
        and data.groups[0].effective_size is not None
    ):
        each = ", ".join(f"{group.effective_size:,.0f}" for group in data.groups)
        sizes = f" (effective sizes {each})"
    if data.adjusted_for:
        sampled = "" if data.weight_column is None else f", and weighted by {data.weight_column}"
        adjusted = f"Adjusted for {modelled_terms(data, summary.strata)} by propensity weights"
        described = f"the curves describe {population_words(data)}{sizes}"
        if summary.division is not Division.PLAIN:
            adjusted += (
                " that were fitted in each subgroup" if summary.by is None else f" for each value of {summary.by}"
            )
            described = f"each line describes {population_words(data, is_of_a_subgroup=True)}"
        yield f"{adjusted}{sampled}; {described}. N and events are not weighted."
        if data.added_terms:
            yield f"Of those terms, {were_added(data.added_terms)} because the planned model failed a check of its fit."
    elif data.weight_column is not None:
        yield f"Weighted by {data.weight_column}{sizes}; N and events are not weighted."
    if data.censoring_terms:
        unweighted = "" if data.adjusted_for or data.weight_column else "; N and events are not weighted"
        where = ""
        if any(caveat.kind is about_assumptions.few_censorings for caveat in summary.caveats):
            where = ", where a group had enough censorings"
        yield f"Weighted for dropout that depends on {terms_in_words(data.censoring_terms)}{where}{unweighted}."
        if data.has_added_censoring:
            yield "Those weights were added because a check showed that follow-up depended on the covariates."
    if data.cluster_column is not None:
        yield f"Allowing for {data.clusters:,} clusters of {data.cluster_column}."
    if summary.division is Division.FACTORS:
        yield "Each factor is analysed alone."


def _follow_up_sentences(summary: SummaryNumbers) -> Iterator[str]:
    """Groups that differ take the place of everybody, except for factors, which each divide everybody anew."""
    if summary.data.rows_are_periods:
        return
    unlike = _unlike_groups(summary)
    if not unlike or summary.division is Division.FACTORS:
        yield _of_everybody(summary)
    for column, groups in unlike.items():
        each = _by_group(summary, column, groups)
        yield f"{_median_follow_up(summary)}, by reverse Kaplan-Meier, differed by {column}: {each}."


def has_a_median(summary: SummaryNumbers) -> bool:
    """Say whether the footnote gives one."""
    if summary.data.rows_are_periods:
        return False
    return bool(_unlike_groups(summary)) or not _is_hardly_censored(*_censored_of_all(summary))


def _censored_of_all(summary: SummaryNumbers) -> tuple[int, int]:
    groups = summary.data.groups
    return sum(group.censored for group in groups), sum(group.size for group in groups)


def _is_hardly_censored(censored: int, size: int) -> bool:
    return censored < _HARDLY_CENSORED * size


def _of_everybody(summary: SummaryNumbers) -> str:
    censored, size = _censored_of_all(summary)
    if not censored:
        return "Nobody was censored: all were followed until an event."
    if _is_hardly_censored(censored, size):
        nouns = "rows" if summary.division is Division.BY else "subjects"
        return f"Hardly anybody was censored ({censored:,} of {size:,} {nouns}), so no median follow-up is given."
    return f"{_median_follow_up(summary)}: {_with_quartiles(summary.follow_up, summary)}, by reverse Kaplan-Meier."


def _median_follow_up(summary: SummaryNumbers) -> str:
    text = "Median follow-up"
    if summary.data.delayed_entry:
        text += " from entry"
    elif summary.data.start is not None:
        text += " from the landmark"
    if summary.division is Division.BY:
        text += " over all rows"
    return text


def _unlike_groups(summary: SummaryNumbers) -> dict[str, list[GroupFollowUp]]:
    """Give the groups of each column whose groups differ in follow-up."""
    by_column: dict[str, list[GroupFollowUp]] = {}
    for group in summary.group_follow_up:
        column = summary.data.group_column if group.factor is None else str(group.factor)
        by_column.setdefault(column, []).append(group)
    return {column: groups for column, groups in by_column.items() if _differ(groups)}


def _differ(groups: Sequence[GroupFollowUp]) -> bool:
    medians = [group.follow_up.median for group in groups if _has_a_median(group)]
    return bool(medians) and max(map(_least_median, groups)) > _UNLIKE * min(medians)


def _has_a_median(group: GroupFollowUp) -> bool:
    return not (_is_hardly_censored(group.censored, group.size) or math.isnan(group.follow_up.median))


def _least_median(group: GroupFollowUp) -> float:
    """One that is not reached lies beyond the group's longest follow-up."""
    return group.longest if math.isnan(group.follow_up.median) else group.follow_up.median


def _by_group(summary: SummaryNumbers, column: str, groups: Sequence[GroupFollowUp]) -> str:
    def of_group(group: GroupFollowUp) -> str:
        name = named(column, group.label)
        if _is_hardly_censored(group.censored, group.size):
            return f"{name}, none given ({group.censored:,} of {group.size:,} censored)"
        return f"{name}, {_with_quartiles(group.follow_up, summary)}"

    if len(groups) <= _MOST_GROUPS:
        return "; ".join(map(of_group, groups))
    with_medians = list(filter(_has_a_median, groups))
    shortest = min(with_medians, key=_least_median)
    longest = max(with_medians, key=_least_median)
    text = f"shortest {of_group(shortest)}; longest {of_group(longest)}"
    if len(with_medians) < len(groups):
        text += f"; no median for {len(groups) - len(with_medians):,} of the groups"
    return text


def _with_quartiles(follow_up: FollowUp, summary: SummaryNumbers) -> str:
    text = _quartile(follow_up.median)
    if summary.data.unit and not math.isnan(follow_up.median):
        text += f" {summary.data.unit}"
    if not math.isnan(follow_up.lower_quartile):
        text += f" (quartiles {_quartile(follow_up.lower_quartile)} and {_quartile(follow_up.upper_quartile)})"
    return text


def _quartile(time: float) -> str:
    return "not reached" if math.isnan(time) else rounded_time(time)
