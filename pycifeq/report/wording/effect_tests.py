"""What is said of the tests of an effect size: at a margin, and of proportional hazards."""

import math
from collections.abc import Iterator

from pycifeq.common.text import joined, journal_pvalue, named, p_statement, percent
from pycifeq.common.thresholds import FEW_EVENTS, FEW_EVENTS_FOR_A_RATIO, NOT_PROPORTIONAL
from pycifeq.findings.summary import Block, Group, Outcome, SummaryNumbers
from pycifeq.options.computing import ROBUST, Division, Options
from pycifeq.options.margin import Margin
from pycifeq.registry.measures import MEASURES, OVER_FOLLOW_UP, SUBDISTRIBUTION, Measure

_MOST_NAMED = 6


def margin_value(value: float, measure: Measure) -> str:
    """Write it on the table's scale. A difference has its sign."""
    if measure.scale.is_ratio:
        return f"{value:.6g}"
    return f"{measure.scale.factor * value:+.6g}".replace("-", "−")


def margin_heading(options: Options) -> str:
    assert options.margin is not None
    values = [margin_value(value, MEASURES[options.effects[0]]) for value in options.margin.values]
    return f"p ({'margin' if len(values) == 1 else 'margins'} {' and '.join(values)})"


def claim(margin: Margin, measure: Measure, unit: str | None) -> str:
    """Say what a small p shows the effect size to be, such as "below +5 percentage points"."""
    values = [margin_value(value, measure) for value in margin.values]
    if len(values) == 2:
        text = f"between {values[0]} and {values[1]}"
    else:
        text = f"{'above' if margin.upper is None else 'below'} {values[0]}"
    unit = unit if measure.scale.is_time else measure.scale.unit
    return f"{text} {unit}" if unit else text


def one_sided_level(alpha: float) -> str:
    return f"{alpha / 2:.6g}"


def margin_footnotes(summary: SummaryNumbers) -> Iterator[str]:
    options = summary.options
    if options.margin is None or not summary.effects:
        return
    yield f"{margin_heading(options)}: {_tests(summary, MEASURES[options.effects[0]].short_noun)}."
    level = percent(options.confidence_level)
    yield f"This p is below {one_sided_level(options.alpha)} when the whole {level} interval lies there."
    yield from _unadjusted(summary)


def margin_methods(summary: SummaryNumbers) -> Iterator[str]:
    options = summary.options
    if options.margin is None or not summary.effects:
        return
    measure = MEASURES[options.effects[0]]
    if any(effect.is_skewed for effect in summary.effects):
        yield _widening(summary, measure)
    if any(effect.is_cautious for effect in summary.effects):
        yield "With few events the estimated variance can be too small by chance, and the limits allowed for that."
    yield f"The margin was judged by {_tests(summary, measure.noun)}."
    yield "A one-sided p-value is half the level at which the interval's limit reaches the margin."
    yield from _unadjusted(summary)


def margin_legend(summary: SummaryNumbers) -> list[str]:
    """The margin's entry in a forest's legend."""
    margin = summary.options.margin
    if margin is None:
        return []
    lines = "line marks the margin" if len(margin.values) == 1 else "lines mark the margins"
    where = claim(margin, MEASURES[summary.options.effects[0]], summary.data.unit)
    return [f"The dotted {lines}: an interval should lie {where}."]


def _tests(summary: SummaryNumbers, noun: str) -> str:
    margin = summary.options.margin
    assert margin is not None
    measure = MEASURES[summary.options.effects[0]]
    shown = f"the {noun} ({_order(summary, measure)}) is {claim(margin, measure, summary.data.unit)}"
    if len(margin.values) == 2:
        return f"the larger p of two one-sided tests of equivalence, that {shown}"
    kind = "desirable" if margin.upper is None else "harmful"
    return f"a one-sided test that {shown}, which is non-inferiority if the event is {kind}"


def _order(summary: SummaryNumbers, measure: Measure) -> str:
    operation = "over" if measure.scale.is_ratio else "minus"
    if len(summary.groups) != 2:
        return f"each group {operation} the reference"
    (other,) = (group for group in summary.groups if group != summary.reference)
    column = summary.data.group_column
    return f"{named(column, other)} {operation} {named(column, summary.reference)}"


def _unadjusted(summary: SummaryNumbers) -> Iterator[str]:
    tests = sum(not math.isnan(effect.pvalue_margin) for effect in summary.effects)
    if tests > 1:
        yield f"The {tests:,} p-values for the margin are not adjusted for their number."


def _widening(summary: SummaryNumbers, measure: Measure) -> str:
    where = f"a group had effectively fewer than {FEW_EVENTS_FOR_A_RATIO} events"
    if measure.timing is OVER_FOLLOW_UP:
        return (
            f"Where {where}, the limits were widened if need be to Jeffreys' for the two groups' shares of the events."
        )
    if not measure.scale.is_ratio:
        group = "a much smaller group"
        if summary.data.cluster_column is not None:
            group += ", or one with several subjects in a cluster,"
        where = f"{group} had effectively fewer than {FEW_EVENTS} events"
    return f"Where {where}, or as few subjects without one, its limits were widened if need be to Jeffreys'."


def proportional_footnotes(summary: SummaryNumbers) -> Iterator[str]:
    """Name each ratio that the test finds to change."""
    ratios: list[str] = []
    for block in summary.blocks:
        for outcome in block.outcomes:
            ratios += _changing_ratios(summary, block, outcome)
    if not ratios:
        return
    which = "that ratio" if len(ratios) == 1 else "each"
    if len(ratios) > _MOST_NAMED + 1:
        ratios[_MOST_NAMED:] = [f"{len(ratios) - _MOST_NAMED:,} more ratios (p < {NOT_PROPORTIONAL:g})"]
    yield (
        f"Grambsch and Therneau's test rejects proportional hazards for {joined(ratios)}, so {which} is an average "
        "over time."
    )


def _changing_ratios(summary: SummaryNumbers, block: Block, outcome: Outcome) -> Iterator[str]:
    cause = named(summary.data.status_column, outcome.cause)
    for effect in outcome.effects:
        if effect.pvalue_proportional < NOT_PROPORTIONAL:
            details = list(_place(summary, block, outcome, outcome.groups[effect.group]))
            details.append(p_statement(journal_pvalue(effect.pvalue_proportional)))
            yield f"the {MEASURES[effect.measure].short_noun} of {cause} ({'; '.join(details)})"


def _place(summary: SummaryNumbers, block: Block, outcome: Outcome, group: Group) -> Iterator[str]:
    """Give what it takes to tell this comparison from the others of its cause."""
    if summary.division is Division.BY:
        yield named(summary.by or "", block.label)
    elif summary.division is Division.SUBGROUPS and block.label is None:
        yield "overall"
    elif block.label is not None:
        yield str(block.label)
    if len(outcome.groups) > 2 or len(summary.groups) > 2:
        yield named(block.data.group_column, group.label)


def proportional_methods(summary: SummaryNumbers) -> Iterator[str]:
    ratios = [effect for effect in summary.effects if MEASURES[effect.measure].timing is OVER_FOLLOW_UP]
    tested = [ratio for ratio in ratios if not math.isnan(ratio.pvalue_proportional)]
    if not tested:
        return
    where = "" if len(tested) == len(ratios) else ", where the data allowed,"
    robust = ", with a robust variance" if summary.options.variance == ROBUST else ""
    yield (
        f"Proportional hazards were tested{where} by a score test of a trend on the Kaplan-Meier scale of time "
        f"(Grambsch and Therneau 1994){robust}."
    )
    if any(ratio.measure == SUBDISTRIBUTION for ratio in tested):
        variance = "" if robust else " and a robust variance"
        yield (
            f"For subdistribution hazards, that test used Fine and Gray's risk sets{variance}, with censoring "
            "estimated in each group."
        )
    changing = sum(ratio.pvalue_proportional < NOT_PROPORTIONAL for ratio in tested)
    if changing:
        yield (
            f"At a level of {NOT_PROPORTIONAL:g} it rejected for {changing:,} of {len(tested):,} tested, and such a "
            "ratio is an average over time."
        )
