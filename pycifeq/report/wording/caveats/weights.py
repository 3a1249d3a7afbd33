"""Caveats about weights, clusters and adjustment."""

from pycifeq.common.errors import counted, listing
from pycifeq.common.thresholds import FEW_CLUSTERS, IMBALANCE
from pycifeq.report.wording.caveats.words import Words
from pycifeq.tidy.balance import Imbalance
from pycifeq.tidy.data import Label

_TRY_OVERLAP = 'Consider population="overlap" (--population overlap), which describes those who could be in any group.'
_MOST_NAMED = 4


def few_clusters(clusters: int, effective: float, group: Label, in_group: float) -> Words:
    count = f"only {clusters:,}" if clusters < FEW_CLUSTERS else f"{clusters:,}"
    return Words(
        f"There are {count} clusters. Their effective number is {effective:.3g} in all, and {in_group:.3g} in group "
        f"{group!r}. With so few, intervals and Dobler and Pauly's tests are only approximate, and every test has "
        "low power."
    )


def extreme_weights(
    group: Label, proportion: float, rows: int, effective_size: float, is_fitted: bool, is_overlap: bool
) -> Words:
    finding = (
        f"The weights are extreme: one row has {proportion:.0%} of the weight of group {group!r}, whose {rows:,} "
        f"rows have an effective size of {effective_size:,.0f}. Intervals may be too narrow."
    )
    if not is_fitted:
        return Words(finding, "Trim the weights, or analyse only subjects who could have been in any group.")
    return Words(finding, "" if is_overlap else _TRY_OVERLAP)


def few_effective_events(group: Label, events: float, is_fitted: bool) -> Words:
    finding = (
        f"Group {group!r} has only {events:.3g} effective events of the cause, and unequal weights. If its subjects "
        "with large weights are those at high risk, intervals are too narrow"
    )
    if is_fitted:
        return Words(f"{finding}.")
    return Words(f"{finding}.", "For propensity weights, adjust= (--adjust) gives a more powerful test.")


def imbalance(rows: list[Imbalance], is_overlap: bool) -> Words:
    named = ", ".join(_imbalanced_term(row) for row in rows[:_MOST_NAMED])
    if len(rows) > _MOST_NAMED:
        named += f" and {len(rows) - _MOST_NAMED:,} more"
    return Words(
        f"After adjustment the standardised difference is still above {IMBALANCE:g} for {named}, so some confounding "
        "remains.",
        "" if is_overlap else _TRY_OVERLAP,
    )


def _imbalanced_term(row: Imbalance) -> str:
    if row.level is None:
        return f"{row.covariate!r} ({row.after:.2f})"
    return f"{row.covariate!r} = {row.level!r} ({row.after:.2f})"


def poor_overlap(group: Label, size: int, effective_size: float, expected_size: float) -> Words:
    return Words(
        f"Overlap is poor: some subjects had little chance of being in group {group!r}. Its {size:,} subjects have "
        f"an effective size of {effective_size:,.0f}, and the propensities of all subjects give an expected "
        f"effective size of {expected_size:,.0f}. Intervals may be too narrow.",
        _TRY_OVERLAP,
    )


def partial_separation(covariate: str, subjects: int, in_population: bool) -> Words:
    finding = (
        f"The covariates, mainly {covariate!r}, separate the groups in part: {counted(subjects, 'subject')} had no "
        "chance of being in one of the groups."
    )
    if in_population:
        return Words(finding, 'Only population="overlap" (--population overlap) then compares similar subjects.')
    return Words(finding)


def level_lacks_a_group(
    covariate: str, level: Label, groups: list[Label], other_levels: list[Label], in_population: bool
) -> Words:
    """`groups` are those that have the `level`."""
    noun = "groups" if len(groups) > 1 else "group"
    finding = f"The covariate {covariate!r} has the level {level!r} only in {noun} {listing(groups)}"
    if other_levels:
        finding += f", and some group lacks {listing(other_levels, 5)} too"
    if in_population:
        advice = f"Merge levels, or leave those subjects out. {_TRY_OVERLAP}"
        return Words(f"{finding}. No weights can balance that.", advice)
    return Words(f"{finding}. Those subjects get no weight.", "To keep them, merge levels.")


def weightless_subjects(subjects: int, population: Label | None) -> Words:
    """`population` is the group that the curves describe, if it is one."""
    whom = "some group" if population is None else f"group {population!r}"
    return Words(f"Dropped {counted(subjects, 'subject')} with no weight: their covariates rule out {whom}.")


def many_coefficients(model: str, group: Label, subjects: int) -> Words:
    return Words(
        f"{model}, and group {group!r} has only {counted(subjects, 'subject')}. The weights are then unstable, and "
        "intervals too narrow.",
        "Use fewer covariates, or merge levels. Strata enter the model too.",
    )


def redundant_terms(terms: list[str]) -> Words:
    return Words(f"Left out of the model, as constant or determined by the other covariates: {', '.join(terms)}.")


def adjusted_with_late_entry() -> Words:
    return Words(
        "With delayed entry the weights balance those who entered. That removes confounding only if entry does not "
        "depend on the group, given the covariates."
    )
