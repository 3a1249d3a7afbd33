"""The smooth test's scores for many groups, with the triangle T of kernels/scores as products of matrices.

With g = L·h_j for each score and s_k = h_k/h, the loading is a_k = g·(δ_jk − s_k). So the carried loadings C are a
part in each score's own group, less a matrix Σ s_k·(β + λ·Γ)·gᵀ, which is brought up to date after each run of times.
"""

import numpy as np

from pycifeq.common.arrays import Floats, Ints
from pycifeq.kernels.compiling import allocating, formula, fused, kernel, quotient, unsigned, vectorised
from pycifeq.kernels.scores import (
    COHORT,
    SLOTS_AT_ONCE,
    TERMS,
    add_scores,
    by_parts,
    fill_null_terms,
    has_events,
    known_slots,
    smooth_directions,
)

# Event times in a run. The products are then too small for BLAS to start threads, which would fight ours.
_RUN = 32
# The planes of `by_group`, each by time and group: s, (α + λ²·Γ)/2, and s·(β + λ·Γ); and β + λ·Γ itself.
SHARE, OWN, SHARED, ONWARD = range(4)
# The rows of `by_time`: λ, and Σ_k s²·(α + λ²·Γ)/2.
HAZARD, MEAN_OWN = range(2)


@vectorised
def _note_time(
    directions: tuple[float, ...],
    hazard: float,
    terms: Floats,
    time: int,
    by_time: Floats,
    by_group: Floats,
    loadings: Floats,
) -> None:
    groups = terms.shape[1]
    cohort = 0.0
    mean_own = 0.0
    for group in range(groups):
        cohort += terms[COHORT, group]
    for group in range(groups):
        share = terms[COHORT, group] * (1 / cohort)
        own, onward = by_parts(hazard, terms, group)
        by_group[SHARE, time, group] = share
        by_group[OWN, time, group] = own
        by_group[SHARED, time, group] = share * onward
        by_group[ONWARD, time, group] = onward
        mean_own += own * share * share
        for direction in range(3 * (group < groups - 1)):
            loadings[time, unsigned(direction * (groups - 1) + group)] = directions[direction] * terms[COHORT, group]
    by_time[HAZARD, time] = hazard
    by_time[MEAN_OWN, time] = mean_own


@fused
def _fill_partners(
    by_time: Floats,
    by_group: Floats,
    loadings: Floats,
    own_carried: Floats,
    partners: Floats,
    later: Floats,
    triangle: Floats,
) -> None:
    """`partners` come as Σ_k s_k times the matrix part of C, and leave as what multiplies −g in T.

    `later` becomes Σ λ·g over the run, and the `triangle` gains its terms between the scores of one group.
    """
    others = by_group.shape[2] - 1
    for j in range(others):
        level = unsigned(j)
        trend = unsigned(others + j)
        bend = unsigned(2 * others + j)
        for column in (level, trend, bend):
            so_far = own_carried[column]
            with_level = 0.0
            with_trend = 0.0
            with_bend = 0.0
            for time in range(len(loadings)):
                loading = loadings[time, column]
                hazard = by_time[HAZARD, time]
                own = by_group[OWN, time, j] * loading
                partner = own + hazard * so_far
                so_far += by_group[ONWARD, time, j] * loading
                mean = by_time[MEAN_OWN, time] * loading + hazard * partners[time, column]
                partners[time, column] = by_group[SHARE, time, j] * (own + partner) - mean
                with_level += loadings[time, level] * partner
                with_trend += loadings[time, trend] * partner
                with_bend += loadings[time, bend] * partner
            own_carried[column] = so_far
            triangle[column, level] += with_level
            triangle[column, trend] += with_trend
            triangle[column, bend] += with_bend
            after = 0.0
            for back in range(len(loadings)):
                now = unsigned(len(loadings) - 1 - back)
                partners[now, column] += by_group[SHARED, now, j] * after
                after += by_time[HAZARD, now] * loadings[now, column]
            later[column] = after


@allocating(formula)
def _add_run(
    by_time: Floats, by_group: Floats, loadings: Floats, own_carried: Floats, shared_carried: Floats, triangle: Floats
) -> None:
    count, size = loadings.shape
    shares = by_group[SHARE, :count]
    shared = by_group[SHARED, :count]
    others = size // 3
    earlier = shares @ shared.T
    for time in range(count):
        for after in range(time, count):
            earlier[time, after] = 0.0
    partners = shares @ shared_carried
    later = np.empty(size)
    _add_to(partners, earlier @ loadings)
    _fill_partners(by_time, by_group, loadings, own_carried, partners, later, triangle)
    products = loadings.T @ partners
    for row in range(size):
        total = triangle[row]
        product = products[row]
        carried = shared_carried[row % others]
        for column in range(size):
            total[column] -= product[column] + later[row] * carried[column]
    _add_to(shared_carried, shared.T @ loadings)


@allocating(formula)
def _add_to(total: Floats, values: Floats) -> None:
    sums = total.ravel()
    added = values.ravel()
    for index in range(len(sums)):
        sums[index] += added[index]


@allocating(kernel)
def smooth_scores(
    models: tuple[Floats, ...],
    inflation: Floats,
    end: Floats,
    times: Floats,
    edges: Ints,
    clock: Ints,
    scale: Floats,
    scores: Floats,
    triangles: Floats,
) -> None:
    """`scores` are by data set and stratum."""
    jump, pooled = models[3:]
    groups = models[0].shape[1]
    size = scores.shape[2]
    by_time = np.empty((2, _RUN))
    by_group = np.empty((4, _RUN, groups))
    loadings = np.empty((_RUN, size))
    terms = np.empty((SLOTS_AT_ONCE, TERMS, groups))
    for data in range(len(jump)):
        for stratum in range(len(edges) - 1):
            gammas = np.zeros(groups)
            own_carried = np.zeros(size)
            shared_carried = np.zeros((groups, size))
            start, stop = known_slots(times, edges, stratum, end[data, stratum])
            count = 0
            for slot in range(start, stop):
                time = (slot - start) % SLOTS_AT_ONCE
                if time == 0:
                    fill_null_terms(
                        groups, models, inflation, data, slot, min(slot + SLOTS_AT_ONCE, stop), gammas, terms
                    )
                if has_events(groups, terms[time]):
                    directions = smooth_directions(scale[data, clock[slot]])
                    hazard = quotient(jump[data, slot], 1 - pooled[data, slot - 1])
                    add_scores(directions, groups, terms[time], scores[data, stratum])
                    _note_time(directions, hazard, terms[time], count, by_time, by_group, loadings)
                    count += 1
                if count == _RUN or (count and slot == stop - 1):
                    _add_run(by_time, by_group, loadings[:count], own_carried, shared_carried, triangles[data])
                    count = 0
