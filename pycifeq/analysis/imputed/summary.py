"""Analysing the copies in turn. Of each, only the numbers are kept, and not the weights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pycifeq.analysis.blocks import Part, Split
from pycifeq.analysis.curves import Curves
from pycifeq.analysis.fitting import in_copy
from pycifeq.analysis.gathering import gathered_numbers
from pycifeq.analysis.imputed.fits import Refits, number_of
from pycifeq.analysis.imputed.matching import with_the_same_blocks, with_the_same_testable_effects
from pycifeq.analysis.imputed.numbers import pooled_numbers
from pycifeq.analysis.summary import analysed_blocks, checked_blocks, fitter_of, plan_for, references_of
from pycifeq.common.progress import progress_bar
from pycifeq.common.records import Records
from pycifeq.inference.assumptions.extension import Extension, with_sound_model
from pycifeq.options.computing import Options
from pycifeq.sample.sample import Sample
from pycifeq.sample.subjects.copies import Copy
from pycifeq.tidy.assumptions import AssumptionCheck
from pycifeq.tidy.caveat import Caveat
from pycifeq.tidy.data import Label
from pycifeq.tidy.summary import Block, SummaryNumbers

# The copies' Monte Carlo errors average out, so up to this many share the resamples. Each draws at least so many.
_MOST_SHARING = 5
_FEWEST_RESAMPLES = 999

_Pooled = tuple[SummaryNumbers, list[Curves], Sample, Refits]


@dataclass(frozen=True)
class _Analysed:
    """This is what is kept of one copy. Its `blocks` and their `checks` are by label."""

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

    numbers = [number_of(copy) for copy in copies]
    splits = with_the_same_blocks([own.split for own in analysed], numbers)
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
