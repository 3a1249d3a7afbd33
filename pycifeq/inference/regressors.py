"""The columns that the terms of a model come to, among some subjects."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from pycifeq.common.arrays import Floats, Ints, centred
from pycifeq.estimation.indicators import Column, Indicator
from pycifeq.estimation.splines import CURVED_COLUMNS, curved_columns, knots_of
from pycifeq.sample.covariates import Covariate, Covariates
from pycifeq.tidy.balance import Knots
from pycifeq.tidy.data import Label
from pycifeq.tidy.terms import SPLINE, Term, kind_of, sides_of

# With more levels, a factor's indicators are sparse.
_MOST_DENSE_LEVELS = 30


@dataclass(frozen=True)
class MainEffect:
    """A number, or the indicator of one level. The first level is the baseline, and is not in the model."""

    covariate: Covariate
    level: int | None = None
    is_baseline: bool = False

    @property
    def label(self) -> Label | None:
        levels = self.covariate.levels
        return None if levels is None or self.level is None else levels.shown()[self.level]

    def values(self) -> Floats:
        values = self.covariate.values
        return np.asarray(values if self.level is None else values == self.level, dtype=float)

    def __str__(self) -> str:
        if self.level is None:
            return repr(self.covariate.name)
        return f"{self.covariate.name!r} = {self.label!r}"


def main_effects_of(covariate: Covariate) -> list[MainEffect]:
    if covariate.levels is None:
        return [MainEffect(covariate)]
    present = np.flatnonzero(np.bincount(covariate.values)).tolist()
    return [MainEffect(covariate, level, level == present[0]) for level in present]


@dataclass(frozen=True)
class Regressor:
    """One column of a `term`. Its `values` are made on request, so that too large a model is refused first."""

    term: Term
    description: str
    values: Callable[[], Floats]
    indicator: Indicator | None = None

    def column(self) -> Column:
        """Its values, unless it is kept as a sparse `indicator`."""
        return self.values() if self.indicator is None else self.indicator


@dataclass(frozen=True)
class Formula:
    """The `covariates` have a value for each subject, and are in the order of the first of the `terms`."""

    covariates: dict[str, Covariate]
    terms: tuple[Term, ...]

    @cached_property
    def main_effects(self) -> dict[str, list[MainEffect]]:
        """By covariate, with the baselines."""
        return {name: main_effects_of(covariate) for name, covariate in self.covariates.items()}

    @cached_property
    def knots(self) -> dict[str, Floats]:
        """By covariate."""
        curved = [term.covariate for term in self.terms if kind_of(term) == SPLINE]
        return {name: knots_of(self.covariates[name].values) for name in curved}

    @cached_property
    def _curves(self) -> dict[str, Floats]:
        return {name: curved_columns(self.covariates[name].values, knots) for name, knots in self.knots.items()}

    @cached_property
    def regressors(self) -> list[Regressor]:
        return [regressor for term in self.terms for regressor in self._regressors_of(term)]

    def _regressors_of(self, term: Term) -> list[Regressor]:
        part = f"a part of {str(term)!r}"
        if term.times is not None:
            pairs = itertools.product(*map(self._regressors_of, sides_of(term)))
            return [Regressor(term, part, partial(_product, *pair)) for pair in pairs]
        effects = self.main_effects[term.covariate]
        regressors = []
        for effect in effects:
            indicator = None
            if effect.level is not None and len(effects) > _MOST_DENSE_LEVELS:
                indicator = Indicator(effect.covariate.values, effect.level)
            if not effect.is_baseline:
                regressors.append(Regressor(term, str(effect), effect.values, indicator))
        if term.form == SPLINE:
            for index in range(CURVED_COLUMNS):
                regressors.append(Regressor(term, part, partial(self._curved_column, term.covariate, index)))
        return regressors

    def _curved_column(self, covariate: str, index: int) -> Floats:
        return np.asarray(self._curves[covariate][index])


def formula_of(covariates: Covariates, source: Ints | None) -> Formula:
    """For the subjects at these rows of the user's data."""
    columns = {column.name: replace(column, values=column.values.take(source)) for column in covariates.columns}
    return Formula(columns, covariates.terms)


def knots_in(formula: Formula, option: str) -> tuple[Knots, ...]:
    return tuple(Knots(option, name, tuple(knots.tolist())) for name, knots in formula.knots.items())


def _product(first: Regressor, second: Regressor) -> Floats:
    """Centring changes nothing but the main effects' coefficients, and keeps the digits of a date or a year."""
    return centred(first.values()) * centred(second.values())
