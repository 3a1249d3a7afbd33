"""What weighted or clustered data are worth, which decides when a limit is trusted and when to warn."""

from dataclasses import dataclass

import numpy as np

from pycifeq.common.arrays import Floats, divide_or_zero, sums_by
from pycifeq.common.records import CAUSE, Records
from pycifeq.estimation.propensity import expected_sizes
from pycifeq.estimation.units import effective_number


@dataclass(frozen=True)
class Worth:
    """By group. Each number is an effective one, (Σw)²/Σw²."""

    clusters: list[float]
    events: list[float]  # Of the cause.
    rows: list[float]  # For fitted weights, no more than all subjects' propensities give.
    efficiency: list[float]  # Those over the actual rows.
    clusters_in_a_stratum: float  # The harmonic mean over the subjects.


def worth_of(records: Records, groups: int, end: float) -> Worth:
    weight = np.ones(len(records)) if records.weight is None else records.weight
    is_event = (records.status == CAUSE) & (records.time <= end)

    def by_group(values: Floats) -> Floats:
        return sums_by(records.group, values, groups)

    def effective(values: Floats) -> Floats:
        return divide_or_zero(by_group(values) ** 2, by_group(values**2))

    rows = clusters = effective(weight)
    if records.cluster is not None:
        members = (weight * (records.group == group) for group in range(groups))
        clusters = np.array([effective_number(sums_by(records.cluster, own)) for own in members])
    if records.fit is not None and records.fit.chances.shape[1] == groups:
        rows = np.minimum(rows, expected_sizes(records.fit))
    efficiency = divide_or_zero(rows, sums_by(records.group, None, groups))
    # Rounded, so that weights that are all alike give whole numbers.
    found = [values.round(9).tolist() for values in (clusters, effective(weight * is_event), rows, efficiency)]
    return Worth(found[0], found[1], found[2], found[3], round(_clusters_in_a_stratum(records, weight), 9))


def _clusters_in_a_stratum(records: Records, weight: Floats) -> float:
    stratum = records.stratum
    if stratum is None:
        return np.inf
    if records.cluster is not None:
        cells, cell = np.unique(records.cluster * (int(stratum.max()) + 1) + stratum, return_inverse=True)
        stratum, weight = cells % (int(stratum.max()) + 1), sums_by(cell, weight)
    return float(weight.sum() / divide_or_zero(sums_by(stratum, weight**2), sums_by(stratum, weight)).sum())
