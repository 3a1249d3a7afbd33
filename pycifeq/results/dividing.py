"""A summary's blocks: one for everybody, one for each subgroup, or one for each factor."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from pycifeq.common import limits
from pycifeq.common.errors import InputError, about, listing
from pycifeq.common.progress import progress_bar
from pycifeq.inference.adjustment import adjusted
from pycifeq.inference.options import Options
from pycifeq.inference.preparation import with_end
from pycifeq.results.blocks import Block, Plan, summarise_block
from pycifeq.sample import Sample
from pycifeq.sample.columns.labels import Label, Level
from pycifeq.sample.subjects.build import refuse_single_clusters

# A block's label, its sample, and the group that is its reference.
Part = tuple[Label | None, Sample, Level]
# The labels of the parts that cannot be analysed, each with the reason.
Refusals = list[tuple[Label | None, InputError]]


def reference_of(sample: Sample, wanted: object) -> Level:
    return sample.groups.levels[0 if wanted is None else sample.groups.require("The reference", wanted)]


def by_subgroup(sample: Sample, reference: object) -> list[Part]:
    level = reference_of(sample, reference)
    parts = []
    for label, subgroup in sample.each_subgroup(limits.TERMS):
        present = subgroup.present_groups()
        absent = [name for group, name in enumerate(sample.groups.shown()) if group not in present]
        caveats = (f"There is nobody of {listing(absent)}, so those comparisons are left out.",) * bool(absent)
        parts.append((label, replace(subgroup.keep_groups(present), caveats=caveats), level))
    return parts


def by_factor(whole: Sample, samples: list[Sample], reference: object) -> list[Part]:
    """What is true of the `whole` is not repeated for each factor."""
    names = [sample.groups.column for sample in samples]
    references = {} if reference is None else reference
    if not isinstance(references, Mapping) or not set(references) <= set(names):
        raise InputError(f"With factors, reference is a dict from some of {listing(names)} to their reference levels.")
    return [
        (
            name,
            replace(
                sample, caveats=tuple(caveat for caveat in sample.caveats if caveat not in whole.caveats), notes=()
            ),
            reference_of(sample, references.get(name)),
        )
        for name, sample in zip(names, samples, strict=True)
    ]


def prepared(parts: list[Part], options: Options, what: str, *, may_leave_out: bool) -> tuple[list[Part], Refusals]:
    """The parts checked and adjusted, and those that had to be left out. `what` names the labels."""
    ready = []
    refusals = []
    for label, sample, reference in parts:
        try:
            if sample.rows.cluster is not None:
                refuse_single_clusters(sample)
            with_end(options, sample, options.interval and options.interval[1])
            ready.append((label, adjusted(sample), reference))
        except InputError as error:
            refusals.append((label, error))
    if refusals and not (ready and may_leave_out):
        label, first_error = refusals[0]
        with about(_place(what, label)):
            raise first_error
    return ready, refusals


def analysed_rows(whole: Sample, parts: list[Part], refusals: Refusals) -> Sample:
    """Without the subgroups that were left out, and the subjects whom adjustment gave no weight."""
    whole = whole.without_subgroups([label for label, _ in refusals])
    weightless = [sample.weightless.source for _, sample, _ in parts if sample.weightless is not None]
    if not weightless or whole.rows.source is None:
        return whole
    return whole.keep_rows(~np.isin(whole.rows.source, np.concatenate(weightless)), "zero_weight")


def _place(what: str, label: Label | None) -> str:
    return "" if label is None else f"For {what} {label!r}"


def summarise_parts(parts: list[Part], causes: list[list[int]], plan: Plan, what: str, own_causes: bool) -> list[Block]:
    """With `own_causes`, a block lacks those that nobody in it has, as endpoints do."""
    blocks = []
    with progress_bar("Summarising", len(parts) * (len(causes) + plan.event_free)) as report:
        done: Iterator[None] = (report(count + 1) for count in range(len(parts) * (len(causes) + 1)))
        for label, sample, reference in parts:
            with about(_place(what, label)):
                position = sample.groups.levels.index(reference) if reference in sample.groups.levels else None
                present = [cause for cause in causes if sample.counts[:, cause].any()] if own_causes else causes
                blocks.append(summarise_block(label, sample, present or causes, position, plan, done))
    return blocks
