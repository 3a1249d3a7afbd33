"""What an analysis read, in words: the lines with which every result opens."""

import math
from collections.abc import Collection, Iterator, Sequence

from pycifeq.common.errors import counted
from pycifeq.common.text import at_time, joined, named
from pycifeq.findings.adjustment import Weighting
from pycifeq.findings.data import DataSummary, Label
from pycifeq.findings.summary import EVERYBODY, SummaryNumbers
from pycifeq.findings.terms import FACTOR, SPLINE, Term, sides_of
from pycifeq.report.wording.missing import missing_facts

# A name, and what is said of it.
Fact = tuple[str, str]

_DROPPED = {
    "missing": "with missing values",
    "never_at_risk": "with entry equal to time",
    "before_start": "not followed beyond the landmark",
    "zero_weight": "with a weight of zero",
    "other_groups": "in other groups",
    "other_subgroups": "in other subgroups",
    "unfit_subgroups": "in subgroups that could not be analysed",
}


def data_facts(
    data: DataSummary, joiner: str = ", ", *, has_one_cause: bool = True, in_rows: bool = False
) -> list[Fact]:
    """Counts are `in_rows` where a subject may have one under each value of `by`."""
    in_rows = in_rows or data.rows_are_periods
    groups = joiner.join(f"{group.label} ({_size(group.size, in_rows)})" for group in data.groups)
    facts = [("Groups", f"{data.group_column}: {groups}"), *_status_facts(data, has_one_cause, in_rows)]
    if data.joined_rows is not None:
        facts.append(("Rows" if in_rows else "Subjects", f"joined from {counted(data.joined_rows, 'start-stop row')}"))
    facts += _weight_facts(data, in_rows)
    facts += missing_facts(data)
    if data.cluster_column is not None:
        clusters = f"{data.cluster_column}: {data.clusters:,} clusters"
        if len(data.groups) > 1:
            each = ", ".join(f"{group.clusters:,} with {group.label}" for group in data.groups)
            clusters += f" ({each})"
        facts.append(("Clusters", clusters))
    if data.delayed_entry:
        facts.append(("Entry", "delayed: subjects are at risk from their entry times"))
    if data.start is not None:
        facts.append(("Landmark", f"given no event by {at_time(data.start, data.unit).lower()}"))
    if data.dropped:
        facts.append(("Left out", dropped_rows(data)))
    return facts


def _size(count: int, in_rows: bool) -> str:
    return counted(count, "row") if in_rows else f"n = {count:,}"


def _status_facts(data: DataSummary, has_one_cause: bool, in_rows: bool) -> Iterator[Fact]:
    names = {"cause": "Cause" if has_one_cause else "Causes", "competing": "Competing", "censored": "Censored"}
    for role, name in names.items():
        codes = []
        for status in data.statuses:
            if status.role == role:
                label = f" [{status.label}]" if status.label else ""
                codes.append(f"{status.code}{label} ({_size(status.count, in_rows)})")
        if codes:
            yield name, f"{data.status_column} = {', '.join(codes)}"
        elif has_one_cause or role == "censored":
            yield name, "none"


def _weight_facts(data: DataSummary, in_rows: bool) -> Iterator[Fact]:
    if data.adjusted_for:
        whom = population_words(data, is_of_a_subgroup=in_rows)
        yield "Adjusted", f"for {written(data.adjust_terms)}; the curves describe {whom}"
        if data.added_terms:
            yield "Extended", f"with {written(data.added_terms)}, since the planned model failed its check"
        if data.weight_column is not None:
            yield "Weights", f"{data.weight_column}, as sampling weights"
    elif data.weight_column is not None:
        sizes = "; ".join(
            f"{group.label}: effective {'rows' if in_rows else 'n'} = {group.effective_size:,.0f}, "
            f"largest weight {group.largest_weight:.3g} times the mean"
            for group in data.groups
        )
        yield "Weights", f"{data.weight_column} ({sizes})"
    if data.censoring_terms:
        end = "" if data.weighted_until is None else f", up to {at_time(data.weighted_until, data.unit).lower()}"
        why = ", since its check failed" if data.has_added_censoring else ""
        yield "Dropout", f"modelled on {written(data.censoring_terms)}{end}{why}"


def dropped_rows(data: DataSummary, but_for: Collection[str] = ()) -> str:
    counts = {reason: count for reason, count in data.dropped.items() if reason not in but_for}
    return ", ".join(f"{counted(count, 'row')} {_DROPPED[reason]}" for reason, count in counts.items())


def population_words(data: DataSummary, *, is_of_a_subgroup: bool = False) -> str:
    """Say whom the adjusted curves describe."""
    if data.population == "overlap":
        return "those who could be in any group"
    if data.population != "all":
        return f"subjects like those of {named(data.group_column, data.population)}"
    if is_of_a_subgroup:
        return "all who were analysed in that subgroup"
    return "all who were analysed" if data.dropped else "everybody in the data"


def everybody(data: DataSummary) -> str:
    """Name the first line of a subgroup table."""
    return "All analysed" if data.dropped else EVERYBODY


def subgroup_name(weighting: Weighting) -> str:
    return everybody(weighting.data) if weighting.subgroup == EVERYBODY else str(weighting.subgroup)


def written(terms: Sequence[Term]) -> str:
    """Write them as the analyst gave them."""
    return ", ".join(map(str, terms))


def terms_in_words(terms: Sequence[Term]) -> str:
    """Word them for a manuscript's reader."""
    return ", ".join(map(_term_in_words, terms))


def were_added(terms: Sequence[Term]) -> str:
    return f"{joined([_term_in_words(term) for term in terms])} {'was' if len(terms) == 1 else 'were'} added"


def _term_in_words(term: Term) -> str:
    if term.times is not None:
        first, second = map(_term_in_words, sides_of(term))
        return f"the interaction of {first} and {second}"
    if term.form == SPLINE:
        return f"a spline of {term.covariate}"
    return f"{term.covariate} as categories" if term.form == FACTOR else term.covariate


def modelled_terms(data: DataSummary, strata: str | None) -> str:
    """Say what the propensity model holds: its terms, and any strata."""
    terms = list(data.adjust_terms)
    if strata is not None and strata not in data.adjusted_for:
        terms.append(Term(strata))
    return terms_in_words(terms)


def is_weighted(data: DataSummary) -> bool:
    return bool(data.adjusted_for or data.censoring_terms) or data.weight_column is not None


def quantity(data: DataSummary, noun: str = "cumulative incidence") -> str:
    """Give the `noun`, as it opens a caption."""
    if data.adjusted_for:
        return f"Adjusted {noun}"
    if is_weighted(data):
        return f"Weighted {noun}"
    return noun.capitalize()


def group_names(data: DataSummary) -> list[str]:
    return [named(data.group_column, group.label) for group in data.groups]


def against_reference(summary: SummaryNumbers, group: Label) -> str:
    column = summary.data.group_column
    return f"{named(column, group)} against {named(column, summary.reference)}"


def counted_when(summary: SummaryNumbers) -> str:
    """Say what follows "Events" in a heading."""
    if summary.counted_until == math.inf:
        return "(all follow-up)"
    return f"(by {at_time(summary.counted_until, summary.data.unit).lower()})"
