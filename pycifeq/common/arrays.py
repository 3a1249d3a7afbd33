"""Array types, and a few operations that NumPy lacks."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]

# A chunk has about this many numbers, but enough subjects to keep BLAS and NumPy busy.
_CHUNK_NUMBERS = 2**17
_FEWEST_IN_A_CHUNK = 512


def dot(left: Floats, right: Floats) -> Floats:
    """Sum of products along the last axis. BLAS is avoided: its threads would fight ours."""
    product: Floats = np.einsum("...i,...i->...", left, right)
    return product


def divide_or_zero(numerator: Floats | float, denominator: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.asarray(numerator / denominator)
    np.copyto(ratio, 0.0, where=denominator == 0)
    return ratio


def sums_by(codes: Ints, values: Floats | None = None, length: int = 0) -> Floats:
    """Of the values that share each code. Without values, their number."""
    return np.bincount(codes, values, length).astype(float, copy=False)


def starts_of_runs(ordered: NDArray[Any]) -> Bools:
    """True where a value differs from the one before it."""
    is_new = np.ones(len(ordered), dtype=bool)
    np.not_equal(ordered[1:], ordered[:-1], out=is_new[1:])
    return is_new


def edges_of_runs(ordered: NDArray[Any]) -> Ints:
    """Where each run of equal values begins, and where the last one ends."""
    return np.append(np.flatnonzero(starts_of_runs(ordered)), len(ordered))


def chunks(subjects: int, width: int) -> Iterator[slice]:
    """Runs of subjects that fit in the cache, if each has `width` numbers."""
    step = max(_CHUNK_NUMBERS // max(width, 1), _FEWEST_IN_A_CHUNK)
    return (slice(first, first + step) for first in range(0, subjects, step))


def centred(values: Floats) -> Floats:
    """About a typical value, which far values do not move. The first few are enough to find one."""
    first = np.sort(values[:200])
    return np.asarray(values - first[len(first) // 2])
