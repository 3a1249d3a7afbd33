"""The numbers of a paper's table: for each cause and group the incidence at set times, with tests and effect sizes."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from pycifeq.inference.significance.holm import holm
from pycifeq.results.base import Result
from pycifeq.results.blocks import Block, Outcome, Plan
from pycifeq.sample import DataSummary
from pycifeq.sample.columns.labels import Label

_TEST_COLUMNS = {
    "statistic": ("smooth", "statistic"),
    "pvalue": ("smooth", "pvalue"),
    "pvalue_gray": ("gray", "pvalue"),
    "mc_error": ("smooth", "mc_error"),
}
_EFFECT_COLUMNS = ("group", "reference", "measure", "time", "estimate", "std_error", "lower", "upper", "pvalue")


@dataclass(frozen=True)
class FollowUp:
    """By reverse Kaplan-Meier, from each subject's entry. NaN is "not reached"."""

    median: float
    lower_quartile: float
    upper_quartile: float

    def __getitem__(self, name: str) -> float:
        return float(vars(self)[name])


@dataclass(frozen=True, repr=False, kw_only=True, eq=False)
class SummaryResult(Result):
    """With `by` or `factors`, each frame opens with a column `subgroup` or `factor`."""

    data: DataSummary
    groups: tuple[Label, ...]
    causes: tuple[Label, ...]
    times: tuple[float, ...]
    follow_up: FollowUp
    strata: str | None
    until: float | None
    confidence_level: float
    seed: int
    by: str | None = None
    factors: tuple[str, ...] = ()
    _blocks: tuple[Block, ...] = field(compare=False)
    _plan: Plan = field(compare=False)

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    @property
    def tests(self) -> pd.DataFrame:
        """A row for each cause: the smooth test's `statistic`, `pvalue` and `mc_error`, and `pvalue_gray`.

        They are NaN for a test that was not made. With `by`, `pvalue_holm` and `pvalue_gray_holm` are adjusted for
        all the rows.
        """

        def rows(_: Block, outcome: Outcome) -> list[dict[str, Any]]:
            return [
                {name: getattr(outcome.tests.get(test), part, None) for name, (test, part) in _TEST_COLUMNS.items()}
            ]

        frame = self._by_outcome(rows, _TEST_COLUMNS).astype(dict.fromkeys(_TEST_COLUMNS, float))
        if self.by is None:
            return frame
        return frame.assign(pvalue_holm=holm(frame["pvalue"]), pvalue_gray_holm=holm(frame["pvalue_gray"]))

    @property
    def effects(self) -> pd.DataFrame:
        """A row for each `cause`, `group` against the `reference`, `measure` and `time`.

        A ratio's `std_error` is that of its logarithm, and a hazard ratio has no time. A group without events has a
        one-sided interval, from 0 or to infinity. With `by`, `pvalue_holm` is adjusted for all rows of a measure.
        """

        def rows(block: Block, outcome: Outcome) -> list[dict[str, Any]]:
            groups = block.curves.groups
            found = () if outcome.contrasts is None else outcome.contrasts.rows
            return [
                asdict(row) | {"group": groups[row.group], "reference": groups[block.reference or 0]} for row in found
            ]

        frame = self._by_outcome(rows, _EFFECT_COLUMNS)
        return (
            frame if self.by is None else frame.assign(pvalue_holm=frame.groupby("measure")["pvalue"].transform(holm))
        )

    @property
    def time_lost(self) -> pd.DataFrame:
        """With the effect "time_lost_difference", each group's restricted mean time lost to the cause by `time`."""

        def rows(block: Block, outcome: Outcome) -> list[dict[str, Any]]:
            found = {} if outcome.contrasts is None else outcome.contrasts.time_lost
            return [
                {
                    "group": block.curves.groups[group],
                    "time": self._plan.effects.horizon,
                    "estimate": mean,
                    "std_error": error,
                }
                for group, (mean, error) in sorted(found.items())
            ]

        return self._by_outcome(rows, ("group", "time", "estimate", "std_error"))

    def to_frame(self) -> pd.DataFrame:
        """A row for each cause, group and time: the columns of `CumulativeIncidence.at`, `n` and `n_events`.

        Once everybody in a group has had an event, its curve is known at all later times.
        """
        frames = [frame for frame in self._estimates if len(frame)] or self._estimates[:1]
        whole = pd.concat(frames, ignore_index=True)
        if self._lead:
            labels = [
                block.label for block, frame in zip(self._blocks, self._estimates, strict=True) for _ in frame.index
            ]
            whole.insert(0, self._lead, labels)
        return whole

    def to_dict(self) -> dict[str, Any]:
        """JSON values."""
        return self._as_json(
            data=self.data,
            estimates=self.to_frame(),
            tests=self.tests,
            follow_up=self.follow_up,
            strata=self.strata,
            until=self.until,
            variance=self._plan.effects.variance,
            confidence_level=self.confidence_level,
            seed=self.seed,
            effects=self.effects,
            time_lost=self.time_lost,
            by=self.by,
            factors=self.factors,
        )

    @cached_property
    def _estimates(self) -> list[pd.DataFrame]:
        return [block.curves.by_cause(self.times) for block in self._blocks]

    @property
    def _lead(self) -> str:
        return "factor" if self.factors else "subgroup" * (self.by is not None)

    def _by_outcome(
        self, rows: Callable[[Block, Outcome], list[dict[str, Any]]], columns: Iterable[str]
    ) -> pd.DataFrame:
        found = [
            {self._lead: block.label, "cause": outcome.cause} | row
            for block in self._blocks
            for outcome in block.outcomes
            for row in rows(block, outcome)
        ]
        return pd.DataFrame(found, columns=[*filter(None, [self._lead]), "cause", *columns])
