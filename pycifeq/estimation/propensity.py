"""Weights from a model of the group on the covariates."""

from collections.abc import Iterable

import numpy as np

from pycifeq.common.arrays import Floats, Ints
from pycifeq.common.records import EVERYBODY, OVERLAP, Fits
from pycifeq.kernels import propensity as kernels
from pycifeq.kernels.cholesky import factorise

# Of SᵀI⁻¹S, and the most steps. A replicate stops a hundredth of a standard error short of the maximum.
_TO_ROUNDING, _FOR_REPLICATES = (1e-21, 80), (1e-4, 12)


def orthonormal_design(columns: Iterable[Floats], subjects: int) -> tuple[Floats, list[int]]:
    """An intercept and combinations of the `columns`, one a row; and which columns add nothing to the earlier ones."""
    design = np.array([np.ones(subjects), *columns])
    for row in design[1:]:
        row -= (mean := row.mean())
        # Below this the spread is rounding.
        spread = max(row.max(), -row.min())
        row *= 1 / spread if spread > 1e-13 * abs(mean) else 0
    products = design @ design.T / design.shape[1]
    scale = np.sqrt(np.maximum(np.diag(products), 1e-300))
    inverse_root = np.empty((1, *products.shape))
    factorise((products / np.outer(scale, scale))[np.newaxis], inverse_root)
    kept = np.diag(inverse_root[0]) > 0
    return (inverse_root[0, kept] / scale) @ design, np.flatnonzero(~kept[1:]).tolist()


def fit_groups(design: Floats, sampling: Floats, unit: Ints, group: Ints, groups: int, population: int) -> Fits:
    start = np.zeros((1, (groups - 1) * len(design)))
    return _fitted(design, sampling, unit, group[np.newaxis], population, start, _TO_ROUNDING)


def refit(fit: Fits, groups: Ints) -> Fits:
    """To each row of `groups`."""
    start = np.repeat(fit.coefficients, len(groups), axis=0)
    return _fitted(fit.design, fit.sampling, fit.unit, groups, fit.population, start, _FOR_REPLICATES)


def _fitted(
    design: Floats, sampling: Floats, unit: Ints, groups: Ints, population: int, coefficients: Floats,
    stop: tuple[float, int],
) -> Fits:  # fmt: skip
    (count, size), subjects = coefficients.shape, len(unit)
    others = size // len(design)
    chances, inverse_roots = np.empty((count, others + 1, subjects)), np.empty((count, size, size))
    scratch = np.empty((size, size)), np.empty((2, size)), np.empty((2, kernels.CHUNK))
    kernels.fit(design, sampling, groups, *stop, coefficients, chances, inverse_roots, *scratch)
    weights, (gradients, residuals) = np.empty((count, subjects)), np.empty((2, count, others, subjects))
    kernels.weigh(chances, groups, sampling, population, weights, gradients, residuals)
    return Fits(design, sampling, unit, population, coefficients, chances, weights, gradients, residuals, inverse_roots)


def expected_sizes(fit: Fits) -> Floats:
    """The effective size that each group's weights would have on average, judged by all subjects' propensities.

    A group's own weights miss the subjects whom it could have had, with a small chance and so a large weight.
    """
    chances = fit.chances[0]
    tilt = fit.sampling
    if fit.population != EVERYBODY:
        tilt = tilt * (1 / (1 / chances).sum(axis=0) if fit.population == OVERLAP else chances[fit.population])
    return np.asarray(tilt.sum() ** 2 / (tilt**2 / chances).sum(axis=1))
