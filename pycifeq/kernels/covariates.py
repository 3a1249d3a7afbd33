"""Passes over one covariate, for the models of the group and of dropout."""

from pycifeq.common.arrays import Bools, Floats, Ints
from pycifeq.kernels.compiling import formula, kernel


@formula
def _cube_from(knot: float, x: float) -> float:
    excess = max(x - knot, 0.0)
    return excess * excess * excess


@kernel
def spline_columns(values: Floats, knots: Floats, columns: Floats) -> None:
    """Harrell's truncated powers, with the outer knots moved to 0 and 1."""
    span = knots[-1] - knots[0]
    late = (knots[-2] - knots[0]) / span
    for index in range(len(columns)):
        knot = (knots[index] - knots[0]) / span
        share = (1 - knot) / (1 - late)
        slope = 3 * (1 - knot) * (late - knot)
        for row in range(len(values)):
            x = (values[row] - knots[0]) / span
            # Beyond the last knot the cubes would cancel each other's digits, so the line is drawn from its slope.
            inside = min(x, 1.0)
            columns[index, row] = _cube_from(knot, inside) - _cube_from(late, inside) * share + slope * (x - inside)


@kernel
def sum_at_risk(
    weights: Floats,
    values: Floats,
    first: Ints,
    stop: Ints,
    is_censored: Bools,
    slot: Ints,
    gone: Floats,
    by_time: Floats,
    sums: Floats,
) -> None:
    """Sum for each censoring, as estimation/weights/dropout_model has them. Without delayed entry, `first` is empty."""
    at_risk = by_time[0]
    tied = by_time[1]
    for row in range(len(stop)):
        if stop[row]:
            at_risk[stop[row] - 1] += weights[row] * values[row]
            tied[stop[row] - 1] += weights[row] * values[row] * is_censored[row]
    for row in range(len(first)):
        if first[row]:
            at_risk[first[row] - 1] -= weights[row] * values[row]
    for time in range(len(at_risk) - 2, -1, -1):
        at_risk[time] += at_risk[time + 1]
    for censoring in range(len(sums)):
        sums[censoring] = at_risk[slot[censoring]] - gone[censoring] * tied[slot[censoring]]


@kernel
def sum_by_group(group: Ints, weights: Floats, values: Floats, sums: Floats) -> None:
    for row in range(len(group)):
        sums[group[row]] += weights[row] * values[row]
