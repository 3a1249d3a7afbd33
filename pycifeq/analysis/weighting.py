"""What adjustment did, from the samples that it was fitted to."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.common.arrays import Floats
from pycifeq.estimation.units import effective_number
from pycifeq.sample.covariates import Covariates
from pycifeq.sample.description import describe
from pycifeq.sample.sample import Sample
from pycifeq.tidy.balance import Weighting
from pycifeq.tidy.data import Label

# Each subgroup's label, or None, with its adjusted sample.
Fitted = tuple[tuple[Label | None, Sample], ...]


def weighting_of(subgroup: Label | None, sample: Sample) -> Weighting:
    rows = sample.rows
    assert rows.fit is not None and sample.balance is not None
    return Weighting(subgroup, describe(sample, []), sample.balance, rows.group, rows.fit.chances[0][:, rows.fit_row])


def covariates_of(fitted: Fitted) -> Covariates:
    """They are the same in each subgroup."""
    covariates = fitted[0][1].covariates
    assert covariates is not None
    return covariates


def balance_frame(fitted: Fitted) -> pd.DataFrame:
    rows = []
    for subgroup, sample in fitted:
        for row in sample.balance or ():
            level = "" if row.level is None else str(row.level)
            rows.append(asdict(row) | {"subgroup": subgroup, "level": level})
    return _frame(fitted, rows, ["covariate", "level", "kind", "before", "after"])


def effective_size_frame(fitted: Fitted) -> pd.DataFrame:
    rows = []
    for subgroup, sample in fitted:
        assert sample.rows.weight is not None
        for position, group in enumerate(sample.groups.shown()):
            weight = sample.rows.weight.compress(sample.rows.group == position)
            rows.append(
                {"subgroup": subgroup, "group": group, "size": len(weight), "effective_size": effective_number(weight)}
            )
    return _frame(fitted, rows, ["group", "size", "effective_size"])


def _frame(fitted: Fitted, rows: list[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    has_subgroups = fitted[0][0] is not None
    return pd.DataFrame(rows, columns=["subgroup", *columns] if has_subgroups else columns)


def weights_by_row(fitted: Fitted) -> pd.Series:
    covariates = covariates_of(fitted)
    weights = np.full(len(covariates.index), np.nan)
    for _, sample in fitted:
        weights[sample.rows.source] = sample.rows.weight
        if sample.weightless is not None:
            weights[sample.weightless.source] = 0
    return pd.Series(_for_joined_rows(weights, covariates), covariates.index, name="weight")


def propensities_by_row(fitted: Fitted) -> pd.DataFrame:
    covariates = covariates_of(fitted)
    by_group: dict[Label, Floats] = {}
    for _, sample in fitted:
        assert sample.rows.fit is not None
        for position, group in enumerate(sample.groups.shown()):
            chances = by_group.setdefault(group, np.full(len(covariates.index), np.nan))
            chances[sample.rows.source] = sample.rows.fit.chances[0, position, sample.rows.fit_row]
            if sample.weightless is not None:
                chances[sample.weightless.source] = sample.weightless.chances[position]
    columns = {group: _for_joined_rows(chances, covariates) for group, chances in by_group.items()}
    return pd.DataFrame(columns, covariates.index)


def _for_joined_rows(values: Floats, covariates: Covariates) -> Floats:
    """Each of a subject's start-stop rows gets the value that one of them has."""
    if covariates.subjects is None:
        return values
    return np.asarray(pd.Series(values).groupby(covariates.subjects).transform("max"))
