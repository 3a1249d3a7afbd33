"""Fitting the weights: adjust, find the last time at which weights for dropout are safe, and weight for dropout."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace

from pycifeq.analysis.blocks import Part, Split, prepared
from pycifeq.caveats import about_assumptions
from pycifeq.common.errors import about
from pycifeq.findings.caveat import Caveat
from pycifeq.inference import dropout
from pycifeq.inference.adjustment import adjusted
from pycifeq.inference.assumptions.checks import with_assumptions_checked
from pycifeq.inference.assumptions.extension import Extension, with_sound_model
from pycifeq.options.computing import Options
from pycifeq.sample.sample import Sample
from pycifeq.sample.subjects.copies import Copy


class Fitter:
    """Weights the blocks of each of the `copies`, which `adjust` splits and adjusts. Complete data are one copy.

    All blocks and copies share one end of follow-up. Where `censoring` is given and no end is, that is as late as is
    safe in all of them, and `options` then holds it. The weights of several copies are not kept, to spare memory.
    """

    def __init__(self, copies: Sequence[Copy], adjust: Callable[[Copy], Split], options: Options) -> None:
        self.copies = copies
        self.options = options
        self._adjust = adjust
        self._only = adjust(copies[0]) if len(copies) == 1 else None
        self.about_the_end: list[Caveat] = []
        sample = copies[0].sample
        if sample.censoring is None or options.interval is not None:
            return
        end = self._safe_end(math.inf)
        if end.group is not None and end.time > sample.beginning:
            # If the user's own times are too late, the weights refuse them.
            until = max([end.time, *(options.times or ())])
            self.options = replace(options, until=until, interval=(sample.start or 0.0, until))
            self.about_the_end = [about_assumptions.follow_up_ended_early(time=until)]

    def weighted(self, copy: Copy) -> Split:
        """A time that is too late for one copy is refused with an end that suits them all."""
        blocks = self._adjusted(copy)
        with in_copy(copy):
            try:
                blocks = prepared(blocks, lambda sample: dropout.weighted_for_dropout(sample, self.options))
                return replace(
                    blocks, whole=replace(blocks.whole, caveats=(*blocks.whole.caveats, *self.about_the_end))
                )
            except dropout.TooLateError:
                pass
        until = dropout.last_time_in_use(self.options)
        raise dropout.too_late(copy.sample, self._safe_end(until), until)

    def _adjusted(self, copy: Copy) -> Split:
        with in_copy(copy):
            return self._only or self._adjust(copy)

    def _models_of_dropout(self) -> Iterator[tuple[Sample, list[dropout.GroupDropout]]]:
        for copy in self.copies:
            for part in self._adjusted(copy).main_parts:
                if not dropout.dropout_obstacle(part.sample):
                    yield part.sample, dropout.dropout_groups(part.sample)

    def _safe_end(self, until: float) -> dropout.SafeEnd:
        """The models are fitted up to the end, so each earlier end is tried in its turn."""
        kept = list(self._models_of_dropout()) if self._only else None
        end = dropout.SafeEnd(until)
        while True:
            ends = (dropout.safe_end(sample, groups, end.time) for sample, groups in kept or self._models_of_dropout())
            earliest = min(ends, key=lambda one: one.time, default=end)
            if earliest.time == end.time:
                return end
            end = earliest


def in_copy(copy: Copy) -> AbstractContextManager[None]:
    """An error then names the imputed copy, if it is one."""
    return about("" if copy.sample.copy is None else f"In imputed copy {copy.sample.copy.number}")


def weighted(sample: Sample, options: Options) -> tuple[Sample, Options]:
    """Weight an analysis that has one block."""
    fitter = Fitter([Copy(sample, ())], _as_one_block, options)
    sample = fitter.weighted(fitter.copies[0]).parts[0].sample
    return replace(sample, caveats=(*sample.caveats, *fitter.about_the_end)), fitter.options


def _as_one_block(copy: Copy) -> Split:
    return Split(copy.sample, (Part(None, adjusted(copy.sample), copy.sample),))


def weighted_and_checked(
    sample: Sample, causes: Sequence[Sequence[int]], options: Options, *, weighs_dropout: bool = True
) -> tuple[Sample, Options]:
    """Do the same with a model that is extended until it passes its checks for these `causes`."""

    def attempt(extension: Extension) -> tuple[tuple[Sample, Options], Sequence[Caveat]]:
        fitted, used = weighted(extension.applied_to(sample), options)
        checked = with_assumptions_checked(fitted, causes, used)
        return (checked, used), checked.caveats

    return with_sound_model(attempt, options, weighs_dropout=weighs_dropout)
