"""A family of comparisons, with p-values adjusted for their number."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pycifeq.inference.significance.holm import holm
from pycifeq.results.base import Result, frame_of_tests, test_fields
from pycifeq.results.comparison import ComparisonResult
from pycifeq.results.incidence import IncidenceResult
from pycifeq.sample import DataSummary
from pycifeq.sample.columns.labels import Label


@dataclass(frozen=True, repr=False, kw_only=True)
class ManyResult(Result):
    """`subgroups[i]` is the value of `by` in which `comparisons[i]` was made, or None."""

    data: DataSummary
    by: str | None
    comparisons: tuple[ComparisonResult, ...]
    subgroups: tuple[Label | None, ...]
    seed: int
    _overall: tuple[dict[str, Any], ...]
    _panels: tuple[tuple[Label | None, IncidenceResult], ...] = field(compare=False)
    _until: float | None = None

    @property
    def overall(self) -> pd.DataFrame:
        """The tests of all groups, for each subgroup and cause, with Holm's adjustment over those rows.

        `statistic`, `df` and `pvalue` are Gray's. A test that is not defined has NaN.
        """
        columns = ["subgroup", "cause", "statistic", "df", "pvalue", "pvalue_holm", "statistic_smooth", "pvalue_smooth"]
        frame = pd.DataFrame(list(self._overall), columns=columns)
        return frame.assign(pvalue_holm=holm(frame["pvalue"]), pvalue_smooth_holm=holm(frame["pvalue_smooth"]))

    def to_frame(self, test: str = "primary") -> pd.DataFrame:
        """A row a comparison, for its primary test or the one named, with `pvalue_holm`."""
        rows = []
        for subgroup, comparison in zip(self.subgroups, self.comparisons, strict=True):
            (first, second) = comparison.groups
            (one, two) = comparison.data.groups
            what = {"subgroup": subgroup, "cause": comparison.cause, "first": first, "second": second}
            extent = {"n1": one.size, "n2": two.size, "time": comparison.interval[0], "until": comparison.interval[1]}
            rows.append(what | extent | test_fields(comparison.primary if test == "primary" else comparison[test]))
        frame = frame_of_tests(rows)
        frame.insert(frame.columns.get_loc("pvalue") + 1, "pvalue_holm", holm(frame["pvalue"]))
        return frame

    def to_dict(self) -> dict[str, Any]:
        """JSON values. Each of `comparisons` is a Comparison's dict, with `subgroup` and `pvalue_holm`."""
        adjusted = holm([comparison.primary.pvalue for comparison in self.comparisons]).tolist()
        comparisons = [
            {"subgroup": subgroup, "pvalue_holm": pvalue, **comparison.to_dict()}
            for subgroup, pvalue, comparison in zip(self.subgroups, adjusted, self.comparisons, strict=True)
        ]
        return self._as_json(data=self.data, by=self.by, overall=self.overall, comparisons=comparisons, seed=self.seed)
