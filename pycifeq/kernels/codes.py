"""Passes over columns of small codes, for which NumPy would first widen them all to 64 bits."""

from pycifeq.common.arrays import Bools, Floats, Ints
from pycifeq.kernels.compiling import kernel


@kernel
def narrow(values: Ints, codes: Ints, used: Bools) -> bool:
    """Copy the values and mark those used, unless one is negative or beyond `used`."""
    for row in range(len(values)):
        if not 0 <= values[row] < len(used):
            return False
        codes[row] = values[row]
        used[values[row]] = True
    return True


@kernel
def recode(table: Ints, codes: Ints, out: Ints) -> None:
    for row in range(len(codes)):
        out[row] = table[codes[row]]


@kernel
def cross_tabulate(first: Ints, second: Ints, counts: Ints) -> None:
    for row in range(len(first)):
        counts[first[row], second[row]] += 1


@kernel
def sum_powers(codes: Ints, values: Floats, sums: Floats) -> None:
    """By code: the number of values, their sum, and the sum of their squares."""
    for row in range(len(codes)):
        code = codes[row]
        value = values[row]
        sums[code, 0] += 1
        sums[code, 1] += value
        sums[code, 2] += value * value
