"""What the smooth test needs with case weights or clusters. The first axis runs over data sets.

Of the rows' `status`, `slot`, `group` and `weight`, one that all data sets share has a first axis of length 1.
"""

from typing import Any

from pycifeq.common.arrays import Floats, Ints
from pycifeq.common.records import CAUSE, CENSORED, COMPETING
from pycifeq.kernels.compiling import formula, fused, kernel, local_zeros, quotient, sum_of_products, unsigned
from pycifeq.kernels.risk_table import AT_RISK
from pycifeq.kernels.scores import smooth_directions

# What rounding leaves of the weight at risk when all who entered later have been taken away.
_ROUNDING = 1e-12
# Rows taken at once: few enough to stay in the cache.
_CHUNK = 512


@formula
def _rows_of(rows: tuple[Any, ...], data: int) -> tuple[Ints, Ints, Ints, Floats]:
    status, slot, group, weight = rows
    return status[data % len(status)], slot[data % len(slot)], group[data % len(group)], weight[data % len(weight)]


@kernel
def tally(
    rows: tuple[Any, ...],
    entry: Ints,
    is_delayed: bool,
    times: Floats,
    edges: Ints,
    totals: Floats,
    tables: Floats,
    squares: Floats,
    last: Floats,
) -> None:
    """Weighted Y, d1 and d2, and the `squares` Σw² at risk.

    By stratum and group, `totals` are Σw, and `last` becomes the time of the last slot that a row reaches.
    """
    for data in range(len(tables)):
        status, slot, group, weight = _rows_of(rows, data)
        table = tables[data]
        square = squares[data]
        for row in range(len(slot)):
            member = unsigned(group[row])
            now = unsigned(slot[row])
            amount = weight[row]
            table[unsigned(status[row]), member, now] += amount
            square[member, now] += amount * amount
        for stratum in range(len(edges) - 1):
            for k in range(len(square)):
                reached = edges[stratum + 1] - 1
                while (
                    reached > edges[stratum] and not table[0, k, reached] + table[1, k, reached] + table[2, k, reached]
                ):
                    reached -= 1
                last[data, stratum, k] = times[reached]
        for row in range(len(slot) * is_delayed):
            table[CENSORED, group[row], entry[row]] -= weight[row]
            square[group[row], entry[row]] -= weight[row] ** 2
        for stratum in range(len(edges) - 1):
            for k in range(len(square)):
                slots = slice(edges[stratum], edges[stratum + 1])
                rounding = _ROUNDING * totals[data % len(totals), stratum, k] * is_delayed
                _count_at_risk(
                    table[AT_RISK, k, slots],
                    table[CAUSE, k, slots],
                    table[COMPETING, k, slots],
                    square[k, slots],
                    rounding,
                )


@formula
def _count_at_risk(censored: Floats, events: Floats, competing: Floats, squares: Floats, rounding: float) -> None:
    at_risk = squared = 0.0
    for back in range(len(censored)):
        slot = unsigned(len(censored) - 1 - back)
        at_risk += censored[slot]
        if rounding and at_risk <= rounding:
            at_risk = 0.0
        at_risk = at_risk + (events[slot] + competing[slot])
        squared = squared + squares[slot]
        censored[slot] = at_risk
        squares[slot] = squared


@kernel
def inflate(tables: Floats, cohort: Floats, jump: Floats, edges: Ints, squares: Floats, expected: Floats) -> None:
    """Turn the `squares` into m_k(t), and give each group's `expected` effective events, Σ ΔF0·h_k/m_k(t)."""
    for data in range(len(tables)):
        for group in range(tables.shape[2]):
            events = 0.0
            for stratum in range(len(edges) - 1):
                inflation = 0.0
                for slot in range(max(edges[stratum], 0), edges[stratum + 1]):
                    # With nobody at risk it keeps its last value, as h_k does.
                    if tables[data, AT_RISK, group, slot] > 0:
                        inflation = max(squares[data, group, slot], 0.0) / tables[data, AT_RISK, group, slot]
                    squares[data, group, slot] = inflation
                    events += quotient(jump[data, slot] * cohort[data, group, slot], inflation)
            expected[data, group] = events


@formula
def _fill_pooled(
    models: tuple[Floats, ...], data: int, end: Floats, times: Floats, edges: Ints, pooled: Floats
) -> None:
    """By slot: 1/h, or 0 past t2; and ΔF0/(1 − F̄⁻)."""
    cohort, incidence, _, jump, _ = models
    for stratum in range(len(edges) - 1):
        for slot in range(max(edges[stratum], 0) + 1, edges[stratum + 1]):
            size = exposed = 0.0
            for group in range(cohort.shape[1]):
                size += cohort[data, group, slot]
                exposed += cohort[data, group, slot] * (1 - incidence[data, group, slot - 1])
            pooled[0, slot] = quotient(1.0, size) * (times[slot] <= end[data, stratum])
            pooled[1, slot] = quotient(jump[data, slot] * size, exposed)


@fused
def _step_back(
    sums: tuple[float, float, float],
    loading: float,
    hazard: float,
    rise: float,
    direct: float,
    carried: float,
    cause_hazard: float,
    all_hazard: float,
) -> tuple[tuple[float, float, float], float, float, float]:
    """For one score at one time. Gives the new `sums`, and the influence of leaving here with each status.

    The `sums` over later times are of a·ΔF0/(1 − F̄⁻), of what the later rises of F_k are worth, and of what a unit of
    weight at risk is expected to gain.
    """
    later_loadings, later_rises, expected = sums
    per_rise = loading + later_loadings
    own = direct * per_rise
    lost = carried * later_rises
    gain = own * cause_hazard - lost * all_hazard
    sums = later_loadings + loading * hazard, later_rises + per_rise * rise, expected + gain
    return sums, expected, expected + own - lost, expected - lost


@fused
def _fill_unit_influence(
    table: Floats,
    cohort: Floats,
    pooled: Floats,
    scale: Floats,
    clock: Ints,
    first: int,
    stop: int,
    j: int,
    k: int,
    unit_influence: Floats,
) -> None:
    """What a unit of group k's weight that leaves at each slot does to group j's three scores, but for its entry.

    `unit_influence` is by group, by slot, and by status and direction.
    """
    at_risks = table[AT_RISK, k]
    causes = table[CAUSE, k]
    others = table[COMPETING, k]
    own_cohort = cohort[k]
    scored_cohort = cohort[j]
    per_cohort = pooled[0]
    hazards = pooled[1]
    out = unit_influence[k]
    # Once all at risk have had events S_k is 0, and those who enter later do not count.
    final = max(first, 0) + 1
    while final < stop and not 0 < at_risks[final] <= causes[final] + others[final]:
        final += 1
    level = trend = bend = 0.0, 0.0, 0.0
    for back in range(stop - first):
        slot = unsigned(stop - 1 - back)
        at_risk = at_risks[slot]
        events = causes[slot]
        failing = events + others[slot]
        direct = quotient(1.0, own_cohort[slot]) if stop - 1 - back <= final else 0.0  # S⁻/Y
        per_weight = quotient(1.0, at_risk)
        carried = quotient(1.0, at_risk - failing)
        shared = hazards[slot], direct * events, direct, carried, events * per_weight, failing * per_weight
        loading = scored_cohort[slot] * ((j == k) - own_cohort[slot] * per_cohort[slot]) if per_cohort[slot] else 0.0
        _, x, curved = smooth_directions(scale[unsigned(clock[slot])])
        here = out[slot]
        level, here[0], here[3], here[6] = _step_back(level, loading, *shared)
        trend, here[1], here[4], here[7] = _step_back(trend, loading * x, *shared)
        bend, here[2], here[5], here[8] = _step_back(bend, loading * curved, *shared)


@kernel
def influences(
    rows: tuple[Any, ...],
    entry: Ints,
    row_edges: Ints,
    tables: Floats,
    models: tuple[Floats, ...],
    end: Floats,
    times: Floats,
    edges: Ints,
    clock: Ints,
    scale: Floats,
    per_weight: Floats,
    pooled: Floats,
    unit_influence: Floats,
    out: Floats,
) -> None:
    """U_i, by score and row. `per_weight` is each stratum's score over its Σw. `pooled` comes as zeros."""
    others = tables.shape[2] - 1
    for data in range(len(tables)):
        status, slot, group, weight = _rows_of(rows, data)
        table = tables[data]
        cohort = models[0][data]
        x = scale[data]
        _fill_pooled(models, data, end, times, edges, pooled)
        for j in range(others):
            for stratum in range(len(edges) - 1):
                for k in range(others + 1):
                    _fill_unit_influence(
                        table, cohort, pooled, x, clock, edges[stratum], edges[stratum + 1], j, k, unit_influence
                    )
                level = out[data, j]
                trend = out[data, others + j]
                bend = out[data, 2 * others + j]
                shared = per_weight[data, stratum]
                extra = shared[j], shared[others + j], shared[2 * others + j]
                for row in range(max(row_edges[stratum], 0), row_edges[stratum + 1]):
                    member = unit_influence[unsigned(group[row])]
                    outcome = 3 * max(status[row], 0)
                    amount = weight[row]
                    left = member[unsigned(slot[row])]
                    entered = member[unsigned(entry[row])]
                    level[row] = amount * (left[outcome] - entered[0] + extra[0])
                    trend[row] = amount * (left[outcome + 1] - entered[1] + extra[1])
                    bend[row] = amount * (left[outcome + 2] - entered[2] + extra[2])


@kernel
def add_by_cluster(by_row: Floats, cluster: Ints, out: Floats) -> None:
    for data in range(len(out)):
        for column in range(out.shape[1]):
            values = by_row[data, column]
            sums = out[data, column]
            for row in range(len(cluster)):
                sums[unsigned(cluster[row])] += values[row]


@kernel
def cross_products(values: Floats, weights: Floats, out: Floats) -> None:
    """Σ weight·v·vᵀ over the last axis. One row of `weights` may serve all the data sets. `out` comes as zeros."""
    weighted = local_zeros((_CHUNK,))
    for data in range(len(values)):
        for first in range(0, values.shape[2], _CHUNK):
            weight = weights[data % len(weights), first : first + _CHUNK]
            for one in range(values.shape[1]):
                own = values[data, one, first : first + _CHUNK]
                for index in range(len(own)):
                    weighted[index] = weight[index] * own[index]
                for other in range(one + 1):
                    out[data, one, other] += sum_of_products(values[data, other, first : first + _CHUNK], weighted)
                    out[data, other, one] = out[data, one, other]
