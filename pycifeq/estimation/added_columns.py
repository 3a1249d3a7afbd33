"""Rao's score tests of columns that the model of the group leaves out."""

import itertools
from collections.abc import Sequence
from functools import partial

import numpy as np

from pycifeq.common.arrays import Floats, Ints, divide_or_zero, sums_by
from pycifeq.common.records import Fits
from pycifeq.estimation.score_tests import ScoreTest, score_test, whitening


def _information_weights(fit: Fits, one: int, other: int) -> Floats:
    """Each subject's part in the information of two groups' log odds."""
    chances = fit.chances[0]
    return np.asarray(fit.sampling * chances[one] * ((one == other) - chances[other]))


def added_column_tests(fit: Fits, candidates: Sequence[Floats], threshold: float, is_robust: bool) -> list[ScoreTest]:
    """Each candidate has a row for each of its columns. They are tested apart, and share the passes over the data."""
    added = np.concatenate(candidates)
    others = len(fit.residuals[0])
    # The axes are a group and an added column, and then a group and a column.
    with_model = np.empty((others, len(added), others, len(fit.design)))
    with_added = np.empty((others, len(added), others, len(added)))
    for one, other in itertools.combinations_with_replacement(range(others), 2):
        weighted = added * _information_weights(fit, one, other)
        with_model[one, :, other] = with_model[other, :, one] = weighted @ fit.design.T
        with_added[one, :, other] = with_added[other, :, one] = weighted @ added.T
    scores = fit.residuals[0] @ added.T
    # The scale of the sampling weights must not matter.
    per_weight = fit.sampling.mean() ** -0.5

    tests = []
    edges = np.cumsum([0, *map(len, candidates)])
    for columns, (first, stop) in zip(candidates, itertools.pairwise(edges), strict=True):
        own = slice(first, stop)
        size = others * len(columns)
        cross = with_model[:, own].reshape(size, -1)
        information = with_added[:, own, :, own].reshape(size, size)
        explained = cross @ fit.inverse_roots[0].T
        whiten = whitening(information - explained @ explained.T, information.diagonal()) * per_weight
        by_unit = partial(_scores_by_unit, fit, columns, cross)
        tests.append(score_test(scores[:, own].ravel(), whiten, by_unit, threshold, is_robust))
    return tests


def _scores_by_unit(fit: Fits, columns: Floats, cross: Floats) -> Floats:
    """Less what the fitted coefficients take up."""
    direct = [sums_by(fit.unit, residual * column) for residual in fit.residuals[0] for column in columns]
    return np.asarray(np.array(direct) - cross @ fit.on_coefficients)


def rough_product_statistics(fit: Fits, columns: Floats, firsts: Ints) -> Floats:
    """For every pair of covariates at once, whose centred `columns` begin at these `firsts`.

    Each product's score is set against its variance as if nothing were fitted. That is enough to rank them.
    """
    squares = columns**2
    statistics = np.zeros((len(columns), len(columns)))
    for group, residuals in enumerate(fit.residuals[0]):
        scores = (columns * residuals) @ columns.T
        variances = (squares * (fit.sampling * _information_weights(fit, group, group))) @ squares.T
        statistics += divide_or_zero(scores**2, variances)
    return np.asarray(np.add.reduceat(np.add.reduceat(statistics, firsts), firsts, axis=1))
