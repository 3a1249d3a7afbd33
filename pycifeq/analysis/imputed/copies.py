"""Analysing the imputed copies in turn. Only their numbers are kept, so whatever needs their weights fits them again.

Imputed subgroups may have other subjects in each copy, and only what every copy has can be pooled.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pycifeq.analysis.blocks import Part, Split, without_parts
from pycifeq.analysis.curves import Curves
from pycifeq.analysis.fitting import Fitter, in_copy
from pycifeq.analysis.gathering import gathered_numbers
from pycifeq.analysis.imputed.numbers import pooled_numbers
from pycifeq.analysis.summary import Plan, analysed_blocks, checked_blocks, fitter_of, plan_for, references_of
from pycifeq.common.errors import InputError
from pycifeq.common.progress import progress_bar
from pycifeq.common.records import Records
from pycifeq.findings.adjustment import AssumptionCheck
from pycifeq.findings.caveat import Caveat
from pycifeq.findings.data import Label
from pycifeq.findings.effect import NOT_IN_EVERY_COPY, Effect
from pycifeq.findings.summary import Block, SummaryNumbers, Variable, subgroup_label
from pycifeq.inference.assumptions.extension import Extension, with_sound_model
from pycifeq.inference.significance.interaction import is_testable
from pycifeq.options.computing import Options
from pycifeq.sample.sample import Sample
from pycifeq.sample.subjects.copies import Copy

# The copies' Monte Carlo errors average out, so up to this many share the resamples. Each draws at least so many.
_MOST_SHARING = 5
_FEWEST_RESAMPLES = 999


@dataclass(frozen=True, eq=False)
class Refits:
    """The table has the blocks with these `labels`. Their `checks` are by block and copy."""

    fitter: Fitter
    plan: Plan
    options: Options
    labels: Sequence[Label | None]
    checks: Sequence[Sequence[tuple[AssumptionCheck, ...]]]

    def __iter__(self) -> Iterator[list[Sample]]:
        """Give for each copy the weighted sample of each block."""
        return map(self._samples_of, self.fitter.copies)

    def with_everybody(self) -> Iterator[tuple[Sample, list[Sample]]]:
        """Give each copy as it was read, too."""
        return ((copy.sample, self._samples_of(copy)) for copy in self.fitter.copies)

    def _samples_of(self, copy: Copy) -> list[Sample]:
        blocks = self.fitter.weighted(copy)
        return [part.sample for part in blocks.parts if part.label in self.labels]


def _number_of(copy: Copy) -> Label:
    assert copy.sample.copy is not None
    return copy.sample.copy.number


_Pooled = tuple[SummaryNumbers, list[Curves], Sample, Refits]


@dataclass(frozen=True)
class _Analysed:
    """What is kept of one copy. Its `blocks` and their `checks` are by label."""

    split: Split
    blocks: dict[Label | None, Block]
    checks: dict[Label | None, tuple[AssumptionCheck, ...]]


def summarise_copies(copies: Sequence[Copy], options: Options) -> _Pooled:
    """Give the pooled numbers, the last copy's curves and subjects, and the means to fit every copy again."""

    def attempt(extension: Extension) -> tuple[_Pooled, Sequence[Caveat]]:
        pooled = _pooled([Copy(extension.applied_to(copy.sample), copy.factors) for copy in copies], options)
        return pooled, pooled[0].caveats

    return with_sound_model(attempt, options)


def _pooled(copies: Sequence[Copy], options: Options) -> _Pooled:
    first = copies[0]
    assert first.sample.copy is not None
    references = references_of(first.sample, first.factors, options)
    named_end = options.until
    fitter = fitter_of(copies, options)
    options = fitter.options
    are_identical = first.sample.copy.identical
    if not are_identical:
        options = replace(options, n_resamples=_resamples_of_each(options.n_resamples, len(copies)))

    plan = None
    analysed = []
    with progress_bar("Summarising the imputed copies", len(copies)) as report:
        for position, copy in enumerate(copies):
            # The previous copy's weights are let go before the next are fitted.
            split = found = None
            split = fitter.weighted(copy)
            plan = plan or plan_for(split, copy.factors, references, named_end, options)
            seed = options.seed if are_identical else options.seed + position
            with in_copy(copy):
                split = checked_blocks(split, plan, options)
                found = analysed_blocks(split, plan, replace(options, rng=seed))
            analysed.append(_kept(split, found))
            report(position + 1)
    assert plan is not None and found is not None

    numbers = [_number_of(copy) for copy in copies]
    splits = _with_the_same_blocks([own.split for own in analysed], numbers)
    labels = [part.label for part in splits[0].parts]
    blocks = with_the_same_testable_effects([[own.blocks[label] for label in labels] for own in analysed])
    each = [
        gathered_numbers(own_split, own_blocks, plan.causes, plan.times, plan.horizon, options)
        for own_split, own_blocks in zip(splits, blocks, strict=True)
    ]
    checks = [[own.checks[label] for own in analysed] for label in labels]
    balances = [[own.parts[block].sample.balance for own in splits] for block in range(len(labels))]
    curves = [own for block, own in found if block.label in labels]
    pooled = pooled_numbers(each, numbers, balances, are_identical)
    return pooled, curves, splits[-1].whole, Refits(fitter, plan, options, labels, checks)


def _resamples_of_each(n_resamples: int, copies: int) -> int:
    return max(n_resamples // min(copies, _MOST_SHARING), min(n_resamples, _FEWEST_RESAMPLES))


def _kept(split: Split, found: Sequence[tuple[Block, Curves]]) -> _Analysed:
    parts = []
    for part in split.parts:
        rows = part.sample.rows
        bare = replace(part.sample, rows=Records(rows.time, rows.status, rows.group, rows.entry, cluster=rows.cluster))
        parts.append(Part(part.label, bare, bare, part.caveats))
    # An error's traceback would hold the fit that raised it.
    refusals = tuple((label, type(error)(*error.args)) for label, error in split.refusals)
    return _Analysed(
        split=replace(split, parts=tuple(parts), refusals=refusals),
        blocks={block.label: block for block, _ in found},
        checks={block.label: curves.sample.checks for block, curves in found},
    )


def _with_the_same_blocks(splits: Sequence[Split], numbers: Sequence[Label]) -> list[Split]:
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
