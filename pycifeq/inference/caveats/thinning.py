"""When an estimate rests on the few who were still under observation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pycifeq.common.records import Records
from pycifeq.estimation.difference import held_cohorts_at
from pycifeq.tidy.caveat import Caveat
from pycifeq.tidy.data import Label

# Effective subjects who would still be followed if nobody had events.
FEW_FOLLOWED = 15


def thinning_caveats(records: Records, labels: Sequence[Label], time: float) -> list[Caveat]:
    """For estimates that are reported at this time."""
    for group, label in enumerate(labels):
        rows = replace(records.of_group(group), stratum=None, cluster=None)
        if time > rows.known_until():
            continue
        has_run_out = time >= rows.time[-1] and rows.known_until() == np.inf
        # The last event can move a curve a long way, and adds nothing to its variance.
        if has_run_out and _are_few_followed(rows, time):
            return [Caveat.of("ran_out", group=label, time=rows.time[-1])]
        if records.is_robust and _are_few_followed(rows, time):
            return [Caveat.of("few_followed", group=label, time=time)]
    return []


def _are_few_followed(group: Records, time: float) -> bool:
    return bool(held_cohorts_at(group, np.array([time]))[0] < min(FEW_FOLLOWED, len(group) / 4))
