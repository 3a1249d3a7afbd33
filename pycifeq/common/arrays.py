"""Array types and running sums. Time is always the last axis; any axes before it are a batch."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]


def running_sum(values: Floats, out: Floats | None = None) -> Floats:
    if out is None:
        out = np.empty_like(values)
    if values.ndim == 2 and values.shape[1] > 1000:
        # NumPy keeps the GIL while it sums a few long rows together, but not while it sums one.
        for row, sums in zip(values, out, strict=True):
            np.add.accumulate(row, out=sums)
    else:
        np.add.accumulate(values, axis=-1, out=out)
    return out


def sum_before(values: Floats) -> Floats:
    """At each position, the sum of the values strictly before it."""
    sums = np.empty_like(values)
    sums[..., :1] = 0
    running_sum(values[..., :-1], out=sums[..., 1:])
    return sums


def sum_after(values: Floats) -> Floats:
    """At each position, the sum of the values strictly after it."""
    sums = np.empty_like(values)
    sums[..., -1:] = 0
    running_sum(values[..., :0:-1], out=sums[..., -2::-1])
    return sums


def dot(left: Floats, right: Floats) -> Floats:
    """Sum of products along time. BLAS is avoided: its threads would fight ours."""
    product: Floats = np.einsum("...i,...i->...", left, right)
    return product


def divide_or_zero(numerator: Floats | float, denominator: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.asarray(numerator / denominator)
    np.copyto(ratio, 0.0, where=denominator == 0)
    return ratio


def starts_of_runs(ordered: NDArray[Any]) -> Bools:
    """True where a value differs from the one before it."""
    is_new = np.ones(len(ordered), dtype=bool)
    np.not_equal(ordered[1:], ordered[:-1], out=is_new[1:])
    return is_new
