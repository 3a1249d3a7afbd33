"""Each cluster's influence U on the curves: its weighted sums over clusters or over times, and its variance.

A row's influence at s is A(s) − F1(s)·B(s). `loads` has the axes (kind, group, slot), with the kinds below.
"""

from typing import Any

from pycifeq.common.arrays import Floats, Ints
from pycifeq.common.records import CAUSE, CENSORED, COMPETING
from pycifeq.kernels.aalen_johansen import advance
from pycifeq.kernels.compiling import formula, kernel, quotient
from pycifeq.kernels.risk_table import AT_RISK

# F1, the same centred, S⁻/Y, b/Y, and what a unit of weight at risk is expected to have added to A and to B.
LOADS = 6
INCIDENCE, LEVEL, DIRECT, CARRIED, EXPECTED_A, EXPECTED_B = range(LOADS)


@kernel
def fill_loads(table: Floats, edges: Ints, loads: Floats) -> None:
    for group in range(table.shape[1]):
        for stratum in range(len(edges) - 1):
            survival = 1.0
            incidence = 0.0
            expected_a = 0.0
            expected_b = 0.0
            for slot in range(edges[stratum], edges[stratum + 1]):
                at_risk = table[AT_RISK, group, slot]
                events = table[CAUSE, group, slot]
                competing = table[COMPETING, group, slot]
                loads[DIRECT, group, slot] = quotient(survival, at_risk)
                loads[CARRIED, group, slot] = quotient(1.0, at_risk - (events + competing))
                survival, incidence = advance(at_risk, events, competing, survival, incidence)
                loads[INCIDENCE, group, slot] = incidence
            for slot in range(edges[stratum], edges[stratum + 1]):
                level = loads[LEVEL, group, slot] = loads[INCIDENCE, group, slot] - incidence
                per_weight = quotient(1.0, table[AT_RISK, group, slot])
                events = table[CAUSE, group, slot]
                carried = loads[CARRIED, group, slot] * (events + table[COMPETING, group, slot]) * per_weight
                expected_a += loads[DIRECT, group, slot] * events * per_weight + level * carried
                expected_b += carried
                loads[EXPECTED_A, group, slot] = expected_a
                loads[EXPECTED_B, group, slot] = expected_b


@kernel
def tally_multiplied(
    multipliers: Floats,
    cluster: Ints,
    weight: Floats,
    status: Ints,
    group: Ints,
    entry: Ints,
    slot: Ints,
    tables: Floats,
) -> None:
    for data in range(len(multipliers)):
        for row in range(len(slot)):
            amount = multipliers[data, cluster[row]] * weight[row]
            tables[data, status[row], group[row], slot[row]] += amount
            tables[data, CENSORED, group[row], entry[row]] -= amount


@kernel
def errors(changes: Floats, table: Floats, loads: Floats, out: Floats) -> None:
    """How each group's curve moves with each of the `changes` to a table of one stratum."""
    for data in range(len(changes)):
        for group in range(table.shape[1]):
            a = b = 0.0
            for slot in range(table.shape[2]):
                growth = quotient(changes[data, AT_RISK, group, slot], table[AT_RISK, group, slot])
                own = changes[data, CAUSE, group, slot] - growth * table[CAUSE, group, slot]
                other = changes[data, COMPETING, group, slot] - growth * table[COMPETING, group, slot]
                carried = loads[CARRIED, group, slot] * (own + other)
                level = loads[LEVEL, group, slot]
                a += loads[DIRECT, group, slot] * own + level * carried
                b += carried
                out[data, group, slot] = a - level * b


@kernel
def transposed(
    coefficients: Floats,
    table: Floats,
    loads: Floats,
    edges: Ints,
    weight: Floats,
    status: Ints,
    group: Ints,
    entry: Ints,
    slot: Ints,
    unit_influence: Floats,
    out: Floats,
) -> None:
    """Each row's influence on Σ coefficients·F1. `unit_influence` is that of a unit of weight in each cell."""
    for member in range(table.shape[1]):
        for stratum in range(len(edges) - 1):
            later = later_levels = expected = 0.0
            for now in range(edges[stratum + 1] - 1, edges[stratum] - 1, -1):
                level = loads[LEVEL, member, now]
                later = later + coefficients[member, now]
                later_levels = later_levels + coefficients[member, now] * level
                other = loads[CARRIED, member, now] * (level * later - later_levels)
                own = loads[DIRECT, member, now] * later + other
                # Counted from the end, which differs from the count from the start by what cancels at entry.
                unit_influence[CENSORED, member, now] = expected
                unit_influence[CAUSE, member, now] = own + expected
                unit_influence[COMPETING, member, now] = other + expected
                gain = own * table[CAUSE, member, now] + other * table[COMPETING, member, now]
                expected += quotient(gain, table[AT_RISK, member, now])
    for row in range(len(slot)):
        out[row] = weight[row] * (
            unit_influence[status[row], group[row], slot[row]] - unit_influence[CENSORED, group[row], entry[row]]
        )


@formula
def _move(
    groups: int, states: Floats, cluster: int, first: int, a: float, b: float, at_risk: float, triangle: Floats
) -> None:
    """Change one group's three coefficients of a cluster. `triangle` plus its transpose is Σ_c state·stateᵀ."""
    states[cluster, first] += a / 2
    states[cluster, first + 1] += b / 2
    states[cluster, first + 2] += at_risk / 2
    for column in range(3 * groups):
        triangle[first, column] += a * states[cluster, column]
        triangle[first + 1, column] += b * states[cluster, column]
        triangle[first + 2, column] += at_risk * states[cluster, column]
    states[cluster, first] += a / 2
    states[cluster, first + 1] += b / 2
    states[cluster, first + 2] += at_risk / 2


@formula
def _variance(
    groups: int,
    loads: Floats,
    by_entry: Ints,
    rows: tuple[Any, ...],
    states: Floats,
    triangle: Floats,
    basis: Floats,
    out: Floats,
) -> None:
    cluster, weight, status, group, entry, slot = rows
    entered = left = 0
    for now in range(len(out)):
        while entered < len(slot) and entry[by_entry[entered]] <= now:
            row = by_entry[entered]
            entered = entered + 1
            member = group[row] * (groups > 1)
            amount = weight[row]
            a = loads[EXPECTED_A, member, now]
            b = loads[EXPECTED_B, member, now]
            _move(groups, states, cluster[row], 3 * member, amount * a, amount * b, amount, triangle)
        while left < len(slot) and slot[left] <= now:
            member = group[left] * (groups > 1)
            amount = weight[left]
            carried = loads[CARRIED, member, now] * (status[left] != CENSORED)
            a = loads[DIRECT, member, now] * (status[left] == CAUSE) + loads[LEVEL, member, now] * carried
            a = a - loads[EXPECTED_A, member, now]
            b = carried - loads[EXPECTED_B, member, now]
            _move(groups, states, cluster[left], 3 * member, amount * a, amount * b, -amount, triangle)
            left += 1
        for member in range(groups):
            sign = 1 - 2 * member
            level = loads[LEVEL, member, now]
            basis[3 * member] = sign
            basis[3 * member + 1] = -sign * level
            basis[3 * member + 2] = sign * (level * loads[EXPECTED_B, member, now] - loads[EXPECTED_A, member, now])
        total = 0.0
        for one in range(3 * groups):
            for other in range(3 * groups):
                total += basis[one] * triangle[one, other] * basis[other]
        out[now] = max(2 * total, 0.0)


@kernel
def variance(
    loads: Floats, by_entry: Ints, rows: tuple[Any, ...], states: Floats, triangle: Floats, basis: Floats, out: Floats
) -> None:
    """Σ_c U_c² at each slot, of one group's curve or of the first less the second.

    U_c is the cluster's state times a `basis` that all share, and the state changes only when a row enters or leaves.
    """
    # Told the number of groups, the compiler unrolls the loops over them.
    if loads.shape[1] == 1:
        _variance(1, loads, by_entry, rows, states, triangle, basis, out)
    else:
        _variance(2, loads, by_entry, rows, states, triangle, basis, out)
