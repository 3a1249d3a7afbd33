"""What was read, over all the copies. A count that differs between them is their mean, so a subject counts once."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pycifeq.inference.pooling.rubin import mean_of
from pycifeq.tidy.data import DataSummary, GroupSummary


def mean_count(counts: Sequence[int]) -> int:
    return round(sum(counts) / len(counts))


def mean_counts(records: Sequence[object], *names: str) -> dict[str, Any]:
    """Give those of these fields."""
    return {name: mean_count([getattr(record, name) for record in records]) for name in names}


def mean_values(records: Sequence[object], *names: str) -> dict[str, Any]:
    """Give those of these fields, unless they are None."""
    by_name = {name: [getattr(record, name) for record in records] for name in names}
    return {name: float(mean_of(values)) for name, values in by_name.items() if None not in values}


def pooled_data(each: Sequence[DataSummary]) -> DataSummary:
    first = each[0]
    statuses = []
    counts = [{status.code: status.count for status in data.statuses} for data in each]
    for code, status in {status.code: status for data in each for status in data.statuses}.items():
        statuses.append(replace(status, count=mean_count([own.get(code, 0) for own in counts])))
    imputed = dict(first.imputed_values)
    for name in imputed:
        if imputed[name] is not None:
            imputed[name] = mean_count([data.imputed_values[name] or 0 for data in each])
    return replace(
        first,
        groups=tuple(map(_pooled_group, zip(*(data.groups for data in each), strict=True))),
        statuses=tuple(statuses),
        dropped=_means_by_key([data.dropped for data in each]),
        delayed_entry=any(data.delayed_entry for data in each),
        clusters=None if first.clusters is None else mean_count([data.clusters or 0 for data in each]),
        missing_covariates=_means_by_key([data.missing_covariates for data in each]),
        imputed_values=imputed,
    )


def _pooled_group(each: Sequence[GroupSummary]) -> GroupSummary:
    counts = mean_counts(each, "size", "events", "competing", "censored")
    if each[0].clusters is not None:
        counts |= mean_counts(each, "clusters")
    last_time = min(group.last_time for group in each)
    return replace(each[0], last_time=last_time, **counts, **mean_values(each, "effective_size", "largest_weight"))


def _means_by_key(each: Sequence[dict[str, int]]) -> dict[str, int]:
    keys = dict.fromkeys(key for counts in each for key in counts)
    means = {key: mean_count([counts.get(key, 0) for counts in each]) for key in keys}
    return {key: mean for key, mean in means.items() if mean}
