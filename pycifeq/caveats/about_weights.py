"""Caveats about weights, clusters and adjustment."""

from collections.abc import Sequence

from pycifeq.common.errors import counted, listing
from pycifeq.common.text import few_of, was
from pycifeq.common.thresholds import FEW_CLUSTERS, IMBALANCE
from pycifeq.findings.adjustment import Imbalance
from pycifeq.findings.caveat import Naming, Words, caveat, note
from pycifeq.findings.data import Label

_TRY_OVERLAP = 'Consider population="overlap" (--population overlap), which describes those who could be in any group.'
_MOST_NAMED = 4


@caveat
def few_clusters(clusters: int, effective: float, group: Label, in_group: float) -> Words:
    count = f"only {clusters:,}" if clusters < FEW_CLUSTERS else f"{clusters:,}"
    return Words(
        f"There are {count} clusters. Their effective number is {effective:.3g} in all, and {in_group:.3g} in group "
        f"{group!r}. With so few, intervals and Dobler and Pauly's tests are only approximate, and every test has "
        "low power.",
        for_readers=lambda say: (
            f"the effective number of clusters is only {effective:.3g} in all and {in_group:.3g} in "
            f"{say.group(group)}, so intervals are approximate and tests have low power"
        ),
    )


@caveat
def extreme_weights(
    group: Label, proportion: float, rows: int, effective_size: float, is_fitted: bool, is_overlap: bool
) -> Words:
    finding = (
        f"The weights are extreme: one row has {proportion:.0%} of the weight of group {group!r}, whose {rows:,} "
        f"rows have an effective size of {effective_size:,.0f}. Intervals may be too narrow."
    )
    advice = "" if is_overlap else _TRY_OVERLAP
    if not is_fitted:
        advice = "Trim the weights, or analyse only subjects who could have been in any group."
    return Words(
        finding,
        advice,
        for_readers=lambda say: (
            f"one subject carries {proportion:.0%} of the weight of {say.group(group)}, so intervals may be too narrow"
        ),
    )


@caveat
def few_effective_events(group: Label, events: float, is_fitted: bool) -> Words:
    return Words(
        f"Group {group!r} has only {events:.3g} effective events of the cause, and unequal weights. If its subjects "
        "with large weights are those at high risk, intervals are too narrow.",
        "" if is_fitted else "For propensity weights, adjust= (--adjust) gives a more powerful test.",
        for_readers=lambda say: (
            f"{say.group(group)} has unequal weights and {_few_events(events)}, so intervals may be too narrow"
        ),
    )


@caveat
def few_events_for_dropout(group: Label, events: float) -> Words:
    return Words(
        f"Group {group!r} has only {events:.3g} effective events of the cause. With weights for dropout the smooth "
        "test's p-value comes from its large-sample distribution. With so few events, it is only approximate.",
        for_readers=lambda say: (
            f"the smooth test's p-value is approximate, since {say.group(group)} has {_few_events(events)}"
        ),
    )


def _few_events(events: float) -> str:
    return f"effectively only {events:.3g} events" if events else "no events"


@caveat
def imbalance(rows: list[Imbalance], is_overlap: bool) -> Words:
    named = ", ".join(_imbalanced_term(row) for row in rows[:_MOST_NAMED])
    if len(rows) > _MOST_NAMED:
        named += f" and {len(rows) - _MOST_NAMED:,} more"

    def for_readers(say: Naming) -> str:
        terms = []
        for row in rows:
            level = "" if row.level is None else f" {row.level}"
            terms.append(f"{say.column(row.covariate)}{level} ({abs(row.after):.2f})")
        return f"the standardised difference after adjustment is still above {IMBALANCE:g} for {few_of(terms)}"

    return Words(
        f"After adjustment the standardised difference is still above {IMBALANCE:g} for {named}, so some confounding "
        "remains.",
        "" if is_overlap else _TRY_OVERLAP,
        for_readers,
    )


def _imbalanced_term(row: Imbalance) -> str:
    if row.level is None:
        return f"{row.covariate!r} ({row.after:.2f})"
    return f"{row.covariate!r} = {row.level!r} ({row.after:.2f})"


@caveat
def poor_overlap(group: Label, size: int, effective_size: float, expected_size: float) -> Words:
    return Words(
        f"Overlap is poor: some subjects had little chance of being in group {group!r}. Its {size:,} subjects have "
        f"an effective size of {effective_size:,.0f}, and the propensities of all subjects give an expected "
        f"effective size of {expected_size:,.0f}. Intervals may be too narrow.",
        _TRY_OVERLAP,
        for_readers=lambda say: (
            f"some subjects had little chance of being in {say.group(group)}, so intervals may be too narrow"
        ),
    )


@caveat
def partial_separation(covariate: str, subjects: int, in_population: bool) -> Words:
    no_chance = f"{counted(subjects, 'subject')} had no chance of being in one of the groups"
    return Words(
        f"The covariates, mainly {covariate!r}, separate the groups in part: {no_chance}.",
        'Only population="overlap" (--population overlap) then compares similar subjects.' if in_population else "",
        for_readers=lambda say: f"{no_chance}, mainly because of {say.column(covariate)}",
    )


@caveat
def level_lacks_a_group(
    covariate: str, level: object, groups: list[Label], other_levels: Sequence[object], in_population: bool
) -> Words:
    """`groups` are those that have the `level`."""
    noun = "groups" if len(groups) > 1 else "group"
    finding = f"The covariate {covariate!r} has the level {level!r} only in {noun} {listing(groups)}"
    if other_levels:
        finding += f", and some group lacks {listing(other_levels, 5)} too"

    def for_readers(say: Naming) -> str:
        clause = f"subjects with {say.column(covariate)} {level} are found only in {say.groups(groups)}"
        if other_levels:
            clause += f", and some group also has nobody with {few_of([str(other) for other in other_levels], 'or')}"
        return clause if in_population else f"{clause}, so those subjects get no weight"

    if in_population:
        advice = f"Merge levels, or leave those subjects out. {_TRY_OVERLAP}"
        return Words(f"{finding}. No weights can balance that.", advice, for_readers)
    return Words(f"{finding}. Those subjects get no weight.", "To keep them, merge levels.", for_readers)


@caveat
def weightless_subjects(subjects: int, population: Label | None) -> Words:
    """`population` is the group that the curves describe, if it is one."""
    whom = "some group" if population is None else f"group {population!r}"
    some = counted(subjects, "subject")

    def for_readers(say: Naming) -> str:
        whom = "some group" if population is None else say.group(population)
        return f"{some} whose covariates rule out {whom} had no weight, and {was(subjects)} left out"

    return Words(f"Dropped {some} with no weight: their covariates rule out {whom}.", for_readers=for_readers)


@caveat
def many_coefficients(model: str, group: Label, subjects: int) -> Words:
    return Words(
        f"{model}, and group {group!r} has only {counted(subjects, 'subject')}. The weights are then unstable, and "
        "intervals too narrow.",
        "Use fewer covariates, or merge levels. Strata enter the model too.",
        for_readers=lambda say: (
            f"the adjustment has many coefficients for the {counted(subjects, 'subject')} of {say.group(group)}, so "
            "the weights are unstable and intervals too narrow"
        ),
    )


@note
def redundant_terms(terms: list[str]) -> Words:
    return Words(f"Left out of the model, as constant or determined by the other covariates: {', '.join(terms)}.")


@note
def adjusted_with_late_entry() -> Words:
    return Words(
        "With delayed entry the weights balance those who entered. That removes confounding only if entry does not "
        "depend on the group, given the covariates."
    )
