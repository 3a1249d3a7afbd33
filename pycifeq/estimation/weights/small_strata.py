"""Unequal weights in small strata.

A stratum's score is a sum over pairs of subjects, of w_i·w_j·(the difference of their outcomes), divided by the
stratum's Σw. Weights that undo confounding make the sum unbiased. In a small stratum the divisor goes with the pair's
own weights, which brings the confounding back. Multiplying the stratum's weights by their mean takes Σw out again.
"""

from dataclasses import replace

import numpy as np

from pycifeq.common.arrays import divide_or_zero, sums_by
from pycifeq.common.records import CAUSE, Records

# Under a strong confounder the score's bias is about half of `exposure_to_bias`, in standard errors.
HARMLESS = 0.3


def exposure_to_bias(records: Records, until: float) -> float:
    """Give the weights' coefficient of variation within strata, times √events, over the size of a stratum."""
    weight = records.weight
    stratum = records.stratum
    if weight is None or stratum is None or records.fit is not None:
        return 0.0
    sizes = sums_by(stratum)
    strata = int(np.count_nonzero(sizes))
    units = len(records)
    if records.cluster is not None:
        # Rows that share a cluster and a weight got that weight once.
        order = np.lexsort((weight, records.cluster, stratum))
        units = 1 + int(np.diff([weight[order], records.cluster[order], stratum[order]]).any(axis=0).sum())
    relative = weight * divide_or_zero(sizes, sums_by(stratum, weight)).take(stratum)
    variation = np.sum((relative - 1) ** 2) / max(len(records) - strata, 1)
    events = int(np.count_nonzero((records.status == CAUSE) & (records.time <= until)))
    return float(np.sqrt(variation * min(events, units)) * strata / units)


def without_bias(records: Records, until: float) -> Records:
    if exposure_to_bias(records, until) <= HARMLESS:
        return records
    assert records.weight is not None and records.stratum is not None
    means = divide_or_zero(sums_by(records.stratum, records.weight), sums_by(records.stratum))
    return replace(records, weight=records.weight * means.take(records.stratum))
