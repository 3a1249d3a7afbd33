"""What an analysis read: the counts with which every result opens."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pycifeq.sample.columns.labels import Label
from pycifeq.sample.sample import Sample


@dataclass(frozen=True)
class GroupSummary:
    """Counts over all follow-up. `events` are those of the cause.

    With case weights, `effective_size` is (Σw)²/Σw², and `largest_weight` is relative to the group's mean.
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
    """One status code, and whether it was read as "cause", "competing" or "censored"."""

    code: Label
    label: str | None
    role: str
    count: int


@dataclass(frozen=True)
class DataSummary:
    """`dropped` counts by reason: missing, never_at_risk, before_start, zero_weight, other_groups, other_subgroups,
    and unfit_subgroups for those that could not be analysed.

    `joined_rows` is the number of start-stop rows from which `id` made the subjects.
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


def summarise(sample: Sample, causes: Sequence[int]) -> DataSummary:
    groups = []
    rows = sample.rows
    covariates = sample.covariates
    weights = _weights_by_group(sample)
    clusters = _clusters_by_group(sample)
    for group, (label, counts) in enumerate(zip(sample.groups.shown(), sample.counts, strict=True)):
        size, events, censored = (
            int(part.sum()) for part in (counts, counts[list(causes)], counts[list(sample.censored)])
        )
        last_time = sample.rows.last_time(group)
        counted = size, events, size - events - censored, censored
        groups.append(GroupSummary(label, *counted, last_time, *weights[group], clusters[group]))
    roles = dict.fromkeys(causes, "cause") | dict.fromkeys(sample.censored, "censored")
    statuses = tuple(
        StatusSummary(level.value, level.label, roles.get(status, "competing"), int(count))
        for status, (level, count) in enumerate(zip(sample.statuses.levels, sample.counts.sum(axis=0), strict=True))
        if count or status in roles
    )
    return DataSummary(
        sample.groups.column,
        tuple(groups),
        sample.statuses.column,
        statuses,
        dict(sample.dropped),
        rows.entry is not None,
        sample.start,
        sample.unit,
        sample.joined_rows,
        sample.columns.get("case_weights"),
        sample.columns.get("cluster"),
        clusters[-1],
        () if covariates is None else covariates.names,
        None if covariates is None else covariates.population,
    )


def _weights_by_group(sample: Sample) -> list[tuple[float | None, float | None]]:
    if sample.rows.weight is None:
        return [(None, None)] * len(sample.groups)
    found: list[tuple[float | None, float | None]] = []
    for group in range(len(sample.groups)):
        weight = sample.rows.weight.compress(sample.rows.group == group)
        weight /= weight.max()
        found.append((float(weight.sum() ** 2 / np.square(weight).sum()), float(1 / weight.mean())))
    return found


def _clusters_by_group(sample: Sample) -> list[int | None]:
    """The last is the number in all groups."""
    if sample.rows.cluster is None:
        return [None] * (len(sample.groups) + 1)
    present = np.zeros((len(sample.groups), sample.rows.cluster.max() + 1), dtype=bool)
    present[sample.rows.group, sample.rows.cluster] = True
    return [int(np.count_nonzero(row)) for row in (*present, present.any(axis=0))]
