"""The scores of Gray's test and of the smooth test, with their covariance V. The symbols are docs/methods.md's.

Scores run over the directions L and, within each, over all groups but the last. For both tests

    V = Σ_t Σ_k α·a·aᵀ + β·(a·rᵀ + r·aᵀ) + γ·r·rᵀ        with r(t) = Σ_{u>t} a·λ and λ = ΔF0/(1 − F0⁻)

Summed by parts, that needs only earlier times. With Γ = Σ_{u<t} γ, it is V = T + Tᵀ for the `triangle`

    T = Σ_t Σ_k a·((α + λ²·Γ)/2·a + λ·C)ᵀ        with the `carried` loadings C = Σ_{u<t} (β + λ·Γ)·a
"""

from typing import Any

from pycifeq.common.arrays import Floats, Ints
from pycifeq.common.records import CAUSE, COMPETING
from pycifeq.kernels.aalen_johansen import advance, tie_correction
from pycifeq.kernels.compiling import formula, kernel, local_zeros, quotient
from pycifeq.kernels.null_model import null_hazards
from pycifeq.kernels.risk_table import AT_RISK

# The rows of `terms`, which has a column for each group: h_k, d1k, R_k, α, β, γ, Γ, and Gray's S_k and F_k.
TERMS = 9
COHORT, EVENTS, EXPOSED, ALPHA, BETA, GAMMA, EARLIER_GAMMAS, SURVIVAL, INCIDENCE = range(TERMS)
# The planes of `loadings`, each by group and score: C, and what a is multiplied by in T.
CARRIED, PARTNER = range(2)


@formula
def add_scores(directions: tuple[float, ...], groups: int, terms: Floats, score: Floats) -> None:
    """L·(d1k − d1·R_k/ΣR)."""
    events = exposed = 0.0
    for group in range(groups):
        events, exposed = events + terms[EVENTS, group], exposed + terms[EXPOSED, group]
    expected = quotient(events, exposed)
    for direction in range(len(directions)):
        for group in range(groups - 1):
            excess = terms[EVENTS, group] - expected * terms[EXPOSED, group]
            score[direction * (groups - 1) + group] += directions[direction] * excess


@formula
def by_parts(hazard: float, terms: Floats, group: int) -> tuple[float, float]:
    """(α + λ²·Γ)/2 and β + λ·Γ."""
    earlier = hazard * terms[EARLIER_GAMMAS, group]
    return (terms[ALPHA, group] + hazard * earlier) / 2, terms[BETA, group] + earlier


@formula
def _add_covariance(
    directions: tuple[float, ...], hazard: float, groups: int, terms: Floats, loadings: Floats, triangle: Floats
) -> None:
    """One event time's part of T. `hazard` is λ."""
    cohort = 0.0
    for group in range(groups):
        cohort += terms[COHORT, group]
    per_cohort = 1 / cohort
    for direction in range(len(directions)):
        for j in range(groups - 1):
            column, mean_partner = direction * (groups - 1) + j, 0.0
            for k in range(groups):
                share, (own, carried) = terms[COHORT, k] * per_cohort, by_parts(hazard, terms, k)
                loading = directions[direction] * terms[COHORT, j] * ((j == k) - share)  # a_jk
                loadings[PARTNER, k, column] = own * loading + hazard * loadings[CARRIED, k, column]
                loadings[CARRIED, k, column] += carried * loading
                mean_partner += share * loadings[PARTNER, k, column]
            # Σ_k a_ik·partner_k is L·h_i·(partner_i − their mean).
            for i in range(groups - 1):
                centred = terms[COHORT, i] * (loadings[PARTNER, i, column] - mean_partner)
                for other in range(len(directions)):
                    triangle[column, other * (groups - 1) + i] += directions[other] * centred


@formula
def _start_stratum(terms: Floats, loadings: Floats) -> None:
    for group in range(terms.shape[1]):
        terms[EARLIER_GAMMAS, group], terms[SURVIVAL, group], terms[INCIDENCE, group] = 0.0, 1.0, 0.0
        for column in range(loadings.shape[2]):
            loadings[CARRIED, group, column] = 0.0


@formula
def leave_time(groups: int, terms: Floats) -> None:
    for group in range(groups):
        terms[EARLIER_GAMMAS, group] += terms[GAMMA, group]


@formula
def _gray_scores(
    groups: int, table: Floats, edges: Ints, rho: float, terms: Floats, loadings: Floats, score: Floats,
    triangle: Floats,
) -> None:  # fmt: skip
    for stratum in range(len(edges) - 1):
        _start_stratum(terms, loadings)
        pooled = 0.0  # F0
        for slot in range(edges[stratum] + 1, edges[stratum + 1]):
            cohort, events, followed = 0.0, 0.0, 0
            for group in range(groups):
                terms[COHORT, group] = quotient(table[AT_RISK, group, slot], terms[SURVIVAL, group])
                cohort, events = cohort + terms[COHORT, group], events + table[CAUSE, group, slot]
                followed += terms[COHORT, group] > 0
            # Nothing is learnt once a single group is left, and by then F0 may pass 1.
            if followed < 2:
                break
            jump, free_before = events / cohort, 1 - pooled
            pooled += jump
            for group in range(groups):
                at_risk, competing = table[AT_RISK, group, slot], table[COMPETING, group, slot]
                before, risk = terms[SURVIVAL, group], terms[INCIDENCE, group]
                per_cohort = quotient(1.0, terms[COHORT, group])
                terms[EVENTS, group] = table[CAUSE, group, slot]
                terms[EXPOSED, group] = terms[COHORT, group] * (1 - risk)
                after, terms[INCIDENCE, group] = advance(at_risk, terms[EVENTS, group], competing, before, risk)
                own = tie_correction(events * (per_cohort > 0), cohort * before) * jump * per_cohort  # v1_k
                other = tie_correction(competing, at_risk) * competing * per_cohort * per_cohort  # v2_k
                terms[SURVIVAL, group], ratio = after, quotient(1 - pooled, after)  # g_k
                terms[ALPHA, group], terms[BETA, group] = own, own * (1 - ratio)
                terms[GAMMA, group] = own * (1 - ratio) * (1 - ratio) + other * ratio * ratio
            if events > 0:
                directions = (free_before**rho if rho else 1.0,)
                add_scores(directions, groups, terms, score)
                _add_covariance(directions, jump / free_before, groups, terms, loadings, triangle)
            leave_time(groups, terms)


@kernel
def gray_scores(
    table: Floats, edges: Ints, rho: float, terms: Floats, loadings: Floats, score: Floats, triangle: Floats
) -> None:
    # Told that there are two groups, the compiler unrolls the loops over them.
    if table.shape[1] == 2:
        _gray_scores(2, table, edges, rho, terms, loadings, score, triangle)
    else:
        _gray_scores(table.shape[1], table, edges, rho, terms, loadings, score, triangle)


@kernel
def information_scale(cohort: Floats, jump: Floats, clock: Ints, scale: Floats) -> None:
    """x at each reading of the `clock`, which ranks the slots of all strata by time. `scale` comes as zeros."""
    for data in range(len(cohort)):
        total = so_far = 0.0
        for slot in range(len(clock)):
            size = pairs = 0.0
            for group in range(cohort.shape[1]):
                size, pairs = size + cohort[data, group, slot], pairs + size * cohort[data, group, slot]
            gain = jump[data, slot] * quotient(2 * pairs, size)  # ΔI
            scale[data, clock[slot]] += gain
            total += gain
        stretch = quotient(2.0, total)
        for reading in range(scale.shape[1]):
            gain = scale[data, reading]
            so_far += gain
            scale[data, reading] = (so_far - gain / 2) * stretch - 1


@formula
def smooth_directions(x: float) -> tuple[float, float, float]:
    """L for the level, the trend and the bend."""
    return 1.0, x, (3 * x * x - 1) / 2


@formula
def fill_null_terms(
    groups: int, models: tuple[Floats, ...], inflation: Floats, data: int, slot: int, terms: Floats
) -> float:
    """The `terms` of one time in the null model. Gives d1. `inflation` is m_k(t), or empty without weights."""
    cohort, incidence, survival, jump, pooled = models
    events = 0.0
    for group in range(groups):
        size, risk = cohort[data, group, slot], incidence[data, group, slot - 1]
        before, after = survival[data, group, slot - 1], survival[data, group, slot]
        terms[COHORT, group], terms[EXPOSED, group] = size, size * (1 - risk)
        terms[EVENTS, group] = size * (incidence[data, group, slot] - risk)
        events += terms[EVENTS, group]
        hazard, competing, _ = null_hazards(jump[data, slot], before, after)
        factor = quotient(before, size) * (inflation[data, group, slot] if len(inflation) else 1.0)
        # z is a + (1 − ratio)·r and y is −ratio·r, so r's part of m is `mean`.
        ratio = quotient(1 - pooled[data, slot], after)
        mean = hazard * (1 - ratio) - competing * ratio
        terms[ALPHA, group] = factor * hazard * (1 - hazard)
        terms[BETA, group] = factor * hazard * (1 - ratio - mean)
        terms[GAMMA, group] = factor * (hazard * (1 - ratio) ** 2 + competing * ratio**2 - mean**2)
    return events


@formula
def _smooth_scores(
    groups: int, models: tuple[Floats, ...], inflation: Floats, end: Floats, times: Floats, edges: Ints, clock: Ints,
    scale: Floats, scores: Floats, triangles: Floats,
) -> None:  # fmt: skip
    (jump, pooled), size = models[3:], 3 * (groups - 1)
    terms, loadings = local_zeros((TERMS, groups)), local_zeros((2, groups, size))
    score, triangle = local_zeros((size,)), local_zeros((size, size))
    for data in range(len(jump)):
        for stratum in range(len(edges) - 1):
            _start_stratum(terms, loadings)
            for slot in range(max(edges[stratum], 0) + 1, edges[stratum + 1]):
                if times[slot] > end[data, stratum]:
                    break
                if fill_null_terms(groups, models, inflation, data, slot, terms) > 0:
                    directions = smooth_directions(scale[data, clock[slot]])
                    hazard = quotient(jump[data, slot], 1 - pooled[data, slot - 1])
                    add_scores(directions, groups, terms, score)
                    _add_covariance(directions, hazard, groups, terms, loadings, triangle)
                leave_time(groups, terms)
            for row in range(size):
                scores[data, stratum, row], score[row] = score[row], 0.0
        for row in range(size):
            for column in range(size):
                triangles[data, row, column], triangle[row, column] = triangle[row, column], 0.0


# Told the number of groups, the compiler unrolls the loops over them. `scores` are by data set and stratum.
@kernel
def smooth_scores_of_two(*arguments: Any) -> None:
    _smooth_scores(2, *arguments)


@kernel
def smooth_scores_of_three(*arguments: Any) -> None:
    _smooth_scores(3, *arguments)
