"""The result of the smooth test."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from pycifeq.inference.result import SMOOTH_WEIGHTS
from pycifeq.results.base import Result
from pycifeq.sample import DataSummary
from pycifeq.sample.columns.labels import Label

COMPONENTS = ("level", "trend", "bend")


def shares_of(components: tuple[float, ...]) -> tuple[float, ...]:
    """What each component contributes to the statistic."""
    parts = [weight * component for weight, component in zip(SMOOTH_WEIGHTS, components, strict=True)]
    return tuple(part / (sum(parts) or 1) for part in parts)


@dataclass(frozen=True, repr=False, kw_only=True)
class SmoothOutcome(Result):
    statistic: float
    pvalue: float
    components: tuple[float, ...]
    df: int
    critical_value: float | None
    method: str
    mc_error: float | None
    n_resamples: int | None
    data: DataSummary
    groups: tuple[Label, ...]
    cause: Label
    strata: str | None
    until: float | None
    seed: int
    _resampled: str = "shuffles"
    _is_enumerated: bool = False

    @property
    def shares(self) -> tuple[float, ...]:
        """The level's, the trend's and the bend's shares of the statistic."""
        return shares_of(self.components)

    def to_frame(self) -> pd.DataFrame:
        """One row, with the components as `level`, `trend` and `bend`."""
        return pd.DataFrame([{"test": "smooth", **self._test(), **dict(zip(COMPONENTS, self.components, strict=True))}])

    def to_dict(self) -> dict[str, Any]:
        """JSON values."""
        test = self._test() | {"components": self.components, "shares": self.shares}
        return self._as_json(
            groups=self.groups,
            cause=self.cause,
            data=self.data,
            tests={"smooth": test},
            strata=self.strata,
            until=self.until,
            seed=self.seed,
        )

    def _test(self) -> dict[str, Any]:
        names = ("statistic", "pvalue", "critical_value", "df", "method", "mc_error", "n_resamples")
        return {name: getattr(self, name) for name in names}
