"""Each group as it would be if all had the same incidence of the cause. The first axis runs over data sets."""

import numpy as np

from pycifeq.common.arrays import Floats, Ints
from pycifeq.common.records import CAUSE, COMPETING
from pycifeq.kernels.aalen_johansen import add_shocks, advance, greenwood_shocks
from pycifeq.kernels.compiling import formula, kernel, quotient
from pycifeq.kernels.difference import moments_of
from pycifeq.kernels.risk_table import AT_RISK

# What rounding leaves of a survival of zero.
_NO_SURVIVAL = 1e-13


@kernel
def fit(
    tables: Floats,
    last: Floats,
    times: Floats,
    edges: Ints,
    until: float,
    outlasts_group: bool,
    cohort: Floats,
    incidence: Floats,
    survival: Floats,
    jump: Floats,
    pooled: Floats,
    end: Floats,
) -> None:
    """Fill h_k, F_k, S0_k, ΔF0 and F0, and each stratum's `end`: the last time at which two curves are known.

    A curve is known up to its group's `last` time. If it `outlasts_group`, one whose survival has reached zero is
    known throughout. `jump` and `pooled` come as zeros.
    """
    for data in range(len(tables)):
        for stratum in range(len(edges) - 1):
            first = max(edges[stratum], 0)
            stop = edges[stratum + 1]
            longest = second_longest = -np.inf
            for group in range(tables.shape[2]):
                alive = 1.0
                risk = 0.0
                size = 0.0
                for slot in range(first, stop):
                    at_risk = tables[data, AT_RISK, group, slot]
                    events = tables[data, CAUSE, group, slot]
                    if alive > 0:
                        size = at_risk / alive
                        jump[data, slot] += events
                    alive, risk = advance(at_risk, events, tables[data, COMPETING, group, slot], alive, risk)
                    cohort[data, group, slot] = size
                    incidence[data, group, slot] = risk
                    survival[data, group, slot] = alive + risk
                    pooled[data, slot] += size
                known = until if alive == 0 and outlasts_group else min(last[data, stratum, group], until)
                longest, second_longest = max(longest, known), max(second_longest, min(longest, known))
            end[data, stratum] = second_longest
            shared = 0.0
            # So far `jump` holds d1, and `pooled` holds h.
            for slot in range(first, stop):
                rise = min(quotient(jump[data, slot], pooled[data, slot]), 1 - shared)
                jump[data, slot] = rise if times[slot] <= second_longest else 0.0
                shared += jump[data, slot]
                pooled[data, slot] = shared
            for group in range(tables.shape[2]):
                for slot in range(first, stop):
                    alive = max(survival[data, group, slot], shared) - pooled[data, slot]
                    survival[data, group, slot] = alive if alive > _NO_SURVIVAL else 0.0


@formula
def null_hazards(jump: float, survival_before: float, survival: float) -> tuple[float, float, float]:
    """h1_k, h2_k and q."""
    inverse = quotient(1.0, survival_before)
    hazard = min(jump * inverse, 1.0)
    surviving = survival * inverse
    return hazard, max(0.0, 1 - hazard - surviving), surviving


@formula
def _null_shocks(cohort: float, jump: float, survival_before: float, survival: float) -> tuple[float, float, float]:
    hazard, competing, surviving = null_hazards(jump, survival_before, survival)
    return greenwood_shocks(quotient(1.0, cohort * survival_before), hazard, competing, surviving, survival_before)


@kernel
def cramer_von_mises(
    cohort: Floats,
    incidence: Floats,
    survival: Floats,
    jump: Floats,
    pooled: Floats,
    steps: Ints,
    step_of: Ints,
    mass: Floats,
    scratch: Floats,
    out: Floats,
) -> None:
    """Σ w·(F1⁽¹⁾ − F1⁽²⁾)², and its μ, σ² and γ in the null model. `scratch` has five rows.

    `steps` are slots, and `step_of` gives the first step at or after each slot.
    """
    constant = scratch[0]
    slope = scratch[1:3]
    level = scratch[3:5]
    for data in range(len(cohort)):
        one = two = 0.0, 0.0, 0.0
        constant[0] = slope[0, 0] = slope[1, 0] = level[0, 0] = level[1, 0] = statistic = 0.0
        for slot in range(1, steps[-1] + 1):
            centred = pooled[data, slot] - pooled[data, -1]
            step = step_of[slot]
            one = add_shocks(
                one,
                _null_shocks(
                    cohort[data, 0, slot], jump[data, slot], survival[data, 0, slot - 1], survival[data, 0, slot]
                ),
                centred,
            )
            two = add_shocks(
                two,
                _null_shocks(
                    cohort[data, 1, slot], jump[data, slot], survival[data, 1, slot - 1], survival[data, 1, slot]
                ),
                centred,
            )
            constant[step] = one[0] + two[0] - centred * (one[1] + two[1])
            slope[0, step] = centred * one[2] - one[1]
            slope[1, step] = centred * two[2] - two[1]
            level[0, step] = level[1, step] = centred
        for step in range(len(steps)):
            gap = incidence[data, 0, steps[step]] - incidence[data, 1, steps[step]]
            statistic += mass[data, step] * gap * gap
        out[0, data] = statistic
        out[1, data], out[2, data], out[3, data] = moments_of(constant, slope, level, mass[data])
