"""A validated sample, the selections that an analysis makes from it, and the counts with which every result opens."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pycifeq.common import checks
from pycifeq.common.arrays import Bools, Floats, Ints
from pycifeq.common.errors import InputError, listing
from pycifeq.common.records import CAUSE, CENSORED, COMPETING, Records
from pycifeq.findings.adjustment import AssumptionCheck, Balance, DropoutModel, Knots
from pycifeq.findings.caveat import Caveat, Doubt
from pycifeq.findings.data import DataSummary, GroupSummary, Label, StatusSummary
from pycifeq.kernels.columns import cross_tabulate
from pycifeq.sample.columns.labels import recoded
from pycifeq.sample.columns.levels import Levels
from pycifeq.sample.covariates import Covariate, Covariates, Weightless
from pycifeq.sample.times.ties import snap


@dataclass(frozen=True)
class ImputedCopy:
    """A sample is the copy with this `number`, of so many `copies`. They may be `identical` in the columns in use.

    `imputed` marks, by column, the rows whose value was imputed, or is None where those cannot be told. If they are not
    known `from_the_original`, they are those whose values differ between the copies.
    """

    number: Label
    copies: int
    identical: bool
    imputed: dict[str, Bools | None]
    from_the_original: bool


@dataclass(frozen=True)
class Periods:
    """The rows are successive periods of the subjects in `subject_column`. Some of their columns may be `changing`."""

    subject_column: str
    entry_column: str
    changing: tuple[str, ...]
    go_on_after_events: bool

    @property
    def have_risks(self) -> bool:
        return not (self.changing or self.go_on_after_events)


@dataclass(frozen=True)
class WithIncomplete:
    """The `sample` also has the subjects who lack only these `columns`. `is_incomplete` is by the user's rows."""

    sample: "Sample"
    is_incomplete: Bools
    columns: tuple[str, ...]


@dataclass(frozen=True)
class Sample:
    """In `rows`, status and group are positions in `statuses` and `groups`. The core takes `records()`."""

    rows: Records
    statuses: Levels
    censored: tuple[int, ...]
    groups: Levels
    strata: Levels | None
    unit: str | None
    start: float | None
    tolerance: float
    dropped: dict[str, int]
    caveats: tuple[Caveat, ...]
    columns: dict[str, str]  # The names of those given as id, case_weights and cluster.
    joined_rows: int | None
    notes: tuple[Caveat, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    periods: Periods | None = None
    with_incomplete: WithIncomplete | None = None  # Unless the user said what to do with them.
    by: Levels | None = None
    subgroups: tuple[Covariate, ...] = ()  # Their columns, by the rows of the user's data.
    column_labels: dict[str, str] = field(default_factory=dict)  # For every column of the data, or else its name.
    missing_by_column: tuple[tuple[str, int], ...] = ()  # Of the rows that were dropped as incomplete.
    copy: ImputedCopy | None = None
    covariates: Covariates | None = None
    censoring: Covariates | None = None
    balance: Balance | None = None  # Once the covariates have been adjusted for.
    weightless: Weightless | None = None
    dropout_models: tuple[DropoutModel, ...] = ()  # Once dropout has been weighted for.
    knots: tuple[Knots, ...] = ()
    checks: tuple[AssumptionCheck, ...] = ()
    unfit_blocks: dict[Label, str] = field(default_factory=dict)  # Why each failed a check that has no cure.

    @cached_property
    def counts(self) -> Ints:
        """Count the subjects by group and status."""
        counts = np.zeros((len(self.groups), len(self.statuses)), dtype=np.int64)
        cross_tabulate(self.rows.group, self.rows.status, counts)
        return counts

    @property
    def strata_column(self) -> str | None:
        return None if self.strata is None else self.strata.column

    @cached_property
    def beginning(self) -> float:
        """The first subject comes to be at risk at this time."""
        return (self.start or 0.0) if self.rows.entry is None else float(self.rows.entry.min())

    def present_groups(self) -> list[int]:
        return [int(group) for group in np.flatnonzero(self.counts.sum(axis=1))]

    def present_causes(self) -> list[int]:
        return [int(status) for status in np.flatnonzero(self.counts.sum(axis=0)) if status not in self.censored]

    def each_cause(self) -> list[list[int]]:
        """Give every type of event that occurs, as a cause of its own."""
        return [[status] for status in self.present_causes()]

    def find_causes(self, cause: object) -> list[int]:
        """Give the statuses that the option `cause` names."""
        found = sorted({self.statuses.require("The cause", wanted) for wanted in checks.several(cause)})
        if not found:
            raise InputError(f"Name the cause of interest, one of {listing(self.statuses.levels)}.")
        for status in found:
            if status in self.censored:
                raise InputError(
                    f"{self.statuses.levels[status]!r} cannot be both the cause and censored. "
                    "Set cause= and censored= to different codes."
                )
        return found

    def cause_or_each(self, cause: object) -> list[list[int]]:
        """Give the one cause that is named, or for None each type of event."""
        return self.each_cause() if cause is None else [self.find_causes(cause)]

    def cause_label(self, statuses: Sequence[int]) -> Label:
        names = [self.statuses.shown()[status] for status in statuses]
        return names[0] if len(names) == 1 else " + ".join(map(str, names))

    def records(self, causes: Sequence[int], rows: Records | None = None) -> Records:
        """Give the rows, or some of them, with the status CENSORED, CAUSE or COMPETING."""
        rows = self.rows if rows is None else rows
        roles = np.full(len(self.statuses), COMPETING, dtype=np.int16)
        roles[list(self.censored)] = CENSORED
        roles[list(causes)] = CAUSE
        return replace(rows, status=recoded(roles, rows.status))

    def choose_groups(self, groups: object) -> "Sample":
        """Keep only these groups, in this order. None means all that have subjects."""
        present = self.present_groups()
        if groups is None:
            return self.keep_groups(present)
        chosen = [self.groups.require("The group", wanted) for wanted in checks.several(groups)]
        if not chosen or len(set(chosen)) < len(chosen):
            raise InputError(f"groups must name each group once, not {groups!r}.")
        if empty := [group for group in chosen if group not in present]:
            raise InputError(
                f"Group {self.groups.levels[empty[0]]!r} of column {self.groups.column!r} has no usable rows."
            )
        return self.keep_groups(chosen)

    def keep_groups(self, chosen: Sequence[int]) -> "Sample":
        """Keep the groups at these positions, numbered anew in this order."""
        if list(chosen) == list(range(len(self.groups))):
            return self
        recode = np.full(len(self.groups), -1, dtype=np.int16)
        recode[list(chosen)] = np.arange(len(chosen))
        group = recoded(recode, self.rows.group)
        renamed = replace(self, rows=replace(self.rows, group=group), groups=self.groups.subset(chosen))
        return renamed.keep_rows(group >= 0, "other_groups")

    def keep_rows(self, keep: Bools, reason: str) -> "Sample":
        """The others are counted as dropped for this `reason`."""
        rows = self.rows
        dropped = dict(self.dropped)
        lost = len(keep) - int(np.count_nonzero(keep))
        if lost:
            rows = rows.take(keep)
            dropped[reason] = dropped.get(reason, 0) + lost
        if rows.entry is not None and not (rows.entry > (self.start or 0)).any():
            rows = replace(rows, entry=None)
        return replace(self, rows=rows, dropped=dropped)

    def require_groups(self) -> None:
        if len(self.groups) < 2:
            raise InputError(
                f"Column {self.groups.column!r} has only one group to compare, {listing(self.groups.levels)}. "
                "A test needs two."
            )

    def snap(self, times: ArrayLike) -> Floats:
        """Move each time onto the observed one that it equals but for rounding. Infinity becomes the last one."""
        wanted = np.asarray(times, dtype=float)
        wanted = np.where(wanted == np.inf, self.rows.time[-1], wanted)
        if self.rows.entry is not None:
            wanted = snap(wanted, np.sort(self.rows.entry), self.tolerance)
        return snap(wanted, self.rows.time, self.tolerance)

    def checked_times(self, times: ArrayLike) -> Floats:
        """Give times at which to read the curves."""
        snapped = self.snap(times)
        if self.start is not None and (snapped < self.start).any():
            raise InputError(f"The curves begin at start={self.start:g}, after the time {snapped.min():g}.")
        if (snapped > self.rows.weighted_until).any():
            raise InputError(
                f"The weights for dropout end at time {self.rows.weighted_until:.12g}, before the time "
                f"{snapped.max():g}. Choose times up to that end."
            )
        return snapped

    def checked_span(self, span: object, interval: tuple[float, float]) -> tuple[float, float] | None:
        """Give the time over which a band is to hold."""
        if span is None:
            return None
        begin, end = self.snap(checks.interval("span", span)).tolist()
        if begin < interval[0] or end > interval[1]:
            raise InputError(
                f"A band's span must lie within {interval[0]:g} to {interval[1]:g}, not {begin:g} to {end:g}."
            )
        return begin, end

    def jittered(self, deviation: float, rng: np.random.Generator) -> "Sample":
        """Add normal noise to each time, reflected so that nobody leaves before entering."""
        rows = self.rows.canonical()
        floor = (self.start or 0.0) if rows.entry is None else rows.entry
        time = floor + np.abs(rows.time + rng.normal(0, deviation, len(rows)) - floor)
        return replace(self, rows=replace(rows, time=time).by_time(), tolerance=0.0)


def describe(sample: Sample, causes: Sequence[int]) -> DataSummary:
    """`causes` are the statuses to count as events. The other types of event compete."""
    covariates = sample.covariates
    weighted_until = sample.rows.weighted_until
    return DataSummary(
        group_column=sample.groups.column,
        groups=tuple(_describe_group(sample, group, causes) for group in range(len(sample.groups))),
        status_column=sample.statuses.column,
        statuses=tuple(_describe_statuses(sample, causes)),
        dropped=dict(sample.dropped),
        delayed_entry=sample.rows.entry is not None,
        start=sample.start,
        unit=sample.unit,
        joined_rows=sample.joined_rows,
        weight_column=sample.columns.get("case_weights"),
        cluster_column=sample.columns.get("cluster"),
        clusters=None if sample.rows.cluster is None else _count_distinct(sample.rows.cluster),
        adjusted_for=() if covariates is None else covariates.names,
        population=None if covariates is None else covariates.population,
        adjust_terms=() if covariates is None else covariates.terms,
        censoring_terms=() if sample.censoring is None else sample.censoring.terms,
        weighted_until=weighted_until if weighted_until < sample.rows.time[-1] else None,
        missing_covariates=_missing_covariates(sample),
        imputations=None if sample.copy is None else sample.copy.copies,
        imputed_values=_imputed_values(sample),
        added_terms=() if covariates is None else covariates.added,
        has_added_censoring=sample.censoring is not None and bool(sample.censoring.added),
        rows_are_periods=sample.periods is not None,
        has_original=sample.copy is not None and sample.copy.from_the_original,
    )


def _missing_covariates(sample: Sample) -> dict[str, int]:
    counts: dict[str, int] = {}
    for model in (sample.covariates, sample.censoring):
        if model is not None and model.keeps_the_incomplete:
            counts |= {one.name: int(np.count_nonzero(one.gaps)) for one in model.of_subjects(sample.rows.source)}
    return {name: count for name, count in counts.items() if count}


def _imputed_values(sample: Sample) -> dict[str, int | None]:
    if sample.copy is None:
        return {}
    return {
        name: None if marked is None else int(np.count_nonzero(marked[sample.rows.source]))
        for name, marked in sample.copy.imputed.items()
    }


def _describe_group(sample: Sample, group: int, causes: Sequence[int]) -> GroupSummary:
    rows = sample.rows
    counts = sample.counts[group]
    size = int(counts.sum())
    events = int(counts[list(causes)].sum())
    censored = int(counts[list(sample.censored)].sum())
    label = sample.groups.shown()[group]
    described = GroupSummary(label, size, events, size - events - censored, censored, rows.last_time(group))
    # Weights for dropout change over time, and have no one effective size.
    if rows.weight is not None and (rows.fit is not None or "case_weights" in sample.columns):
        weight = rows.weight.compress(rows.group == group)
        weight /= weight.max()
        effective_size = float(weight.sum() ** 2 / np.square(weight).sum())
        described = replace(described, effective_size=effective_size, largest_weight=float(1 / weight.mean()))
    if rows.cluster is not None:
        described = replace(described, clusters=_count_distinct(rows.cluster.compress(rows.group == group)))
    return described


def _describe_statuses(sample: Sample, causes: Sequence[int]) -> Iterator[StatusSummary]:
    roles = dict.fromkeys(causes, "cause") | dict.fromkeys(sample.censored, "censored")
    counts = sample.counts.sum(axis=0).tolist()
    for status, level in enumerate(sample.statuses.levels):
        if counts[status] or status in roles:
            yield StatusSummary(level.value, level.label, roles.get(status, "competing"), counts[status])


def _count_distinct(codes: Ints) -> int:
    is_used = np.zeros(codes.max() + 1, dtype=bool)
    is_used[codes] = True
    return int(np.count_nonzero(is_used))
