"""What an analysis read: the counts with which every result opens."""

from dataclasses import dataclass, field

from pycifeq.findings.terms import Term

Label = str | int | float | bool


@dataclass(frozen=True)
class GroupSummary:
    """One group's counts, over all follow-up.

    Attributes
    ----------
    label
        The group's name.
    size, events, competing, censored
        Its subjects: all, those with the cause, those with another event, and those with none.
    last_time
        Its last observed time.
    effective_size, largest_weight
        With weights: (Σw)²/Σw², and the largest weight over the group's mean.
    clusters
        With clusters: how many have a subject of this group.
    """

    label: Label
    size: int
    events: int
    competing: int
    censored: int
    last_time: float
    effective_size: float | None = None
    largest_weight: float | None = None
    clusters: int | None = None


@dataclass(frozen=True)
class StatusSummary:
    """One status code.

    Attributes
    ----------
    code, label
        The code, and its name if it has one.
    role
        How it was read: as "cause", "competing" or "censored".
    count
        The subjects who have it.
    """

    code: Label
    label: str | None
    role: str
    count: int


@dataclass(frozen=True)
class DataSummary:
    """What was read, and what was left out.

    Attributes
    ----------
    group_column, groups
        The column of groups, and each group's counts.
    status_column, statuses
        The column of outcomes, and how each of its codes was read.
    dropped
        The rows left out, by reason: missing, never_at_risk, before_start, zero_weight, other_groups,
        other_subgroups, and unfit_subgroups for subgroups that could not be analysed.
    delayed_entry
        Whether anybody enters late.
    start, unit
        The landmark, and the unit of time.
    joined_rows
        The number of start-stop rows from which `id` made the subjects.
    rows_are_periods
        Whether the clusters are subjects with start-stop rows, so that the counts are of periods.
    weight_column, cluster_column, clusters
        The columns of case weights and of clusters, and the number of clusters.
    adjusted_for, population
        The covariates, and whom the adjusted curves describe.
    adjust_terms, censoring_terms
        The terms of the propensity model, and of the model of dropout.
    added_terms, has_added_censoring
        Those of `adjust_terms` that were added because the planned model failed a check, and whether the model of
        dropout was added for that reason.
    weighted_until
        With `censoring`, the time at which the weights and the curves end, if follow-up goes on.
    missing_covariates
        With missing="indicator", the number of analysed subjects who lack each incomplete covariate.
    imputations, imputed_values, has_original
        With `imputation`: the number of copies, and by column the number of analysed subjects whose value was imputed.
        Without the incomplete original, that is the number whose value differs between the copies, or None if their
        rows cannot be matched.
    """

    group_column: str
    groups: tuple[GroupSummary, ...]
    status_column: str
    statuses: tuple[StatusSummary, ...]
    dropped: dict[str, int]
    delayed_entry: bool
    start: float | None
    unit: str | None
    joined_rows: int | None = None
    weight_column: str | None = None
    cluster_column: str | None = None
    clusters: int | None = None
    adjusted_for: tuple[str, ...] = ()
    population: Label | None = None
    adjust_terms: tuple[Term, ...] = ()
    censoring_terms: tuple[Term, ...] = ()
    weighted_until: float | None = None
    missing_covariates: dict[str, int] = field(default_factory=dict)
    imputations: int | None = None
    imputed_values: dict[str, int | None] = field(default_factory=dict)
    has_original: bool = False
    added_terms: tuple[Term, ...] = ()
    has_added_censoring: bool = False
    rows_are_periods: bool = False


def group_labels(data: DataSummary) -> tuple[Label, ...]:
    return tuple(group.label for group in data.groups)
