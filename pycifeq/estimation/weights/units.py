"""How many independent units some rows are worth. Without clusters, each row is a cluster of its own."""

import math
from dataclasses import replace

import numpy as np

from pycifeq.common.arrays import Floats, Ints, dot, sums_by
from pycifeq.common.records import CAUSE, Records
from pycifeq.estimation.weights.pieces import with_last_weights

# Without events, a variance comes from the groups' sizes, and is not as uncertain as their number says.
_FEWEST_EVENTS = 4


def with_numbered_clusters(records: Records) -> Records:
    """Number them from 0 without gaps, in an order that the order of the user's rows cannot affect."""
    if records.fit is not None:
        return replace(records, cluster=records.fit.unit[records.fit_row])
    if records.cluster is None:
        return replace(records.canonical(), cluster=np.arange(len(records)))
    return replace(records, cluster=(np.cumsum(np.bincount(records.cluster) > 0) - 1).take(records.cluster))


def count_clusters(records: Records) -> int:
    return len(records) if records.cluster is None else int(np.count_nonzero(np.bincount(records.cluster)))


def effective_number(weights: Floats) -> float:
    """Give Kish's (Σw)²/Σw²."""
    return float(weights.sum() ** 2 / dot(weights, weights)) if len(weights) else 0.0


def effective_numbers(group: Ints, weights: Floats) -> Floats:
    """Give the same for each group."""
    return sums_by(group, weights) ** 2 / sums_by(group, weights**2)


def effective_clusters(records: Records) -> float:
    if records.cluster is None:
        return len(records) if records.weight is None else effective_number(records.weight)
    return effective_number(np.bincount(records.cluster, records.weight).astype(float, copy=False))


def clusters_per_row(records: Records) -> float:
    """Both are effective numbers."""
    return effective_clusters(records) / effective_clusters(replace(records, cluster=None))


def units_of(records: Records) -> float:
    """An interval's critical value rests on so many units, which is infinite unless the variance is the robust one."""
    return effective_clusters(records) if records.is_robust else math.inf


def effective_events(group: Records, until: float) -> float:
    """Give the number of independent ones that those of the cause are worth."""
    group = with_last_weights(group)
    return effective_clusters(group.take((group.status == CAUSE) & (group.time <= until)))


def units_behind(units: float, events: float) -> float:
    """A test of interaction rests on so many units.

    On rare events a robust variance rests on the effective number of those alone.
    """
    return units if units == math.inf else min(units, max(events, _FEWEST_EVENTS))


def effective_rows(records: Records) -> float:
    """Give their effective number, whatever the clusters.

    Infinite without weights, where no row can be lighter than another.
    """
    records = with_last_weights(records)
    return math.inf if records.weight is None else effective_number(records.weight)
