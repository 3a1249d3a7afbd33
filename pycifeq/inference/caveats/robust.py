"""When weights or clusters leave too little to trust. docs/evidence.md gives the simulations behind these numbers."""

from collections.abc import Iterator, Sequence

import numpy as np

from pycifeq.caveats import about_estimates, about_weights
from pycifeq.common.records import OVERLAP, Records
from pycifeq.common.thresholds import FEW_CLUSTERS
from pycifeq.estimation.weights.effective_sizes import EffectiveSizes
from pycifeq.estimation.weights.units import count_clusters, effective_clusters, effective_number
from pycifeq.tidy.caveat import Caveat
from pycifeq.tidy.data import Label

# Effective clusters in a group.
FEW_IN_A_GROUP = 15
# Effective events in a group.
FEW_EFFECTIVE_EVENTS = 25
EVENTS_FOR_OWN_VARIANCE = 40
# Of a group's total weight, on one row.
LARGE_PROPORTION = 0.05
# Effective rows over rows: above this, weights hardly differ.
EVEN_WEIGHTS = 0.98


def _least(values: Sequence[float], labels: Sequence[Label]) -> tuple[float, Label]:
    return min(values), labels[int(np.argmin(values))]


def design_caveats(records: Records, effective: EffectiveSizes, labels: Sequence[Label]) -> list[Caveat]:
    """These are about extreme weights and few clusters."""
    caveats = list(_weight_caveats(records, labels))
    if records.cluster is not None:
        in_all = effective_clusters(records)
        in_group, label = _least(effective.clusters, labels)
        if in_all < FEW_CLUSTERS or in_group < FEW_IN_A_GROUP:
            count = count_clusters(records)
            caveats.append(about_weights.few_clusters(clusters=count, effective=in_all, group=label, in_group=in_group))
    return caveats


def _weight_caveats(records: Records, labels: Sequence[Label]) -> Iterator[Caveat]:
    if records.weight is None:
        return
    for group, label in enumerate(labels):
        weight = records.weight.compress(records.group == group)
        proportion = weight.max() / weight.sum()
        if proportion > max(LARGE_PROPORTION, 3 / len(weight)):
            yield about_weights.extreme_weights(
                group=label,
                proportion=proportion,
                rows=len(weight),
                effective_size=effective_number(weight),
                is_fitted=records.fit is not None,
                is_overlap=records.fit is not None and records.fit.population == OVERLAP,
            )


def event_caveats(records: Records, effective: EffectiveSizes, labels: Sequence[Label]) -> list[Caveat]:
    """A few events may all have small weights, and then nothing shows what a heavy subject's event would do."""
    if records.weight is None:
        return []
    doubtful = [
        events if efficiency < EVEN_WEIGHTS else np.inf
        for events, efficiency in zip(effective.events, effective.efficiency, strict=True)
    ]
    events, label = _least(doubtful, labels)
    if events >= FEW_EFFECTIVE_EVENTS:
        return []
    is_fitted = records.fit is not None or records.dropout is not None
    return [about_weights.few_effective_events(group=label, events=events, is_fitted=is_fitted)]


def dropout_limit_caveats(effective: EffectiveSizes, labels: Sequence[Label]) -> list[Caveat]:
    """With weights for dropout, the smooth test has only its limit."""
    events, label = _least(effective.events, labels)
    if events >= FEW_EFFECTIVE_EVENTS:
        return []
    return [about_weights.few_events_for_dropout(group=label, events=events)]


def own_variance_caveats(effective: EffectiveSizes, labels: Sequence[Label]) -> list[Caveat]:
    """The paper's tests and the bands rest on each group's own variance."""
    events, label = _least(effective.events, labels)
    if events >= EVENTS_FOR_OWN_VARIANCE:
        return []
    return [about_estimates.few_events_for_own_variance(group=label, events=events)]
