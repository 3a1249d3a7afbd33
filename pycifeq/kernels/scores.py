"""The scores of Gray's test and of the smooth test, with their covariance V.

Scores run over the directions and, within each, over all groups but the last. V sums α·a·aᵀ + β·(a·rᵀ + r·aᵀ) +
γ·r·rᵀ over times and groups, and r sums a·λ over later times. Summing by parts needs only earlier times.
"""

from pycifeq.common.arrays import Floats, Ints
from pycifeq.common.records import CAUSE, COMPETING
from pycifeq.kernels.aalen_johansen import advance, tie_correction
from pycifeq.kernels.compiling import formula, kernel, quotient
from pycifeq.kernels.null_model import null_hazards
from pycifeq.kernels.risk_table import AT_RISK

# The rows of a scratch array with a column for each group. GAMMAS sums γ over the earlier times.
GROUP_ROWS = 9
COHORT, EVENTS, EXPOSED, ALPHA, BETA, GAMMA, GAMMAS, SURVIVAL, INCIDENCE = range(GROUP_ROWS)
# A direction is left out if the earlier ones leave it less than this share of the variance.
_COLLINEAR = 1e-10


@formula
def _add_event_time(
    weights: tuple[float, ...], hazard: float, groups: int, by: Floats, work: Floats, score: Floats, half: Floats
) -> None:
    """Add to the score, and to `half`, whose sum with its transpose is V.

    `weights` are the directions' L, and `hazard` is λ. work[0, k] carries group k's earlier a.
    """
    cohort = events = exposed = 0.0
    for group in range(groups):
        cohort, events, exposed = cohort + by[COHORT, group], events + by[EVENTS, group], exposed + by[EXPOSED, group]
    per_cohort, expected = 1 / cohort, quotient(events, exposed)
    for direction in range(len(weights)):
        for j in range(groups - 1):
            column, weighted, mean = direction * (groups - 1) + j, weights[direction] * by[COHORT, j], 0.0
            score[column] += weights[direction] * (by[EVENTS, j] - expected * by[EXPOSED, j])
            for k in range(groups):
                share, earlier = by[COHORT, k] * per_cohort, hazard * by[GAMMAS, k]
                now = weighted * ((j == k) - share)
                work[1, k, column] = hazard * work[0, k, column] + (by[ALPHA, k] + hazard * earlier) / 2 * now
                work[0, k, column] += (by[BETA, k] + earlier) * now
                mean += share * work[1, k, column]
            for k in range(groups - 1):
                centred = by[COHORT, k] * (work[1, k, column] - mean)
                for other in range(len(weights)):
                    half[column, other * (groups - 1) + k] += weights[other] * centred


@formula
def _start_stratum(by: Floats, work: Floats) -> None:
    for group in range(by.shape[1]):
        by[GAMMAS, group], by[SURVIVAL, group], by[INCIDENCE, group] = 0.0, 1.0, 0.0
        for column in range(work.shape[2]):
            work[0, group, column] = 0.0


@formula
def _gray_scores(
    groups: int, table: Floats, edges: Ints, rho: float, by: Floats, work: Floats, score: Floats, half: Floats
) -> None:
    for stratum in range(len(edges) - 1):
        _start_stratum(by, work)
        pooled = 0.0
        for slot in range(edges[stratum] + 1, edges[stratum + 1]):
            cohort, events, followed = 0.0, 0.0, 0
            for group in range(groups):
                by[COHORT, group] = quotient(table[AT_RISK, group, slot], by[SURVIVAL, group])
                cohort, events = cohort + by[COHORT, group], events + table[CAUSE, group, slot]
                followed += by[COHORT, group] > 0
            # Nothing is learnt once a single group is left, and by then F0 may pass 1.
            if followed < 2:
                break
            jump, free_before = events / cohort, 1 - pooled
            pooled += jump
            for group in range(groups):
                at_risk, competing = table[AT_RISK, group, slot], table[COMPETING, group, slot]
                before, risk, inverse = by[SURVIVAL, group], by[INCIDENCE, group], quotient(1.0, by[COHORT, group])
                by[EVENTS, group], by[EXPOSED, group] = table[CAUSE, group, slot], by[COHORT, group] * (1 - risk)
                by[SURVIVAL, group], by[INCIDENCE, group] = advance(at_risk, by[EVENTS, group], competing, before, risk)
                own = tie_correction(events * (inverse > 0), cohort * before) * jump * inverse  # v1_k
                other = tie_correction(competing, at_risk) * competing * inverse * inverse  # v2_k
                ratio = quotient(1 - pooled, by[SURVIVAL, group])  # g_k
                by[ALPHA, group], by[BETA, group] = own, own * (1 - ratio)
                by[GAMMA, group] = own * (1 - ratio) * (1 - ratio) + other * ratio * ratio
            if events > 0:
                _add_event_time((free_before**rho if rho else 1.0,), jump / free_before, groups, by, work, score, half)
            for group in range(groups):
                by[GAMMAS, group] += by[GAMMA, group]


@kernel
def gray_scores(table: Floats, edges: Ints, rho: float, by: Floats, work: Floats, score: Floats, half: Floats) -> None:
    # Told that there are two groups, the compiler unrolls the loops over them.
    if table.shape[1] == 2:
        _gray_scores(2, table, edges, rho, by, work, score, half)
    else:
        _gray_scores(table.shape[1], table, edges, rho, by, work, score, half)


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
def _smooth_scores(
    groups: int, models: tuple[Floats, ...], end: Floats, times: Floats, edges: Ints, clock: Ints, scale: Floats,
    by: Floats, work: Floats, scores: Floats, halves: Floats,
) -> None:  # fmt: skip
    cohort, incidence, survival, jump, pooled = models
    for data in range(len(cohort)):
        score, half = scores[data], halves[data]
        for stratum in range(len(edges) - 1):
            _start_stratum(by, work)
            for slot in range(edges[stratum] + 1, edges[stratum + 1]):
                if times[slot] > end[data, stratum]:
                    break
                events = 0.0
                for group in range(groups):
                    size, risk = cohort[data, group, slot], incidence[data, group, slot - 1]
                    before, after = survival[data, group, slot - 1], survival[data, group, slot]
                    by[COHORT, group], by[EXPOSED, group] = size, size * (1 - risk)
                    by[EVENTS, group] = size * (incidence[data, group, slot] - risk)
                    events += by[EVENTS, group]
                    hazard, competing, _ = null_hazards(jump[data, slot], before, after)
                    factor, ratio = quotient(before, size), quotient(1 - pooled[data, slot], after)
                    # z is a + (1 − ratio)·r and y is −ratio·r, so r's part of m is `mean`.
                    mean = hazard * (1 - ratio) - competing * ratio
                    by[ALPHA, group] = factor * hazard * (1 - hazard)
                    by[BETA, group] = factor * hazard * (1 - ratio - mean)
                    by[GAMMA, group] = factor * (hazard * (1 - ratio) ** 2 + competing * ratio**2 - mean**2)
                if events > 0:
                    x, hazard = scale[data, clock[slot]], quotient(jump[data, slot], 1 - pooled[data, slot - 1])
                    _add_event_time((1.0, x, (3 * x * x - 1) / 2), hazard, groups, by, work, score, half)
                for group in range(groups):
                    by[GAMMAS, group] += by[GAMMA, group]


@kernel
def smooth_scores(
    models: tuple[Floats, ...], end: Floats, times: Floats, edges: Ints, clock: Ints, scale: Floats,
    by: Floats, work: Floats, scores: Floats, halves: Floats,
) -> None:  # fmt: skip
    if by.shape[1] == 2:
        _smooth_scores(2, models, end, times, edges, clock, scale, by, work, scores, halves)
    else:
        _smooth_scores(by.shape[1], models, end, times, edges, clock, scale, by, work, scores, halves)


@kernel
def split_quadratic_form(scores: Floats, covariances: Floats, parts: Floats, ranks: Floats) -> None:
    """What each direction adds to scoreᵀV⁻¹score and to V's rank, by elimination. Overwrites its input."""
    size = scores.shape[1]
    width = size // parts.shape[1]
    for data in range(len(scores)):
        largest = 0.0
        for row in range(size):
            largest = max(largest, covariances[data, row, row])
        for row in range(size):
            pivot = covariances[data, row, row]
            if pivot <= _COLLINEAR * largest or largest < 1e-14:
                continue
            parts[data, row // width] += scores[data, row] ** 2 / pivot
            ranks[data, row // width] += 1
            for below in range(row + 1, size):
                factor = covariances[data, row, below] / pivot
                scores[data, below] -= factor * scores[data, row]
                for column in range(below, size):
                    covariances[data, below, column] -= factor * covariances[data, row, column]
