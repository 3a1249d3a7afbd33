"""Splitting a sample into the blocks that are analysed apart: subgroups, factors, or everybody."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np

from pycifeq.caveats import about_data
from pycifeq.common.errors import InputError, about
from pycifeq.common.progress import announced_if_slow
from pycifeq.findings.caveat import Caveat, placed
from pycifeq.findings.data import Label
from pycifeq.findings.summary import Variable, subgroup_label
from pycifeq.options.computing import Division
from pycifeq.sample.covariates import Covariate
from pycifeq.sample.sample import Sample


@dataclass(frozen=True)
class Part:
    """A part holds the subjects of one block, in the groups that it has. For everybody the `label` is None.

    `sample` is ready for analysis, and `unadjusted` is what it was made from. `caveats` say which groups are absent.
    """

    label: Label | None
    sample: Sample
    unadjusted: Sample
    caveats: tuple[Caveat, ...] = ()


@dataclass(frozen=True)
class Split:
    """The `parts` are the values of `by`, or the factors, or everybody and then any levels of the `subgroups`.

    `whole` holds the subjects of them all. The `refusals` are the errors of the subgroups that could not be analysed.
    """

    whole: Sample
    parts: tuple[Part, ...]
    division: Division = Division.PLAIN
    subgroups: tuple[Variable, ...] = ()
    refusals: tuple[tuple[Label | None, InputError], ...] = ()

    @property
    def by(self) -> str | None:
        return None if self.whole.by is None else self.whole.by.column

    @property
    def main_parts(self) -> tuple[Part, ...]:
        """With `subgroups`, everybody's part decides what all share, and no level may change that."""
        return self.parts[:1] if self.division is Division.SUBGROUPS else self.parts

    @property
    def caveats(self) -> list[Caveat]:
        """The caveats about reading the data, and about the subgroups that were left out."""
        caveats = list(self.whole.caveats)
        for label, error in self.refusals:
            caveats += placed([about_data.left_out(reason=str(error))], block=label)
        return caveats

    def place_of(self, label: Label | None) -> str:
        """Say how an error in that block begins."""
        noun = "subgroup" if self.division is Division.SUBGROUPS else self.by or "the factor"
        return "" if label is None else f"For {noun} {label!r}"

    def raise_first_refusal(self) -> None:
        for label, error in self.refusals:
            with about(self.place_of(label)):
                raise error


def split(
    whole: Sample, division: Division, prepare: Callable[[Sample], Sample], most: int, factors: Sequence[Sample] = ()
) -> Split:
    """Make a part for each block. `by` may have at `most` so many values.

    `prepare` checks and adjusts a part's sample. A subgroup that it refuses is left out, unless none is left.
    """
    # A group has one name in all blocks.
    whole = replace(whole, groups=whole.groups.with_fixed_names())
    # What was said about reading the data is not repeated for each block.
    plain = replace(whole, caveats=(), notes=())
    if division is Division.FACTORS:
        parts = list(_factors(whole, factors))
    elif division is Division.BY:
        parts = list(_values_of_by(plain, most))
    else:
        parts = [_with_its_own_groups(None, plain)]
    subgroups = []
    for column in whole.subgroups:
        variable, levels = _levels(plain, column)
        subgroups.append(variable)
        parts += levels
    unfit = tuple((label, InputError(reason)) for label, reason in whole.unfit_blocks.items())
    parts = [part for part in parts if part.label not in whole.unfit_blocks]
    return prepared(Split(whole, tuple(parts), division, tuple(subgroups), unfit), prepare)


def prepared(blocks: Split, prepare: Callable[[Sample], Sample]) -> Split:
    """Take each part's sample through one more step, which may refuse it as in `split`."""
    parts = []
    refusals = []
    has_models = blocks.whole.covariates is not None or blocks.whole.censoring is not None
    with announced_if_slow("Fitting the weights") if has_models else nullcontext():
        for part in blocks.parts:
            try:
                parts.append(replace(part, sample=prepare(part.sample)))
            except InputError as error:
                refusals.append((part.label, error))
    for label, refusal in refusals:
        if label is None:
            raise refusal
    return without_parts(replace(blocks, parts=tuple(parts)), dict([*blocks.refusals, *refusals]))


def without_parts(blocks: Split, refusals: Mapping[Label | None, InputError]) -> Split:
    """Leave out the parts with these labels, whether or not they are there. The `refusals` replace any earlier ones."""
    parts = tuple(part for part in blocks.parts if part.label not in refusals)
    found = replace(blocks, parts=parts, refusals=tuple(refusals.items()))
    if blocks.division is Division.FACTORS or not parts:
        found.raise_first_refusal()
    return replace(found, whole=_without_subgroups(blocks.whole, list(refusals)))


def _values_of_by(whole: Sample, most: int) -> Iterator[Part]:
    assert whole.by is not None and whole.rows.by is not None
    present = np.unique(whole.rows.by)
    if len(present) > most:
        raise InputError(f"Column {whole.by.column!r} has {len(present):,} values, and by= takes at most {most:,}.")
    labels = whole.by.shown()
    undivided = replace(whole, by=None)
    for code in present:
        yield _with_its_own_groups(labels[code], undivided.keep_rows(whole.rows.by == code, "other_subgroups"))


def _levels(whole: Sample, column: Covariate) -> tuple[Variable, list[Part]]:
    """Make a part for each level of one column of `subgroups`."""
    assert column.levels is not None
    codes = column.values.take(whole.rows.source)
    shown = column.levels.shown()
    levels: dict[Label, Label] = {}
    parts = []
    for code in np.unique(codes[codes >= 0]):
        label = subgroup_label(column.name, shown[code])
        levels[label] = shown[code]
        parts.append(_with_its_own_groups(label, whole.keep_rows(codes == code, "other_subgroups")))
    if not parts:
        raise InputError(f"Column {column.name!r} is empty for all who are analysed, so it makes no subgroups.")
    return Variable(column.name, levels, int(np.count_nonzero(codes < 0))), parts


def _with_its_own_groups(label: Label | None, sample: Sample) -> Part:
    present = sample.present_groups()
    absent = [name for group, name in enumerate(sample.groups.shown()) if group not in present]
    caveats = (about_data.absent_groups(groups=absent),) if absent else ()
    sample = sample.keep_groups(present)
    return Part(label, sample, sample, caveats)


def _factors(whole: Sample, factors: Sequence[Sample]) -> Iterator[Part]:
    for sample in factors:
        # What is true of the whole is not repeated for each.
        caveats = tuple(caveat for caveat in sample.caveats if caveat not in whole.caveats)
        notes = tuple(note for note in sample.notes if note not in whole.notes)
        sample = replace(sample, caveats=caveats, notes=notes)
        yield Part(sample.groups.column, sample, sample)


def _without_subgroups(whole: Sample, labels: Sequence[Label | None]) -> Sample:
    """Leave out these values of `by`. A group may go with them."""
    if not labels or whole.by is None or whole.rows.by is None:
        return whole
    codes = [code for code, label in enumerate(whole.by.shown()) if label in labels]
    rest = whole.keep_rows(~np.isin(whole.rows.by, codes), "unfit_subgroups")
    return rest.keep_groups(rest.present_groups())
