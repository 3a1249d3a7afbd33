"""The smooth test's scores for many groups, with the triangle T of kernels/scores as products of matrices.

With g = L·h_j for each score and s_k = h_k/h, the loading is a_k = g·(δ_jk − s_k). So the carried loadings C are a
part in each score's own group, less a matrix Σ s_k·(β + λ·Γ)·gᵀ, which is brought up to date after each run of times.
"""

import numpy as np

from pycifeq.common.arrays import Floats, Ints
from pycifeq.kernels.compiling import allocating, formula, kernel, quotient
from pycifeq.kernels.scores import (
    COHORT,
    TERMS,
    add_scores,
    by_parts,
    fill_null_terms,
    leave_time,
    smooth_directions,
)

# Event times in a run. The products are then too small for BLAS to start threads, which would fight ours.
_RUN = 32
# The planes of `by_group`, each by time and group: s, (α + λ²·Γ)/2, and s·(β + λ·Γ); and β + λ·Γ itself.
SHARE, OWN, SHARED, CARRIED = range(4)


@formula
def _note_time(
    directions: tuple[float, ...], hazard: float, terms: Floats, time: int, by_group: Floats, loadings: Floats
) -> None:
    groups, cohort = terms.shape[1], 0.0
    for group in range(groups):
        cohort += terms[COHORT, group]
    for group in range(groups):
        share, (own, carried) = terms[COHORT, group] / cohort, by_parts(hazard, terms, group)
        by_group[SHARE, time, group], by_group[OWN, time, group] = share, own
        by_group[SHARED, time, group], by_group[CARRIED, time, group] = share * carried, carried
    for direction in range(3):
        for j in range(groups - 1):
            loadings[time, direction * (groups - 1) + j] = directions[direction] * terms[COHORT, j]


@formula
def _fill_partners(
    hazards: Floats, by_group: Floats, loadings: Floats, own_carried: Floats, partners: Floats, later: Floats,
    own_partners: Floats, within: Floats,
) -> None:  # fmt: skip
    """`partners` come as Σ_k s_k times the matrix part of C, and leave as what multiplies −g in T.

    `later` becomes Σ λ·g over the run, and `within` gains T's terms between the scores of one group.
    """
    others = by_group.shape[2] - 1
    for time in range(len(loadings)):
        share, own, carried = by_group[SHARE, time], by_group[OWN, time], by_group[CARRIED, time]
        hazard, mean_own = hazards[time], 0.0
        for group in range(others + 1):
            mean_own += own[group] * share[group] ** 2
        for direction in range(3):
            columns = slice(direction * others, (direction + 1) * others)
            loading, so_far, partner = loadings[time, columns], own_carried[columns], partners[time, columns]
            for j in range(others):
                own_partners[j] = own[j] * loading[j] + hazard * so_far[j]
                so_far[j] += carried[j] * loading[j]
                partner[j] = (
                    share[j] * (own[j] * loading[j] + own_partners[j]) - mean_own * loading[j] - hazard * partner[j]
                )
            for other in range(3):
                sums, loading = within[direction, other], loadings[time, other * others : (other + 1) * others]
                for j in range(others):
                    sums[j] += loading[j] * own_partners[j]
    for time in range(len(loadings) - 1, -1, -1):
        shared = by_group[SHARED, time]
        for direction in range(3):
            columns = slice(direction * others, (direction + 1) * others)
            loading, after, partner = loadings[time, columns], later[columns], partners[time, columns]
            for j in range(others):
                partner[j] += shared[j] * after[j]
                after[j] += hazards[time] * loading[j]


@allocating(formula)
def _add_run(
    hazards: Floats, by_group: Floats, loadings: Floats, own_carried: Floats, shared_carried: Floats, triangle: Floats
) -> None:
    count, size = loadings.shape
    shares, shared, others = by_group[SHARE, :count], by_group[SHARED, :count], size // 3
    earlier = shares @ shared.T
    for time in range(count):
        for after in range(time, count):
            earlier[time, after] = 0.0
    partners, within_run = shares @ shared_carried, earlier @ loadings
    _add_to(partners, 1.0, within_run)
    later, within = np.zeros(size), np.zeros((3, 3, others))
    _fill_partners(hazards, by_group, loadings, own_carried, partners, later, np.empty(others), within)
    _add_to(triangle, -1.0, loadings.T @ partners)
    for row in range(size):
        direction, j = divmod(row, others)
        for column in range(size):
            triangle[row, column] -= later[row] * shared_carried[j, column]
        for other in range(3):
            triangle[row, other * others + j] += within[direction, other, j]
    _add_to(shared_carried, 1.0, shared.T @ loadings)


@formula
def _add_to(total: Floats, factor: float, values: Floats) -> None:
    for row in range(len(total)):
        for column in range(total.shape[1]):
            total[row, column] += factor * values[row, column]


@allocating(kernel)
def smooth_scores(
    models: tuple[Floats, ...], inflation: Floats, end: Floats, times: Floats, edges: Ints, clock: Ints, scale: Floats,
    scores: Floats, triangles: Floats,
) -> None:  # fmt: skip
    """`scores` are by data set and stratum."""
    (jump, pooled), groups, size = models[3:], models[0].shape[1], scores.shape[2]
    hazards, by_group, loadings = np.empty(_RUN), np.empty((4, _RUN, groups)), np.empty((_RUN, size))
    for data in range(len(jump)):
        for stratum in range(len(edges) - 1):
            score, count = scores[data, stratum], 0
            terms, own_carried, shared_carried = np.zeros((TERMS, groups)), np.zeros(size), np.zeros((groups, size))
            for slot in range(max(edges[stratum], 0) + 1, edges[stratum + 1]):
                is_known = times[slot] <= end[data, stratum]
                if is_known and fill_null_terms(groups, models, inflation, data, slot, terms) > 0:
                    directions = smooth_directions(scale[data, clock[slot]])
                    hazards[count] = quotient(jump[data, slot], 1 - pooled[data, slot - 1])
                    add_scores(directions, groups, terms, score)
                    _note_time(directions, hazards[count], terms, count, by_group, loadings)
                    count += 1
                if count == _RUN or (count and slot == edges[stratum + 1] - 1):
                    _add_run(hazards, by_group, loadings[:count], own_carried, shared_carried, triangles[data])
                    count = 0
                leave_time(groups, terms)
