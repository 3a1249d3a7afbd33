"""The copies without their weights. Whatever needs those fits them again, one copy at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pycifeq.analysis.fitting import Fitter
from pycifeq.analysis.summary import Plan
from pycifeq.options.computing import Options
from pycifeq.sample.sample import Sample
from pycifeq.sample.subjects.copies import Copy
from pycifeq.tidy.assumptions import AssumptionCheck
from pycifeq.tidy.data import Label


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


def number_of(copy: Copy) -> Label:
    assert copy.sample.copy is not None
    return copy.sample.copy.number
