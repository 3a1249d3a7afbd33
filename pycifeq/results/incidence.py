"""Estimated cumulative incidence curves."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pycifeq.common import checks
from pycifeq.common.arrays import Floats, Ints
from pycifeq.common.errors import InputError
from pycifeq.common.records import CAUSE, CENSORED, Records
from pycifeq.estimation.aalen_johansen import aalen_johansen, pointwise_variance
from pycifeq.estimation.difference import Steps, cohorts_at
from pycifeq.estimation.influence import Influence
from pycifeq.estimation.intervals import log_log_limits, quantile
from pycifeq.estimation.risk_table import EventGrid, number_at_risk
from pycifeq.estimation.units import units_of
from pycifeq.inference.intervals.bands import TimeSpan, curve_band
from pycifeq.inference.intervals.effects import Share, events_by
from pycifeq.inference.options import checked_resampler
from pycifeq.inference.resampling.multipliers import Multiplier
from pycifeq.inference.resampling.replicates import Resampler
from pycifeq.results.base import Result
from pycifeq.sample import DataSummary, Sample
from pycifeq.sample.labels import Label


@dataclass(frozen=True)
class Estimate:
    """One group's curve for one cause, at the group's event times."""

    group: Label
    cause: Label
    records: Records
    times: Floats
    incidence: Floats
    variance: Floats
    units: float

    @property
    def events(self) -> int:
        return int(np.count_nonzero(self.records.status == CAUSE))


def cause_label(sample: Sample, statuses: Sequence[int]) -> Label:
    names = [sample.statuses.shown()[status] for status in statuses]
    return names[0] if len(names) == 1 else " + ".join(map(str, names))


def estimate_curves(sample: Sample, causes: Sequence[Sequence[int]], variance: str) -> tuple[Estimate, ...]:
    """By group, then by cause. Each of `causes` lists the statuses that make it up."""
    estimates = []
    for group, label in enumerate(sample.groups.shown()):
        rows = sample.rows if len(sample.groups) == 1 else sample.rows.of_group(group)
        grid, units = None, units_of(rows)
        for statuses in causes:
            records = sample.records(statuses, replace(rows, stratum=None))
            grid = grid or EventGrid(records)
            if records.is_robust:
                influence = Influence(grid, status=records.status)
                incidence, variances = np.minimum(influence.incidence[0], 1.0), influence.variance()
            else:
                curve = aalen_johansen(grid, records.status)
                variances, incidence = (
                    pointwise_variance(curve, variance),
                    np.minimum(curve.incidence, 1.0, out=curve.incidence),
                )
            estimates.append(
                Estimate(label, cause_label(sample, statuses), records, grid.times, incidence, variances, units)
            )
    return tuple(estimates)


@dataclass(frozen=True, repr=False, kw_only=True, eq=False)
class IncidenceResult(Result):
    data: DataSummary
    groups: tuple[Label, ...]
    causes: tuple[Label, ...]
    variance: str
    confidence_level: float
    _sample: Sample = field(compare=False)
    _curves: tuple[Estimate, ...] = field(compare=False)

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def at(self, times: ArrayLike) -> pd.DataFrame:
        """A row for each group, cause and time, with pointwise log-log limits.

        Beyond a group's last observed time nothing is known, and the estimate is NaN. `cum_events` and
        `cum_censored` count the events of the cause and the censorings so far. No count is weighted.
        """
        wanted = np.array(checks.times(times))
        snapped = self._checked_times(wanted)
        return self._stack([self._rows(curve, snapped, wanted) for curve in self._curves])

    def to_frame(self) -> pd.DataFrame:
        """The same columns as `at`, at each of a group's event times."""
        return self._stack([self._rows(curve, curve.times[1:], curve.times[1:]) for curve in self._curves])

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
        return self._bands(
            (self.data.start or 0.0, np.inf), span, "normal", checked_resampler(n_resamples, rng, workers)
        )

    def _bands(
        self, interval: tuple[float, float], span: TimeSpan, multiplier: Multiplier, resampler: Resampler
    ) -> pd.DataFrame:
        frames, span = [], self._checked_span(span, interval)
        for curve in self._curves:
            steps = Steps(curve.records, interval[0], max(interval[0], min(interval[1], curve.records.time[-1])))
            band = curve_band(steps, span, self.variance, multiplier, 1 - self.confidence_level, resampler)
            frames.append(pd.DataFrame({"group": curve.group, "cause": curve.cause, **asdict(band)}))
        frame = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=["group", "cause", "time"])
        frame.attrs["seed"] = resampler.seed
        return frame

    def _checked_times(self, times: ArrayLike) -> Floats:
        snapped = self._sample.snap(times)
        if self.data.start is not None and (snapped < self.data.start).any():
            raise InputError(f"The curves begin at start={self.data.start:g}, after the time {snapped.min():g}.")
        return snapped

    def _counts(self, curve: Estimate, times: Floats) -> tuple[Ints, ...]:
        """Those at risk, and the events and censorings so far."""
        records = curve.records
        so_far = (
            np.searchsorted(records.time[records.status == kind], times, side="right") for kind in (CAUSE, CENSORED)
        )
        return number_at_risk(records, times, self._sample.beginning), *so_far

    def _checked_span(self, span: TimeSpan, interval: tuple[float, float]) -> TimeSpan:
        if span is None:
            return None
        begin, end = self._sample.snap(checks.interval(span, "span")).tolist()
        if begin < interval[0] or end > interval[1]:
            raise InputError(
                f"A band's span must lie within {interval[0]:g} to {interval[1]:g}, not {begin:g} to {end:g}."
            )
        return begin, end

    def _shares(self, times: list[float]) -> list[list[Share]]:
        """For each curve, its values at `times` as proportions."""
        estimates, at, shares = self.at(times), self._sample.snap(times), []
        for index, curve in enumerate(self._curves):
            rows = estimates.iloc[index * len(times) : (index + 1) * len(times)]
            columns = (
                rows["estimate"],
                rows["std_error"] ** 2,
                events_by(curve.records, at),
                cohorts_at(curve.records, at),
            )
            z = quantile(self.confidence_level, curve.units)
            shares.append([Share(*values, z) for values in zip(*columns, strict=True)])
        return shares

    def _rows(self, curve: Estimate, times: Floats, shown: Floats) -> pd.DataFrame:
        position = np.searchsorted(curve.times, times, side="right") - 1
        known = times <= curve.records.time[-1]
        estimate = np.where(known, curve.incidence[position], np.nan)
        error = np.where(known, np.sqrt(curve.variance[position]), np.nan)
        lower, upper = log_log_limits(estimate, quantile(self.confidence_level, curve.units) * error)
        at_risk, *so_far = self._counts(curve, times)
        columns = (curve.group, curve.cause, shown, at_risk, estimate, error, lower, upper, *so_far)
        return pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True)))

    @staticmethod
    def _stack(frames: list[pd.DataFrame]) -> pd.DataFrame:
        filled = [frame for frame in frames if len(frame)]
        return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame(columns=list(_COLUMNS))


_COLUMNS = ("group", "cause", "time", "n_risk", "estimate", "std_error", "lower", "upper", "cum_events", "cum_censored")
