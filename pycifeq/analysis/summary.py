"""A paper's table: for each block, cause and group, the incidence at set times, with tests and effect sizes."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pycifeq.analysis.blocks import Part, Split, prepared, split
from pycifeq.analysis.curves import Curves, estimate_curves
from pycifeq.analysis.fitting import Fitter
from pycifeq.analysis.gathering import gathered_numbers
from pycifeq.analysis.outcomes import estimate_outcomes, with_comparisons
from pycifeq.analysis.times import counted_until, table_times
from pycifeq.common import limits
from pycifeq.common.errors import InputError, about, listing
from pycifeq.common.interrupts import in_threads
from pycifeq.common.progress import progress_bar
from pycifeq.findings.caveat import Caveat, placed
from pycifeq.findings.summary import Block, SummaryNumbers
from pycifeq.inference.adjustment import adjusted
from pycifeq.inference.assumptions.checks import with_assumptions_checked
from pycifeq.inference.assumptions.extension import Extension, with_sound_model
from pycifeq.inference.diagnostics.estimates import estimate_caveats, tiny_group_caveats
from pycifeq.inference.inputs import check_until
from pycifeq.inference.measures.contrast import Contrast
from pycifeq.inference.measures.hazards import refuse_running_out
from pycifeq.options.computing import Division, Options
from pycifeq.options.margin import Margin
from pycifeq.registry.measures import MEASURES, UP_TO_HORIZON
from pycifeq.sample.columns.levels import Level
from pycifeq.sample.sample import Sample
from pycifeq.sample.subjects.build import refuse_single_clusters
from pycifeq.sample.subjects.copies import Copy

# With so many small blocks, no thread waits long for the others at the end, or after Ctrl-C.
_BLOCKS_FOR_A_THREAD = 4
_MOST_ROWS_OF_A_SMALL_BLOCK = 5000


@dataclass(frozen=True)
class Plan:
    """What all blocks of a table share. If they `have_own_causes`, each shows only those that occur in it."""

    references: dict[str, Level]
    causes: list[list[int]]
    have_own_causes: bool
    times: tuple[float, ...]
    horizon: float


def summarise(
    sample: Sample, factors: Sequence[Sample], options: Options
) -> tuple[SummaryNumbers, list[Curves], Sample]:
    """Give the table's numbers, each block's curves, and all who were analysed.

    With `factors`, the `sample` is everybody as one group.
    """
    references = references_of(sample, factors, options)

    def attempt(extension: Extension) -> tuple[tuple[Split, Plan, Options], list[Caveat]]:
        fitter = fitter_of([Copy(extension.applied_to(sample), tuple(factors))], options)
        blocks = fitter.weighted(fitter.copies[0])
        used = fitter.options
        plan = plan_for(blocks, factors, references, options.until, used)
        blocks = checked_blocks(blocks, plan, used)
        caveats = [caveat for part in blocks.parts for caveat in placed(part.sample.caveats, block=part.label)]
        return (blocks, plan, used), caveats

    blocks, plan, used = with_sound_model(attempt, options)
    analysed = analysed_blocks(blocks, plan, used)
    numbers = gathered_numbers(blocks, [block for block, _ in analysed], plan.causes, plan.times, plan.horizon, used)
    return numbers, [curves for _, curves in analysed], blocks.whole


def fitter_of(copies: Sequence[Copy], options: Options) -> Fitter:
    return Fitter(copies, partial(_adjusted_blocks, options=options), options)


def _adjusted_blocks(copy: Copy, options: Options) -> Split:
    blocks = split(copy.sample, options.division, partial(_prepared, options=options), limits.TERMS, copy.factors)
    return replace(blocks, whole=_without_the_weightless(blocks))


def checked_blocks(blocks: Split, plan: Plan, options: Options) -> Split:
    at_its_times = replace(options, times=plan.times)
    return prepared(blocks, lambda sample: with_assumptions_checked(sample, _own_causes(sample, plan), at_its_times))


def plan_for(
    blocks: Split, factors: Sequence[Sample], references: dict[str, Level], named_end: float | None, options: Options
) -> Plan:
    """`named_end` is the user's own `until`."""
    whole = blocks.whole
    causes = _causes(whole, options)
    if options.division is Division.SUBGROUPS and not causes:
        raise InputError("Every subject is censored, so there is no effect to compare between subgroups.")
    times = _times(blocks, factors, options)
    horizon = named_end or max(times, default=math.inf)
    needs_horizon = any(MEASURES[name].timing is UP_TO_HORIZON for name in options.effects)
    if needs_horizon and horizon <= (whole.start or 0):
        raise InputError("Time lost needs a time after the start of follow-up. Give one in times=, or until=.")
    if needs_horizon and options.margin is not None:
        _check_margin_of_time_lost(options.margin, horizon - (whole.start or 0))
    # The values of `by` may be endpoints or terms, which need not have the same types of event. Those are not imputed.
    is_by_imputed = whole.copy is not None and blocks.by in whole.copy.imputed
    have_own_causes = options.division is Division.BY and options.cause is None and not is_by_imputed
    return Plan(references, causes, have_own_causes, times, horizon)


def _check_margin_of_time_lost(margin: Margin, length: float) -> None:
    widest = max(margin.values, key=abs)
    if abs(widest) >= length:
        raise InputError(
            f"Time lost is counted over a time of {length:g}, so no difference can reach a margin of {widest:g}. Give "
            "the margin in the table's unit of time."
        )


def analysed_blocks(blocks: Split, plan: Plan, options: Options) -> list[tuple[Block, Curves]]:
    def analyse(part: Part, options: Options, advance: Callable[[], object]) -> tuple[Block, Curves]:
        with about(blocks.place_of(part.label)):
            return _analyse_block(part, plan, options, advance)

    outcomes = len(plan.causes) + options.event_free
    with progress_bar("Summarising", len(blocks.parts) * outcomes) as report:
        if _gains_from_a_thread_each(blocks.parts, options):
            alone = partial(analyse, options=replace(options, workers=1), advance=lambda: None)
            return in_threads(alone, blocks.parts, options.workers, lambda parts: report(parts * outcomes))
        done = itertools.count(1)
        return [analyse(part, options, lambda: report(next(done))) for part in blocks.parts]


def curves_of(sample: Sample, plan: Plan, options: Options) -> Curves:
    """The `sample` is one block's, and has its weights."""
    causes = _own_causes(sample, plan)
    curves = estimate_curves(sample, causes, options.variance, options.confidence_level, options.event_free)
    return replace(curves, widens=options.like is None)


def estimates_alone(curves: Curves, cause: list[int], times: Sequence[float], options: Options) -> SummaryNumbers:
    """Give a plain table's numbers for curves that are estimated already, with no tests and no effect sizes."""
    block = Block(label=None, data=curves.data, outcomes=tuple(estimate_outcomes(curves, times)))
    everybody = Split(curves.sample, (Part(None, curves.sample, curves.sample),))
    plain = replace(options, division=Division.PLAIN, until=None)
    return gathered_numbers(everybody, [block], [cause], tuple(times), max(times), plain)


def _gains_from_a_thread_each(parts: Sequence[Part], options: Options) -> bool:
    """Threads that share one test draw past its early stop. Threads that each take a block waste nothing."""
    if not options.stops_early or options.workers == 1 or "smooth" not in options.tests:
        return False
    are_small = all(len(part.sample.rows) <= _MOST_ROWS_OF_A_SMALL_BLOCK for part in parts)
    return are_small and len(parts) >= _BLOCKS_FOR_A_THREAD * options.workers


def _prepared(sample: Sample, options: Options) -> Sample:
    refuse_single_clusters(sample)
    check_until(sample, options.until)
    refuse_running_out(sample, options)
    return adjusted(sample)


def references_of(sample: Sample, factors: Sequence[Sample], options: Options) -> dict[str, Level]:
    """Find the level that the others are set against, for the column of groups or for each factor."""
    if options.effects and not factors:
        sample.require_groups()
    wanted = options.reference
    if not factors:
        return {sample.groups.column: _reference(sample, wanted)}
    names = [factor.groups.column for factor in factors]
    by_factor = {} if wanted is None else wanted
    if not isinstance(by_factor, Mapping) or not set(by_factor) <= set(names):
        raise InputError(
            f"With factors, reference must be a dict that gives the reference level for any of {listing(names)}."
        )
    return {name: _reference(factor, by_factor.get(name)) for name, factor in zip(names, factors, strict=True)}


def _reference(sample: Sample, wanted: object) -> Level:
    position = 0 if wanted is None else sample.groups.require("The reference", wanted)
    return sample.groups.levels[position]


def _without_the_weightless(blocks: Split) -> Sample:
    """Keep everybody but the subjects whom adjustment gave no weight."""
    whole = blocks.whole
    of_parts = [part.sample.weightless for part in blocks.main_parts]
    weightless = [own.rows.source for own in of_parts if own is not None and own.rows.source is not None]
    if not weightless or whole.rows.source is None:
        return whole
    return whole.keep_rows(~np.isin(whole.rows.source, np.concatenate(weightless)), "zero_weight")


def _causes(sample: Sample, options: Options) -> list[list[int]]:
    """The table's causes. Those that `status_labels` names come first, in its order."""
    named = [sample.statuses.find(code) for code in options.status_labels or ()]

    def rank(statuses: list[int]) -> int:
        return named.index(statuses[0]) if statuses[0] in named else len(named)

    return sorted(sample.cause_or_each(options.cause), key=rank)


def _times(blocks: Split, factors: Sequence[Sample], options: Options) -> tuple[float, ...]:
    """A table of many blocks has room for one time only. Subjects who change group have no risks at any."""
    periods = blocks.whole.periods
    if periods is not None and not periods.have_risks:
        return ()
    if options.times is not None:
        times = list(options.times)
    elif options.division is Division.PLAIN:
        times = table_times(blocks.whole, options.until)
    else:
        times = [min(table_times(sample, options.until)[-1] for sample in factors or [blocks.whole])]
    blocks.whole.checked_times(times)
    return tuple(times)


def _own_causes(sample: Sample, plan: Plan) -> list[list[int]]:
    if not plan.have_own_causes:
        return plan.causes
    return [cause for cause in plan.causes if sample.counts[:, cause].any()] or plan.causes


def _analyse_block(part: Part, plan: Plan, options: Options, advance: Callable[[], object]) -> tuple[Block, Curves]:
    """`advance` is called after each outcome. A subgroup that lacks the reference gets no effect sizes."""
    times = plan.times
    horizon = plan.horizon
    sample = part.sample
    causes = _own_causes(sample, plan)
    curves = curves_of(sample, plan, options)
    reference = plan.references[sample.groups.column]
    levels = sample.groups.levels
    position = levels.index(reference) if reference in levels else None
    last_time = math.inf if options.until is None else float(sample.snap(max([options.until, *times])))
    caveats = [*part.caveats, *sample.caveats, *estimate_caveats(sample, last_time, has_curves=bool(times))]
    if options.effects and position is not None and len(levels) > 1:
        caveats += tiny_group_caveats(sample.counts.sum(axis=1), curves.groups)

    outcomes = []
    for index, outcome in enumerate(estimate_outcomes(curves, times, counted_until(times, horizon, options))):
        is_survival = index == len(causes)
        statuses = sample.present_causes() if is_survival else causes[index]
        contrast = None
        if options.effects and position is not None:
            contrast = Contrast(sample, statuses, position, times, horizon, options, is_survival)
        outcomes.append(with_comparisons(outcome, sample, statuses, options, contrast))
        advance()
    block = Block(
        label=part.label,
        data=curves.data,
        outcomes=tuple(outcomes),
        reference=None if position is None else curves.groups[position],
        shared_follow_up=sample.rows.shared_follow_up(len(levels)) if len(levels) > 1 else 0.0,
        caveats=tuple(caveats),
    )
    return block, curves
