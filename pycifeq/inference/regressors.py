"""The columns that the terms of a model come to, among some subjects."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from pycifeq.common.arrays import Floats, Ints, centred, starts_of_runs
from pycifeq.common.errors import InputError
from pycifeq.estimation.weights.design import Indicator, ModelColumn, orthonormal_design
from pycifeq.findings.adjustment import Knots
from pycifeq.findings.data import Label
from pycifeq.findings.terms import PRODUCT, SPLINE, Term, kind_of, sides_of
from pycifeq.kernels.covariates import spline_columns
from pycifeq.sample.covariates import Covariate, Covariates

_QUANTILES = (0.05, 0.35, 0.65, 0.95)
# A spline adds this many columns to the covariate's own.
_CURVED_COLUMNS = len(_QUANTILES) - 2
# With more levels, a factor's indicators are sparse, and so are those of a product of two factors.
_MOST_DENSE_LEVELS = 30
# A fit holds about this many copies of its dense columns at once.
_COPIES_IN_A_FIT = 5
_TOP_ROWS = 200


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
    present = _present_levels(covariate)
    return [MainEffect(covariate, level, level == present[0]) for level in present]


def _present_levels(factor: Covariate) -> list[int]:
    return [int(level) for level in np.flatnonzero(np.bincount(factor.values))]


@dataclass(frozen=True)
class Regressor:
    """One column of a `term`. Its `values` are made on request, so that too large a model is refused first."""

    term: Term
    description: str
    values: Callable[[], Floats]
    indicator: Indicator | None = None

    def column(self) -> ModelColumn:
        """Give its values, unless it is kept as a sparse `indicator`."""
        return self.values() if self.indicator is None else self.indicator


@dataclass(frozen=True)
class Formula:
    """The `covariates` have a value for each subject, and are in the order of the first of the `terms`."""

    covariates: dict[str, Covariate]
    terms: tuple[Term, ...]

    @cached_property
    def main_effects(self) -> dict[str, list[MainEffect]]:
        """The main effects by covariate, with the baselines."""
        return {name: main_effects_of(covariate) for name, covariate in self.covariates.items()}

    @cached_property
    def knots(self) -> dict[str, Floats]:
        """The knots by covariate."""
        curved = [term.covariate for term in self.terms if kind_of(term) == SPLINE]
        return {name: knots_of(self.covariates[name].observed) for name in curved}

    @cached_property
    def _curves(self) -> dict[str, Floats]:
        return {name: curved_columns(self.covariates[name].values, knots) for name, knots in self.knots.items()}

    @cached_property
    def regressors(self) -> list[Regressor]:
        regressors = []
        for term in self.terms:
            regressors += self._regressors_of(term)
            covariate = self.covariates[term.covariate]
            if covariate.is_marked and term.times is None:
                description = f"the indicator of a missing {covariate.name!r}"
                regressors.append(Regressor(term, description, partial(np.asarray, covariate.was_missing, float)))
        return regressors

    def columns(self) -> list[ModelColumn]:
        """Give those of all the regressors. A model that the memory cannot hold is refused before any is made."""
        dense = [regressor for regressor in self.regressors if regressor.indicator is None]
        subjects = max((len(covariate.values) for covariate in self.covariates.values()), default=0)
        try:
            np.empty((_COPIES_IN_A_FIT, len(dense), subjects))
        except MemoryError:
            terms = [str(regressor.term) for regressor in dense]
            largest = max(terms, key=terms.count)
            raise InputError(
                f"There is not enough memory for a model with {len(dense):,} columns of {subjects:,} subjects, of "
                f"which {largest!r} takes {terms.count(largest):,}. Use fewer terms, or merge levels."
            ) from None
        return [regressor.column() for regressor in self.regressors]

    def without_copies(self) -> "Formula":
        """Leave out the covariates that only repeat another, on another scale or with other labels."""
        is_plain = dict.fromkeys(self.covariates, True)
        for term in self.terms:
            if kind_of(term) in (SPLINE, PRODUCT):
                is_plain |= {side.covariate: False for side in sides_of(term)}
        # Of two, the one that is in a spline or a product stays.
        names = sorted(self.covariates, key=is_plain.__getitem__)
        copies = set()
        for first, second in _alike_at_the_top([self.covariates[name] for name in names]):
            if is_plain[second.name] and second.name not in copies and self._are_copies(first.name, second.name):
                copies.add(second.name)
        if not copies:
            return self
        covariates = {name: covariate for name, covariate in self.covariates.items() if name not in copies}
        return Formula(covariates, tuple(term for term in self.terms if term.covariate not in copies))

    def _are_copies(self, first: str, second: str) -> bool:
        own, other = (self._regressors_of(Term(name)) for name in (first, second))
        if len(own) != len(other) or not own:
            return False
        columns = [regressor.column() for regressor in (*own, *other)]
        redundant = orthonormal_design(columns, len(self.covariates[first].values))[1]
        return redundant == list(range(len(own), len(columns)))

    def _regressors_of(self, term: Term) -> list[Regressor]:
        part = f"a part of {str(term)!r}"
        if term.times is not None:
            pairs = list(itertools.product(*map(self._regressors_of, sides_of(term))))
            cells = self._cells_of(term) if len(pairs) > _MOST_DENSE_LEVELS else []
            with_cells = itertools.zip_longest(pairs, cells)
            return [Regressor(term, part, partial(_product, *pair), cell) for pair, cell in with_cells]
        effects = self.main_effects[term.covariate]
        regressors = []
        for effect in effects:
            indicator = None
            if effect.level is not None and len(effects) > _MOST_DENSE_LEVELS:
                indicator = Indicator(effect.covariate.values, effect.level)
            if not effect.is_baseline:
                regressors.append(Regressor(term, str(effect), effect.values, indicator))
        if term.form == SPLINE:
            for index in range(_CURVED_COLUMNS):
                regressors.append(Regressor(term, part, partial(self._curved_column, term.covariate, index)))
        return regressors

    def _cells_of(self, product: Term) -> list[Indicator]:
        """Give the sparse columns of a product of two factors. Any other product has none."""
        first, second = (self.covariates[side.covariate] for side in sides_of(product))
        if first.levels is None or second.levels is None:
            return []
        width = len(second.levels)
        codes = first.values.astype(np.intp) * width + second.values
        sides = (_present_levels(covariate)[1:] for covariate in (first, second))
        return [Indicator(codes, one * width + other) for one, other in itertools.product(*sides)]

    def _curved_column(self, covariate: str, index: int) -> Floats:
        return np.asarray(self._curves[covariate][index])


def formula_of(covariates: Covariates, source: Ints | None) -> Formula:
    """The model's columns for the subjects at these rows of the user's data. Any missing values are filled in."""
    columns = covariates.of_subjects(source)
    if covariates.keeps_the_incomplete:
        columns = [column.filled() for column in columns]
    return Formula({column.name: column for column in columns}, covariates.terms)


def knots_in(formula: Formula, option: str) -> tuple[Knots, ...]:
    return tuple(Knots(option, name, tuple(knots.tolist())) for name, knots in formula.knots.items())


def _alike_at_the_top(covariates: list[Covariate]) -> Iterator[tuple[Covariate, Covariate]]:
    """Give the pairs that may be copies, judged cheaply by the first rows."""
    shapes = []
    for covariate in covariates:
        top = covariate.values[:_TOP_ROWS]
        shape = np.array(top if covariate.levels is None else pd.factorize(top)[0], dtype=float)
        shape = np.abs(shape - shape[0])
        shapes.append(shape / (shape.max() or 1))
    stacked = np.array(shapes)
    for first, shape in enumerate(shapes):
        gaps = np.abs(stacked[first + 1 :] - shape).max(axis=1)
        for offset in np.flatnonzero(gaps < 1e-4):
            yield covariates[first], covariates[first + 1 + offset]


def _product(first: Regressor, second: Regressor) -> Floats:
    """Centring changes nothing but the main effects' coefficients, and keeps the digits of a date or a year."""
    return centred(first.values()) * centred(second.values())


def knots_of(values: Floats) -> Floats:
    """Knots at the usual quantiles. A value that is so common that two knots would fall on it counts once."""
    values = np.sort(values)
    while True:
        knots = _quantiles(values)
        repeated = knots[1:][knots[1:] == knots[:-1]]
        if not len(repeated):
            return knots
        is_kept = starts_of_runs(values) | ~np.isin(values, repeated)
        # A constant has come down to its one value.
        if is_kept.all():
            return knots
        values = values[is_kept]


def _quantiles(ordered: Floats) -> Floats:
    """Quantiles by NumPy's and R's default rule, which takes those far longer."""
    places = np.array(_QUANTILES) * (len(ordered) - 1)
    below = ordered[np.floor(places).astype(int)]
    above = ordered[np.ceil(places).astype(int)]
    return np.asarray(below + (above - below) * (places % 1))


def curved_columns(values: Floats, knots: Floats) -> Floats:
    """A restricted cubic spline's columns. It is cubic between four knots, and straight beyond. A constant's are 0."""
    columns = np.zeros((_CURVED_COLUMNS, len(values)))
    if (knots[1:] > knots[:-1]).all():
        spline_columns(values, knots, columns)
    return columns
