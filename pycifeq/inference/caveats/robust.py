"""When weights or clusters leave too little to trust. docs/weights.md gives the simulations behind these numbers."""

from collections.abc import Sequence

import numpy as np

from pycifeq.common.records import CAUSE, Records
from pycifeq.estimation.units import count_clusters, effective_number
from pycifeq.inference.result import TestResult

FEW_CLUSTERS, FEW_CLUSTERS_IN_A_GROUP = 30, 15
FEW_EFFECTIVE_EVENTS = 25
# Of a group's total weight, on one row.
LARGE_SHARE = 0.05


def design_caveats(records: Records, labels: Sequence[object]) -> list[str]:
    if not records.is_robust:
        return []
    caveats, fewest = [], len(records)
    for group, label in enumerate(labels):
        members = records.group == group
        if records.cluster is not None:
            fewest = min(fewest, int(np.count_nonzero(np.bincount(records.cluster.compress(members)))))
        if records.weight is None:
            continue
        weight = records.weight.compress(members)
        if (share := weight.max() / weight.sum()) > max(LARGE_SHARE, 3 / len(weight)):
            caveats.append(
                f"The weights are extreme: one row has {share:.0%} of the weight of group {label!r}, whose "
                f"{len(weight):,} rows are worth {effective_number(weight):,.0f}. P-values and intervals may be too "
                "small. Trim the weights, or keep to subjects who could have been in either group."
            )
    if records.cluster is not None and (
        (total := count_clusters(records)) < FEW_CLUSTERS or fewest < FEW_CLUSTERS_IN_A_GROUP
    ):
        caveats.append(
            f"There are only {total:,} clusters{f', and {fewest:,} in one group' * (fewest < total)}. The variance "
            "rests on them alone, so p-values and intervals are rough, and the tests have little power."
        )
    return caveats


def effective_events(records: Records, groups: int, end: float) -> list[float]:
    counted = (records.status == CAUSE) & (records.time <= end)
    weight = np.ones(len(records)) if records.weight is None else records.weight
    return [effective_number(weight.compress(counted & (records.group == group))) for group in range(groups)]


def event_caveats(records: Records, labels: Sequence[object], end: float) -> list[str]:
    events = effective_events(records, len(labels), end)
    if (fewest := min(events)) >= FEW_EFFECTIVE_EVENTS - 1e-9:
        return []
    return [
        f"Group {labels[events.index(fewest)]!r} has only {fewest:.3g} effective events of the cause. With weights "
        "or clusters every test rests on each group's own variance, and on so few may reject far too often or miss "
        "a plain difference. Rely on the intervals of the effect sizes, which allow for it."
    ]


def ceiling_caveats(records: Records, test: TestResult) -> list[str]:
    clusters = count_clusters(records)
    if test.critical_value is None or test.critical_value < clusters:
        return []
    return [f"With {clusters} clusters the smooth test cannot reject: its statistic stays below their number."]
