"""What is said of the test of proportional hazards."""

import math
from collections.abc import Iterator

from pycifeq.common.text import joined, journal_pvalue, named, p_statement
from pycifeq.common.thresholds import NOT_PROPORTIONAL
from pycifeq.options.computing import ROBUST, Division
from pycifeq.registry.measures import MEASURES, OVER_FOLLOW_UP, SUBDISTRIBUTION
from pycifeq.tidy.summary import Block, Group, Outcome, SummaryNumbers

_MOST_NAMED = 6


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
