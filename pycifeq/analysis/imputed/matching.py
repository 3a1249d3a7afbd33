"""Only what every copy has can be pooled. Imputed subgroups may have other subjects in each."""

from collections.abc import Sequence
from dataclasses import replace

from pycifeq.analysis.blocks import Split, without_parts
from pycifeq.common.errors import InputError
from pycifeq.inference.significance.interaction import is_testable
from pycifeq.tidy.data import Label
from pycifeq.tidy.effect import NOT_IN_EVERY_COPY, Effect
from pycifeq.tidy.subgroups import Variable, subgroup_label
from pycifeq.tidy.summary import Block


def with_the_same_blocks(splits: Sequence[Split], numbers: Sequence[Label]) -> list[Split]:
    """A block is left out of all copies if one could not analyse it, or has other groups in it."""
    refusals: dict[Label | None, InputError] = {}
    for number, split in zip(numbers, splits, strict=True):
        for label, error in split.refusals:
            refusals.setdefault(label, InputError(f"In imputed copy {number}: {error}"))
    groups = [{part.label: part.sample.groups.levels for part in split.parts} for split in splits]
    for label in dict.fromkeys(label for own in groups for label in own):
        if len({own.get(label) for own in groups}) > 1:
            reason = "Some imputed copies have nobody in it, or in one of its groups, and others do."
            refusals.setdefault(label, InputError(reason))
    subgroups = _with_all_levels(splits)
    return [replace(without_parts(split, refusals), subgroups=subgroups) for split in splits]


def _with_all_levels(splits: Sequence[Split]) -> tuple[Variable, ...]:
    """A level that any copy has gets a line in the table."""
    variables = []
    for position, column in enumerate(splits[0].whole.subgroups):
        assert column.levels is not None
        present = {label for split in splits for label in split.subgroups[position].levels}
        levels: dict[Label, Label] = {subgroup_label(column.name, level): level for level in column.levels.shown()}
        levels = {label: level for label, level in levels.items() if label in present}
        variables.append(replace(splits[0].subgroups[position], levels=levels))
    return tuple(variables)


def with_the_same_testable_effects(by_copy: Sequence[Sequence[Block]]) -> list[list[Block]]:
    """So every copy's test of interaction compares the same subgroups. The blocks are by copy, and in one order."""
    effects = [[effect for block in blocks for one in block.outcomes for effect in one.effects] for blocks in by_copy]
    untestable: set[int] = set()
    for alike in zip(*effects, strict=True):
        if len(set(map(is_testable, alike))) > 1:
            untestable.update(map(id, alike))

    def matched(effect: Effect) -> Effect:
        return replace(effect, precision=None, note=NOT_IN_EVERY_COPY) if id(effect) in untestable else effect

    return [[block.with_effects(matched) for block in blocks] for blocks in by_copy]
