"""Resampled errors, and the statistics of a step function. Each row is a replicate."""

from pycifeq.common.arrays import Floats, Ints
from pycifeq.kernels.compiling import kernel


@kernel
def add_errors(
    draws: Floats, on_a: Floats, on_b: Floats, level: Floats, acted: Ints, factor: float, path: Floats, out: Floats
) -> None:
    """Add factor·(A − F1·B) at each step, by which time `acted` of the sources have."""
    for row in range(len(draws)):
        a = b = path[0] = 0.0
        for source in range(len(level)):
            a += draws[row, source] * on_a[source]
            b += draws[row, source] * on_b[source]
            path[source + 1] = a - level[source] * b
        for step in range(len(acted)):
            out[row, step] += factor * path[acted[step]]


@kernel
def functionals(process: Floats, mass: Floats, peak: Floats, out: Floats) -> None:
    """The rows of `out` are Cramér-von Mises, Kolmogorov-Smirnov, the area and Pepe."""
    for row in range(len(process)):
        squares = largest = area = net = 0.0
        for step in range(len(mass)):
            size = abs(process[row, step])
            squares += mass[step] * size * size
            largest = max(largest, peak[step] * size)
            area += mass[step] * size
            net += mass[step] * process[row, step]
        out[0, row] = squares
        out[1, row] = largest
        out[2, row] = area
        out[3, row] = net
