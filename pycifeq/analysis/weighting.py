"""What adjustment did, from the samples that it was fitted to."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.common.arrays import Floats
from pycifeq.estimation.weights.propensity import expected_sizes
from pycifeq.estimation.weights.units import effective_number
from pycifeq.inference.adjustment import group_formula
from pycifeq.inference.balance import distributions_of
from pycifeq.sample.covariates import Covariates
from pycifeq.sample.description import describe
from pycifeq.sample.sample import Sample
from pycifeq.tidy.balance import Weighting, propensity_bins
from pycifeq.tidy.data import Label

# Each subgroup's label, or None, with its adjusted sample.
Fitted = tuple[tuple[Label | None, Sample], ...]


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
