"""One group's curve and its error. A `table` here has the axes (status, slot)."""

from pycifeq.common.arrays import Floats
from pycifeq.common.records import CAUSE, COMPETING
from pycifeq.kernels.compiling import formula, kernel, quotient
from pycifeq.kernels.risk_table import AT_RISK

GREENWOOD, AALEN, LIN = range(3)
_ROUNDING = 1e-11


@formula
def advance(at_risk: float, events: float, competing: float, survival: float, incidence: float) -> tuple[float, float]:
    """S and F1 after an event time, from those before it."""
    at_risk = at_risk if at_risk > 0 else 1.0
    # From the counts, so that S is exactly 0 when everybody at risk has an event.
    after = survival * ((at_risk - (events + competing)) / at_risk)
    incidence += survival * (events / at_risk)
    # The jumps add up to 1 only within rounding. Everything else may rely on a risk of exactly 1.
    if incidence > 1 - _ROUNDING:
        return 0.0, 1.0
    return after, incidence


@formula
def tie_correction(events: float, at_risk: float) -> float:
    """c(d, Y)."""
    return 1 - (events - 1) / (at_risk - 1) if events > 1 else 1.0


@formula
def greenwood_shocks(
    per_subject: float, hazard: float, competing_hazard: float, surviving: float, survival_before: float
) -> tuple[float, float, float]:
    """The variance of the direct shock, its covariance with the carried one, and that one's variance."""
    own = hazard * per_subject
    other = competing_hazard * per_subject
    cross = survival_before * own
    return (1 - hazard) * cross * survival_before, cross * (surviving > 0), quotient(other + own, surviving)


@formula
def shocks_at(
    variance: int, at_risk: float, events: float, competing: float, survival_before: float
) -> tuple[float, float, float]:
    at_risk = at_risk if at_risk > 0 else 1.0
    per_subject = 1 / at_risk
    hazard = events / at_risk
    surviving = (at_risk - (events + competing)) / at_risk
    if variance == GREENWOOD:
        return greenwood_shocks(per_subject, hazard, competing * per_subject, surviving, survival_before)
    own = hazard * per_subject
    other = competing * per_subject * per_subject
    if variance == LIN:
        survival = survival_before * surviving
        return survival * (survival * own), survival * own, own + other
    own *= tie_correction(events, at_risk)
    other *= tie_correction(competing, at_risk)
    carry = quotient(1.0, surviving)
    return survival_before * survival_before * own, survival_before * carry * own, carry * carry * (own + other)


@formula
def add_shocks(
    sums: tuple[float, float, float], shocks: tuple[float, float, float], level: float
) -> tuple[float, float, float]:
    """Vaa, Vab and Vbb after one more event time, at which the centred F1 is `level`."""
    direct, cross, carried = shocks
    mixed = level * carried + cross
    return sums[0] + ((mixed + cross) * level + direct), sums[1] + mixed, sums[2] + carried


@kernel
def estimate(table: Floats, survival: Floats, incidence: Floats) -> None:
    state = 1.0, 0.0
    for slot in range(table.shape[1]):
        state = advance(table[AT_RISK, slot], table[CAUSE, slot], table[COMPETING, slot], state[0], state[1])
        survival[slot], incidence[slot] = state


@kernel
def fill_shocks(table: Floats, survival: Floats, variance: int, shocks: Floats) -> None:
    for slot in range(1, table.shape[1]):
        shocks[0, slot], shocks[1, slot], shocks[2, slot] = shocks_at(
            variance, table[AT_RISK, slot], table[CAUSE, slot], table[COMPETING, slot], survival[slot - 1]
        )


@kernel
def pointwise_variance(table: Floats, survival: Floats, incidence: Floats, variance: int, out: Floats) -> None:
    sums = (0.0, 0.0, 0.0)
    out[0] = 0.0
    for slot in range(1, table.shape[1]):
        level = incidence[slot] - incidence[-1]
        shocks = shocks_at(
            variance, table[AT_RISK, slot], table[CAUSE, slot], table[COMPETING, slot], survival[slot - 1]
        )
        aa, ab, bb = sums = add_shocks(sums, shocks, level)
        # In these two cases the formula is exactly zero, but for rounding.
        is_certain = incidence[slot] == 0 or (variance == GREENWOOD and incidence[slot] == 1)
        out[slot] = 0.0 if is_certain else max(aa - level * ab + (level * bb - ab) * level, 0.0)


@kernel
def add_group(
    table: Floats,
    times: Floats,
    last: float,
    variance: int,
    scale: float,
    steps: Floats,
    constant: Floats,
    slope: Floats,
    at_steps: Floats,
) -> None:
    """Give the curve `at_steps`, and add its part to the `constant` of the covariance. `last` is its last value.

    At steps i ≤ j its covariance, times `scale`, is its part of constant[i], plus slope[i] times the centred F1 at j.
    """
    sums = (0.0, 0.0, 0.0)
    slot = 0
    survival = 1.0
    incidence = 0.0
    for step in range(len(steps)):
        while slot + 1 < len(times) and times[slot + 1] <= steps[step]:
            slot += 1
            at_risk = table[AT_RISK, slot]
            events = table[CAUSE, slot]
            competing = table[COMPETING, slot]
            shocks = shocks_at(variance, at_risk, events, competing, survival)
            survival, incidence = advance(at_risk, events, competing, survival, incidence)
            sums = add_shocks(sums, shocks, incidence - last)
        at_steps[step] = incidence
        level = incidence - last
        constant[step] += scale * (sums[0] - level * sums[1])
        slope[step] = scale * (level * sums[2] - sums[1])
