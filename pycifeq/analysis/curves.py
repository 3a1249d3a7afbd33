"""A sample's estimated curves, and reading them at any times."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pycifeq.analysis.fitting import weighted_and_checked
from pycifeq.common import checks
from pycifeq.common.arrays import Bools, Floats, Ints
from pycifeq.common.errors import InputError, listing
from pycifeq.common.records import CAUSE, CENSORED, Records
from pycifeq.estimation.curves.aalen_johansen import (
    aalen_johansen,
    log_log_limits,
    pointwise_variance,
    two_sided_critical_value,
)
from pycifeq.estimation.curves.influence import Influence
from pycifeq.estimation.curves.risk_table import EventGrid, number_at_risk, slots_at
from pycifeq.estimation.curves.thin_follow_up import AddedSubject
from pycifeq.estimation.differences.difference import Steps
from pycifeq.estimation.weights.effective_sizes import EffectiveSizes, units_of
from pycifeq.findings.caveat import Caveat, placed
from pycifeq.findings.curves import Estimate, TimeSpan
from pycifeq.findings.data import DataSummary, Label, group_labels
from pycifeq.inference.diagnostics.estimates import estimate_caveats
from pycifeq.inference.diagnostics.weights import event_caveats
from pycifeq.inference.intervals.bands import curve_band
from pycifeq.inference.resampling.replicates import Resampler
from pycifeq.options.computing import Options
from pycifeq.sample.sample import Sample, describe

ESTIMATE_COLUMNS = tuple(field.name for field in fields(Estimate) if field.name not in ("is_thin", "fmi"))


@dataclass(frozen=True)
class Curve:
    """One group's incidence of one cause, at its event times. If it `is_survival`, 1 less that is shown."""

    group: Label
    cause: Label
    records: Records
    times: Floats
    incidence: Floats
    variance: Floats
    units: float
    is_survival: bool = False

    @property
    def last_time(self) -> float:
        return min(float(self.records.time[-1]), self.records.weighted_until)

    def events_by(self, time: float) -> int:
        return int(np.count_nonzero((self.records.status == CAUSE) & (self.records.time <= time)))

    def height_at(self, slots: Ints) -> Floats:
        return 1 - self.incidence[slots] if self.is_survival else self.incidence[slots]


@dataclass(frozen=True, eq=False)
class Curves:
    """`each` has the curves by group, then by cause. If it `widens`, limits allow for thin follow-up."""

    sample: Sample
    data: DataSummary
    causes: tuple[Label, ...]
    variance: str
    confidence_level: float
    each: tuple[Curve, ...]
    widens: bool = True

    @property
    def groups(self) -> tuple[Label, ...]:
        return group_labels(self.data)

    @property
    def last_time(self) -> float:
        """The longest curve ends here."""
        return min(float(self.sample.rows.time[-1]), self.sample.rows.weighted_until)

    def by_cause(self) -> list[tuple[Curve, ...]]:
        """Give each group's curve for each cause."""
        count = len(self.causes)
        return [self.each[first::count] for first in range(count)]

    def at(self, times: ArrayLike) -> pd.DataFrame:
        wanted = np.array(checks.times(times))
        snapped = self.sample.checked_times(wanted)
        return _stack([self.rows(curve, snapped, wanted) for curve in self.each])

    def at_event_times(self) -> pd.DataFrame:
        return _stack([self.rows(curve, curve.times[1:], curve.times[1:]) for curve in self.each])

    def estimates_at(self, curve: Curve, times: Floats, shown: Sequence[float]) -> tuple[Estimate, ...]:
        """Read the curve at these `times`, which the estimates give as those `shown`."""
        columns = self.numbers(curve, times)
        estimates = []
        for index, time in enumerate(shown):
            numbers = {name: column[index] for name, column in columns.items()}
            estimates.append(Estimate(group=curve.group, cause=curve.cause, time=time, **numbers))
        return tuple(estimates)

    def rows(self, curve: Curve, times: Floats, shown: Floats) -> pd.DataFrame:
        """Give the same as a frame, which is quicker for many times."""
        columns = {"group": curve.group, "cause": curve.cause, "time": shown, **self.numbers(curve, times)}
        return pd.DataFrame({name: columns[name] for name in ESTIMATE_COLUMNS})

    def numbers(self, curve: Curve, times: Floats) -> dict[str, Any]:
        """Give the numbers of an Estimate as columns. See "One group" and "Thin follow-up" in docs/methods.md."""
        position = slots_at(curve.times, times)
        is_known = times <= curve.records.known_until()
        estimate = np.where(is_known, curve.height_at(position), np.nan)
        error = np.where(is_known, np.sqrt(curve.variance[position]), np.nan)
        lower, upper = log_log_limits(
            estimate, two_sided_critical_value(1 - self.confidence_level, curve.units) * error
        )

        added = AddedSubject(curve.records)
        has_begun = self._has_begun(times)
        is_thin = added.are_thin(times, error**2) & has_begun
        is_at_an_edge = (estimate == 0) | (estimate == 1)
        wide = np.flatnonzero(is_thin | (is_at_an_edge & has_begun))
        if self.widens and len(wide):
            bracket = added.of_risks(times[wide], error[wide] ** 2)
            if curve.is_survival:
                bracket = bracket.of_the_rest()
            wide_lower, wide_upper = bracket.limits(1 - self.confidence_level)
            lower[wide] = np.minimum(lower[wide], wide_lower)
            upper[wide] = np.maximum(upper[wide], wide_upper)
        numbers = {"estimate": estimate, "std_error": error, "lower": lower, "upper": upper, "is_thin": is_thin}
        return numbers | self.counts(curve, times)

    def _has_begun(self, times: Floats) -> Bools:
        """As follow-up begins, the risk is 0 by definition, unless somebody has an event at that very time."""
        rows = self.sample.rows
        beginning = self.sample.beginning
        at_the_beginning = rows.status[: np.searchsorted(rows.time, beginning, side="right")]
        if np.isin(at_the_beginning, self.sample.censored).all():
            return times > beginning
        return times >= beginning

    def counts(self, curve: Curve, times: Floats) -> dict[str, Ints]:
        """Count those at risk, and the events and censorings so far."""
        records = curve.records
        return {
            "n_risk": number_at_risk(records, times, self.sample.beginning),
            "cum_events": np.searchsorted(records.time[records.status == CAUSE], times, side="right"),
            "cum_censored": np.searchsorted(records.time[records.status == CENSORED], times, side="right"),
        }

    def bands(self, span: TimeSpan, options: Options, interval: tuple[float, float] | None = None) -> pd.DataFrame:
        """Give a simultaneous band for each curve, within the `interval`. By default that is all follow-up."""
        begin, end = interval or (self.sample.start or 0.0, np.inf)
        span = self.sample.checked_span(span, (begin, end))
        alpha = 1 - self.confidence_level
        frames = []
        for curve in self.each:
            steps = Steps(curve.records, begin, max(begin, min(end, curve.last_time)))
            band = curve_band(steps, span, self.variance, options.multiplier, alpha, Resampler.of(options))
            if curve.is_survival:
                band = replace(band, estimate=1 - band.estimate, lower=1 - band.upper, upper=1 - band.lower)
            frames.append(pd.DataFrame({"group": curve.group, "cause": curve.cause, **asdict(band)}))
        frame = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=["group", "cause", "time"])
        frame.attrs["seed"] = options.seed
        return frame


def find_cause(sample: Sample, causes: Sequence[Label], cause: object) -> Label:
    """Find the one of these `causes` that has this label or code. None is the first."""
    if not causes:
        raise InputError("There is nothing to plot: every subject is censored.")
    if cause is None:
        return causes[0]
    if cause in causes:
        return causes[causes.index(cause)]
    label = sample.cause_label(sample.find_causes(cause))
    if label not in causes:
        raise InputError(f"The cause {cause!r} was not estimated. This result holds {listing(causes)}.")
    return label


def _stack(frames: list[pd.DataFrame]) -> pd.DataFrame:
    filled = [frame for frame in frames if len(frame)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame(columns=list(ESTIMATE_COLUMNS))


def event_free_label(sample: Sample) -> str:
    """Outcomes are found by their labels, so this one must not be that of a status."""
    usual = "Event-free survival"
    return "Survival free of all events" if usual in sample.statuses.shown() else usual


def estimate_curves(
    sample: Sample, causes: Sequence[Sequence[int]], variance: str, confidence_level: float, event_free: bool = False
) -> Curves:
    """Each of `causes` lists the statuses that make it up. Survival free of all events comes last."""
    wanted = [(sample.cause_label(statuses), statuses, False) for statuses in causes]
    if event_free:
        wanted.append((event_free_label(sample), sample.present_causes(), True))
    each = []
    for group, label in enumerate(sample.groups.shown()):
        rows = sample.rows if len(sample.groups) == 1 else sample.rows.of_group(group)
        units = units_of(rows)
        grid = None
        for cause, statuses, is_survival in wanted:
            records = sample.records(statuses, replace(rows, stratum=None))
            # All causes have the same event times, but a grid in pieces has statuses of its own.
            if grid is None or grid.is_in_pieces:
                grid = EventGrid(records)
            incidence, variances = _incidence(grid, records, variance)
            each.append(Curve(label, cause, records, grid.times, incidence, variances, units, is_survival))
    data = describe(sample, [status for statuses in causes for status in statuses])
    labels = tuple(cause for cause, _, _ in wanted)
    return Curves(sample, data, labels, variance, confidence_level, tuple(each))


def _incidence(grid: EventGrid, records: Records, variance: str) -> tuple[Floats, Floats]:
    """Give one group's curve, and its pointwise variance."""
    if records.is_robust:
        influence = Influence(grid, status=None if grid.is_in_pieces else records.status)
        return influence.incidence[0].copy(), influence.variance()
    curve = aalen_johansen(grid, records.status)
    return curve.incidence, pointwise_variance(curve, variance)


def estimate_incidence(sample: Sample, options: Options) -> tuple[Curves, list[Caveat]]:
    causes = sample.cause_or_each(options.cause)
    sample, options = weighted_and_checked(sample, causes, options)
    curves = estimate_curves(sample, causes, options.variance, options.confidence_level)
    caveats = [*sample.caveats, *estimate_caveats(sample, sample.rows.weighted_until)]
    if sample.rows.weight is not None:
        for cause, statuses in zip(curves.causes, causes, strict=True):
            records = sample.records(statuses)
            effective = EffectiveSizes(records, len(sample.groups), math.inf)
            caveats += placed(event_caveats(records, effective, curves.groups), cause=cause)
    return curves, caveats
