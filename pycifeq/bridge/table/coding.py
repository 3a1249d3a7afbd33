"""The codes by which the script knows a table's blocks, groups, causes and covariates. It never sees their names."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from pycifeq.options.computing import Division
from pycifeq.sample.covariates import Covariate
from pycifeq.sample.sample import Sample
from pycifeq.tidy.data import Label
from pycifeq.tidy.summary import Block, SummaryNumbers

EVENT_FREE = 0


@dataclass(frozen=True)
class CodedTable:
    """It holds a table's `numbers`, the `samples` behind its blocks, and the `whole` sample that they came from.

    With imputed copies those are one copy's, and `refits` gives every copy with the samples of its blocks.
    """

    numbers: SummaryNumbers
    samples: Sequence[Sample]
    whole: Sample
    refits: Callable[[], Iterable[tuple[Sample, Sequence[Sample]]]] | None = None

    def each_copy(self) -> Iterable[tuple[Sample, Sequence[Sample]]]:
        return [(self.whole, self.samples)] if self.refits is None else self.refits()

    def blocks(self) -> list[tuple[int, Block, Sample]]:
        """Each comes with its code."""
        pairs = zip(self.numbers.blocks, self.samples, strict=True)
        return [(code, block, sample) for code, (block, sample) in enumerate(pairs, start=1)]

    def group_codes(self, sample: Sample, block: Block) -> dict[Label, int]:
        """The reference is 1, as R's first level is. Unless blocks are factors, a group has one code in them all."""
        labels = list(self.numbers.groups)
        reference = self.numbers.reference
        if self.numbers.division is Division.FACTORS:
            labels = sample.groups.shown()
            reference = block.reference
        if reference is not None:
            labels.remove(reference)
            labels.insert(0, reference)
        return {label: code for code, label in enumerate(labels, start=1)}

    @cached_property
    def cause_codes(self) -> dict[Label, int]:
        codes = {label: code for code, label in enumerate(self.numbers.causes, start=1)}
        if self.numbers.options.event_free:
            codes[self.numbers.causes[-1]] = EVENT_FREE
        return codes

    def status_codes(self, sample: Sample) -> list[int]:
        """Give one for each status. Events that the table does not show share the code after the last cause."""
        other = max(self.cause_codes.values(), default=0) + 1
        named = self.numbers.options.cause
        codes = []
        for status, label in enumerate(sample.statuses.shown()):
            if status in sample.censored:
                codes.append(0)
            elif named is None:
                codes.append(self.cause_codes.get(label, other))
            else:
                codes.append(1 if status in sample.find_causes(named) else other)
        return codes

    @cached_property
    def variable_codes(self) -> dict[str, int]:
        return {variable.name: code for code, variable in enumerate(self.numbers.subgroups, start=1)}

    @cached_property
    def covariates(self) -> dict[tuple[str, bool], tuple[str, Covariate]]:
        return coded_covariates(self.whole)

    @cached_property
    def incomplete(self) -> set[str]:
        """These covariates are missing for some who are analysed."""
        described = [block.data for analysis in self.numbers.analyses for block in analysis.blocks]
        return {name for data in described for name in data.missing_covariates}

    def time(self, time: float) -> float:
        """A time that equals an observed one but for rounding is that one."""
        return float(self.whole.snap(time))


def coded_covariates(sample: Sample) -> dict[tuple[str, bool], tuple[str, Covariate]]:
    """Give each one's name in R, by its own name and whether it is a factor. The two models may differ in that."""
    found: dict[tuple[str, bool], tuple[str, Covariate]] = {}
    for model in (sample.covariates, sample.censoring):
        for covariate in () if model is None else model.columns:
            found.setdefault((covariate.name, covariate.levels is not None), (f"x{len(found) + 1}", covariate))
    return found
