"""The numbers of the baseline table: each covariate in each group, before and after weighting."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pycifeq.common.arrays import Bools, Floats, Ints, sums_by
from pycifeq.estimation.weights.propensity import sampling_weights
from pycifeq.estimation.weights.units import effective_numbers
from pycifeq.inference.balance import standardised_difference
from pycifeq.sample.covariates import Covariate
from pycifeq.sample.description import describe
from pycifeq.sample.sample import Sample
from pycifeq.tidy.baseline import STAGES, Baseline, Characteristic
from pycifeq.tidy.data import Label

_OF_A_STAGE = ("mean", "sd", "count", "percent", "difference")


class _Subjects(NamedTuple):
    """These are those with a value of some covariate. Their `weights` are by stage."""

    group: Ints
    weights: Floats
    groups: int

    def sums(self, by_stage: Floats) -> Floats:
        return np.array([sums_by(self.group, own, self.groups) for own in by_stage])


class _Moments(NamedTuple):
    """They are by stage and group."""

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
