"""Passes over whole columns that are quicker than NumPy's: counting and renumbering small codes, and sorting times.

On millions of rows the sort is several times as fast as NumPy's sort of each kind of row and a merge of those.
"""

from pycifeq.common.arrays import Bools, Floats, Ints
from pycifeq.kernels.compiling import formula, kernel

# Few enough that the ends of all buckets stay in the cache.
MOST_BUCKETS = 2048
# Buckets up to this size are left to the last pass.
SMALL = 16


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


@formula
def _bucket(time: float, low: float, high: float, buckets: int) -> int:
    return int((time - low) / (high - low) * (buckets - 1))


@kernel
def sort_with_tags(time: Floats, tag: Ints, spare_time: Floats, spare_tag: Ints, places: Ints, to_do: Ints) -> None:
    """`to_do` has room for the two ends of every bucket that is not small."""
    to_do[0, 0] = 0
    to_do[0, 1] = len(time)
    waiting = int(len(time) > SMALL)
    while waiting:
        waiting -= 1
        first = to_do[waiting, 0]
        stop = to_do[waiting, 1]
        times = time[first:stop]
        tags = tag[first:stop]
        buckets = min(stop - first, MOST_BUCKETS)
        low = high = times[0]
        for row in range(len(times)):
            low = min(low, times[row])
            high = max(high, times[row])
        if low == high:
            continue
        for bucket in range(buckets):
            places[bucket] = 0
        for row in range(len(times)):
            spare_time[row] = times[row]
            spare_tag[row] = tags[row]
            places[_bucket(times[row], low, high, buckets)] += 1
        place = 0
        for bucket in range(buckets):
            size = places[bucket]
            places[bucket] = place
            if size > SMALL:
                to_do[waiting, 0] = first + place
                to_do[waiting, 1] = first + place + size
                waiting += 1
            place += size
        for row in range(len(times)):
            bucket = _bucket(spare_time[row], low, high, buckets)
            times[places[bucket]] = spare_time[row]
            tags[places[bucket]] = spare_tag[row]
            places[bucket] += 1
    for row in range(1, len(time)):
        own_time = time[row]
        own_tag = tag[row]
        place = row
        while place and time[place - 1] > own_time:
            time[place] = time[place - 1]
            tag[place] = tag[place - 1]
            place -= 1
        time[place] = own_time
        tag[place] = own_tag


@kernel
def merge_close(ordered: Floats, tolerance: float, relative: float) -> None:
    """Give each time that is close to the one before it that one's new value."""
    before = ordered[0]
    for row in range(1, len(ordered)):
        time = ordered[row]
        if time - before <= tolerance + relative * before:
            ordered[row] = ordered[row - 1]
        before = time
