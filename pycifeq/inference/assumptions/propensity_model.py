"""Does the propensity model lack a term, and would that term change the answer?"""

import itertools
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.special import chdtrc

from pycifeq.caveats import about_assumptions
from pycifeq.common.arrays import Floats, centred
from pycifeq.common.errors import InputError, counted
from pycifeq.common.thresholds import CHECK_LEVEL
from pycifeq.estimation.weights.propensity import sampling_weights
from pycifeq.estimation.weights.score_tests import Candidate, ScoreTest, added_column_tests, rough_product_statistics
from pycifeq.findings.adjustment import FAILED, NOT_TESTED, PASSED, AssumptionCheck, Shift
from pycifeq.findings.caveat import Caveat
from pycifeq.findings.terms import FACTOR, PRODUCT, SPLINE, Term, covariates_in, kind_of, sides_of, whole_model
from pycifeq.inference.adjustment import FEW_SUBJECTS, adjusted, group_formula, with_strata
from pycifeq.inference.assumptions.shifts import AdjustedRisks, outcome_of
from pycifeq.inference.regressors import Formula, curved_columns, knots_of
from pycifeq.sample.covariates import Covariate
from pycifeq.sample.sample import Sample

# A number is tried as a factor if it has at most this many values, and as a spline if it has at least that many.
_MOST_FOR_A_FACTOR = 30
_FEWEST_FOR_A_SPLINE = 10
# Of the products: the most that are tested, and the most columns that one may have, and that all may have together.
_MOST_PRODUCTS = 100
_MOST_COLUMNS_OF_A_PRODUCT = 30
_MOST_COLUMNS_OF_PRODUCTS = 300
# These share a pass over the data.
_TERMS_AT_ONCE = 12
# Each takes a refit.
_MOST_TERMS = 12


class Candidates:
    """The terms that the model of an adjusted `sample` may lack: a spline, a factor or a product."""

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
            if self._width_of(pair) > _MOST_COLUMNS_OF_A_PRODUCT:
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


@dataclass(frozen=True)
class ExtendedModel:
    """The `sample` is adjusted with the `added` terms. If it is None, the first of them could not be fitted."""

    added: list[Term]
    sample: Sample | None


def _extended_model(sample: Sample, rejected: dict[Term, ScoreTest], threshold: float) -> ExtendedModel:
    """The strongest term is added, and the others are tested again, since one flaw can make many of them reject.

    A further term is added only if the smallest group has the subjects for it.
    """
    added: list[Term] = []
    larger = None
    while rejected and len(added) < _MOST_TERMS:
        term = _strongest(rejected)
        others = [other for other in rejected if other != term]
        try:
            larger = adjusted(with_added_terms(_unadjusted(sample), [*added, term]))
        except InputError:
            return ExtendedModel(added or [term], larger)
        added.append(term)
        again = Candidates(larger, group_formula(larger)).tests(threshold, others) if others else {}
        rejected = {other: test for other, test in again.items() if test.pvalue < threshold and _fits(larger, test)}
    return ExtendedModel(added, larger)


def _strongest(rejected: dict[Term, ScoreTest]) -> Term:
    """Where a number's spline and its factor both reject, the factor is chosen only if it fits plainly better."""
    term = min(rejected, key=lambda term: (rejected[term].pvalue, -rejected[term].statistic))
    spline = rejected.get(Term(term.covariate, SPLINE))
    factor = rejected.get(Term(term.covariate, FACTOR))
    if term.times is not None or spline is None or factor is None:
        return term
    is_factor_better = chdtrc(factor.df - spline.df, max(factor.statistic - spline.statistic, 0)) < CHECK_LEVEL
    return Term(term.covariate, FACTOR if is_factor_better else SPLINE)


def _fits(sample: Sample, test: ScoreTest) -> bool:
    assert sample.rows.fit is not None
    coefficients = len(sample.rows.fit.design) + test.df / (len(sample.groups) - 1)
    return bool(sample.counts.sum(axis=1).min() >= FEW_SUBJECTS * coefficients)


def _unadjusted(sample: Sample) -> Sample:
    """Any weights for dropout stay."""
    rows = sample.rows
    return replace(sample, rows=replace(rows, weight=sampling_weights(rows), fit=None, fit_row=None))


def with_added_terms(sample: Sample, added: Sequence[Term]) -> Sample:
    """The strata become a covariate if a term names them."""
    covariates = sample.covariates
    assert covariates is not None
    if sample.strata is not None and sample.strata.column not in covariates.names:
        name = sample.strata.column
        if name in covariates_in(added):
            by_source = np.full(len(covariates.index), -1)
            by_source[sample.rows.source] = sample.rows.stratum
            columns = (*covariates.columns, Covariate(name, by_source, sample.strata))
            covariates = replace(
                covariates, columns=columns, terms=whole_model([*covariates.terms, Term(name, FACTOR)])
            )
    return replace(sample, covariates=covariates.with_terms(added))


def check_propensity_model(risks: AdjustedRisks, formula: Formula) -> tuple[list[AssumptionCheck], list[Caveat]]:
    """The `formula` has no copies, but the strata may repeat one of its covariates."""
    if risks.sample.strata is not None:
        formula = with_strata(formula, risks.sample).without_copies()
    candidates = Candidates(risks.sample, formula)
    threshold = CHECK_LEVEL / max(len(candidates), 1)
    tests = candidates.tests(threshold)
    untested = list(_untested(candidates))
    # Its columns are let go before the refit.
    del candidates
    checks = [
        AssumptionCheck(kind=str(kind_of(term)), outcome=PASSED, term=term, threshold=threshold, **vars(test))
        for term, test in tests.items()
    ]
    rejected = {term: test for term, test in tests.items() if test.pvalue < threshold}
    if not rejected:
        return checks + untested, []

    extended = _extended_model(risks.sample, rejected, threshold)
    shift = None if extended.sample is None else risks.shift_to(extended.sample)
    checks = [_weighed(check, extended, shift) if check.term in rejected else check for check in checks]
    return checks + untested, list(_caveats(extended, shift))


def _untested(candidates: Candidates) -> Iterator[AssumptionCheck]:
    if candidates.screened_out:
        note = f"{counted(candidates.screened_out, 'other product')}, weaker than those tested, by an approximate score"
        yield AssumptionCheck(kind=PRODUCT, outcome=NOT_TESTED, note=note)
    for term in candidates.too_wide:
        note = f"it has over {_MOST_COLUMNS_OF_A_PRODUCT} columns"
        yield AssumptionCheck(kind=PRODUCT, outcome=NOT_TESTED, term=term, note=note)


def _weighed(check: AssumptionCheck, extended: ExtendedModel, shift: Shift | None) -> AssumptionCheck:
    """Give the outcome of a check whose test rejected."""
    if extended.sample is None:
        return replace(check, outcome=FAILED, note="no corrected model could be fitted")
    note = "" if check.term in extended.added else "not in the corrected model"
    return replace(check, outcome=outcome_of(shift), shift=shift, note=note)


def _caveats(extended: ExtendedModel, shift: Shift | None) -> Iterator[Caveat]:
    if extended.sample is None:
        yield about_assumptions.model_cannot_be_mended(terms=extended.added)
    elif shift is not None and outcome_of(shift) == FAILED:
        covariates = extended.sample.covariates
        assert covariates is not None
        yield about_assumptions.model_lacks_terms(
            terms=extended.added,
            shift=shift,
            unit=extended.sample.unit,
            to_use=covariates.terms,
            are_in_the_data=covariates.in_the_data.issuperset(covariates.names),
        )
