"""A test of interaction for each variable of `subgroups`, and each effect size of the table."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass

import numpy as np

from pycifeq.analysis.blocks import Split
from pycifeq.analysis.outcomes import AnalysedBlock
from pycifeq.estimation.units import effective_number
from pycifeq.inference.significance.interaction import Heterogeneity, heterogeneity, is_testable
from pycifeq.tidy.caveat import Caveat, placed
from pycifeq.tidy.data import Label
from pycifeq.tidy.effect import Effect
from pycifeq.tidy.subgroups import Interaction, Variable


@dataclass(frozen=True)
class _Question:
    """One effect size, as each block has it. `outcome` is its cause's place among the block's findings."""

    outcome: int
    cause: Label
    group: Label
    measure: str
    time: float

    def effect_in(self, block: AnalysedBlock) -> Effect | None:
        for effect in block.findings[self.outcome].effects:
            is_then = effect.time == self.time or math.isnan(self.time)
            if is_then and effect.measure == self.measure and block.curves.groups[effect.group] == self.group:
                return effect
        return None


def interactions_of(split: Split, blocks: Sequence[AnalysedBlock]) -> list[Interaction]:
    """With `subgroups`, the first block is everybody."""
    return [
        _interaction(variable, question, [block for block in blocks if block.label in variable.levels])
        for variable in split.variables
        for question in _questions(blocks[0])
    ]


def _questions(everybody: AnalysedBlock) -> Iterator[_Question]:
    curves = everybody.curves
    for outcome, findings in enumerate(everybody.findings):
        for effect in findings.effects:
            yield _Question(outcome, curves.causes[outcome], curves.groups[effect.group], effect.measure, effect.time)


def _interaction(variable: Variable, question: _Question, blocks: list[AnalysedBlock]) -> Interaction:
    effects = {}
    for block in blocks:
        effect = question.effect_in(block)
        if effect is not None and is_testable(effect):
            effects[block.label] = effect
    found = Heterogeneity()
    if len(effects) > 1:
        found = heterogeneity(list(effects.values()), _clusters([block for block in blocks if block.label in effects]))
    return Interaction(
        variable=variable.name,
        cause=question.cause,
        group=question.group,
        measure=question.measure,
        time=question.time,
        left_out=tuple(level for label, level in variable.levels.items() if label not in effects),
        is_thin=any(not math.isnan(effect.few_at_risk) for effect in effects.values()),
        **asdict(found),
    )


def _clusters(blocks: list[AnalysedBlock]) -> float:
    """The effective number, by their subjects. Each block's weights have a scale of their own."""
    codes = [rows.cluster for rows in (block.curves.sample.rows for block in blocks) if rows.cluster is not None]
    if not codes:
        return math.inf
    return effective_number(np.bincount(np.concatenate(codes)).astype(float))


def interaction_caveats(variables: Sequence[Variable], interactions: Sequence[Interaction]) -> Iterator[Caveat]:
    """Tests of one cause and variable that fall short in the same way share a caveat."""
    single = [variable.name for variable in variables if len(variable.levels) < 2]
    for name in single:
        yield Caveat.of("single_subgroup", column=name)
    tests = [test for test in interactions if test.variable not in single]
    made = Counter((test.cause, test.variable) for test in tests)
    outcomes = Counter((test.cause, test.variable, _shortfall(test), test.left_out) for test in tests)
    for (cause, name, shortfall, left_out), count in outcomes.items():
        of_all = made[cause, name]
        if shortfall == "clusters":
            caveat = Caveat.of("few_clusters_for_interaction", column=name, tests=count, of_all=of_all)
        elif shortfall:
            caveat = Caveat.of(
                "left_out_of_interaction",
                column=name,
                levels=list(left_out),
                is_tested=shortfall == "some levels",
                tests=count,
                of_all=of_all,
            )
        else:
            continue
        yield from placed([caveat], cause=cause)
    thin = Counter((test.cause, test.variable) for test in tests if test.is_thin and not math.isnan(test.pvalue))
    for (cause, name), count in thin.items():
        caveat = Caveat.of("thin_interaction", column=name, tests=count, of_all=made[cause, name])
        yield from placed([caveat], cause=cause)


def _shortfall(test: Interaction) -> str:
    if math.isnan(test.pvalue):
        return "clusters" if test.is_joint else "all but one level"
    return "some levels" if test.left_out else ""
