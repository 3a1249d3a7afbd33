"""When weights or clusters leave too little to trust. docs/weights.md gives the simulations behind these numbers."""

from collections.abc import Sequence

import numpy as np

from pycifeq.common.records import OVERLAP, Records
from pycifeq.estimation.effective_sizes import EffectiveSizes
from pycifeq.estimation.units import count_clusters, effective_clusters, effective_number
from pycifeq.inference.caveats.adjusted import TRY_OVERLAP

# Effective clusters, in all and in a group; and effective events in a group.
FEW_CLUSTERS = 25
FEW_IN_A_GROUP = 15
FEW_EFFECTIVE_EVENTS = 25
EVENTS_FOR_OWN_VARIANCE = 40
# Of a group's total weight, on one row.
LARGE_SHARE = 0.05
# Effective rows over rows: above this, weights hardly differ.
EVEN_WEIGHTS = 0.98


def _least(values: Sequence[float], labels: Sequence[object]) -> tuple[float, object]:
    return min(values), labels[int(np.argmin(values))]


def design_caveats(records: Records, effective: EffectiveSizes, labels: Sequence[object]) -> list[str]:
    caveats = _weight_caveats(records, effective, labels)
    (fewest, label) = _least(effective.clusters, labels)
    if records.cluster is not None and (
        (total := effective_clusters(records)) < FEW_CLUSTERS or fewest < FEW_IN_A_GROUP
    ):
        count = count_clusters(records)
        caveats.append(
            f"There are {'only ' * (count < FEW_CLUSTERS)}{count:,} clusters, worth {total:.3g} equal ones, and "
            f"{fewest:.3g} in group {label!r}. The variance rests on those effective clusters alone, so intervals and "
            "the paper's tests are rough, and no test has much power."
        )
    return caveats


def _weight_caveats(records: Records, effective: EffectiveSizes, labels: Sequence[object]) -> list[str]:
    if records.weight is None:
        return []
    cure = (
        "Trim the weights, or keep to subjects who could have been in either group."
        if records.fit is None
        else TRY_OVERLAP * (records.fit.population != OVERLAP)
    )
    caveats = []
    for group, label in enumerate(labels):
        weight = records.weight.compress(records.group == group)
        if (share := weight.max() / weight.sum()) > max(LARGE_SHARE, 3 / len(weight)):
            caveats.append(
                f"The weights are extreme: one row has {share:.0%} of the weight of group {label!r}, whose "
                f"{len(weight):,} rows are worth {effective_number(weight):,.0f}. P-values may be too small, and "
                f"intervals too narrow. {cure}".strip()
            )
    return caveats


def event_caveats(records: Records, effective: EffectiveSizes, labels: Sequence[object]) -> list[str]:
    """A few events may all have small weights, and then nothing shows what a heavy subject's event would do."""
    doubtful = [
        events if efficiency < EVEN_WEIGHTS else np.inf
        for events, efficiency in zip(effective.events, effective.efficiency, strict=True)
    ]
    events, label = _least(doubtful, labels)
    if events >= FEW_EFFECTIVE_EVENTS:
        return []
    return [
        f"Group {label!r} has only {events:.3g} effective events of the cause, and unequal weights. If its heavy "
        "subjects are those at high risk, intervals are too narrow"
        + (
            "."
            if records.fit is not None
            else " and p is too small. For propensity weights, adjust= (--adjust) gives a better test."
        )
    ]


def own_variance_caveats(effective: EffectiveSizes, labels: Sequence[object]) -> list[str]:
    events, label = _least(effective.events, labels)
    if events >= EVENTS_FOR_OWN_VARIANCE:
        return []
    return [
        f"Group {label!r} has only {events:.3g} effective events of the cause. With weights or clusters, the paper's "
        "tests (pearson, box, cvm_limit, cvm, ks, abc, pepe) and the bands rest on each group's own variance, and on "
        "so few may reject far too often or miss a plain difference. The smooth test does not."
    ]
