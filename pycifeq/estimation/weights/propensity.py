"""Weights from the propensity model. See "Adjusting" in docs/methods.md.

- If the covariates exclude a group, a propensity score tends to 0, and a weight may too. Subjects with a weight below
  1e-9 are left out, and the model is fitted again.
- An extreme covariate value makes its subject's group certain, and the other subjects' information on that covariate is
  lost in rounding. The model is then fitted on the scale of the other subjects. That takes too many steps for redraws,
  so the outcomes are shuffled.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pycifeq.common.arrays import Bools, Floats, Ints
from pycifeq.common.design import Design
from pycifeq.common.records import EVERYBODY, OVERLAP, PropensityModel, Records
from pycifeq.estimation.weights.design import ModelColumn, design_for_ordinary, far_columns, orthonormal_design
from pycifeq.kernels import propensity as kernels

# Of SᵀI⁻¹S, and the most steps. A replicate stops a hundredth of a standard error short of the maximum.
_TO_ROUNDING = (1e-21, 80)
_FOR_REPLICATES = (1e-4, 12)
# Each step moves a far value's log odds by about 1, and they may have to go a long way.
_WITH_FAR_VALUES = (1e-21, 300)
# Where a propensity runs to 0, the fit stops at about 1e-11.
_NO_PROPENSITY = 1e-7
_NO_WEIGHT = 1e-9


def lack_a_group(fit: PropensityModel) -> Bools:
    """Mark the subjects who had no chance of being in some group."""
    return np.asarray(fit.propensities[0].min(axis=0) < 1e-5)


def sampling_weights(records: Records) -> Floats:
    """Give the case weights, without any that were fitted."""
    if records.fit is not None:
        return np.asarray(records.fit.sampling[records.fit_row])
    return np.ones(len(records)) if records.weight is None else records.weight


def fit_groups(
    columns: Sequence[ModelColumn], sampling: Floats, unit: Ints, group: Ints, groups: int, population: int
) -> tuple[PropensityModel, list[int]]:
    """Give the fit, and which columns add nothing to the earlier ones."""

    def from_zero(design: Design, stop: tuple[float, int]) -> PropensityModel:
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


def are_ordinary(fit: PropensityModel) -> Bools:
    """Mark those who have some chance of every group."""
    return np.asarray(fit.propensities[0].min(axis=0) > _NO_PROPENSITY)


def are_weightless(fit: PropensityModel) -> Bools:
    """Mark those who could not be in the population. Their weight is 0, but for where the fit stopped."""
    weights = fit.weights[0]
    return np.asarray((weights < _NO_WEIGHT * np.maximum(fit.sampling, 1)) & (weights < 1e-3 * fit.sampling))


def has_converged(fit: PropensityModel) -> bool:
    """Say whether each group's scores, the baseline's too, are within a thousandth of a standard error of 0."""
    residuals = np.vstack((fit.residuals[0], -fit.residuals[0].sum(axis=0)))
    scores = np.abs(fit.design.sums(residuals.T))
    if scores.max() < 1e-3:
        return True
    return bool((scores < 1e-3 * (1 + np.sqrt(fit.design.squared().sums(residuals.T**2)))).all())


def refit(fit: PropensityModel, groups: Ints) -> PropensityModel:
    """Fit the model again to each row of `groups`."""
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
) -> PropensityModel:
    count, size = coefficients.shape
    subjects = len(unit)
    others = size // len(design)
    propensities = np.empty((count, others + 1, subjects))
    inverse_roots = np.empty((count, size, size))
    scratch = np.empty((size, size)), np.empty((2, size)), np.empty((2, kernels.CHUNK))
    kernels.fit(
        design.dense, design.entries, sampling, groups, *stop, coefficients, propensities, inverse_roots, *scratch
    )
    weights = np.empty((count, subjects))
    gradients, residuals = np.empty((2, count, others, subjects))
    kernels.weigh(propensities, groups, sampling, population, weights, gradients, residuals)
    return PropensityModel(
        design, sampling, unit, population, coefficients, propensities, weights, gradients, residuals, inverse_roots
    )


def expected_sizes(fit: PropensityModel) -> Floats:
    """Give the effective size that each group's weights would have on average, judged by all subjects' propensities.

    A group's own weights miss the subjects whom it could have had, with a small propensity and so a large weight.
    """
    propensities = fit.propensities[0]
    tilt = fit.sampling
    if fit.population != EVERYBODY:
        tilt = tilt * (
            1 / (1 / propensities).sum(axis=0) if fit.population == OVERLAP else propensities[fit.population]
        )
    return np.asarray(tilt.sum() ** 2 / (tilt**2 / propensities).sum(axis=1))
