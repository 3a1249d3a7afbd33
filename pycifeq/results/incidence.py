"""Estimated cumulative incidence curves."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pycifeq.common import checks
from pycifeq.common.errors import emit
from pycifeq.inference.caveats.thinning import thinning_caveats
from pycifeq.inference.intervals.bands import TimeSpan
from pycifeq.inference.options import checked_resampler
from pycifeq.results.base import Result
from pycifeq.results.curves import Curves
from pycifeq.sample import DataSummary
from pycifeq.sample.columns.labels import Label


@dataclass(frozen=True, repr=False, kw_only=True, eq=False)
class IncidenceResult(Result):
    data: DataSummary
    groups: tuple[Label, ...]
    causes: tuple[Label, ...]
    variance: str
    confidence_level: float
    _curves: Curves = field(compare=False)

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def at(self, times: ArrayLike) -> pd.DataFrame:
        """A row for each group, cause and time, with pointwise log-log limits.

        Once a group's follow-up ends in censoring, the estimate is NaN. If it ends in events, the curve keeps its last
        value. `cum_events` and `cum_censored` count the events of the cause and the censorings so far, without weights.
        """
        frame = self._curves.at(times)
        sample = self._curves.sample
        if len(frame):
            emit(thinning_caveats(sample.records([]), sample.groups.shown(), frame["time"].max()))
        return frame

    def to_frame(self) -> pd.DataFrame:
        """The same columns as `at`, at each of a group's event times."""
        return self._curves.at_event_times()

    def to_dict(self, times: ArrayLike | None = None) -> dict[str, Any]:
        """JSON values, with the estimates at `times` or else at every event time."""
        return self._as_json(
            data=self.data,
            variance=self.variance,
            confidence_level=self.confidence_level,
            estimates=self.to_frame() if times is None else self.at(times),
        )

    def bands(
        self, *, span: TimeSpan = None, n_resamples: int = 9999, rng: checks.Seed = None, workers: int | None = None
    ) -> pd.DataFrame:
        """A simultaneous log-log band for each curve, with a row for each step from `time` to `until`.

        A band runs from the curve's fifth event to where ten are left at risk. With `span`, (from, to), it holds
        over that time instead, though never before the fifth event. The seed is in `attrs`.
        """
        resampler = checked_resampler(n_resamples, rng, workers)
        return self._curves.bands((self.data.start or 0.0, np.inf), span, "normal", resampler)
