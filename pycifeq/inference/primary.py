"""Which test to report, and when to trust a limit. docs/evidence.md gives the simulations behind these numbers."""

import numpy as np

from pycifeq.common.arrays import Ints
from pycifeq.common.records import Records
from pycifeq.common.thresholds import FEW_EVENTS
from pycifeq.estimation.weights.effective_sizes import EffectiveSizes
from pycifeq.inference.battery import Battery

LARGE_SAMPLE_SUBJECTS = 200
LARGE_SAMPLE_EVENTS = 50
# The smooth test's limit needs this many in each group and in a typical stratum, and no group with few events.
SUBJECTS_FOR_SMOOTH_LIMIT = 100
# With weights or clusters those are effective clusters, and each group also needs these.
EFFECTIVE_EVENTS_FOR_LIMIT = 50
EFFICIENCY_FOR_LIMIT = 0.6
# With this many effective ones in each group, the weights may be as uneven as they like.
VAST_EVENTS = 500
VAST_ROWS = 1000


def is_large_sample(sizes: Ints, events: Ints) -> bool:
    return bool(min(sizes) >= LARGE_SAMPLE_SUBJECTS and min(events) >= LARGE_SAMPLE_EVENTS)


def primary_test(battery: Battery) -> str:
    if battery.records.is_robust:
        return "pearson" if battery.begins_late else "smooth"
    return "pearson" if is_large_sample(battery.sizes, battery.events) else "permutation"


def typical_stratum(records: Records) -> float:
    """Give the size of a subject's stratum, on average over the subjects."""
    sizes = np.array([len(records)]) if records.stratum is None else np.bincount(records.stratum)
    return float(np.sum(sizes**2.0) / len(records))


def is_large_sample_for_weights(effective: EffectiveSizes) -> bool:
    is_vast = min(effective.events) >= VAST_EVENTS and min(effective.rows) >= VAST_ROWS
    return bool(
        min(effective.events) >= EFFECTIVE_EVENTS_FOR_LIMIT
        and min(*effective.clusters, effective.clusters_in_a_stratum) >= SUBJECTS_FOR_SMOOTH_LIMIT
        and (min(effective.efficiency) >= EFFICIENCY_FOR_LIMIT or is_vast)
    )


def smooth_needs_shuffles(battery: Battery) -> bool:
    if battery.records.is_robust:
        return not is_large_sample_for_weights(battery.effective)
    subjects = min(battery.sizes.min(), typical_stratum(battery.records))
    return bool(subjects < SUBJECTS_FOR_SMOOTH_LIMIT or battery.events.min() < FEW_EVENTS)
