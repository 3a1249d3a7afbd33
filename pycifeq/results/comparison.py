"""A comparison of two groups: its tests, and the bands and effect sizes that follow from it."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from pycifeq.common import checks
from pycifeq.common.errors import emit, listing
from pycifeq.inference.battery import Battery
from pycifeq.inference.caveats.thinning import thinning_caveats
from pycifeq.inference.intervals.bands import BAND_KINDS, StepBand, TimeSpan, difference_band, spans_excluding_zero
from pycifeq.inference.intervals.effects import risk_effects, risk_proportions, time_lost_effect, time_lost_proportions
from pycifeq.inference.result import TestResult
from pycifeq.results.base import Result, frame_of_tests, test_fields
from pycifeq.results.curves import Curves, estimate_curves
from pycifeq.results.json_values import plain
from pycifeq.sample import DataSummary, Sample
from pycifeq.sample.columns.labels import Label


@dataclass(frozen=True)
class Span:
    """From `time` to `until`, the band says that the group `higher` has the higher incidence."""

    time: float
    until: float
    higher: Label


@dataclass(frozen=True, eq=False)
class Band:
    """A simultaneous confidence band for the first curve minus the second."""

    kind: str
    confidence_level: float
    excludes_zero: tuple[Span, ...]
    _steps: StepBand = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """A row for each step: `time`, `until`, `estimate`, `lower`, `upper`."""
        return pd.DataFrame(asdict(self._steps))

    def to_dict(self) -> dict[str, Any]:
        content = {"kind": self.kind, "confidence_level": self.confidence_level, "excludes_zero": self.excludes_zero}
        return dict(plain(content | {"steps": self.to_frame()}))


@dataclass(frozen=True, repr=False, kw_only=True)
class ComparisonResult(Result):
    data: DataSummary
    groups: tuple[Label, Label]
    cause: Label
    interval: tuple[float, float]
    tests: dict[str, TestResult]
    primary: TestResult
    seed: int
    _sample: Sample = field(compare=False)
    _causes: tuple[int, ...] = field(compare=False)
    _battery: Battery = field(compare=False)
    _known_bands: dict[tuple[str, TimeSpan], Band] = field(default_factory=dict, compare=False)

    def __getitem__(self, name: str) -> TestResult:
        if name not in self.tests:
            raise KeyError(f"The test {name!r} was not run; those run are {listing(list(self.tests))}.")
        return self.tests[name]

    def __contains__(self, name: object) -> bool:
        return name in self.tests

    def __iter__(self) -> Iterator[str]:
        return iter(self.tests)

    def to_frame(self) -> pd.DataFrame:
        """A row a test, with the fields of TestResult and a `primary` flag."""
        return frame_of_tests([test_fields(test) | {"primary": test is self.primary} for test in self.tests.values()])

    def to_dict(self, times: ArrayLike | None = None) -> dict[str, Any]:
        """JSON values, with the effect sizes at `times`."""
        options = self._battery.options
        names = (
            "variance",
            "jitter",
            "weight",
            "ks_weight",
            "multiplier",
            "alternative",
            "confidence_level",
            "primary",
        )
        settings = {name: "function" if callable(value := getattr(options, name)) else value for name in names}
        return self._as_json(
            groups=self.groups,
            cause=self.cause,
            interval=self.interval,
            data=self.data,
            primary=self.primary,
            tests=self.tests,
            effects=self.effects(times),
            options=settings | {"n_resamples": options.resampler.n_resamples},
            seed=self.seed,
        )

    def effects(self, times: ArrayLike | None = None) -> pd.DataFrame:
        """Effect sizes with pointwise intervals, first group against second.

        The rows are `risk_difference` and `risk_ratio` at `times` (by default the interval's end), then
        `time_lost_difference`: in restricted mean time lost to the cause over the interval. The column
        `interval` is "wald", or "wilson" where a group has had fewer than 25 events of the cause, or its
        risk is within one subject of 0 or 1.
        """
        battery = self._battery
        wanted = checks.times(self.interval[1] if times is None else times)
        alpha = battery.options.alpha
        at = self._sample.checked_times(wanted)
        effects = []
        if times is not None and len(at):
            emit(thinning_caveats(battery.records, self._sample.groups.shown(), at.max()))
        for time, shares in zip(wanted, risk_proportions(battery.records, at, battery.options.variance), strict=True):
            effects += risk_effects(time, shares, alpha)
        effects.append(time_lost_effect(time_lost_proportions(battery.process), battery.process.steps, alpha))
        if any(battery.records.of_group(group).known_until() < battery.end for group in range(2)):
            effects[-1] = replace(effects[-1], note=effects[-1].note or "a curve is carried on past follow-up")
        return pd.DataFrame(effects)

    def band(self, kind: str = "equal-precision", *, span: TimeSpan = None) -> Band:
        """A simultaneous band for the difference: "equal-precision", or "constant-width".

        The constant-width band covers the interval, and excludes zero exactly when the KS test rejects
        (so a `ks_weight` shapes it). The equal-precision band follows the standard error, and covers the
        times when each group has had five events and still has ten at risk. With `span`, (from, to), a band
        holds over that time instead, though an equal-precision one never before those five events.
        """
        battery = self._battery
        kind = checks.choice("kind", kind, BAND_KINDS)
        span = self._sample.checked_span(span, (battery.begin, battery.end))
        if (kind, span) not in self._known_bands:
            steps = difference_band(battery, kind, span)
            spans = tuple(Span(time, until, self.groups[sign < 0]) for time, until, sign in spans_excluding_zero(steps))
            self._known_bands[kind, span] = Band(kind, battery.options.confidence_level, spans, steps)
        return self._known_bands[kind, span]

    def curve_bands(self, *, span: TimeSpan = None) -> pd.DataFrame:
        """A simultaneous log-log band for each group's curve, as `CumulativeIncidence.bands` gives them."""
        battery = self._battery
        return self._curves.bands(
            (battery.begin, battery.end), span, battery.options.multiplier, battery.options.resampler
        )

    @cached_property
    def _curves(self) -> Curves:
        options = self._battery.options
        return estimate_curves(self._sample, [self._causes], options.variance, options.confidence_level)
