"""A larger propensity model, from the terms whose tests rejected."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from pycifeq.common.errors import InputError
from pycifeq.common.thresholds import CHECK_LEVEL
from pycifeq.estimation.weights.propensity import sampling_weights
from pycifeq.estimation.weights.score_tests import ScoreTest
from pycifeq.inference.adjustment import FEW_SUBJECTS, adjusted, group_formula
from pycifeq.inference.assumptions.candidates import Candidates
from pycifeq.sample.covariates import Covariate
from pycifeq.sample.sample import Sample
from pycifeq.tidy.terms import FACTOR, SPLINE, Term, covariates_in, whole_model

# Each takes a refit.
_MOST_TERMS = 12


@dataclass(frozen=True)
class ExtendedModel:
    """The `sample` is adjusted with the `added` terms. If it is None, the first of them could not be fitted."""

    added: list[Term]
    sample: Sample | None


def extended_model(sample: Sample, rejected: dict[Term, ScoreTest], threshold: float) -> ExtendedModel:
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
