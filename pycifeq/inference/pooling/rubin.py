"""Rubin's rules, and their form for limits that are not symmetric. An array's first axis runs over the copies."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from scipy.special import ndtri, stdtrit

from pycifeq.common.arrays import Floats, divide_or_zero

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Record = TypeVar("Record", bound="DataclassInstance")

# With more degrees of freedom, Student's quantiles are the normal ones to every digit that SciPy has.
_MOST_DF = 1e12
# Copies whose risk is 1 differ by so little, and have no other variance beside which it would vanish.
_ROUNDING = 1e-24


def mean_of(values: Any) -> Floats:
    """Where the copies agree, it is their very value."""
    values = np.asarray(values, dtype=float)
    with np.errstate(invalid="ignore"):
        return np.asarray(np.where((values == values[0]).all(axis=0), values[0], values.mean(axis=0)))


def between_variance(estimates: Floats) -> Floats:
    """Give (1 + 1/m)·B, which is what the imputing adds to the variance."""
    between = (1 + 1 / len(estimates)) * np.var(estimates - estimates[0], axis=0, ddof=1)
    return np.where(between < _ROUNDING, 0.0, between)


def pooled_error(estimates: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """Give the standard error, and the fraction of missing information (Rubin 1987)."""
    between = between_variance(estimates)
    total = mean_of(errors**2) + between
    share = divide_or_zero(between, total)
    df = _degrees_of_freedom(len(estimates), share)
    fraction = share + (1 - share) * 2 / (df + 3)
    return np.sqrt(total), fraction


def pooled_limits(estimates: Floats, lowers: Floats, uppers: Floats, alpha: float) -> tuple[Floats, Floats]:
    """Each limit has its own variance within the copies, from their distances to that limit."""
    z = -ndtri(alpha / 2)
    between = between_variance(estimates)

    def reach(limits: Floats) -> Floats:
        total = mean_of(((limits - estimates) / z) ** 2) + between
        df = _degrees_of_freedom(len(estimates), divide_or_zero(between, total))
        critical = np.where(df < _MOST_DF, -stdtrit(np.minimum(df, _MOST_DF), alpha / 2), z)
        return np.asarray(critical * np.sqrt(total))

    centre = mean_of(estimates)
    return centre - reach(lowers), centre + reach(uppers)


def _degrees_of_freedom(copies: int, share: Floats) -> Floats:
    """`share` is that of the total variance which lies between the copies."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray((copies - 1) / share**2)


def pooled(
    each: Sequence[Record],
    *,
    same: Sequence[str] = (),
    means: Sequence[str] = (),
    counts: Sequence[str] = (),
    **others: Any,
) -> Record:
    """Make one record from that of each copy. Every field needs a rule, so that none takes one copy's value unnoticed.

    The fields in `same` do not depend on the copy. Those in `means` get the mean, and those in `counts` the rounded
    mean, so that a subject counts once. The `others` are pooled already.
    """
    first = each[0]
    values = {name: getattr(first, name) for name in same} | others
    for name in [*means, *counts]:
        of_copies = [getattr(record, name) for record in each]
        if any(value is None for value in of_copies):
            values[name] = of_copies[0]
        elif name in counts:
            values[name] = mean_count(of_copies)
        else:
            mean = mean_of(of_copies)
            values[name] = mean if mean.ndim else float(mean)
    without_a_rule = [field.name for field in fields(first) if field.name not in values]
    assert not without_a_rule, f"{type(first).__name__} has no rule for pooling {without_a_rule}."
    return replace(first, **values)


def mean_count(counts: Sequence[int]) -> int:
    return round(sum(counts) / len(counts))
