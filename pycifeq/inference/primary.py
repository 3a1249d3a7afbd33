"""Which test to report. docs/choosing.md gives the simulations behind these numbers."""

import numpy as np

from pycifeq.common.records import CAUSE, Records

PLENTY_OF_SUBJECTS = 200
PLENTY_OF_EVENTS = 50
# Beyond this, shuffling is slow enough that it must be asked for.
MOST_SUBJECTS_TO_SHUFFLE = 20_000


def events_by_group(records: Records, end: float) -> tuple[int, int]:
    """Events of the cause up to `end`."""
    stop = np.searchsorted(records.time, end, side="right")
    is_cause = records.status[:stop] == CAUSE
    second = int(np.count_nonzero(is_cause & (records.group[:stop] == 1)))
    return int(np.count_nonzero(is_cause)) - second, second


def is_plenty(sizes: tuple[int, int], events: tuple[int, int]) -> bool:
    return min(sizes) >= PLENTY_OF_SUBJECTS and min(events) >= PLENTY_OF_EVENTS


def primary_test(sizes: tuple[int, int], events: tuple[int, int]) -> str:
    return "pearson" if is_plenty(sizes, events) or sum(sizes) > MOST_SUBJECTS_TO_SHUFFLE else "permutation"
