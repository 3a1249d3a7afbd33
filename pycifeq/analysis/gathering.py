"""Gathering a summary's blocks, with what rests on them all: follow-up, Holm's p-values and tests of interaction."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from pycifeq.analysis.blocks import Split
from pycifeq.analysis.curves import event_free_label
from pycifeq.analysis.times import counted_until
from pycifeq.caveats import about_estimates, about_subgroups
from pycifeq.common.records import CENSORED, Records
from pycifeq.estimation.curves.aalen_johansen import follow_up_quartiles
from pycifeq.estimation.weights.effective_sizes import effective_number
from pycifeq.findings.caveat import Caveat, placed
from pycifeq.findings.data import DataSummary, Label
from pycifeq.findings.effect import BEYOND_FOLLOW_UP, NO_SHARED_STRATUM, NOT_IN_EVERY_COPY, Effect
from pycifeq.findings.summary import Block, FollowUp, Gap, GroupFollowUp, Interaction, Outcome, SummaryNumbers, Variable
from pycifeq.inference.diagnostics.tests import holm_caveats
from pycifeq.inference.significance.holm import are_holm_bounds, holm
from pycifeq.inference.significance.interaction import is_testable, with_test
from pycifeq.options.computing import Division, Options
from pycifeq.registry.measures import PROGRAMS
from pycifeq.sample.sample import Sample, describe

_GAPS_BY_NOTE = {
    NO_SHARED_STRATUM: Gap.NO_SHARED_STRATUM,
    BEYOND_FOLLOW_UP: Gap.BEYOND_FOLLOW_UP,
    NOT_IN_EVERY_COPY: Gap.NOT_IN_EVERY_COPY,
}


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
    interactions = _interactions_of(split, blocks)
    caveats += _interaction_caveats(split.subgroups, interactions)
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


def _interactions_of(split: Split, blocks: Sequence[Block]) -> list[Interaction]:
    """With `subgroups`, the first block is everybody, and has every effect size that there is to test."""
    samples = [part.sample for part in split.parts]
    interactions = []
    for variable in split.subgroups:
        levels = [level for level in zip(blocks, samples, strict=True) if level[0].label in variable.levels]
        interactions += [_tested(question, variable, levels) for question in _questions(variable, blocks[0])]
    return interactions


def _questions(variable: Variable, everybody: Block) -> Iterator[Interaction]:
    for outcome in everybody.outcomes:
        for group in outcome.groups:
            for effect in group.effects:
                yield Interaction(variable.name, outcome.cause, group.label, effect.measure, effect.time)


def _tested(question: Interaction, variable: Variable, levels: list[tuple[Block, Sample]]) -> Interaction:
    analysed = {block.label: (block, sample) for block, sample in levels}
    effects = []
    samples = []
    left_out = []
    for label, level in variable.levels.items():
        if label not in analysed:
            left_out.append((level, Gap.NOT_ANALYSED))
            continue
        block, sample = analysed[label]
        effect = block.effect(question.cause, question.group, question.measure, question.time)
        if effect is not None and is_testable(effect):
            effects.append(effect)
            samples.append(sample)
        else:
            left_out.append((level, _gap(effect)))
    question = replace(question, left_out=tuple(left_out))
    if len(effects) < 2:
        return question
    return with_test(question, effects, _clusters(samples))


def _gap(effect: Effect | None) -> Gap:
    if effect is None:
        return Gap.LACKS_A_GROUP
    if effect.precision is not None and effect.precision.is_too_thin:
        return Gap.THIN_FOLLOW_UP
    return _GAPS_BY_NOTE.get(effect.note, Gap.NO_ESTIMATE)


def _clusters(samples: list[Sample]) -> float:
    """Give their effective number. It goes by their subjects, since each block's weights have a scale of their own."""
    codes = [sample.rows.cluster for sample in samples if sample.rows.cluster is not None]
    if not codes:
        return math.inf
    return effective_number(np.bincount(np.concatenate(codes)).astype(float))


def _interaction_caveats(subgroups: Sequence[Variable], interactions: Sequence[Interaction]) -> Iterator[Caveat]:
    """Tests of one cause and variable that fall short in the same way share a caveat."""
    single = [variable.name for variable in subgroups if len(variable.levels) < 2]
    for name in single:
        yield about_subgroups.single_subgroup(column=name)
    tests = [test for test in interactions if test.variable not in single]
    made = Counter((test.cause, test.variable) for test in tests)
    outcomes = Counter((test.cause, test.variable, _shortfall(test), test.left_out) for test in tests)
    for (cause, name, shortfall, left_out), count in outcomes.items():
        of_all = made[cause, name]
        if shortfall == "clusters":
            caveat = about_subgroups.few_clusters_for_interaction(column=name, tests=count, of_all=of_all)
        elif shortfall:
            caveat = about_subgroups.left_out_of_interaction(
                column=name,
                levels=list(left_out),
                is_tested=shortfall == "some levels",
                tests=count,
                of_all=of_all,
            )
        else:
            continue
        yield from placed([caveat], cause=cause)


def _shortfall(test: Interaction) -> str:
    if math.isnan(test.pvalue):
        return "clusters" if test.is_joint else "all but one level"
    return "some levels" if test.left_out else ""
