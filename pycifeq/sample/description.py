"""A sample's counts, with which every result opens."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pycifeq.common.arrays import Ints
from pycifeq.sample.sample import Sample
from pycifeq.tidy.data import DataSummary, GroupSummary, StatusSummary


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
