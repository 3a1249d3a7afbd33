"""When a table's effect sizes should not be taken at face value. docs/evidence.md has the simulations."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pycifeq.caveats import about_estimates
from pycifeq.common.arrays import Ints
from pycifeq.common.thresholds import LARGE_SHIFT, NOT_PROPORTIONAL, TINY_GROUP
from pycifeq.registry.measures import MEASURES, OVER_FOLLOW_UP
from pycifeq.tidy.caveat import Caveat, placed
from pycifeq.tidy.data import Label
from pycifeq.tidy.effect import Effect
from pycifeq.tidy.summary import Group


def tiny_group_caveats(sizes: Ints, labels: Sequence[Label]) -> Iterator[Caveat]:
    tiny = [label for label, size in zip(labels, sizes, strict=True) if size < TINY_GROUP]
    if tiny:
        yield about_estimates.tiny_groups(groups=tiny)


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
            yield about_estimates.pooled_censoring_matters(group=group, pooled=theirs.estimate, apart=own.estimate)
    if narrow:
        yield about_estimates.small_group_like_a_program(groups=narrow)


def proportionality_notes(cause: Label, groups: Sequence[Group]) -> list[Caveat]:
    """Say which hazard ratios change over time, and which could not be tested for that."""
    notes = []
    for group in groups:
        for effect in group.effects:
            if effect.pvalue_proportional < NOT_PROPORTIONAL:
                notes.append(about_estimates.not_proportional(measure=effect.measure, group=group.label))
            elif MEASURES[effect.measure].timing is OVER_FOLLOW_UP and math.isnan(effect.pvalue_proportional):
                notes.append(about_estimates.no_proportional_test(measure=effect.measure, group=group.label))
    return placed(notes, cause=cause)
