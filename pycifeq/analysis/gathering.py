"""Gathering a summary's blocks, with what rests on them all: follow-up, Holm's p-values, interactions and caveats."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from pycifeq.analysis.blocks import Split
from pycifeq.analysis.curves import event_free_label
from pycifeq.analysis.interactions import interaction_caveats, interactions_of
from pycifeq.analysis.times import counted_until
from pycifeq.caveats import about_estimates, about_subgroups
from pycifeq.common.records import CENSORED, Records
from pycifeq.estimation.curves.follow_up import follow_up_quartiles
from pycifeq.inference.caveats.tests import holm_caveats
from pycifeq.inference.significance.holm import are_holm_bounds, holm
from pycifeq.options.computing import Division, Options
from pycifeq.registry.programs import PROGRAMS
from pycifeq.sample.description import describe
from pycifeq.sample.sample import Sample
from pycifeq.tidy.caveat import Caveat, placed
from pycifeq.tidy.data import DataSummary, Label
from pycifeq.tidy.summary import Block, FollowUp, GroupFollowUp, Outcome, SummaryNumbers


def gathered_numbers(
    split: Split,
    blocks: Sequence[Block],
    causes: list[list[int]],
    times: tuple[float, ...],
    horizon: float,
    options: Options,
) -> SummaryNumbers:
    """The `blocks` are those of the split's parts, in order."""
    whole = split.whole
    labels = [whole.cause_label(statuses) for statuses in causes]
    if options.event_free:
        labels.append(event_free_label(whole))
    outcomes = [outcome for block in blocks for outcome in block.outcomes]
    caveats, notes = _caveats_and_notes(split, blocks)
    if options.division is Division.BY:
        blocks = with_holm(blocks)
        caveats += holm_caveats([outcome.mc_error for outcome in outcomes if not math.isnan(outcome.pvalue)], options)
    interactions = interactions_of(split, blocks)
    caveats += interaction_caveats(split.subgroups, interactions)
    if options.like is not None:
        caveats += _narrow_limit_caveats(outcomes, PROGRAMS[options.like].name)
    return SummaryNumbers(
        data=_described(whole, blocks, causes),
        options=options,
        by=split.by,
        subgroups=split.subgroups,
        column_labels=whole.column_labels,
        strata=whole.strata_column,
        groups=() if options.division is Division.FACTORS else tuple(whole.groups.shown()),
        causes=tuple(labels),
        times=times,
        horizon=horizon,
        counted_until=counted_until(times, horizon, options),
        follow_up=_follow_up(whole, whole.records([])),
        group_follow_up=tuple(_group_follow_up(split)),
        blocks=tuple(blocks),
        interactions=tuple(interactions),
        caveats=tuple(caveats),
        notes=tuple(notes),
    )


def _follow_up(sample: Sample, records: Records) -> FollowUp:
    """The length of a period is not that of a subject's follow-up."""
    if sample.periods is not None:
        return FollowUp(math.nan, math.nan, math.nan)
    lower_quartile, median, upper_quartile = follow_up_quartiles(records, sample.start or 0.0)
    return FollowUp(median, lower_quartile, upper_quartile)


def _group_follow_up(split: Split) -> Iterator[GroupFollowUp]:
    samples: dict[Label | None, Sample] = {None: split.whole}
    if split.division is Division.FACTORS:
        samples = {part.label: part.sample for part in split.parts}
    for factor, sample in samples.items():
        start = sample.start or 0.0
        records = sample.records([])
        bare = Records(records.time, records.status, records.group, records.entry)
        for group in sample.present_groups():
            members = bare.of_group(group)
            yield GroupFollowUp(
                factor=factor,
                label=sample.groups.shown()[group],
                size=len(members),
                censored=int(np.count_nonzero(members.status == CENSORED)),
                longest=float(np.max(members.time - (start if members.entry is None else members.entry))),
                follow_up=_follow_up(sample, members),
            )


def _described(whole: Sample, blocks: Sequence[Block], causes: list[list[int]]) -> DataSummary:
    """A block of everybody has been weighted, and so says more than the `whole` does."""
    if blocks[0].label is None:
        return blocks[0].data
    ends = [block.data.weighted_until for block in blocks if block.data.weighted_until is not None]
    data = describe(whole, [status for statuses in causes for status in statuses])
    return replace(data, weighted_until=max(ends, default=None))


def _caveats_and_notes(split: Split, blocks: Sequence[Block]) -> tuple[list[Caveat], list[Caveat]]:
    caveats = split.caveats
    notes = list(split.whole.notes)
    for variable in split.subgroups:
        if variable.unknown:
            caveats.append(about_subgroups.unknown_subgroup(column=variable.name, subjects=variable.unknown))
    for part, block in zip(split.parts, blocks, strict=True):
        caveats += placed(block.caveats, block=block.label)
        notes += placed(part.sample.notes, block=block.label)
        for outcome in block.outcomes:
            caveats += placed(outcome.caveats, block=block.label)
            notes += placed(outcome.notes, block=block.label)
    return caveats, notes


def with_holm(blocks: Sequence[Block]) -> list[Block]:
    """Each kind of test is adjusted apart, over the outcomes of all blocks."""
    outcomes = [outcome for block in blocks for outcome in block.outcomes]
    pvalues = [outcome.pvalue for outcome in outcomes]
    mc_errors = np.array([outcome.mc_error for outcome in outcomes], dtype=float)
    gray_pvalues = [outcome.pvalue_gray for outcome in outcomes]
    columns = zip(outcomes, holm(pvalues), holm(gray_pvalues), are_holm_bounds(pvalues, mc_errors), strict=True)
    adjusted = (
        replace(outcome, pvalue_holm=smooth, pvalue_gray_holm=gray, is_holm_bound=is_bound)
        for outcome, smooth, gray, is_bound in columns
    )
    return [replace(block, outcomes=tuple(islice(adjusted, len(block.outcomes)))) for block in blocks]


def _narrow_limit_caveats(outcomes: Sequence[Outcome], program: str) -> Iterator[Caveat]:
    """Say where our own limits would be wider than that program's."""
    estimates = [estimate for outcome in outcomes for group in outcome.groups for estimate in group.estimates]
    effects = [effect for outcome in outcomes for effect in outcome.effects]
    at_risk = [effect.few_at_risk for effect in effects if effect.is_thin]
    at_risk += [estimate.n_risk for estimate in estimates if estimate.is_thin]
    if at_risk:
        yield about_estimates.thin_like_a_program(program=program, at_risk=int(min(at_risk)))
    if any(estimate.lower == estimate.upper for estimate in estimates):
        yield about_estimates.point_like_a_program(program=program)
