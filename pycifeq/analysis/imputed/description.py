"""What was read, and what adjustment did to one block, summed up over the copies."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pycifeq.findings.adjustment import (
    DROPOUT,
    FAILED,
    HARMLESS,
    NOT_TESTED,
    PASSED,
    SMALL_EFFECT,
    AssumptionCheck,
    Balance,
    Baseline,
    Characteristic,
    Distributions,
    DropoutModel,
    Imbalance,
    Knots,
    Weighting,
)
from pycifeq.findings.data import DataSummary, GroupSummary
from pycifeq.inference.pooling import mean_count, mean_of, pooled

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
_WORST_FIRST = (FAILED, SMALL_EFFECT, HARMLESS, PASSED, NOT_TESTED)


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


def pooled_weighting(each: Sequence[Weighting], checks: Sequence[Sequence[AssumptionCheck]]) -> Weighting:
    """A weighting whose numbers are the means of the copies'. `checks` are by copy."""
    first = each[0]
    distributions = {name: _distributions([one.distributions[name] for one in each]) for name in first.distributions}
    return pooled(
        each,
        same=["subgroup"],
        means=["effective_sizes", "expected_sizes", "propensity_shares"],
        data=pooled_data([one.data for one in each]),
        balance=pooled_balance([one.balance for one in each]),
        distributions=distributions,
        knots=_knots(each),
        dropout_models=tuple(map(_dropout_model, zip(*(one.dropout_models for one in each), strict=True))),
        checks=_checks(checks),
    )


def pooled_baseline(each: Sequence[Baseline]) -> Baseline:
    by_characteristic = zip(*(baseline.characteristics for baseline in each), strict=True)
    return pooled(
        each,
        same=["subgroup", "missing_by_column"],
        means=["sizes", "effective_sizes"],
        data=pooled_data([baseline.data for baseline in each]),
        characteristics=tuple(map(_characteristic, by_characteristic)),
    )


def pooled_balance(each: Sequence[Balance]) -> Balance:
    """A rare level's is the mean over the copies that have it."""
    rows: dict[tuple[str, object], list[Imbalance]] = {}
    for balance in each:
        for row in balance:
            rows.setdefault((row.covariate, row.level), []).append(row)
    return tuple(
        pooled(alike, same=["covariate", "level", "kind"], means=["before", "after"]) for alike in rows.values()
    )


def _characteristic(each: Sequence[Characteristic]) -> Characteristic:
    return pooled(
        each,
        same=["covariate", "level", "unit"],
        means=["means", "deviations", "counts", "differences", "missing"],
        is_a_share=all(one.is_a_share for one in each),
    )


def _distributions(each: Sequence[Distributions]) -> Distributions:
    steps = each[0].steps
    proportions = []
    for one in each:
        from_zero = np.pad(one.proportions, ((0, 0), (1, 0)))
        proportions.append(from_zero[:, np.searchsorted(one.steps, steps, side="right")])
    differ = 2 * sum(one.differ for one in each) >= len(each)
    return pooled(
        each,
        same=["covariate"],
        means=["variance_ratio", "gap"],
        differ=differ,
        steps=steps,
        proportions=mean_of(proportions),
    )


def _knots(each: Sequence[Weighting]) -> tuple[Knots, ...]:
    splines: dict[tuple[str, str], list[tuple[float, ...]]] = {}
    for weighting in each:
        for knots in weighting.knots:
            splines.setdefault((knots.option, knots.covariate), []).append(knots.places)
    return tuple(Knots(*spline, tuple(mean_of(places).tolist())) for spline, places in splines.items())


def _dropout_model(each: Sequence[DropoutModel]) -> DropoutModel:
    is_fitted = any(model.is_fitted for model in each)
    return pooled(each, same=["group"], means=["largest_weight"], counts=["censorings"], is_fitted=is_fitted)


def _checks(by_copy: Sequence[Sequence[AssumptionCheck]]) -> tuple[AssumptionCheck, ...]:
    found: dict[tuple[object, ...], dict[int, AssumptionCheck]] = {}
    for copy, checks in enumerate(by_copy):
        for check in checks:
            # The term of a check of dropout, and the group of that of follow-up, are findings, and may differ.
            subject = check.group if check.kind == DROPOUT else check.term
            found.setdefault((check.kind, subject), {})[copy] = check
    return tuple(_in_the_median_copy(of_copies, len(by_copy)) for of_copies in found.values())


def _in_the_median_copy(made: dict[int, AssumptionCheck], copies: int) -> AssumptionCheck:
    """So a check fails if it does in half of the copies. Those that did not need it rank last."""
    ranked = sorted(made.values(), key=lambda check: (_WORST_FIRST.index(check.outcome), np.nan_to_num(check.pvalue)))
    middle = (copies - 1) // 2
    if middle < len(ranked):
        median = ranked[middle]
    else:
        median = AssumptionCheck(kind=ranked[0].kind, term=ranked[0].term, outcome=NOT_TESTED)
    failed_in = frozenset(copy for copy, check in made.items() if check.outcome == FAILED)
    notes = [median.note] if median.note else []
    if len(made) < copies:
        notes.append(f"made in {len(made):,} of the {copies:,} copies")
    if failed_in:
        notes.append(f"failed in {len(failed_in):,} of the {copies:,} copies")
    return replace(median, note="; ".join(notes), failed_in=failed_in)
