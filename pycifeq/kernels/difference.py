"""The difference process W: sums over its covariance, its resampled errors, and its statistics.

Each row of the errors is a replicate. The covariance at steps i ≤ j is p_i·q_j, where p is (constant, slope[0],
slope[1]) and q is (1, level[0], level[1]). Vaa, Vab and Vbb are running (co)variances of A and B in docs/methods.md:

    q = (1, F1⁽¹⁾, F1⁽²⁾)
    p = n1·n2/n · (Σ_k (Vaa − F1·Vab)⁽ᵏ⁾, (F1·Vbb − Vab)⁽¹⁾, (F1·Vbb − Vab)⁽²⁾)

With z = w·p·q and e = w·qᵀPq, let P sum w·p·pᵀ and R sum w·(z·p + 2Pq)·pᵀ, both over the earlier steps:

    μ = Σ z        σ²/2 = Σ z² + 2 Σ e        γ = Σ z³ + 3 Σ z·e + 3 Σ w·qᵀRq
"""

from pycifeq.common.arrays import Floats, Ints
from pycifeq.kernels.compiling import formula, kernel

Vector = tuple[float, float, float]
Matrix = tuple[Vector, Vector, Vector]


@formula
def _dot(left: Vector, right: Vector) -> float:
    # The brackets keep the last digit the same when the groups are swapped.
    return left[0] * right[0] + (left[1] * right[1] + left[2] * right[2])


@formula
def _plus(vector: Vector, factor: float, other: Vector) -> Vector:
    return vector[0] + factor * other[0], vector[1] + factor * other[1], vector[2] + factor * other[2]


@formula
def _apply(matrix: Matrix, vector: Vector) -> Vector:
    return _dot(matrix[0], vector), _dot(matrix[1], vector), _dot(matrix[2], vector)


@formula
def _plus_outer(matrix: Matrix, left: Vector, right: Vector) -> Matrix:
    return _plus(matrix[0], left[0], right), _plus(matrix[1], left[1], right), _plus(matrix[2], left[2], right)


@formula
def moments_of(constant: Floats, slope: Floats, level: Floats, mass: Floats) -> Vector:
    """μ, σ² and γ in one pass. `pairs` is P, and `triples` is R."""
    zero = 0.0, 0.0, 0.0
    pairs = triples = zero, zero, zero
    mean = half_variance = gamma = 0.0
    for step in range(len(mass)):
        earlier = (constant[step], slope[0, step], slope[1, step])
        later = (1.0, level[0, step], level[1, step])
        weighted = _plus(zero, mass[step], earlier)
        paired = _apply(pairs, later)
        own = _dot(weighted, later)
        before = mass[step] * _dot(later, paired)
        mean += own
        half_variance += own * own + 2 * before
        gamma += own * (own * own + 3 * before) + 3 * mass[step] * _dot(later, _apply(triples, later))
        triples = _plus_outer(triples, _plus(_plus(zero, own, earlier), 2.0, paired), weighted)
        pairs = _plus_outer(pairs, earlier, weighted)
    return mean, 2 * half_variance, gamma


@kernel
def moments(constant: Floats, slope: Floats, level: Floats, mass: Floats) -> Vector:
    return moments_of(constant, slope, level, mass)


@kernel
def multiply(constant: Floats, slope: Floats, level: Floats, vectors: Floats, products: Floats) -> None:
    """The covariance matrix times each row of `vectors`."""
    for row in range(len(vectors)):
        so_far = to_come = 0.0, 0.0, 0.0
        for step in range(len(constant)):
            so_far = _plus(so_far, vectors[row, step], (constant[step], slope[0, step], slope[1, step]))
            products[row, step] = _dot(so_far, (1.0, level[0, step], level[1, step]))
        for step in range(len(constant) - 1, -1, -1):
            products[row, step] += _dot(to_come, (constant[step], slope[0, step], slope[1, step]))
            to_come = _plus(to_come, vectors[row, step], (1.0, level[0, step], level[1, step]))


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
