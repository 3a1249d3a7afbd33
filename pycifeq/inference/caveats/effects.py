"""When a table's effect sizes should not be taken at face value. docs/evidence.md has the simulations."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from pycifeq.common.arrays import Floats, Ints
from pycifeq.common.records import CAUSE, Records
from pycifeq.common.thresholds import LARGE_SHIFT, NOT_PROPORTIONAL, TINY_GROUP
from pycifeq.estimation.curves.risk_table import EventGrid
from pycifeq.registry.measures import MEASURES, OVER_FOLLOW_UP
from pycifeq.tidy.caveat import Caveat, placed
from pycifeq.tidy.data import Label
from pycifeq.tidy.effect import Effect
from pycifeq.tidy.summary import Group

# Of the events of the cause: those that a hazard ratio may miss without a warning.
_FEW_MISSED = 0.1


def tiny_group_caveats(sizes: Ints, labels: Sequence[Label]) -> Iterator[Caveat]:
    tiny = [label for label, size in zip(labels, sizes, strict=True) if size < TINY_GROUP]
    if tiny:
        yield Caveat.of("tiny_groups", groups=tiny)


def pooling_caveats(pooled: Sequence[Effect], ours: Sequence[Effect], labels: Sequence[Label]) -> Iterator[Caveat]:
    """Say where another program's subdistribution hazard ratios are misleading, judged by our own."""
    narrow = []
    for theirs, own in zip(pooled, ours, strict=True):
        if theirs.precision is None or own.precision is None or not theirs.std_error > 0:
            continue
        group = labels[theirs.group]
        if theirs.precision.error > theirs.std_error:
            narrow.append(group)
        if abs(np.log(own.estimate / theirs.estimate)) > LARGE_SHIFT * theirs.std_error:
            yield Caveat.of("pooled_censoring_matters", group=group, pooled=theirs.estimate, apart=own.estimate)
    if narrow:
        yield Caveat.of("small_group_like_a_program", groups=narrow)


def proportionality_notes(cause: Label, groups: Sequence[Group]) -> list[Caveat]:
    """Say which hazard ratios change over time, and which could not be tested for that."""
    notes = []
    for group in groups:
        for effect in group.effects:
            if effect.pvalue_proportional < NOT_PROPORTIONAL:
                notes.append(Caveat.of("not_proportional", measure=effect.measure, group=group.label))
            elif MEASURES[effect.measure].timing is OVER_FOLLOW_UP and math.isnan(effect.pvalue_proportional):
                notes.append(Caveat.of("no_proportional_test", measure=effect.measure, group=group.label))
    return placed(notes, cause=cause)


def running_out_caveats(records: Records, labels: Sequence[Label], until: float) -> Iterator[Caveat]:
    """With delayed entry, a group leaves Fine and Gray's risk sets once all who are at risk in it have had events."""
    if records.entry is None:
        return
    rows = records.censored_at(until)
    stratum = np.zeros(len(rows), dtype=int) if rows.stratum is None else rows.stratum
    is_event = rows.status == CAUSE
    events = int(is_event.sum())
    for group, label in enumerate(labels):
        leaving_times = _leaving_times(rows.of_group(group), int(stratum.max()) + 1)
        missed = int(np.count_nonzero(is_event & (rows.time > leaving_times[stratum])))
        if missed > _FEW_MISSED * events:
            yield Caveat.of("left_the_risk_sets", group=label, missed=missed, events=events)


def _leaving_times(group: Records, strata: int) -> Floats:
    """Give by stratum when the group first runs out, if somebody in it has had a competing event by then."""
    times = np.full(strata, np.inf)
    if not len(group):
        return times
    grid = EventGrid(group)
    at_risk, events, competing = grid.table()
    is_emptied = (at_risk > 0) & (at_risk <= events + competing)
    for index, (first, stop) in enumerate(itertools.pairwise(grid.edges)):
        empties = first + np.flatnonzero(is_emptied[first:stop])
        if len(empties) and competing[first : empties[0] + 1].any():
            stratum = 0 if grid.records.stratum is None else grid.records.stratum[grid.row_edges[index]]
            times[stratum] = grid.times[empties[0]]
    return times
