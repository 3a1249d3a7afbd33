"""The numbers of a paper's table."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from pycifeq.common.options import Options
from pycifeq.tidy.caveat import Caveat
from pycifeq.tidy.data import DataSummary, Label
from pycifeq.tidy.subgroups import EVERYBODY, Interaction, Variable


@dataclass(frozen=True)
class FollowUp:
    """How long subjects were followed, by reverse Kaplan-Meier, from each subject's entry.

    Attributes
    ----------
    median, lower_quartile, upper_quartile
        NaN is "not reached".
    """

    median: float
    lower_quartile: float
    upper_quartile: float

    def __getitem__(self, name: str) -> float:
        return float(vars(self)[name])


@dataclass(frozen=True)
class Block:
    """One part of the table: everybody, a subgroup or a factor. `reference` is a position among its own groups.

    `shared_follow_up` is the last time at which two of them are observed.
    """

    label: Label | None
    data: DataSummary
    causes: tuple[Label, ...]
    reference: int | None
    shared_follow_up: float = 0.0


@dataclass(frozen=True)
class Outcome:
    """The rows that the frames have for one cause in one block: its tests, and by group its estimates and effects."""

    block: Block
    cause: Label
    tests: Any
    estimates: list[list[Any]]
    effects: list[list[Any]]
    time_lost: list[list[Any]]


@dataclass(frozen=True, eq=False, kw_only=True)
class SummaryFrames:
    """`tests` has a row for each outcome, that is for each cause of each block, in order.

    Each frame gives that row's number as `outcome`, and the block's label as `block`. Those with a row for each group
    give its place in the block as `position`. Besides the public columns, `tests` says whether each p-value `is_bound`,
    the smooth test's `calibration`, and whether the subdistribution hazard `ratio_varies`.

    `horizon` is how far time lost runs. The estimates have as `n_counted` the events up to `counted_until`, which the
    table shows, and say whether follow-up `is_thin`. With `variables`, the first block is everybody, and the
    others are their levels. `column_labels` has a name to show for every column of the data.
    """

    data: DataSummary
    options: Options
    by: str | None
    factors: tuple[str, ...]
    variables: tuple[Variable, ...]
    column_labels: dict[str, str]
    strata: str | None
    groups: tuple[Label, ...]
    causes: tuple[Label, ...]
    times: tuple[float, ...]
    horizon: float
    counted_until: float
    follow_up: FollowUp
    blocks: tuple[Block, ...]
    tests: pd.DataFrame
    estimates: pd.DataFrame
    effects: pd.DataFrame
    time_lost: pd.DataFrame
    interactions: tuple[Interaction, ...]
    caveats: tuple[Caveat, ...]
    notes: tuple[Caveat, ...]

    @property
    def labels(self) -> list[Label | None]:
        """Of the blocks."""
        return [block.label for block in self.blocks]

    @property
    def names(self) -> list[Label | None]:
        """The same, as users know them."""
        return [EVERYBODY, *self.labels[1:]] if self.variables else self.labels

    @property
    def reference(self) -> Label | None:
        """The group that the others are set against. Factors each have their own."""
        for block in self.blocks:
            if block.reference is not None and not self.factors:
                return block.data.groups[block.reference].label
        return None

    @property
    def smooth_tests(self) -> int:
        """How many were made."""
        return int(self.tests["pvalue"].count())

    @property
    def gray_tests(self) -> int:
        """How many were made."""
        return int(self.tests["pvalue_gray"].count())

    @property
    def interaction_tests(self) -> int:
        """How many were made."""
        return sum(not math.isnan(test.pvalue) for test in self.interactions)

    @cached_property
    def outcomes(self) -> list[Outcome]:
        """The same rows, sorted into the table's parts."""
        estimates = _by_outcome_and_group(self.estimates)
        effects = _by_outcome_and_group(self.effects)
        time_lost = _by_outcome_and_group(self.time_lost)
        outcomes = []
        for (block, cause), tests in zip(self._causes_by_block(), self.tests.itertuples(), strict=True):
            keys = [(tests.outcome, position) for position in range(len(block.data.groups))]
            outcome = Outcome(
                block,
                cause,
                tests,
                estimates=[estimates[key] for key in keys],
                effects=[effects.get(key, []) for key in keys],
                time_lost=[time_lost.get(key, []) for key in keys],
            )
            outcomes.append(outcome)
        return outcomes

    def _causes_by_block(self) -> Iterator[tuple[Block, Label]]:
        for block in self.blocks:
            for cause in block.causes:
                yield block, cause


def _by_outcome_and_group(frame: pd.DataFrame) -> dict[tuple[int, int], list[Any]]:
    rows: dict[tuple[int, int], list[Any]] = {}
    for row in frame.itertuples():
        rows.setdefault((row.outcome, row.position), []).append(row)
    return rows
