"""Each cluster's influence U on the curves: its weighted sums over clusters or over times, and its variance.

A row's influence at s is A(s) − F1(s)·B(s). `loads` has the axes (kind, group, slot), with the kinds below.
"""

from typing import Any

from pycifeq.common.arrays import Bools, Floats, Ints
from pycifeq.common.records import CAUSE, CENSORED, COMPETING
from pycifeq.kernels.aalen_johansen import advance
from pycifeq.kernels.compiling import formula, kernel, quotient, vectorised
from pycifeq.kernels.risk_table import AT_RISK

# F1, the same centred, S⁻/Y, b/Y, and what a unit of weight at risk is expected to have added to A and to B.
LOADS = 6
INCIDENCE, LEVEL, DIRECT, CARRIED, EXPECTED_A, EXPECTED_B = range(LOADS)
# Each row's weight, status, group, slot of entry and slot of exit.
Rows = tuple[Floats, Ints, Ints, Ints, Ints]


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
def _at_exit(loads: Floats, member: int, now: int, status: int) -> tuple[float, float]:
    """What a unit of weight adds to A and to B as it leaves."""
    carried = loads[CARRIED, member, now] * (status != CENSORED)
    a = loads[DIRECT, member, now] * (status == CAUSE) + loads[LEVEL, member, now] * carried
    return a - loads[EXPECTED_A, member, now], carried - loads[EXPECTED_B, member, now]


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
            a, b = _at_exit(loads, member, now, status[left])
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


@vectorised
def _add_to_parts(a: float, b: float, at_risk: float, vector: Floats, parts: Floats) -> None:
    for index in range(len(vector)):
        parts[0, index] += a * vector[index]
        parts[1, index] += b * vector[index]
        parts[2, index] += at_risk * vector[index]


@vectorised
def _product_of_sums(loads: Floats, now: int, one: int, left: Floats, other: int, right: Floats) -> float:
    """`left` has the parts of group `one`, and `right` those of the `other`."""
    left_level = loads[LEVEL, one, now]
    right_level = loads[LEVEL, other, now]
    left_at_risk = left_level * loads[EXPECTED_B, one, now] - loads[EXPECTED_A, one, now]
    right_at_risk = right_level * loads[EXPECTED_B, other, now] - loads[EXPECTED_A, other, now]
    total = 0.0
    for index in range(left.shape[1]):
        left_sum = left[0, index] - left_level * left[1, index] + left_at_risk * left[2, index]
        right_sum = right[0, index] - right_level * right[1, index] + right_at_risk * right[2, index]
        total += left_sum * right_sum
    return total


@kernel
def multiply_sums(
    loads: Floats, rows: Rows, moving: Ints, is_entry: Bools, left: Floats, right: Floats, sums: Floats, out: Floats
) -> None:
    """(Σ U·left)ᵀ(Σ U·right) at each slot that these rows reach as they enter or leave, in order of time.

    `sums` holds each sum's three parts by group, as a cluster's state does, and carries them to the next call.
    """
    weight, status, group, entry, slot = rows
    groups = loads.shape[1]
    for move in range(len(moving)):
        row = moving[move]
        member = group[row]
        amount = weight[row]
        if is_entry[move]:
            now = entry[row]
            a = loads[EXPECTED_A, member, now]
            b = loads[EXPECTED_B, member, now]
            at_risk = amount
        else:
            now = slot[row]
            a, b = _at_exit(loads, member, now, status[row])
            at_risk = -amount
        _add_to_parts(amount * a, amount * b, at_risk, left[move], sums[0, member])
        _add_to_parts(amount * a, amount * b, at_risk, right[move], sums[1, member])
        # Entering or being censored moves a row's influence from one part to another, and does not change it.
        if is_entry[move] or status[row] == CENSORED:
            continue
        out[now] = 0.0
        for one in range(groups):
            for other in range(groups):
                sign = 1 if one == other else -1
                out[now] += sign * _product_of_sums(loads, now, one, sums[0, one], other, sums[1, other])
