"""A validated sample, and the selections that an analysis makes from it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pycifeq.common import checks
from pycifeq.common.arrays import Bools, Floats, Ints
from pycifeq.common.errors import InputError, listing
from pycifeq.common.records import CAUSE, CENSORED, COMPETING, Records
from pycifeq.kernels.codes import cross_tabulate
from pycifeq.sample.columns.labels import Label, Levels, recoded
from pycifeq.sample.covariates import Balance, Covariates, Weightless
from pycifeq.sample.times.ties import snap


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
    caveats: tuple[str, ...]
    columns: dict[str, str]  # The names of those given as id, case_weights and cluster.
    joined_rows: int | None
    notes: tuple[str, ...] = ()
    subgroups: Levels | None = None
    covariates: Covariates | None = None
    balance: Balance | None = None  # Once the covariates have been adjusted for.
    weightless: Weightless | None = None

    @cached_property
    def counts(self) -> Ints:
        """Subjects by group and status."""
        counts = np.zeros((len(self.groups), len(self.statuses)), dtype=np.int64)
        cross_tabulate(self.rows.group, self.rows.status, counts)
        return counts

    @cached_property
    def beginning(self) -> float:
        """When the first subject comes to be at risk."""
        return (self.start or 0.0) if self.rows.entry is None else float(self.rows.entry.min())

    def present_groups(self) -> list[int]:
        return [int(group) for group in np.flatnonzero(self.counts.sum(axis=1))]

    def present_causes(self) -> list[int]:
        return [int(status) for status in np.flatnonzero(self.counts.sum(axis=0)) if status not in self.censored]

    def each_cause(self) -> list[list[int]]:
        """Every type of event that occurs, as a cause of its own."""
        return [[status] for status in self.present_causes()]

    def find_causes(self, cause: object) -> list[int]:
        found = sorted({self.statuses.require("The cause", wanted) for wanted in checks.several(cause)})
        if not found:
            raise InputError(f"Name the cause of interest, one of {listing(self.statuses.levels)}.")
        if both := [status for status in found if status in self.censored]:
            raise InputError(
                f"{self.statuses.levels[both[0]]!r} cannot be both the cause and censored. "
                "Set cause= and censored= to different codes."
            )
        return found

    def records(self, causes: Sequence[int], rows: Records | None = None) -> Records:
        """The rows, or some of them, with the status CENSORED, CAUSE or COMPETING."""
        rows = self.rows if rows is None else rows
        roles = np.full(len(self.statuses), COMPETING, dtype=np.int16)
        roles[list(self.censored)] = CENSORED
        roles[list(causes)] = CAUSE
        return replace(rows, status=recoded(roles, rows.status))

    def choose_groups(self, groups: object) -> "Sample":
        """Only these groups, in this order. None means all that have subjects."""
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
        if list(chosen) == list(range(len(self.groups))):
            return self
        recode = np.full(len(self.groups), -1, dtype=np.int16)
        recode[list(chosen)] = np.arange(len(chosen))
        group = recoded(recode, self.rows.group)
        renamed = replace(self, rows=replace(self.rows, group=group), groups=self.groups.subset(chosen))
        return renamed.keep_rows(group >= 0, "other_groups")

    def keep_rows(self, keep: Bools, reason: str) -> "Sample":
        lost = len(keep) - int(np.count_nonzero(keep))
        rows = self.rows.take(keep) if lost else self.rows
        if rows.entry is not None and not (rows.entry > (self.start or 0)).any():
            rows = replace(rows, entry=None)
        dropped = self.dropped | ({reason: self.dropped.get(reason, 0) + lost} if lost else {})
        return replace(self, rows=rows, dropped=dropped)

    def each_subgroup(self, most: int) -> list[tuple[Label | None, "Sample"]]:
        """The caveats and notes about reading the data are not repeated for each."""
        subgroup = self.rows.subgroup
        plain = replace(self, caveats=(), notes=())
        if subgroup is None or self.subgroups is None:
            return [(None, plain)]
        if len(present := np.unique(subgroup)) > most:
            raise InputError(
                f"Column {self.subgroups.column!r} has {len(present):,} values, and by= takes at most {most:,}."
            )
        labels = self.subgroups.shown()
        return [(labels[value], plain.keep_rows(subgroup == value, "other_subgroups")) for value in present]

    def without_subgroups(self, labels: Sequence[object]) -> "Sample":
        """For those that could not be analysed. A group may go with them."""
        if not labels or self.subgroups is None or self.rows.subgroup is None:
            return self
        codes = [code for code, label in enumerate(self.subgroups.shown()) if label in labels]
        rest = self.keep_rows(~np.isin(self.rows.subgroup, codes), "unfit_subgroups")
        return rest.keep_groups(rest.present_groups())

    def require_groups(self, advice: str = "", *, exactly_two: bool = False) -> None:
        if len(self.groups) < 2:
            raise InputError(
                f"Column {self.groups.column!r} has only one group to compare, {listing(self.groups.levels)}. "
                "A test needs two."
            )
        if exactly_two and len(self.groups) > 2:
            raise InputError(
                f"Column {self.groups.column!r} has {len(self.groups)} groups: {listing(self.groups.levels)}. {advice}"
            )

    def snap(self, times: ArrayLike) -> Floats:
        wanted = np.asarray(times, dtype=float)
        if self.rows.entry is not None:
            wanted = snap(wanted, np.sort(self.rows.entry), self.tolerance)
        return snap(wanted, self.rows.time, self.tolerance)

    def checked_times(self, times: ArrayLike) -> Floats:
        """Times at which to read the curves."""
        snapped = self.snap(times)
        if self.start is not None and (snapped < self.start).any():
            raise InputError(f"The curves begin at start={self.start:g}, after the time {snapped.min():g}.")
        return snapped

    def checked_span(self, span: object, interval: tuple[float, float]) -> tuple[float, float] | None:
        if span is None:
            return None
        begin, end = self.snap(checks.interval(span, "span")).tolist()
        if begin < interval[0] or end > interval[1]:
            raise InputError(
                f"A band's span must lie within {interval[0]:g} to {interval[1]:g}, not {begin:g} to {end:g}."
            )
        return begin, end

    def jittered(self, deviation: float, rng: np.random.Generator) -> "Sample":
        """Normal noise on each time, reflected so that nobody leaves before entering."""
        rows = self.rows.canonical()
        floor = (self.start or 0.0) if rows.entry is None else rows.entry
        time = floor + np.abs(rows.time + rng.normal(0, deviation, len(rows)) - floor)
        return replace(self, rows=replace(rows, time=time).by_time(), tolerance=0.0)
