"""A sample's estimated curves: what every result, table and figure reads them through."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pycifeq.common import checks
from pycifeq.common.arrays import Floats, Ints
from pycifeq.common.errors import InputError, listing
from pycifeq.common.records import CAUSE, CENSORED, Records
from pycifeq.estimation.aalen_johansen import aalen_johansen, pointwise_variance
from pycifeq.estimation.difference import Steps
from pycifeq.estimation.influence import Influence
from pycifeq.estimation.intervals import log_log_limits, quantile
from pycifeq.estimation.risk_table import EventGrid, number_at_risk
from pycifeq.estimation.units import units_of
from pycifeq.inference.intervals.bands import TimeSpan, curve_band
from pycifeq.inference.resampling.multipliers import Multiplier
from pycifeq.inference.resampling.replicates import Resampler
from pycifeq.sample import DataSummary, Sample, summarise
from pycifeq.sample.columns.labels import Label

EVENT_FREE = "Event-free survival"
_COLUMNS = ("group", "cause", "time", "n_risk", "estimate", "std_error", "lower", "upper", "cum_events", "cum_censored")


@dataclass(frozen=True)
class Estimate:
    """One group's curve for one cause, at the group's event times. If it `is_survival`, 1 less that is shown."""

    group: Label
    cause: Label
    records: Records
    times: Floats
    incidence: Floats
    variance: Floats
    units: float
    is_survival: bool = False

    @property
    def events(self) -> int:
        return int(np.count_nonzero(self.records.status == CAUSE))

    def height_at(self, slots: Ints) -> Floats:
        return 1 - self.incidence[slots] if self.is_survival else self.incidence[slots]


def cause_label(sample: Sample, statuses: Sequence[int]) -> Label:
    names = [sample.statuses.shown()[status] for status in statuses]
    return names[0] if len(names) == 1 else " + ".join(map(str, names))


@dataclass(frozen=True, eq=False)
class Curves:
    """The `estimates` are by group, then by cause."""

    sample: Sample
    data: DataSummary
    causes: tuple[Label, ...]
    variance: str
    confidence_level: float
    estimates: tuple[Estimate, ...]

    @property
    def groups(self) -> tuple[Label, ...]:
        return tuple(group.label for group in self.data.groups)

    def of_cause(self, cause: object) -> list[Estimate]:
        return [curve for curve in self.estimates if curve.cause == cause]

    def find_cause(self, cause: object) -> Label:
        """None is the first."""
        if not self.causes:
            raise InputError("There is nothing to plot: every subject is censored.")
        if cause is None or cause in self.causes:
            return self.causes[0 if cause is None else self.causes.index(cause)]
        label = cause_label(self.sample, self.sample.find_causes(cause))
        if label not in self.causes:
            raise InputError(f"The cause {cause!r} was not estimated. This result holds {listing(self.causes)}.")
        return label

    def at(self, times: ArrayLike) -> pd.DataFrame:
        wanted = np.array(checks.times(times))
        snapped = self.sample.checked_times(wanted)
        return _stack([self.rows(curve, snapped, wanted) for curve in self.estimates])

    def by_cause(self, times: Sequence[float]) -> pd.DataFrame:
        """As a paper's table has them, with the groups' numbers of subjects and events."""
        frame = self.at(times)
        totals = [(len(curve.records), curve.events) for curve in self.estimates for _ in times]
        frame[["n", "n_events"]] = pd.DataFrame(totals, columns=["n", "n_events"])
        order = sorted(range(len(frame)), key=lambda row: row // len(times) % len(self.causes))
        return frame.iloc[order].reset_index(drop=True)

    def at_event_times(self) -> pd.DataFrame:
        return _stack([self.rows(curve, curve.times[1:], curve.times[1:]) for curve in self.estimates])

    def rows(self, curve: Estimate, times: Floats, shown: Floats) -> pd.DataFrame:
        position = np.searchsorted(curve.times, times, side="right") - 1
        known = times <= curve.records.known_until()
        estimate = np.where(known, curve.height_at(position), np.nan)
        error = np.where(known, np.sqrt(curve.variance[position]), np.nan)
        lower, upper = log_log_limits(estimate, quantile(self.confidence_level, curve.units) * error)
        at_risk, *so_far = self.counts(curve, times)
        columns = (curve.group, curve.cause, shown, at_risk, estimate, error, lower, upper, *so_far)
        return pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True)))

    def counts(self, curve: Estimate, times: Floats) -> tuple[Ints, ...]:
        """Those at risk, and the events and censorings so far."""
        records = curve.records
        so_far = (
            np.searchsorted(records.time[records.status == kind], times, side="right") for kind in (CAUSE, CENSORED)
        )
        return number_at_risk(records, times, self.sample.beginning), *so_far

    def bands(
        self, interval: tuple[float, float], span: TimeSpan, multiplier: Multiplier, resampler: Resampler
    ) -> pd.DataFrame:
        frames = []
        span = self.sample.checked_span(span, interval)
        for curve in self.estimates:
            steps = Steps(curve.records, interval[0], max(interval[0], min(interval[1], curve.records.time[-1])))
            band = curve_band(steps, span, self.variance, multiplier, 1 - self.confidence_level, resampler)
            if curve.is_survival:
                band = replace(band, estimate=1 - band.estimate, lower=1 - band.upper, upper=1 - band.lower)
            frames.append(pd.DataFrame({"group": curve.group, "cause": curve.cause, **asdict(band)}))
        frame = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=["group", "cause", "time"])
        frame.attrs["seed"] = resampler.seed
        return frame


def _stack(frames: list[pd.DataFrame]) -> pd.DataFrame:
    filled = [frame for frame in frames if len(frame)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame(columns=list(_COLUMNS))


def estimate_curves(
    sample: Sample, causes: Sequence[Sequence[int]], variance: str, confidence_level: float, event_free: bool = False
) -> Curves:
    """Each of `causes` lists the statuses that make it up. Survival free of all events comes last."""
    wanted = [(cause_label(sample, statuses), statuses, False) for statuses in causes]
    wanted += [(EVENT_FREE, sample.present_causes(), True)] * event_free
    estimates = []
    for group, label in enumerate(sample.groups.shown()):
        rows = sample.rows if len(sample.groups) == 1 else sample.rows.of_group(group)
        grid = None
        units = units_of(rows)
        for cause, statuses, is_survival in wanted:
            records = sample.records(statuses, replace(rows, stratum=None))
            grid = grid or EventGrid(records)
            if records.is_robust:
                influence = Influence(grid, status=records.status)
                incidence = np.minimum(influence.incidence[0], 1.0)
                variances = influence.variance()
            else:
                curve = aalen_johansen(grid, records.status)
                variances = pointwise_variance(curve, variance)
                incidence = np.minimum(curve.incidence, 1.0, out=curve.incidence)
            if is_survival:
                # Rounding must not leave a survival of 1e-16.
                incidence[incidence > 1 - 1e-12] = 1
            estimates.append(Estimate(label, cause, records, grid.times, incidence, variances, units, is_survival))
    data = summarise(sample, [status for statuses in causes for status in statuses])
    return Curves(sample, data, tuple(cause for cause, _, _ in wanted), variance, confidence_level, tuple(estimates))
