"""A reader expects the reference first. The public frames and the CSV keep the groups' own order."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Protocol, TypeVar

from pycifeq.tidy.data import DataSummary, Label
from pycifeq.tidy.summary import Block, Outcome, SummaryNumbers


class _OfAGroup(Protocol):
    @property
    def label(self) -> Label: ...


_Record = TypeVar("_Record", bound=_OfAGroup)


def with_reference_first(summary: SummaryNumbers) -> SummaryNumbers:
    references: dict[Label | None, Label | None] = {block.label: block.reference for block in summary.blocks}
    references[None] = summary.reference
    follow_up = sorted(summary.group_follow_up, key=lambda group: group.label != references[group.factor])
    # The factors keep their order.
    factors = list(dict.fromkeys(group.factor for group in summary.group_follow_up))
    return replace(
        summary,
        data=_data(summary.data, summary.reference),
        groups=tuple(sorted(summary.groups, key=lambda label: label != summary.reference)),
        group_follow_up=tuple(sorted(follow_up, key=lambda group: factors.index(group.factor))),
        blocks=tuple(map(_block, summary.blocks)),
        copies=tuple(map(with_reference_first, summary.copies)),
    )


def _in_order(records: Iterable[_Record], reference: Label | None) -> tuple[_Record, ...]:
    return tuple(sorted(records, key=lambda record: record.label != reference))


def _data(data: DataSummary, reference: Label | None) -> DataSummary:
    return replace(data, groups=_in_order(data.groups, reference))


def _block(block: Block) -> Block:
    outcomes = tuple(_outcome(outcome, block.reference) for outcome in block.outcomes)
    return replace(block, data=_data(block.data, block.reference), outcomes=outcomes)


def _outcome(outcome: Outcome, reference: Label | None) -> Outcome:
    groups = []
    for position, group in enumerate(_in_order(outcome.groups, reference)):
        groups.append(replace(group, effects=tuple(replace(effect, group=position) for effect in group.effects)))
    return replace(outcome, groups=tuple(groups))
