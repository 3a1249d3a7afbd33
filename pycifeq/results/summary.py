"""The numbers of a paper's table: for each cause and group the incidence at set times, with tests and follow-up."""

import math
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pycifeq.inference.result import TestResult
from pycifeq.results.base import Result
from pycifeq.results.incidence import IncidenceResult
from pycifeq.sample import DataSummary
from pycifeq.sample.labels import Label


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
    data: DataSummary
    groups: tuple[Label, ...]
    causes: tuple[Label, ...]
    times: tuple[float, ...]
    follow_up: FollowUp
    strata: str | None
    until: float | None
    confidence_level: float
    seed: int
    _incidence: IncidenceResult = field(compare=False)
    # For each cause, the smooth test and Gray's where they were made.
    _tests: tuple[dict[str, TestResult], ...] = field(compare=False)

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    @property
    def tests(self) -> pd.DataFrame:
        """A row for each cause: the smooth test's `statistic`, `pvalue` and `mc_error`, and `pvalue_gray`.

        They are NaN for a test that is not defined, as with one group.
        """

        def field_of(tests: dict[str, TestResult], name: str, wanted: str) -> float:
            value = getattr(tests.get(name), wanted, None)
            return math.nan if value is None else float(value)

        wanted = {
            "statistic": ("smooth", "statistic"),
            "pvalue": ("smooth", "pvalue"),
            "pvalue_gray": ("gray", "pvalue"),
            "mc_error": ("smooth", "mc_error"),
        }
        columns = {column: [field_of(tests, *source) for tests in self._tests] for column, source in wanted.items()}
        return pd.DataFrame({"cause": list(self.causes), **columns})

    def to_frame(self) -> pd.DataFrame:
        """A row for each cause, group and time: the columns of `CumulativeIncidence.at`, `n` and `n_events`."""
        return estimates_by_cause(self._incidence, self.times)

    def to_dict(self) -> dict[str, Any]:
        """JSON values."""
        return self._as_json(
            data=self.data, estimates=self.to_frame(), tests=self.tests, follow_up=self.follow_up, strata=self.strata,
            until=self.until, variance=self._incidence.variance, confidence_level=self.confidence_level, seed=self.seed,
        )  # fmt: skip


def estimates_by_cause(incidence: IncidenceResult, times: tuple[float, ...] | list[float]) -> pd.DataFrame:
    frame, curves = incidence.at(times), incidence._curves
    totals = [(len(curve.records), curve.events) for curve in curves for _ in times]
    frame[["n", "n_events"]] = pd.DataFrame(totals, columns=["n", "n_events"])
    by_cause = sorted(range(len(frame)), key=lambda row: row // len(times) % len(incidence.causes))
    return frame.iloc[by_cause].reset_index(drop=True)
