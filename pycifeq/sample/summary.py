"""What an analysis read: the counts with which every result opens."""

from collections.abc import Sequence
from dataclasses import dataclass

from pycifeq.sample.labels import Label
from pycifeq.sample.sample import Sample


@dataclass(frozen=True)
class GroupSummary:
    """Counts over all follow-up. `events` are those of the cause."""

    label: Label
    size: int
    events: int
    competing: int
    censored: int
    last_time: float


@dataclass(frozen=True)
class StatusSummary:
    """One status code, and whether it was read as "cause", "competing" or "censored"."""

    code: Label
    label: str | None
    role: str
    count: int


@dataclass(frozen=True)
class DataSummary:
    """`dropped` counts rows by reason: missing, never_at_risk, before_start, other_groups, other_subgroups."""

    group_column: str
    groups: tuple[GroupSummary, ...]
    status_column: str
    statuses: tuple[StatusSummary, ...]
    dropped: dict[str, int]
    delayed_entry: bool
    start: float | None
    unit: str | None


def summarise(sample: Sample, causes: Sequence[int]) -> DataSummary:
    groups = []
    for group, (label, counts) in enumerate(zip(sample.groups.shown(), sample.counts, strict=True)):
        size, events, censored = (
            int(part.sum()) for part in (counts, counts[list(causes)], counts[list(sample.censored)])
        )
        last_time = sample.rows.last_time(group)
        groups.append(GroupSummary(label, size, events, size - events - censored, censored, last_time))
    roles = dict.fromkeys(causes, "cause") | dict.fromkeys(sample.censored, "censored")
    statuses = tuple(
        StatusSummary(level.value, level.label, roles.get(status, "competing"), int(count))
        for status, (level, count) in enumerate(zip(sample.statuses.levels, sample.counts.sum(axis=0), strict=True))
        if count or status in roles
    )
    return DataSummary(
        sample.groups.column, tuple(groups), sample.statuses.column, statuses, dict(sample.dropped),
        sample.rows.entry is not None, sample.start, sample.unit,
    )  # fmt: skip
