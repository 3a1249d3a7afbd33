"""Weights from a model of the group on the covariates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pycifeq.common.arrays import Bools, Floats, Ints
from pycifeq.common.design import Design
from pycifeq.common.records import EVERYBODY, OVERLAP, Fits, Records
from pycifeq.estimation.design import design_for_ordinary, far_columns, orthonormal_design
from pycifeq.estimation.indicators import Column
from pycifeq.kernels import propensity as kernels

# Of SᵀI⁻¹S, and the most steps. A replicate stops a hundredth of a standard error short of the maximum.
_TO_ROUNDING = (1e-21, 80)
_FOR_REPLICATES = (1e-4, 12)
# Each step moves a far value's log odds by about 1, and they may have to go a long way.
_WITH_FAR_VALUES = (1e-21, 300)
# Where a chance runs to 0, the fit stops at about 1e-11.
_NO_CHANCE = 1e-7
_NO_WEIGHT = 1e-9


def sampling_weights(records: Records) -> Floats:
    """The case weights, without any that were fitted."""
    if records.fit is not None:
        return np.asarray(records.fit.sampling[records.fit_row])
    return np.ones(len(records)) if records.weight is None else records.weight


def fit_groups(
    columns: Sequence[Column], sampling: Floats, unit: Ints, group: Ints, groups: int, population: int
) -> tuple[Fits, list[int]]:
    """The fit, and which columns add nothing to the earlier ones."""

    def from_zero(design: Design, stop: tuple[float, int]) -> Fits:
        start = np.zeros((1, (groups - 1) * len(design)))
        return _fitted(design, sampling, unit, group[np.newaxis], population, start, stop)

    design, redundant = orthonormal_design(columns, len(group))
    fit = from_zero(design, _TO_ROUNDING)
    if fit.is_of_full_rank:
        return fit, redundant
    # A direction is lost where the covariates separate the groups. But a far value hides one too: once its subject's
    # group is certain, what the others say of that covariate looks like rounding.
    used = [column for index, column in enumerate(columns) if index not in redundant]
    if far_columns(used, are_ordinary(fit)):
        design = design_for_ordinary(used, are_ordinary(fit))
        fit = replace(from_zero(design, _WITH_FAR_VALUES), has_far_values=True)
    return fit, redundant


def are_ordinary(fit: Fits) -> Bools:
    """Those who have some chance of every group."""
    return np.asarray(fit.chances[0].min(axis=0) > _NO_CHANCE)


def are_weightless(fit: Fits) -> Bools:
    """Those who could not be in the population. Their weight is 0, but for where the fit stopped."""
    weights = fit.weights[0]
    return np.asarray((weights < _NO_WEIGHT * np.maximum(fit.sampling, 1)) & (weights < 1e-3 * fit.sampling))


def has_converged(fit: Fits) -> bool:
    """Whether each group's scores, the baseline's too, are within a thousandth of a standard error of 0."""
    residuals = np.vstack((fit.residuals[0], -fit.residuals[0].sum(axis=0)))
    scores = np.abs(fit.design.sums(residuals.T))
    if scores.max() < 1e-3:
        return True
    return bool((scores < 1e-3 * (1 + np.sqrt(fit.design.squared().sums(residuals.T**2)))).all())


def refit(fit: Fits, groups: Ints) -> Fits:
    """To each row of `groups`."""
    start = np.repeat(fit.coefficients, len(groups), axis=0)
    return _fitted(fit.design, fit.sampling, fit.unit, groups, fit.population, start, _FOR_REPLICATES)


def _fitted(
    design: Design,
    sampling: Floats,
    unit: Ints,
    groups: Ints,
    population: int,
    coefficients: Floats,
    stop: tuple[float, int],
) -> Fits:
    count, size = coefficients.shape
    subjects = len(unit)
    others = size // len(design)
    chances = np.empty((count, others + 1, subjects))
    inverse_roots = np.empty((count, size, size))
    scratch = np.empty((size, size)), np.empty((2, size)), np.empty((2, kernels.CHUNK))
    kernels.fit(design.dense, design.entries, sampling, groups, *stop, coefficients, chances, inverse_roots, *scratch)
    weights = np.empty((count, subjects))
    gradients, residuals = np.empty((2, count, others, subjects))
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
