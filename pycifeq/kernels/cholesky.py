"""Cholesky factors of small matrices that may be singular."""

import math

from pycifeq.common.arrays import Floats
from pycifeq.kernels.compiling import formula, kernel

# A row is left out if the earlier ones leave it less than this share of the largest variance.
_COLLINEAR = 1e-10


@formula
def factorise_one(matrix: Floats, inverse: Floats) -> None:
    """Overwrite `matrix` with Lᵀ, and fill in L⁻¹. A row that is left out is zero in both."""
    size = len(matrix)
    largest = 0.0
    for row in range(size):
        largest = max(largest, matrix[row, row])
        for column in range(size):
            inverse[row, column] = row == column
    for row in range(size):
        pivot = matrix[row, row]
        per_root = 1 / math.sqrt(pivot) if pivot > _COLLINEAR * largest and largest >= 1e-14 else 0.0
        for column in range(size):
            matrix[row, column] *= per_root * (column >= row)
            inverse[row, column] *= per_root
        for below in range(row + 1, size):
            factor = matrix[row, below]
            for column in range(below, size):
                matrix[below, column] -= factor * matrix[row, column]
            for column in range(row + 1):
                inverse[below, column] -= factor * inverse[row, column]


@kernel
def factorise(matrices: Floats, inverses: Floats) -> None:
    for data in range(len(matrices)):
        factorise_one(matrices[data], inverses[data])
