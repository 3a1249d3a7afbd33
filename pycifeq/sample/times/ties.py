"""Sorting by time, and making ties of times that differ only by rounding."""

from dataclasses import replace

import numpy as np

from pycifeq.common.arrays import Floats, Ints, starts_of_runs
from pycifeq.common.records import Records
from pycifeq.kernels import columns

_RELATIVE_TOLERANCE = 2.0**-26
# Times this close, relative to their own size, tie even when the others are all far smaller.
_LAST_DIGITS = 1e-13
# What rounding to float32 twice can do to a number, relative to its size.
SINGLE_PRECISION = 2.0**-22


def tie_tolerance(distinct: Floats) -> float:
    """The relative rule of R's survival, √ε times the mean time, without its absolute one.

    The mean is capped, so that neither an outlier nor a distant origin can merge times that do differ.
    """
    median = distinct[len(distinct) // 2]
    return _RELATIVE_TOLERANCE * float(min(distinct.mean(), 100 * median, distinct[-1] - distinct[0]))


def merge_ties(ordered: Floats) -> tuple[Floats, float]:
    """Give each run of nearly equal times its first value. `ordered` is overwritten."""
    is_new = starts_of_runs(ordered)
    tolerance = tie_tolerance(ordered if is_new.all() else ordered[is_new])
    columns.merge_close(ordered, tolerance, _LAST_DIGITS)
    return ordered, tolerance


def merge_with_entries(time: Floats, entry: Floats) -> tuple[Floats, Floats, float]:
    """The same for unsorted times and entries, which can tie with each other."""
    distinct, position = np.unique(np.concatenate((time, entry)), return_inverse=True)
    merged, tolerance = merge_ties(distinct)
    return merged[position[: len(time)]], merged[position[len(time) :]], tolerance


def sort_and_merge(records: Records) -> tuple[Records, float]:
    """For records without entries."""
    records = sorted_by_time(records)
    time, tolerance = merge_ties(records.time)
    return replace(records, time=time), tolerance


def sorted_by_time(records: Records) -> Records:
    """Status and group travel in the sort's tag where they are all there is, which spares gathering them."""
    columns = records.columns()
    if len(columns) == 3:
        tag = np.empty((len(records), 2), dtype=np.int16)
        tag[:, 0] = records.status
        tag[:, 1] = records.group
        time = _sort_with(records.time, tag.view(np.int32).ravel())
        return Records(time, tag[:, 0], tag[:, 1])
    order = np.arange(len(records), dtype=np.int32)
    time = _sort_with(records.time, order)
    others = {name: column.take(order) for name, column in columns.items() if name != "time"}
    return Records(time, **others)


def _sort_with(time: Floats, tag: Ints) -> Floats:
    """Gives the sorted times, and puts `tag` in their order."""
    time = time.copy()
    to_do = np.empty((len(time) // columns.SMALL + 1, 2), dtype=np.int64)
    columns.sort_with_tags(
        time, tag, np.empty_like(time), np.empty_like(tag), np.empty(columns.MOST_BUCKETS, dtype=np.int64), to_do
    )
    return time


def snap(wanted: Floats, ordered: Floats, tolerance: float) -> Floats:
    """Move each wanted time onto the observed time that it equals but for rounding, if there is one."""
    reach = tolerance + _LAST_DIGITS * wanted
    after = np.searchsorted(ordered, wanted)
    below = ordered[np.maximum(after - 1, 0)]
    above = ordered[np.minimum(after, len(ordered) - 1)]
    nearest = np.where(np.abs(above - wanted) <= np.abs(wanted - below), above, below)
    gap = np.abs(nearest - wanted)
    is_same = np.array(gap <= reach)
    # A float32 holds 0.3 as 0.30000001. Whole numbers are exact, and a wanted time of many digits is meant as it is.
    for index in np.flatnonzero(~is_same & (gap <= SINGLE_PRECISION * wanted) & (nearest % 1 > 0)):
        is_same.flat[index] = wanted.flat[index] == float(f"{wanted.flat[index]:.6g}")
    return np.where(is_same, nearest, wanted)


def as_typed(numbers: Floats) -> Floats:
    """If all are float32, the short decimals that they stand for. A difference would magnify their rounding."""
    with np.errstate(over="ignore"):
        single = numbers.astype(np.float32)
    if not np.array_equal(single, numbers, equal_nan=True):
        return numbers
    distinct, position = np.unique(single, return_inverse=True)
    return np.where(numbers % 1 > 0, distinct.astype(str).astype(float)[position], numbers)


def single_precision_slack(numbers: Floats) -> Floats:
    """How far each number may be off, if it is a float32 or one written out. Whole numbers are taken as exact."""
    with np.errstate(all="ignore"):
        nine_digits = numbers * 10 ** (8 - np.floor(np.log10(np.abs(numbers))))
        is_single = (numbers.astype(np.float32) == numbers) | (np.abs(nine_digits - np.rint(nine_digits)) < 1e-5)
        return np.where(is_single & (numbers % 1 > 0), SINGLE_PRECISION * np.abs(numbers), 0.0)
