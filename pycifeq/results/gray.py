"""The result of Gray's K-sample test."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from pycifeq.results.base import Result
from pycifeq.sample import DataSummary
from pycifeq.sample.columns.labels import Label


@dataclass(frozen=True, repr=False, kw_only=True)
class GrayOutcome(Result):
    statistic: float
    pvalue: float
    df: int
    critical_value: float | None
    data: DataSummary
    groups: tuple[Label, ...]
    cause: Label
    strata: str | None
    rho: float
    engine: str

    def to_frame(self) -> pd.DataFrame:
        """One row."""
        return pd.DataFrame([{"test": "gray", **self._test()}])

    def to_dict(self) -> dict[str, Any]:
        """JSON values."""
        return self._as_json(
            groups=self.groups,
            cause=self.cause,
            data=self.data,
            tests={"gray": self._test()},
            strata=self.strata,
            rho=self.rho,
            engine=self.engine,
        )

    def _test(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("statistic", "pvalue", "critical_value", "df")}
