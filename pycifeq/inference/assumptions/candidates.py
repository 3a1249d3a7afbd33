"""The terms that the propensity model may lack: a spline or a factor for a number, and a product for a pair."""

import itertools
from collections.abc import Collection, Iterator
from functools import cached_property, partial

import numpy as np
from scipy.special import chdtrc

from pycifeq.common.arrays import Floats, centred
from pycifeq.estimation.weights.added_columns import Candidate, added_column_tests, rough_product_statistics
from pycifeq.estimation.weights.score_tests import ScoreTest
from pycifeq.estimation.weights.splines import curved_columns, knots_of
from pycifeq.inference.regressors import Formula
from pycifeq.sample.sample import Sample
from pycifeq.tidy.terms import FACTOR, SPLINE, Term, sides_of

# A number is tried as a factor if it has at most this many values, and as a spline if it has at least that many.
_MOST_FOR_A_FACTOR = 30
_FEWEST_FOR_A_SPLINE = 10
# Of the products: the most that are tested, and the most columns that one may have, and that all may have together.
_MOST_PRODUCTS = 100
MOST_COLUMNS_OF_A_PRODUCT = 30
_MOST_COLUMNS_OF_PRODUCTS = 300
# These share a pass over the data.
_TERMS_AT_ONCE = 12


class Candidates:
    """These are for an adjusted `sample`, whose model has this `formula`."""

    def __init__(self, sample: Sample, formula: Formula) -> None:
        assert sample.rows.fit is not None and sample.covariates is not None
        self._formula = formula
        self._fit = sample.rows.fit
        self._is_robust = sample.rows.cluster is not None or bool(np.ptp(self._fit.sampling))
        # Strata from several columns have no name by which a term could add their products.
        nameable = {*sample.covariates.names, *sample.covariates.in_the_data}
        widths = {name: _width(formula, name) for name in formula.covariates if name in nameable}
        self._widths = {name: width for name, width in widths.items() if width}
        self._shapes = list(self._find_shapes())
        present = {frozenset(side.covariate for side in sides_of(term)) for term in formula.terms}
        self.too_wide: list[Term] = []
        self._pairs: list[tuple[str, str]] = []
        for pair in itertools.combinations(self._widths, 2):
            if frozenset(pair) in present:
                continue
            if self._width_of(pair) > MOST_COLUMNS_OF_A_PRODUCT:
                self.too_wide.append(_product(pair))
            else:
                self._pairs.append(pair)

    @property
    def screened_out(self) -> int:
        """Give the number of products that looked too weak to be worth their test."""
        return len(self._pairs) - len(self._strongest_pairs)

    def __len__(self) -> int:
        return len(self._shapes) + len(self._pairs)

    def tests(self, threshold: float, among: Collection[Term] | None = None) -> dict[Term, ScoreTest]:
        """Test those that would add something to the model. They may be limited to those `among` some terms."""
        pairs = self._strongest_pairs if among is None else self._pairs
        terms = [term for term in (*self._shapes, *map(_product, pairs)) if among is None or term in among]
        tests: dict[Term, ScoreTest] = {}
        for first in range(0, len(terms), _TERMS_AT_ONCE):
            batch = terms[first : first + _TERMS_AT_ONCE]
            found = added_column_tests(self._fit, [self._candidate(term) for term in batch], threshold, self._is_robust)
            tests |= {term: test for term, test in zip(batch, found, strict=True) if test.df}
        return tests

    def _candidate(self, term: Term) -> Candidate:
        """Give the columns that it would add to the model."""
        if term.times is not None:
            return partial(_products, self._centred[term.covariate], self._centred[term.times.covariate])
        covariate = self._formula.covariates[term.covariate]
        values = covariate.values
        if term.form == SPLINE:
            knots = knots_of(covariate.observed)
            return lambda subjects: curved_columns(values[subjects], knots)
        levels = np.unique(covariate.observed)[1:, np.newaxis]
        return lambda subjects: np.asarray(values[subjects] == levels, dtype=float)

    def _find_shapes(self) -> Iterator[Term]:
        for name in self._widths:
            covariate = self._formula.covariates[name]
            if covariate.levels is not None:
                continue
            distinct = _count_distinct(covariate.observed)
            if distinct >= _FEWEST_FOR_A_SPLINE and name not in self._formula.knots:
                yield Term(name, SPLINE)
            if 2 < distinct <= _MOST_FOR_A_FACTOR:
                yield Term(name, FACTOR)

    def _width_of(self, pair: tuple[str, str]) -> int:
        return self._widths[pair[0]] * self._widths[pair[1]]

    @cached_property
    def _centred(self) -> dict[str, Floats]:
        """Give the main effects' columns, for the covariates that are in some pair."""
        columns = {}
        for name in dict.fromkeys(itertools.chain(*self._pairs)):
            effects = [effect for effect in self._formula.main_effects[name] if not effect.is_baseline]
            columns[name] = np.array([centred(effect.values()) for effect in effects])
        return columns

    @cached_property
    def _strongest_pairs(self) -> list[tuple[str, str]]:
        """Give as many as there is room for, in their own order."""
        widths = np.array([self._width_of(pair) for pair in self._pairs])
        if len(widths) <= _MOST_PRODUCTS and widths.sum() <= _MOST_COLUMNS_OF_PRODUCTS:
            return self._pairs
        columns = np.concatenate(list(self._centred.values()))
        columns -= columns.mean(axis=1, keepdims=True)
        firsts = np.cumsum([0, *map(len, self._centred.values())])[:-1]
        by_covariates = rough_product_statistics(self._fit, columns, firsts)
        place = {name: index for index, name in enumerate(self._centred)}
        statistics = np.array([by_covariates[place[first], place[second]] for first, second in self._pairs])
        order = np.lexsort((-statistics, chdtrc(widths * len(self._fit.residuals[0]), statistics)))
        chosen = order[np.cumsum(widths[order]) <= _MOST_COLUMNS_OF_PRODUCTS][:_MOST_PRODUCTS]
        return [self._pairs[index] for index in sorted(chosen)]


def _width(formula: Formula, name: str) -> int:
    """Give the columns of its main effect. A constant has none."""
    covariate = formula.covariates[name]
    if covariate.levels is None:
        return int(np.ptp(covariate.values) > 0)
    return len(formula.main_effects[name]) - 1


def _products(first: Floats, second: Floats, subjects: slice) -> Floats:
    products = first[:, np.newaxis, subjects] * second[:, subjects]
    return np.asarray(products.reshape(len(first) * len(second), -1))


def _product(pair: tuple[str, str]) -> Term:
    return Term(pair[0], times=Term(pair[1]))


def _count_distinct(values: Floats) -> int:
    """The count is exact only if they are few enough for a factor.

    The first subjects nearly always show that they are not.
    """
    among_the_first = len(np.unique(values[:200]))
    return among_the_first if among_the_first > _MOST_FOR_A_FACTOR else len(np.unique(values))
