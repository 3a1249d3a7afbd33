"""The copies without their weights. Whatever needs those fits them again, one copy at a time."""

import math
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass

from pycifeq.analysis.blocks import Split
from pycifeq.analysis.summary import Plan, adjusted_blocks, weighted_blocks
from pycifeq.common.errors import about
from pycifeq.inference.dropout import (
    SafeEnd,
    TooLateError,
    ending_at,
    last_time_in_use,
    shared_safe_end,
    too_late,
    with_their_groups,
)
from pycifeq.options.computing import Options
from pycifeq.sample.sample import Sample
from pycifeq.sample.subjects.copies import Copy
from pycifeq.tidy.assumptions import AssumptionCheck
from pycifeq.tidy.caveat import Caveat
from pycifeq.tidy.data import Label


@dataclass(frozen=True, eq=False)
class Refits:
    """The table has the blocks with these `labels`. Their `checks` are by block and copy."""

    copies: Sequence[Copy]
    plan: Plan
    options: Options
    labels: Sequence[Label | None]
    checks: Sequence[Sequence[tuple[AssumptionCheck, ...]]]

    def __iter__(self) -> Iterator[list[Sample]]:
        """Give for each copy the weighted sample of each block."""
        return map(self._samples_of, self.copies)

    def with_everybody(self) -> Iterator[tuple[Sample, list[Sample]]]:
        """Give each copy as it was read, too."""
        return ((copy.sample, self._samples_of(copy)) for copy in self.copies)

    def _samples_of(self, copy: Copy) -> list[Sample]:
        blocks = weighted_blocks(adjusted_blocks(copy.sample, copy.factors, self.options), self.options, [])
        return [part.sample for part in blocks.parts if part.label in self.labels]


def number_of(copy: Copy) -> Label:
    assert copy.sample.copy is not None
    return copy.sample.copy.number


def in_copy(copy: Copy) -> AbstractContextManager[None]:
    return about(f"In imputed copy {number_of(copy)}")


def with_shared_end(copies: Sequence[Copy], options: Options) -> tuple[Options, list[Caveat]]:
    """With `censoring` and no end of the user's, all copies use follow-up for as long as is safe in each."""
    if copies[0].sample.censoring is None or options.interval is not None:
        return options, []
    return ending_at(_safe_end(copies, options, math.inf), copies[0].sample, options)


def weighted_copy(copy: Copy, copies: Sequence[Copy], options: Options, about_the_end: list[Caveat]) -> Split:
    """A time that is too late for one copy is refused with an end that suits all the `copies`."""
    with in_copy(copy):
        blocks = adjusted_blocks(copy.sample, copy.factors, options)
        try:
            return weighted_blocks(blocks, options, about_the_end)
        except TooLateError:
            pass
    until = last_time_in_use(options)
    raise too_late(copy.sample, _safe_end(copies, options, until), until)


def _safe_end(copies: Sequence[Copy], options: Options, until: float) -> SafeEnd:
    def samples() -> Iterator[Sample]:
        for copy in copies:
            with in_copy(copy):
                parts = adjusted_blocks(copy.sample, copy.factors, options).main_parts
            yield from (part.sample for part in parts)

    return shared_safe_end(lambda: with_their_groups(samples()), until)
