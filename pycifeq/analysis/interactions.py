"""A test of interaction for each variable of `subgroups`, and each effect size of the table."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pycifeq.analysis.blocks import Split
from pycifeq.caveats import about_subgroups
from pycifeq.estimation.weights.units import effective_number
from pycifeq.inference.significance.interaction import is_testable, with_test
from pycifeq.sample.sample import Sample
from pycifeq.tidy.caveat import Caveat, placed
from pycifeq.tidy.effect import BEYOND_FOLLOW_UP, NO_SHARED_STRATUM, NOT_IN_EVERY_COPY, Effect
from pycifeq.tidy.subgroups import Gap, Interaction, Variable
from pycifeq.tidy.summary import Block

_GAPS_BY_NOTE = {
    NO_SHARED_STRATUM: Gap.NO_SHARED_STRATUM,
    BEYOND_FOLLOW_UP: Gap.BEYOND_FOLLOW_UP,
    NOT_IN_EVERY_COPY: Gap.NOT_IN_EVERY_COPY,
}


def interactions_of(split: Split, blocks: Sequence[Block]) -> list[Interaction]:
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


def interaction_caveats(subgroups: Sequence[Variable], interactions: Sequence[Interaction]) -> Iterator[Caveat]:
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
