"""A score test, with the model's variance or with that of the independent units' own scores."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import betainc, chdtrc

from pycifeq.common.arrays import Floats, Ints, chunks, divide_or_zero, sums_by
from pycifeq.common.records import PropensityModel

# A direction is left out if the others leave it less than this proportion of its variance.
_COLLINEAR = 1e-9
# Gives a row for each of its columns, among some subjects.
Candidate = Callable[[slice], Floats]
_COLUMNS_IN_THE_CACHE = 8


@dataclass(frozen=True)
class ScoreTest:
    """Without degrees of freedom, there was nothing to test."""

    statistic: float
    df: int
    pvalue: float


def whitening(covariance: Floats, variances: Floats) -> Floats:
    """Give a row for each direction that has variance, scaled to a variance of 1. `variances` say what is rounding."""
    scale = divide_or_zero(1.0, np.sqrt(np.maximum(variances, 0)))
    values, vectors = np.linalg.eigh(covariance * scale * scale[:, np.newaxis])
    kept = values > _COLLINEAR
    return np.asarray((vectors[:, kept] / np.sqrt(values[kept])).T * scale)


def score_test(
    score: Floats, whiten: Floats, by_unit: Callable[[], Floats], threshold: float, is_robust: bool
) -> ScoreTest:
    """`whiten` is from the model's variance, and `by_unit` gives each unit's part of the score.

    One unlikely subject can make the model's statistic huge, and weights or clusters change its variance. So with
    those, or if p is below the `threshold`, the test is made again with the units' own variance. The larger p stands.
    """
    df = len(whiten)
    if not df:
        return ScoreTest(0.0, 0, 1.0)
    statistic = float(np.sum((whiten @ score) ** 2))
    test = ScoreTest(statistic, df, float(chdtrc(df, statistic)))
    if not is_robust and test.pvalue >= threshold:
        return test
    return replace(test, pvalue=max(test.pvalue, _robust_pvalue(whiten, by_unit())))


def _robust_pvalue(by_model: Floats, parts: Floats) -> float:
    """Hotelling's test that the units' parts have a mean of 0.

    The chi-square would never reject on few clusters.
    """
    units = parts.shape[1]
    covariance = np.zeros((len(by_model), len(by_model)))
    for own in chunks(units, len(parts)):
        whitened = by_model @ parts[:, own]
        covariance += whitened @ whitened.T
    whiten = whitening(covariance, np.ones(len(by_model)))
    df = len(whiten)
    if not 0 < df < units:
        return 1.0
    statistic = float(np.sum((whiten @ by_model @ parts.sum(axis=1)) ** 2))
    return float(betainc((units - df) / 2, df / 2, max(1 - statistic / units, 0)))


def _information_weights(fit: PropensityModel, one: int, other: int, subjects: slice = slice(None)) -> Floats:
    """Give each subject's part in the information of two groups' log odds."""
    propensities = fit.propensities[0, :, subjects]
    return np.asarray(fit.sampling[subjects] * propensities[one] * ((one == other) - propensities[other]))


def added_column_tests(
    fit: PropensityModel, candidates: Sequence[Candidate], threshold: float, is_robust: bool
) -> list[ScoreTest]:
    """The candidates are tested apart, and share one pass over the data."""
    others = len(fit.residuals[0])
    edges = np.cumsum([0, *(len(columns_of(slice(1))) for columns_of in candidates)])
    width = int(edges[-1])
    # The axes are a group and an added column, and then a group and a column.
    with_model = np.zeros((others, width, others, len(fit.design)))
    with_added = np.zeros((others, width, others, width))
    scores = np.zeros((others, width))
    spans = [slice(first, stop) for first, stop in itertools.pairwise(edges)]
    for subjects in chunks(len(fit.unit), _COLUMNS_IN_THE_CACHE):
        added = np.concatenate([columns_of(subjects) for columns_of in candidates])
        design = fit.design.of_subjects(subjects)
        scores += fit.residuals[0, :, subjects] @ added.T
        for one, other in itertools.combinations_with_replacement(range(others), 2):
            weighted = added * _information_weights(fit, one, other, subjects)
            with_model[one, :, other] += design.sums(weighted.T).T
            for own in spans:
                with_added[one, own, other, own] += weighted[own] @ added[own].T
    for one, other in itertools.combinations(range(others), 2):
        with_model[other, :, one] = with_model[one, :, other]
        with_added[other, :, one] = with_added[one, :, other]
    # The scale of the sampling weights must not matter.
    per_weight = fit.sampling.mean() ** -0.5

    tests = []
    for columns_of, own in zip(candidates, spans, strict=True):
        size = scores[:, own].size
        cross = fit.design.in_order(with_model[:, own]).reshape(size, -1)
        information = with_added[:, own, :, own].reshape(size, size)
        explained = cross @ fit.inverse_roots[0].T
        whiten = whitening(information - explained @ explained.T, information.diagonal()) * per_weight
        by_unit = partial(_scores_by_unit, fit, columns_of, cross)
        tests.append(score_test(scores[:, own].ravel(), whiten, by_unit, threshold, is_robust))
    return tests


def _scores_by_unit(fit: PropensityModel, columns_of: Candidate, cross: Floats) -> Floats:
    """Give them less what the fitted coefficients take up."""
    columns = columns_of(slice(None))
    direct = [sums_by(fit.unit, residual * column) for residual in fit.residuals[0] for column in columns]
    return np.asarray(np.array(direct) - fit.scores.predictor(fit.inverse_information @ cross.T).T)


def rough_product_statistics(fit: PropensityModel, columns: Floats, firsts: Ints) -> Floats:
    """Give them at once for every pair of covariates, whose centred `columns` begin at these `firsts`.

    Each product's score is set against its variance as if nothing were fitted. That is enough to rank them.
    """
    squares = columns**2
    statistics = np.zeros((len(columns), len(columns)))
    for group, residuals in enumerate(fit.residuals[0]):
        scores = (columns * residuals) @ columns.T
        variances = (squares * (fit.sampling * _information_weights(fit, group, group))) @ squares.T
        statistics += divide_or_zero(scores**2, variances)
    return np.asarray(np.add.reduceat(np.add.reduceat(statistics, firsts), firsts, axis=1))
