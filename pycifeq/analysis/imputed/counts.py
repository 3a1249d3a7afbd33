"""What was read, over all the copies. A count that differs between them is their mean, so a subject counts once."""

from collections.abc import Sequence
from dataclasses import replace

from pycifeq.inference.pooling.rubin import mean_count, pooled
from pycifeq.tidy.data import DataSummary, GroupSummary

_COLUMNS_AND_UNITS = ("group_column", "status_column", "weight_column", "cluster_column", "start", "unit")
_MODELS = (
    "adjusted_for",
    "population",
    "adjust_terms",
    "added_terms",
    "censoring_terms",
    "has_added_censoring",
    "weighted_until",
)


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
    return pooled(
        each,
        same=[*_COLUMNS_AND_UNITS, *_MODELS, "imputations", "has_original", "rows_are_periods", "joined_rows"],
        counts=["clusters"],
        groups=tuple(map(_pooled_group, zip(*(data.groups for data in each), strict=True))),
        statuses=tuple(statuses),
        dropped=_means_by_key([data.dropped for data in each]),
        delayed_entry=any(data.delayed_entry for data in each),
        missing_covariates=_means_by_key([data.missing_covariates for data in each]),
        imputed_values=imputed,
    )


def _pooled_group(each: Sequence[GroupSummary]) -> GroupSummary:
    return pooled(
        each,
        same=["label"],
        means=["effective_size", "largest_weight"],
        counts=["size", "events", "competing", "censored", "clusters"],
        last_time=min(group.last_time for group in each),
    )


def _means_by_key(each: Sequence[dict[str, int]]) -> dict[str, int]:
    keys = dict.fromkeys(key for counts in each for key in counts)
    means = {key: mean_count([counts.get(key, 0) for counts in each]) for key in keys}
    return {key: mean for key, mean in means.items() if mean}
