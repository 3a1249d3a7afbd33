"""The multinomial logistic propensity model, and what fitting it does to an influence.

`design` has a row for each coefficient and a column for each subject. The last group is the baseline, so the
coefficients β run over the other groups and, within each, over the design. The first axis runs over data sets.
The indicators of many levels are sparse rows, in which a subject has few `entries`. Their coefficients follow all the
dense ones, group by group.
"""

import math

from pycifeq.common.arrays import Floats, Ints
from pycifeq.common.design import Entries
from pycifeq.common.records import EVERYBODY, OVERLAP
from pycifeq.kernels.cholesky import factorise_one
from pycifeq.kernels.compiling import formula, kernel, sum_of_products, vectorised

# Subjects taken at once: few enough for their covariates to stay in the cache.
CHUNK = 256
# Log odds are kept within this, so that no weight overflows where a covariate separates the groups.
_MOST_LOG_ODDS = 100.0


@vectorised
def _add_multiple(factor: float, values: Floats, total: Floats) -> None:
    for index in range(len(total)):
        total[index] += factor * values[index]


@formula
def _multiply(left: Floats, right: Floats, out: Floats) -> None:
    for index in range(len(out)):
        out[index] = left[index] * right[index]


@formula
def _lower_largest(log_odds: Floats, first: int, stop: int) -> None:
    """Clipping two groups' log odds alike would make their propensities equal. Shifting them keeps their ratio."""
    for row in range(first, stop):
        excess = 0.0
        for group in range(len(log_odds) - 1):
            excess = max(excess, log_odds[group, row] - _MOST_LOG_ODDS)
        for group in range(len(log_odds) - 1):
            log_odds[group, row] -= excess


@formula
def _predict(design: Floats, entries: Entries, coefficients: Floats, first: int, stop: int, propensity: Floats) -> None:
    others = len(propensity) - 1
    width = len(design)
    levels = len(coefficients) // others - width
    for group in range(others):
        odds = propensity[group, first:stop]
        for row in range(len(odds)):
            odds[row] = 0.0
        for column in range(width):
            _add_multiple(coefficients[group * width + column], design[column, first:stop], odds)
        if levels:
            _add_to_predictor(entries, coefficients[others * width + group * levels :], first, odds)
    if others > 1:
        _lower_largest(propensity, first, stop)
    for group in range(others):
        odds = propensity[group, first:stop]
        for row in range(len(odds)):
            odds[row] = math.exp(min(max(odds[row], -_MOST_LOG_ODDS), _MOST_LOG_ODDS))
    for row in range(first, stop):
        total = 1.0
        for group in range(others):
            total += propensity[group, row]
        propensity[others, row] = 1 / total
        for group in range(others):
            propensity[group, row] *= propensity[others, row]


@formula
def _evaluate(
    design: Floats,
    entries: Entries,
    sampling: Floats,
    group: Ints,
    coefficients: Floats,
    propensity: Floats,
    score: Floats,
    information: Floats,
    scratch: Floats,
) -> None:
    """Fill in e, ΣS and the upper triangle of I."""
    others = len(propensity) - 1
    width = len(design)
    levels = len(score) // others - width
    for one in range(len(score)):
        score[one] = 0.0
        for other in range(len(score)):
            information[one, other] = 0.0
    for first in range(0, len(group), CHUNK):
        stop = min(first + CHUNK, len(group))
        factor = scratch[0, : stop - first]
        weighted = scratch[1, : stop - first]
        _predict(design, entries, coefficients, first, stop, propensity)
        own = sampling[first:stop]
        member = group[first:stop]
        for j in range(others):
            propensity_j = propensity[j, first:stop]
            for row in range(len(factor)):
                factor[row] = own[row] * ((member[row] == j) - propensity_j[row])
            for column in range(width):
                score[j * width + column] += sum_of_products(factor, design[column, first:stop])
            sparse_j = others * width + j * levels
            if levels:
                _add_to_sums(entries, factor, first, score[sparse_j:])
            for k in range(j, others):
                sparse_k = others * width + k * levels
                propensity_k = propensity[k, first:stop]
                for row in range(len(factor)):
                    factor[row] = own[row] * propensity_j[row] * ((j == k) - propensity_k[row])
                for one in range(width):
                    _multiply(factor, design[one, first:stop], weighted)
                    for other in range(one, width):
                        product = sum_of_products(weighted, design[other, first:stop])
                        information[j * width + one, k * width + other] += product
                        information[j * width + other, k * width + one] += product * (other > one)
                    if levels:
                        _add_to_sums(entries, weighted, first, information[j * width + one, sparse_k:])
                    if levels and k > j:
                        _add_to_sums(entries, weighted, first, information[k * width + one, sparse_j:])
                if levels:
                    _add_to_products(entries, factor, first, sparse_j, sparse_k, information)


@kernel
def fit(
    design: Floats,
    entries: Entries,
    sampling: Floats,
    groups: Ints,
    tolerance: float,
    most_steps: int,
    coefficients: Floats,
    propensities: Floats,
    inverse_roots: Floats,
    information: Floats,
    vectors: Floats,
    scratch: Floats,
) -> None:
    """Take Newton's steps from the `coefficients` given, until SᵀI⁻¹S is below the `tolerance`.

    It leaves e in `propensities`, and the inverse of I's Cholesky factor in `inverse_roots`.
    """
    score = vectors[0]
    step = vectors[1]
    for data in range(len(groups)):
        beta = coefficients[data]
        inverse_root = inverse_roots[data]
        slope = math.inf
        for steps in range(most_steps + 1):
            _evaluate(design, entries, sampling, groups[data], beta, propensities[data], score, information, scratch)
            # The likelihood is concave, so a step that ends steeply downhill went too far.
            if 0 < steps < most_steps and sum_of_products(score, step) < -slope / 2:
                slope /= 2
                for index in range(len(step)):
                    step[index] /= 2
                    beta[index] -= step[index]
                continue
            factorise_one(information, inverse_root)
            for index in range(len(step)):
                step[index] = 0.0
            for index in range(len(step)):
                _add_multiple(sum_of_products(inverse_root[index], score), inverse_root[index], step)
            slope = sum_of_products(score, step)
            if slope < tolerance or steps == most_steps:
                break
            _add_multiple(1.0, step, beta)


@kernel
def weigh(
    propensities: Floats,
    groups: Ints,
    sampling: Floats,
    population: int,
    weights: Floats,
    gradients: Floats,
    residuals: Floats,
) -> None:
    """Fill in w = sampling·tilt/e_own. Times the design, the `gradients` are ∂log w/∂β and the `residuals` are S."""
    others = propensities.shape[1] - 1
    for data in range(len(groups)):
        for row in range(len(sampling)):
            tilt = 1.0 if population < 0 else propensities[data, population, row]
            if population == OVERLAP:
                inverses = 0.0
                for group in range(others + 1):
                    inverses += 1 / propensities[data, group, row]
                tilt = 1 / inverses
            weights[data, row] = sampling[row] * tilt / propensities[data, groups[data, row], row]
            for group in range(others):
                propensity = propensities[data, group, row]
                is_own = 1.0 * (groups[data, row] == group)
                pull = tilt / propensity if population == OVERLAP else 1.0 * (population == group)
                gradients[data, group, row] = (propensity if population == EVERYBODY else pull) - is_own
                residuals[data, group, row] = sampling[row] * (is_own - propensity)


@kernel
def through_fit(
    design: Floats,
    entries: Entries,
    gradients: Floats,
    residuals: Floats,
    inverse_roots: Floats,
    influences: Floats,
    vectors: Floats,
    scratch: Floats,
) -> None:
    """Add (Σ_j U_j·∂log w_j/∂β)ᵀ·I⁻¹·S_i to each U_i. One fit may serve all the data sets."""
    width = len(design)
    derivative = vectors[0]
    moved = vectors[1]
    others = gradients.shape[1]
    levels = len(moved) // others - width
    for data in range(len(influences)):
        model = data % len(gradients)
        inverse_root = inverse_roots[model]
        for estimate in range(influences.shape[1]):
            influence = influences[data, estimate]
            for index in range(len(moved)):
                derivative[index] = moved[index] = 0.0
            for first in range(0, len(influence), CHUNK):
                stop = min(first + CHUNK, len(influence))
                weighted = scratch[0, : stop - first]
                for group in range(others):
                    _multiply(influence[first:stop], gradients[model, group, first:stop], weighted)
                    for column in range(width):
                        derivative[group * width + column] += sum_of_products(weighted, design[column, first:stop])
                    if levels:
                        _add_to_sums(entries, weighted, first, derivative[others * width + group * levels :])
            for index in range(len(moved)):
                _add_multiple(sum_of_products(inverse_root[index], derivative), inverse_root[index], moved)
            for first in range(0, len(influence), CHUNK):
                stop = min(first + CHUNK, len(influence))
                weighted = scratch[0, : stop - first]
                for group in range(others):
                    for column in range(width):
                        _multiply(residuals[model, group, first:stop], design[column, first:stop], weighted)
                        _add_multiple(moved[group * width + column], weighted, influence[first:stop])
                    if levels:
                        weighted[:] = 0.0
                        _add_to_predictor(entries, moved[others * width + group * levels :], first, weighted)
                        for row in range(len(weighted)):
                            influence[first + row] += residuals[model, group, first + row] * weighted[row]


@kernel
def draw_groups(uniforms: Floats, cumulative: Floats, order: Ints, groups: Ints) -> None:
    """`cumulative` sums each subject's propensities over the groups in this `order`."""
    for data in range(len(groups)):
        for row in range(groups.shape[1]):
            passed = 0
            for group in range(len(order) - 1):
                passed += uniforms[data, row] >= cumulative[group, row]
            groups[data, row] = order[passed]


@formula
def _add_to_predictor(entries: Entries, coefficients: Floats, first: int, predictor: Floats) -> None:
    """For the subjects from `first` on, with one group's `coefficients`."""
    edges, places, values = entries
    for row in range(len(predictor)):
        for entry in range(edges[first + row], edges[first + row + 1]):
            predictor[row] += coefficients[places[entry]] * values[entry]


@formula
def _add_to_sums(entries: Entries, weights: Floats, first: int, sums: Floats) -> None:
    edges, places, values = entries
    for row in range(len(weights)):
        for entry in range(edges[first + row], edges[first + row + 1]):
            sums[places[entry]] += weights[row] * values[entry]


@formula
def _add_to_products(entries: Entries, weights: Floats, first: int, above: int, left: int, products: Floats) -> None:
    """Of the sparse rows with each other, in the block that begins at (`above`, `left`)."""
    edges, places, values = entries
    for row in range(len(weights)):
        for one in range(edges[first + row], edges[first + row + 1]):
            for other in range(edges[first + row], edges[first + row + 1]):
                products[above + places[one], left + places[other]] += weights[row] * values[one] * values[other]
