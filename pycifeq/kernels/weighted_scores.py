"""What the smooth test needs with case weights or clusters. The first axis runs over data sets.

Of the rows' `status`, `slot`, `group` and `weight`, one that all data sets share has a first axis of length 1.
"""

from typing import Any

import numpy as np

from pycifeq.common.arrays import Floats, Ints
from pycifeq.common.records import CAUSE, CENSORED, COMPETING
from pycifeq.kernels.compiling import formula, kernel, quotient
from pycifeq.kernels.risk_table import AT_RISK
from pycifeq.kernels.scores import smooth_directions

# What rounding leaves of the weight at risk when all who entered later have been taken away.
_ROUNDING = 1e-12


@formula
def _rows_of(rows: tuple[Any, ...], data: int) -> tuple[Ints, Ints, Ints, Floats]:
    status, slot, group, weight = rows
    return status[data % len(status)], slot[data % len(slot)], group[data % len(group)], weight[data % len(weight)]


@kernel
def tally(
    rows: tuple[Any, ...], entry: Ints, is_delayed: bool, times: Floats, edges: Ints,
    tables: Floats, squares: Floats, totals: Floats, last: Floats,
) -> None:  # fmt: skip
    """Weighted Y, d1 and d2, and the `squares` Σw² at risk.

    By stratum and group, `totals` are Σw and Σw², and `last` is the time of the last slot that a row reaches.
    """
    for data in range(len(tables)):
        status, slot, group, weight = _rows_of(rows, data)
        table, square = tables[data], squares[data]
        for row in range(len(slot)):
            table[status[row], group[row], slot[row]] += weight[row]
            square[group[row], slot[row]] += weight[row] ** 2
        for stratum in range(len(edges) - 1):
            for member in range(len(square)):
                total, total_squares, reached = 0.0, 0.0, -np.inf
                for now in range(edges[stratum], edges[stratum + 1]):
                    leaving = table[CENSORED, member, now] + table[CAUSE, member, now] + table[COMPETING, member, now]
                    total, total_squares = total + leaving, total_squares + square[member, now]
                    reached = times[now] if leaving > 0 else reached
                totals[0, data, stratum, member], totals[1, data, stratum, member] = total, total_squares
                last[data, stratum, member] = reached
        for row in range(len(slot) * is_delayed):
            table[CENSORED, group[row], entry[row]] -= weight[row]
            square[group[row], entry[row]] -= weight[row] ** 2
        for stratum in range(len(edges) - 1):
            for member in range(len(square)):
                at_risk, squared, rounding = 0.0, 0.0, _ROUNDING * totals[0, data, stratum, member] * is_delayed
                for now in range(edges[stratum + 1] - 1, edges[stratum] - 1, -1):
                    survivors = at_risk + table[CENSORED, member, now]
                    failing = table[CAUSE, member, now] + table[COMPETING, member, now]
                    at_risk = (survivors if survivors > rounding else 0.0) + failing
                    squared += square[member, now]
                    table[AT_RISK, member, now], square[member, now] = at_risk, squared


@kernel
def inflate(tables: Floats, cohort: Floats, jump: Floats, edges: Ints, squares: Floats, expected: Floats) -> None:
    """Turn the `squares` into m_k(t), and give each group's `expected` effective events, Σ ΔF0·h_k/m_k(t)."""
    for data in range(len(tables)):
        for group in range(tables.shape[2]):
            events = 0.0
            for stratum in range(len(edges) - 1):
                inflation = 0.0
                for slot in range(edges[stratum], edges[stratum + 1]):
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
        for slot in range(edges[stratum] + 1, edges[stratum + 1]):
            size = exposed = 0.0
            for group in range(cohort.shape[1]):
                size += cohort[data, group, slot]
                exposed += cohort[data, group, slot] * (1 - incidence[data, group, slot - 1])
            pooled[0, slot] = quotient(1.0, size) * (times[slot] <= end[data, stratum])
            pooled[1, slot] = quotient(jump[data, slot] * size, exposed)


@formula
def _step_back(
    sums: tuple[float, float, float], loading: float, hazard: float, rise: float,
    direct: float, carried: float, cause_hazard: float, all_hazard: float,
) -> tuple[tuple[float, float, float], float, float, float]:  # fmt: skip
    """For one score at one time. Gives the new `sums`, and the worth of leaving here with each status.

    The `sums` over later times are of a·ΔF0/(1 − F̄⁻), of what the later rises of F_k are worth, and of what a unit of
    weight at risk is expected to gain.
    """
    later_loadings, later_rises, expected = sums
    per_rise = loading + later_loadings
    own, lost = direct * per_rise, carried * later_rises
    gain = own * cause_hazard - lost * all_hazard
    sums = later_loadings + loading * hazard, later_rises + per_rise * rise, expected + gain
    return sums, expected, expected + own - lost, expected - lost


@formula
def _fill_worth(
    table: Floats, cohort: Floats, pooled: Floats, scale: Floats, clock: Ints, first: int, stop: int,
    j: int, k: int, worth: Floats,
) -> None:  # fmt: skip
    """What a unit of group k's weight that leaves at each slot does to group j's three scores, but for its entry."""
    # Once all at risk have had events S_k is 0, and those who enter later do not count.
    final = first + 1
    while final < stop and not 0 < table[AT_RISK, k, final] <= table[CAUSE, k, final] + table[COMPETING, k, final]:
        final += 1
    level = trend = bend = 0.0, 0.0, 0.0
    for slot in range(stop - 1, first - 1, -1):
        at_risk, events = table[AT_RISK, k, slot], table[CAUSE, k, slot]
        failing = events + table[COMPETING, k, slot]
        direct = quotient(1.0, cohort[k, slot]) * (slot <= final)  # S⁻/Y
        per_weight, carried = quotient(1.0, at_risk), quotient(1.0, at_risk - failing)
        shared = pooled[1, slot], direct * events, direct, carried, events * per_weight, failing * per_weight
        loading = cohort[j, slot] * ((j == k) * (pooled[0, slot] > 0) - cohort[k, slot] * pooled[0, slot])  # a_jk
        _, x, curved = smooth_directions(scale[clock[slot]])
        level, worth[k, slot, 0, 0], worth[k, slot, 1, 0], worth[k, slot, 2, 0] = _step_back(level, loading, *shared)
        trend, worth[k, slot, 0, 1], worth[k, slot, 1, 1], worth[k, slot, 2, 1] = _step_back(
            trend, loading * x, *shared
        )
        bend, worth[k, slot, 0, 2], worth[k, slot, 1, 2], worth[k, slot, 2, 2] = _step_back(
            bend, loading * curved, *shared
        )


@kernel
def influences(
    rows: tuple[Any, ...], entry: Ints, row_edges: Ints, tables: Floats, models: tuple[Floats, ...], end: Floats,
    times: Floats, edges: Ints, clock: Ints, scale: Floats, per_weight: Floats,
    pooled: Floats, worth: Floats, out: Floats,
) -> None:  # fmt: skip
    """U_i, by score and row. `per_weight` is each stratum's score over its Σw. `pooled` comes as zeros."""
    others = tables.shape[2] - 1
    for data in range(len(tables)):
        status, slot, group, weight = _rows_of(rows, data)
        table, cohort, x = tables[data], models[0][data], scale[data]
        _fill_pooled(models, data, end, times, edges, pooled)
        for j in range(others):
            for stratum in range(len(edges) - 1):
                for k in range(others + 1):
                    _fill_worth(table, cohort, pooled, x, clock, edges[stratum], edges[stratum + 1], j, k, worth)
                for row in range(row_edges[stratum], row_edges[stratum + 1]):
                    k, left, outcome, entered = group[row], slot[row], status[row], entry[row]
                    for direction in range(3):
                        column = direction * others + j
                        own = worth[k, left, outcome, direction] - worth[k, entered, CENSORED, direction]
                        out[data, column, row] = weight[row] * (own + per_weight[data, stratum, column])


@kernel
def standardise(rows: tuple[Any, ...], row_edges: Ints, inflation: Floats, by_row: Floats, out: Floats) -> None:
    """U_i·m_i/w_i. `inflation` is m_i, by stratum and group."""
    for data in range(len(out)):
        _, _, group, weight = _rows_of(rows, data)
        for stratum in range(len(row_edges) - 1):
            for row in range(row_edges[stratum], row_edges[stratum + 1]):
                factor = quotient(inflation[data, stratum, group[row]], weight[row])
                for column in range(out.shape[1]):
                    out[data, column, row] = factor * by_row[data, column, row]


@kernel
def add_by_cluster(by_row: Floats, cluster: Ints, out: Floats) -> None:
    for data in range(len(out)):
        for row in range(len(cluster)):
            for column in range(out.shape[1]):
                out[data, column, cluster[row]] += by_row[data, column, row]
