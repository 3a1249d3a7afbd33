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
from pycifeq.kernels.compiling import formula, fused, kernel, local_zeros, quotient, unsigned, vectorised
from pycifeq.kernels.null_model import null_hazards
from pycifeq.kernels.risk_table import AT_RISK

# The rows of `terms`, which has a column for each group: h_k, d1k, R_k, α, β, γ, Γ, and Gray's S_k and F_k.
TERMS = 9
COHORT, EVENTS, EXPOSED, ALPHA, BETA, GAMMA, EARLIER_GAMMAS, SURVIVAL, INCIDENCE = range(TERMS)
SLOTS_AT_ONCE = 32


@vectorised
def add_scores(directions: tuple[float, ...], groups: int, terms: Floats, score: Floats) -> None:
    """L·(d1k − d1·R_k/ΣR)."""
    events = exposed = 0.0
    for group in range(groups):
        events = events + terms[EVENTS, group]
        exposed = exposed + terms[EXPOSED, group]
    expected = quotient(events, exposed)
    for group in range(groups - 1):
        excess = terms[EVENTS, group] - expected * terms[EXPOSED, group]
        for direction in range(len(directions)):
            score[unsigned(direction * (groups - 1) + group)] += directions[direction] * excess


@formula
def by_parts(hazard: float, terms: Floats, group: int) -> tuple[float, float]:
    """(α + λ²·Γ)/2 and β + λ·Γ."""
    earlier = hazard * terms[EARLIER_GAMMAS, group]
    return (terms[ALPHA, group] + hazard * earlier) / 2, terms[BETA, group] + earlier


@fused
def _add_covariance(
    directions: tuple[float, ...], hazard: float, groups: int, terms: Floats, by_score: Floats, triangle: Floats
) -> None:
    """One event time's part of T, transposed. `hazard` is λ. A partner is what multiplies a in T.

    `by_score` has two rows and two more for each group, and a column for each score or more.
    """
    cohort = 0.0
    others = groups - 1
    columns = by_score.shape[1]
    scale = by_score[0]
    mean_partner = by_score[1]
    carried = by_score[2 : 2 + groups]
    partners = by_score[2 + groups :]
    for group in range(groups):
        cohort += terms[COHORT, group]
    for direction in range(len(directions)):
        for j in range(others):
            scale[direction * others + j] = directions[direction] * terms[COHORT, j]  # L·h_j
    for k in range(groups):
        share = terms[COHORT, k] * (1 / cohort)
        own, onward = by_parts(hazard, terms, k)
        for column in range(columns):
            j = column % others if len(directions) > 1 else column
            loading = scale[column] * ((1.0 if j == k else 0.0) - share)  # a_jk
            partners[k, column] = own * loading + hazard * carried[k, column]
            carried[k, column] += onward * loading
            mean_partner[column] = share * partners[k, column] + (mean_partner[column] if k else 0.0)
    # Σ_k a_ik·partner_k is L·h_i·(partner_i − their mean).
    for direction in range(len(directions)):
        for i in range(others):
            row = direction * others + i
            for column in range(columns):
                triangle[row, column] += scale[row] * (partners[i, column] - mean_partner[column])


@formula
def _clear(values: Floats) -> None:
    for index in range(values.size):
        values.flat[index] = 0.0


@formula
def _gray_scores(
    groups: int,
    table: Floats,
    edges: Ints,
    rho: float,
    terms: Floats,
    by_score: Floats,
    score: Floats,
    triangle: Floats,
) -> None:
    for stratum in range(len(edges) - 1):
        _clear(by_score)
        for group in range(groups):
            terms[EARLIER_GAMMAS, group] = 0.0
            terms[SURVIVAL, group] = 1.0
            terms[INCIDENCE, group] = 0.0
        pooled = 0.0  # F0
        for slot in range(edges[stratum] + 1, edges[stratum + 1]):
            cohort = 0.0
            events = 0.0
            followed = 0
            for group in range(groups):
                terms[COHORT, group] = quotient(table[AT_RISK, group, slot], terms[SURVIVAL, group])
                cohort = cohort + terms[COHORT, group]
                events = events + table[CAUSE, group, slot]
                followed += terms[COHORT, group] > 0
            # Nothing is learnt once a single group is left, and by then F0 may pass 1.
            if followed < 2:
                break
            jump = events / cohort
            free_before = 1 - pooled
            pooled += jump
            for group in range(groups):
                at_risk = table[AT_RISK, group, slot]
                competing = table[COMPETING, group, slot]
                before = terms[SURVIVAL, group]
                risk = terms[INCIDENCE, group]
                per_cohort = quotient(1.0, terms[COHORT, group])
                terms[EVENTS, group] = table[CAUSE, group, slot]
                terms[EXPOSED, group] = terms[COHORT, group] * (1 - risk)
                after, terms[INCIDENCE, group] = advance(at_risk, terms[EVENTS, group], competing, before, risk)
                own = tie_correction(events * (per_cohort > 0), cohort * before) * jump * per_cohort  # v1_k
                other = tie_correction(competing, at_risk) * competing * per_cohort * per_cohort  # v2_k
                terms[SURVIVAL, group], ratio = after, quotient(1 - pooled, after)  # g_k
                terms[ALPHA, group] = own
                terms[BETA, group] = own * (1 - ratio)
                terms[GAMMA, group] = own * (1 - ratio) * (1 - ratio) + other * ratio * ratio
            if events > 0:
                directions = (free_before**rho if rho else 1.0,)
                add_scores(directions, groups, terms, score)
                _add_covariance(directions, jump / free_before, groups, terms, by_score, triangle)
            for group in range(groups):
                terms[EARLIER_GAMMAS, group] += terms[GAMMA, group]


@kernel
def gray_scores(
    table: Floats, edges: Ints, rho: float, terms: Floats, by_score: Floats, score: Floats, triangle: Floats
) -> None:
    # Told that there are two groups, the compiler unrolls the loops over them.
    if table.shape[1] == 2:
        _gray_scores(2, table, edges, rho, terms, by_score, score, triangle)
    else:
        _gray_scores(table.shape[1], table, edges, rho, terms, by_score, score, triangle)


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
    groups: int,
    models: tuple[Floats, ...],
    inflation: Floats,
    data: int,
    first: int,
    stop: int,
    gammas: Floats,
    terms: Floats,
) -> None:
    """The `terms` of the null model, for each of up to SLOTS_AT_ONCE slots. `gammas` carries each group's Γ on.

    `inflation` is m_k(t), or empty without weights.
    """
    slots = slice(first, stop)
    before_them = slice(first - 1, stop - 1)
    jumps = models[3][data, slots]
    pooled = models[4][data, slots]
    own = local_zeros((GAMMA + 1, SLOTS_AT_ONCE))
    for group in range(groups):
        cohort = models[0][data, group, slots]
        incidence = models[1][data, group]
        survival = models[2][data, group]
        risks = incidence[before_them]
        new_risks = incidence[slots]
        befores = survival[before_them]
        afters = survival[slots]
        # No slot waits for another here, so several are taken at once.
        for slot in range(len(jumps)):
            size = cohort[slot]
            before = befores[slot]
            after = afters[slot]
            own[COHORT, slot] = size
            own[EXPOSED, slot] = size * (1 - risks[slot])
            own[EVENTS, slot] = size * (new_risks[slot] - risks[slot])
            hazard, competing, _ = null_hazards(jumps[slot], before, after)
            factor = quotient(before, size)
            ratio = quotient(1 - pooled[slot], after)
            # z is a + (1 − ratio)·r and y is −ratio·r, so r's part of m is `mean`.
            mean = hazard * (1 - ratio) - competing * ratio
            own[ALPHA, slot] = factor * hazard * (1 - hazard)
            own[BETA, slot] = factor * hazard * (1 - ratio - mean)
            own[GAMMA, slot] = factor * (hazard * (1 - ratio) * (1 - ratio) + competing * ratio * ratio - mean * mean)
        earlier = gammas[group]
        for slot in range(len(jumps)):
            factor = inflation[data, group, first + slot] if len(inflation) else 1.0
            for term in (COHORT, EVENTS, EXPOSED):
                terms[slot, term, group] = own[term, slot]
            terms[slot, ALPHA, group] = factor * own[ALPHA, slot]
            terms[slot, BETA, group] = factor * own[BETA, slot]
            terms[slot, EARLIER_GAMMAS, group] = earlier
            earlier += factor * own[GAMMA, slot]
        gammas[group] = earlier


@vectorised
def has_events(groups: int, terms: Floats) -> bool:
    events = 0.0
    for group in range(groups):
        events += terms[EVENTS, group]
    return events > 0


@formula
def known_slots(times: Floats, edges: Ints, stratum: int, end: float) -> tuple[int, int]:
    """From a stratum's first event time up to its t2."""
    first = max(edges[stratum], 0) + 1
    stop = edges[stratum + 1]
    while stop > first and times[stop - 1] > end:
        stop -= 1
    return first, stop


@formula
def _smooth_scores(
    groups: int,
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
    jump, pooled = models[3:]
    size = 3 * (groups - 1)
    terms = local_zeros((SLOTS_AT_ONCE, TERMS, groups))
    gammas = local_zeros((groups,))
    # Rows of four or eight numbers fit the processor's registers.
    score = local_zeros((size,))
    width = 4 * (groups - 1)
    triangle = local_zeros((size, width))
    by_score = local_zeros((2 + 2 * groups, width))
    for data in range(len(jump)):
        for stratum in range(len(edges) - 1):
            _clear(gammas)
            _clear(by_score)
            start, stop = known_slots(times, edges, stratum, end[data, stratum])
            for first in range(start, stop, SLOTS_AT_ONCE):
                count = min(SLOTS_AT_ONCE, stop - first)
                fill_null_terms(groups, models, inflation, data, first, first + count, gammas, terms)
                for time in range(count):
                    if has_events(groups, terms[time]):
                        directions = smooth_directions(scale[data, unsigned(clock[first + time])])
                        hazard = quotient(jump[data, first + time], 1 - pooled[data, first + time - 1])
                        add_scores(directions, groups, terms[time], score)
                        _add_covariance(directions, hazard, groups, terms[time], by_score, triangle)
            for row in range(size):
                scores[data, stratum, row] = score[row]
                score[row] = 0.0
        for row in range(size):
            for column in range(size):
                triangles[data, row, column] = triangle[row, column]
                triangle[row, column] = 0.0


# Told the number of groups, the compiler unrolls the loops over them. `scores` are by data set and stratum.
@kernel
def smooth_scores_of_two(*arguments: Any) -> None:
    _smooth_scores(2, *arguments)


@kernel
def smooth_scores_of_three(*arguments: Any) -> None:
    _smooth_scores(3, *arguments)
