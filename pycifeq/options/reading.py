"""The options that say which columns to take, and how to read them. They are checked in sample/, against the data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from pycifeq.common import checks
from pycifeq.options.declaring import Flag, Purpose, column, columns, names_by_code, one_or_several, option, switch

# A column's name, or its values.
ColumnLike = Any
# Names to show for codes.
Names = Mapping[Any, str] | None


class DefaultCode(int):
    """A default that can be told from the same number given by the user."""


class DefaultName(str):
    """A default that can be told from the same name given by the user."""

    __slots__ = ()


# 0, or in data without a 0 the label that `first_event` writes.
ZERO_OR_CENSORED = DefaultCode(0)
FIRST_CAUSE = DefaultCode(1)
# The column "group", which unlike the user's own "group" may be absent.
IF_PRESENT = DefaultName("group")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False, init=False)
class Columns:
    """The options that every analysis has."""

    time: ColumnLike = option(
        "time",
        Purpose.MOST_NEEDED,
        """column
        When each subject had an event or was censored: numbers, durations, or dates with an `origin`.""",
        column("The times. Default: time."),
    )
    status: ColumnLike = option(
        "status",
        Purpose.MOST_NEEDED,
        """column
        What happened at that time: a code or a label.""",
        column("The outcomes. Default: status."),
    )
    group: ColumnLike = option(
        "group",
        Purpose.MOST_NEEDED,
        """column, or list of columns
        The groups to compare. Several columns make their combinations. The Notes of `summary` say how this differs
        from `groups`, `by`, `factors` and `strata`.""",
        columns("The groups; with several columns, their combinations. Default: group."),
    )
    censored: Any = option(
        ZERO_OR_CENSORED,
        Purpose.MOST_NEEDED,
        """code or label, or a list of them, or None
        The status that means censored. By default it is 0, or the label "censored" if the data have no 0. Give None if
        nobody is censored, and "" or NaN if a missing status means censored.""",
        Flag(list[str], "The status that means censored. Default: 0, or censored.", "CODE..."),
    )
    cause: Any = option(
        FIRST_CAUSE,
        Purpose.MOST_NEEDED,
        """code or label, or a list of them
        The event of interest. Several are pooled into one. Every other status that is not censored competes.""",
        Flag(list[str], "The status of interest. Default: 1.", "CODE..."),
    )
    status_labels: Names = option(
        None,
        Purpose.MOST_NEEDED,
        """dict, optional
        Names to show for the codes of `status`, such as {1: "Relapse"}.""",
        Flag(list[str], "Names to show, such as 1=Relapse.", "CODE=NAME...", names_by_code),
    )
    group_labels: Names = option(
        None,
        Purpose.READING,
        """dict, optional
        Names to show for the codes of `group`, such as {0: "Placebo"}.""",
        Flag(list[str], "Names to show, such as 0=Placebo.", "CODE=NAME...", names_by_code),
    )
    label_case: str = option(
        "raise",
        Purpose.READING,
        """{"raise", "ignore", "keep"}
        For labels that differ only in case: an error, one label, or different labels.""",
        Flag(str, "Labels that differ only in case: raise (default), ignore or keep."),
    )
    missing: str = option(
        "auto",
        Purpose.READING,
        """{"auto", "drop", "raise", "indicator"}
        "drop" leaves out incomplete rows and counts them, and "raise" makes them an error. "auto" drops them too, but
        is refused where those who lack a covariate or a stratum have other outcomes, so that dropping them biases the
        risks. "indicator" is for randomised trials. It keeps those who lack a covariate of `adjust` or `censoring`,
        and leaves out other incomplete rows.""",
        Flag(str, "Incomplete rows: auto (default), drop, raise, or in a trial indicator for missing covariates."),
    )
    trust: str | Sequence[str] = option(
        (),
        Purpose.READING,
        """str or list of str
        Columns that are meant as they stand. A column that could be read in two ways, such as one with a value of 999
        or a status called "alive" that is not censored, is refused until you correct it or name it here. A doubted
        `margin` or `variance` is named here in the same way.""",
        Flag(list[str], "Columns that are meant as they stand, though they could be read otherwise.", "COLUMN..."),
    )
    id: ColumnLike = option(
        None,
        Purpose.READING,
        """column, optional
        The subjects. A subject's start-stop rows, each from `entry` to `time`, are joined into one.""",
        column("The subjects, whose start-stop rows are joined."),
    )
    unit: str | None = option(
        None,
        Purpose.DATES,
        """{"seconds", "minutes", "hours", "days", "weeks", "months", "years"}, optional
        The unit in which all times are shown and all options are given. Plain numbers are only labelled with it,
        unless there is a `data_unit`.""",
        Flag(str, "days, weeks, months, years, hours, minutes or seconds: the unit to show."),
    )
    data_unit: str | None = option(
        None,
        Purpose.DATES,
        """str, optional
        The unit of times that are plain numbers. They are converted to `unit`.""",
        Flag(str, "What plain numbers are counted in. Without it, --unit only labels them."),
    )
    origin: ColumnLike = option(
        None,
        Purpose.DATES,
        """column, optional
        The dates from which times given as dates are counted. Plain numbers, such as decimal years, are subtracted.""",
        column("The column of start dates, or of numbers to subtract."),
    )
    dayfirst: bool | None = option(
        None,
        Purpose.DATES,
        """bool, optional
        Whether 01/02/2024 is in February. It is needed only where the dates themselves do not tell.""",
        switch("--dayfirst/--monthfirst", "How to read a date such as 01/02/2024."),
    )
    groups: Any = option(
        None,
        Purpose.QUESTION,
        """list of codes or labels, optional
        Which groups to keep, and in what order. By default all, in factor order or else sorted.""",
        Flag(list[str], "Which groups, in order: first minus second.", "LABEL..."),
    )
    start: float | None = option(
        None,
        Purpose.QUESTION,
        """float, optional
        A landmark: the analysis conditions on being free of events then.""",
        Flag(float, "A landmark: condition on being free of events then."),
    )
    entry: ColumnLike = option(
        None,
        Purpose.DESIGN,
        """column, optional
        For delayed entry, or left truncation: a subject is at risk on (entry, time].""",
        column("The times of delayed entry."),
    )
    case_weights: ColumnLike = option(
        None,
        Purpose.DESIGN,
        """column, optional
        Sampling or propensity weights. They are treated as known, and their scale does not matter.""",
        column("Sampling or propensity weights."),
    )
    cluster: ColumnLike = option(
        None,
        Purpose.DESIGN,
        """column, or list of columns, optional
        Rows that share a value, such as a centre or a matched pair, are not independent. With several columns, rows
        that share a value in any of them are one cluster.""",
        columns("Centres or matched sets, whose rows are not independent."),
    )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False, init=False)
class Strata:
    strata: ColumnLike = option(
        None,
        Purpose.DESIGN,
        """column, or list of columns, optional
        The groups are compared within its values only.""",
        columns("Compare the groups within each of their values."),
    )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False, init=False)
class Adjust:
    adjust: ColumnLike = option(
        None,
        Purpose.ADJUSTING,
        """column, or list of terms, optional
        Baseline covariates. Subjects are weighted by their propensity scores from a logistic model, and every
        standard error and test allows for its fit. A term is a column, "spline(age)", "factor(site)" or "age:stage".
        The model is checked, and so is dropout. The result's `adjustment` shows those checks and the balance.""",
        Flag(
            list[str],
            'Covariates from before the groups were assigned: columns, "spline(x)", "factor(x)" or x:y.',
            "TERM...",
            one_or_several,
        ),
    )
    population: Any = option(
        "all",
        Purpose.ADJUSTING,
        """{"all", "overlap"}, or a group's label
        The population that the adjusted curves describe: all subjects, those who could be in any group, or subjects
        like those of that group.""",
        Flag(str, "The population that the curves describe: all (default), overlap, or a group's label."),
    )
    extend: bool = option(
        True,
        Purpose.ADJUSTING,
        """bool
        By default, a model of `adjust` that fails its check gets the terms or the weights for dropout that it lacks,
        and is refused if nothing cures it. False keeps the model as it was planned, with a warning if it fails.""",
        switch("--extend/--no-extend", "Add what a model lacks if it fails its check. Default: yes."),
        checks.true_or_false,
    )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False, init=False)
class Censoring:
    censoring: ColumnLike = option(
        None,
        Purpose.ADJUSTING,
        """column, or list of terms, optional
        Covariates on which dropout depends, written as for `adjust`. Subjects get inverse probability of censoring
        weights. Follow-up is used only while all kinds of subject are still followed, and later times are refused. The
        option is refused with delayed entry, few clusters or small strata. For the status that means censored, see
        `censored`.""",
        Flag(list[str], "Covariates on which dropout depends, as for --adjust.", "TERM...", one_or_several),
    )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False, init=False)
class By:
    by: ColumnLike = option(
        None,
        Purpose.BLOCKS,
        """column, or list of columns, optional
        The analysis is repeated for each of its values, such as subgroups, endpoints or terms. Holm's p stands beside
        the raw one.""",
        columns("Repeat the analysis for each subgroup, endpoint or term."),
    )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False, init=False)
class TableColumns:
    """The columns that only `summary` reads."""

    factors: str | Sequence[str] = option(
        (),
        Purpose.BLOCKS,
        """str or list of str
        Columns of groups, in place of `group`: a block for each, with the causes side by side.""",
        columns("A block for each of these grouping columns."),
    )
    subgroups: str | Sequence[str] = option(
        (),
        Purpose.BLOCKS,
        """str or list of str
        Columns of baseline categories, for a trial's subgroup table and forest: everybody, then each level of each
        column, with a test of interaction for each column. The `effects` are by default the subdistribution hazard
        ratio.""",
        columns("Everybody, then each level of these, with tests of interaction."),
    )
    imputation: ColumnLike = option(
        None,
        Purpose.ADJUSTING,
        """column, optional
        The column that numbers stacked imputed copies, such as ".imp" from mice, "_Imputation_" from SAS or "_mi_m"
        from Stata. Each copy is analysed, and the results are pooled by Rubin's rules. The incomplete original, which
        is usually copy 0, is left out. Covariates, strata and subgroups may be imputed, but not outcomes, groups or
        clusters. Up to five copies share the `n_resamples`, but none is cut to fewer than 999.""",
        column("The numbers of stacked imputed copies, such as .imp."),
    )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Reading(TableColumns, By, Censoring, Adjust, Strata, Columns):
    """All of these options, as the user gave them. Those that an analysis does not offer keep their defaults."""

    # It is only looked at, since a status that was named as the cause is meant as an event.
    cause: Any = None
    # Whether a subject has rows under several values of `by`, as with endpoints.
    by_repeats_subjects: bool = False


# These may hold the subjects' own values.
COLUMN_OPTIONS = [own.name for own in fields(Reading) if own.type == "ColumnLike"]


def reading_of(call: Columns, *, by_repeats_subjects: bool) -> Reading:
    given = {name: value for name, value in vars(call).items() if hasattr(Reading, name)}
    return Reading(**given, by_repeats_subjects=by_repeats_subjects)
