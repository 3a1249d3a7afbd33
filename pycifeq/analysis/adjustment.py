"""What adjustment did, from the samples that it was fitted to: the balance, the weights and the baseline table."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pycifeq.common.arrays import Bools, Floats, Ints, sums_by
from pycifeq.estimation.weights.effective_sizes import effective_number, effective_numbers
from pycifeq.estimation.weights.propensity import expected_sizes, sampling_weights
from pycifeq.findings.adjustment import STAGES, Baseline, Characteristic, Weighting, propensity_bins
from pycifeq.findings.data import Label
from pycifeq.inference.adjustment import group_formula
from pycifeq.inference.balance import distributions_of, standardised_difference
from pycifeq.sample.covariates import Covariate, Covariates
from pycifeq.sample.sample import Sample, describe

# Each subgroup's label, or None, with its adjusted sample.
Fitted = tuple[tuple[Label | None, Sample], ...]
_OF_A_STAGE = ("mean", "sd", "count", "percent", "difference")


def weighting_of(subgroup: Label | None, sample: Sample) -> Weighting:
    rows = sample.rows
    assert rows.weight is not None
    distributions = {}
    if rows.fit is not None:
        found = distributions_of(group_formula(sample), rows.group, rows.weight)
        distributions = {one.covariate: one for one in found}
    weights = (rows.weight.compress(rows.group == group) for group in range(len(sample.groups)))
    return Weighting(
        subgroup=subgroup,
        data=describe(sample, []),
        balance=sample.balance or (),
        distributions=distributions,
        effective_sizes=np.array([effective_number(own) for own in weights]),
        expected_sizes=None if rows.fit is None else expected_sizes(rows.fit),
        propensity_shares=_propensity_shares(sample),
        knots=sample.knots,
        dropout_models=sample.dropout_models,
        checks=sample.checks,
    )


def _propensity_shares(sample: Sample) -> Floats | None:
    rows = sample.rows
    if rows.fit is None:
        return None
    groups = len(sample.groups)
    by_group = rows.fit.propensities[0][:, rows.fit_row]
    propensities = by_group[1] if groups == 2 else by_group.min(axis=0)
    members = (propensities[rows.group == group] for group in range(groups))
    return np.array([np.histogram(own, propensity_bins(groups))[0] / len(own) for own in members])


def covariates_of(fitted: Fitted) -> Covariates:
    """Give those of `adjust`, or without it of `censoring`. They are the same in each subgroup."""
    covariates = fitted[0][1].covariates or fitted[0][1].censoring
    assert covariates is not None
    return covariates


def balance_frame(weightings: Sequence[Weighting]) -> pd.DataFrame:
    rows = []
    for weighting in weightings:
        for imbalance in weighting.balance:
            row = asdict(imbalance) | {"subgroup": weighting.subgroup, "is_balanced": weighting.is_balanced(imbalance)}
            row["level"] = "" if imbalance.level is None else str(imbalance.level)
            distributions = weighting.distributions_for(imbalance)
            if distributions is not None:
                row |= {"variance_ratio": distributions.variance_ratio, "largest_gap": distributions.gap}
            rows.append(row)
    columns = ["covariate", "level", "kind", "before", "after", "variance_ratio", "largest_gap", "is_balanced"]
    return _frame(weightings[0].subgroup, rows, columns)


def effective_size_frame(weightings: Sequence[Weighting]) -> pd.DataFrame:
    rows = []
    for weighting in weightings:
        for position, group in enumerate(weighting.data.groups):
            row = {"subgroup": weighting.subgroup, "group": group.label, "size": group.size}
            row["effective_size"] = float(weighting.effective_sizes[position])
            if weighting.expected_sizes is not None:
                row["expected_effective_size"] = float(weighting.expected_sizes[position])
            rows.append(row)
    return _frame(weightings[0].subgroup, rows, ["group", "size", "effective_size", "expected_effective_size"])


def check_frame(weightings: Sequence[Weighting]) -> pd.DataFrame:
    rows = []
    for weighting in weightings:
        for check in weighting.checks:
            row = vars(check) | {"subgroup": weighting.subgroup, "copies_failed": len(check.failed_in)}
            row["term"] = None if check.term is None else str(check.term)
            row["shift"] = np.nan
            if check.shift is not None:
                row |= {"shift": check.shift.after - check.shift.before, "shift_in_errors": check.shift.errors}
            rows.append(row)
    columns = ["kind", "term", "group", "time", "statistic", "df", "pvalue", "threshold", "shift", "shift_in_errors"]
    columns += ["outcome", "note"]
    if weightings[0].data.imputations:
        columns.append("copies_failed")
    frame = _frame(weightings[0].subgroup, rows, columns)
    # A label must not become a float because other rows have none.
    return frame.assign(group=pd.Series([row["group"] for row in rows], dtype=object))


def knot_frame(weightings: Sequence[Weighting]) -> pd.DataFrame:
    places = ["knot_1", "knot_2", "knot_3", "knot_4"]
    rows = []
    for weighting in weightings:
        for knots in weighting.knots:
            row = {"subgroup": weighting.subgroup, "option": knots.option, "covariate": knots.covariate}
            rows.append(row | dict(zip(places, knots.places, strict=True)))
    return _frame(weightings[0].subgroup, rows, ["option", "covariate", *places])


def dropout_frame(weightings: Sequence[Weighting]) -> pd.DataFrame:
    rows = [asdict(model) | {"subgroup": one.subgroup} for one in weightings for model in one.dropout_models]
    return _frame(weightings[0].subgroup, rows, ["group", "censorings", "is_fitted", "largest_weight"])


def _frame(first_subgroup: Label | None, rows: list[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=columns if first_subgroup is None else ["subgroup", *columns])


def _apart(fitted: Fitted) -> list[Sample]:
    """Give the samples that give each row one weight. With `subgroups` that is everybody's, which comes first."""
    samples = [sample for _, sample in fitted]
    return samples[:1] if samples[0].subgroups else samples


def weights_by_row(fitted: Fitted) -> pd.Series:
    covariates = covariates_of(fitted)
    weights = np.full(len(covariates.index), np.nan)
    for sample in _apart(fitted):
        weights[sample.rows.source] = sample.rows.weight
        if sample.weightless is not None:
            weights[sample.weightless.rows.source] = 0
    return pd.Series(_for_joined_rows(weights, covariates), covariates.index, name="weight")


def propensities_by_row(fitted: Fitted) -> pd.DataFrame:
    covariates = covariates_of(fitted)
    by_group: dict[Label, Floats] = {}
    for sample in _apart(fitted):
        if sample.rows.fit is None:
            continue
        for position, group in enumerate(sample.groups.shown()):
            propensities = by_group.setdefault(group, np.full(len(covariates.index), np.nan))
            propensities[sample.rows.source] = sample.rows.fit.propensities[0, position, sample.rows.fit_row]
            if sample.weightless is not None:
                propensities[sample.weightless.rows.source] = sample.weightless.propensities[position]
    columns = {group: _for_joined_rows(propensities, covariates) for group, propensities in by_group.items()}
    return pd.DataFrame(columns, covariates.index)


def _for_joined_rows(values: Floats, covariates: Covariates) -> Floats:
    """Each of a subject's start-stop rows gets the value that one of them has."""
    if covariates.subjects is None:
        return values
    return np.asarray(pd.Series(values).groupby(covariates.subjects).transform("max"))


class _Subjects(NamedTuple):
    """The subjects with a value of some covariate. Their `weights` are by stage."""

    group: Ints
    weights: Floats
    groups: int

    def sums(self, by_stage: Floats) -> Floats:
        return np.array([sums_by(self.group, own, self.groups) for own in by_stage])


class _Moments(NamedTuple):
    """Weighted moments, by stage and group."""

    level: Label | None
    means: Floats
    variances: Floats


def baseline_of(subgroup: Label | None, sample: Sample) -> Baseline:
    """The `sample` is adjusted. Those whom that gave no weight count before it, and not after."""
    assert sample.covariates is not None and sample.rows.weight is not None
    parts = [sample.rows]
    after = [sample.rows.weight]
    if sample.weightless is not None:
        parts.append(sample.weightless.rows)
        after.append(np.zeros(len(sample.weightless.rows)))
    weights = np.array([np.concatenate([sampling_weights(rows) for rows in parts]), np.concatenate(after)])

    def joined(name: str) -> Any:
        return np.concatenate([getattr(rows, name) for rows in parts])

    group = joined("group").astype(np.intp)
    source = joined("source")
    covariates = sample.covariates.of_subjects(source)
    if sample.strata is not None and sample.strata.column not in sample.covariates.names:
        covariates.append(Covariate(sample.strata.column, joined("stratum"), sample.strata))
    characteristics: list[Characteristic] = []
    for covariate in covariates:
        lacking = _lacking(covariate, sample, source)
        missing = None if lacking is None else sums_by(group, lacking.astype(float))
        characteristics += _characteristics(covariate, group, weights, missing)
    return Baseline(
        subgroup=subgroup,
        data=describe(sample, []),
        missing_by_column=sample.missing_by_column,
        sizes=np.array([sums_by(group, (own > 0).astype(float)) for own in weights]),
        effective_sizes=np.array([effective_numbers(group, own) for own in weights]),
        characteristics=tuple(characteristics),
    )


def _lacking(covariate: Covariate, sample: Sample, source: Ints) -> Bools | None:
    """Mark those whose value is missing, or was so before it was imputed."""
    if sample.copy is None or covariate.name not in sample.copy.imputed:
        return covariate.gaps
    imputed = sample.copy.imputed[covariate.name]
    return None if imputed is None else covariate.gaps | imputed[source]


def _characteristics(
    covariate: Covariate, group: Ints, weights: Floats, missing: Floats | None
) -> Iterator[Characteristic]:
    """A factor has one for each of its levels, even those that nobody here has."""
    known = ~covariate.gaps
    values = covariate.values[known]
    subjects = _Subjects(group[known], weights[:, known], groups=int(group.max()) + 1)
    sizes = subjects.sums((subjects.weights > 0).astype(float))
    # A group may have no known value.
    with np.errstate(divide="ignore", invalid="ignore"):
        if covariate.levels is None:
            rows = [_of_a_number(values, subjects)]
        else:
            rows = _of_levels(values, covariate.levels.shown(), subjects)
        # With equal weights, this is n/(n − 1).
        correction = 1 / (1 - subjects.sums(subjects.weights**2) / subjects.sums(subjects.weights) ** 2)
    is_a_share = covariate.levels is not None or (not covariate.unit and bool(np.isin(values, (0, 1)).all()))
    for level, means, variances in rows:
        yield Characteristic(
            covariate=covariate.name,
            level=level,
            unit=covariate.unit,
            is_a_share=is_a_share,
            means=means,
            deviations=np.sqrt(variances * np.where(sizes > 1, correction, np.nan)),
            counts=np.nan_to_num(means) * sizes,
            differences=np.array([standardised_difference(own, float(variances[0].mean())) for own in means]),
            missing=missing,
        )


def _of_a_number(values: Floats, subjects: _Subjects) -> _Moments:
    totals = subjects.sums(subjects.weights)
    # About one of the values, so that a constant has no spread at all.
    centre = values[0] if len(values) else 0.0
    means = centre + subjects.sums(subjects.weights * (values - centre)) / totals
    distances = np.nan_to_num(values - means[:, subjects.group])
    return _Moments(None, means, subjects.sums(subjects.weights * distances**2) / totals)


def _of_levels(codes: Ints, levels: Sequence[Label], subjects: _Subjects) -> list[_Moments]:
    cells = codes.astype(np.intp) * subjects.groups + subjects.group
    shape = (len(levels), subjects.groups)
    by_level = np.stack([sums_by(cells, own, math.prod(shape)).reshape(shape) for own in subjects.weights], axis=1)
    shares = by_level / by_level.sum(axis=0)
    return [_Moments(level, own, own * (1 - own)) for level, own in zip(levels, shares, strict=True)]


def without_empty_levels(baseline: Baseline) -> Baseline:
    """A factor that nobody has a value of keeps one, to count those who lack it."""
    kept = []
    for _, of_a_covariate in itertools.groupby(baseline.characteristics, lambda one: one.covariate):
        levels = list(of_a_covariate)
        kept += [one for one in levels if one.counts.any()] or levels[:1]
    return replace(baseline, characteristics=tuple(kept))


def baseline_frame(baselines: Sequence[Baseline]) -> pd.DataFrame:
    rows = []
    for baseline in baselines:
        for one in baseline.characteristics:
            for position, group in enumerate(baseline.data.groups):
                row = {"subgroup": baseline.subgroup, "covariate": one.covariate, "group": group.label}
                row["level"] = "" if one.level is None else str(one.level)
                row["missing"] = np.nan if one.missing is None else float(one.missing[position])
                rows.append(row | _by_stage(one, position))
    columns = ["covariate", "level", "group", "missing"]
    columns += [f"{name}_{stage}" for stage in STAGES for name in _OF_A_STAGE]
    has_subgroups = any(baseline.subgroup is not None for baseline in baselines)
    return pd.DataFrame(rows, columns=["subgroup", *columns] if has_subgroups else columns)


def _by_stage(one: Characteristic, group: int) -> dict[str, float]:
    numbers = {}
    for place, stage in enumerate(STAGES):
        numbers[f"difference_{stage}"] = float(one.differences[place])
        if one.is_a_share:
            numbers[f"count_{stage}"] = float(one.counts[place, group])
            numbers[f"percent_{stage}"] = 100 * float(one.means[place, group])
        if one.level is None:
            numbers[f"mean_{stage}"] = float(one.means[place, group])
            numbers[f"sd_{stage}"] = float(one.deviations[place, group])
    return numbers
