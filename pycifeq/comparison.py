"""`compare`: do two groups have the same cumulative incidence?"""

from __future__ import annotations

import inspect
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from pycifeq.common import checks
from pycifeq.common.errors import InputError, emit
from pycifeq.common.files import PathLike
from pycifeq.estimation.weights import Weight, WeightFunction
from pycifeq.inference.battery import Battery
from pycifeq.inference.caveats import comparison_caveats, resolution_caveats
from pycifeq.inference.gray import DELAYED_ENTRY, GrayUndefinedError
from pycifeq.inference.multipliers import Multiplier
from pycifeq.inference.options import Options, checked_options
from pycifeq.inference.primary import events_by_group, primary_test
from pycifeq.inference.resampling import JITTER_STREAM, generator
from pycifeq.inference.result import TEST_TITLES, TestResult
from pycifeq.report import content, html, methods, plots
from pycifeq.report.call import describe_call
from pycifeq.report.display import Displayed
from pycifeq.report.document import Document
from pycifeq.report.figures import Panel
from pycifeq.results.comparison import ComparisonResult
from pycifeq.results.incidence import cause_label
from pycifeq.sample import ColumnLike, Reading, Sample, build_sample, summarise

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PLOT_KINDS = ("curves", "difference", "stacked")


@dataclass(frozen=True, repr=False, kw_only=True)
class Comparison(ComparisonResult, Displayed):
    """What `compare` returns. Report `primary`; `result["ks"]` gives any other test that was run."""

    def plot(
        self,
        ax: Axes | None = None,
        *,
        kind: str = "curves",
        uncertainty: str | None = "interval",
        band: str = "equal-precision",
        group: object = None,
        at_risk: bool = True,
    ) -> Axes:
        """Draw the two "curves", their "difference" with its `band`, or one `group`'s causes "stacked".

        For the curves, `uncertainty` is "interval" (pointwise), "band" (simultaneous) or None, and
        `at_risk` adds the numbers at risk.
        """
        if checks.choice("kind", kind, PLOT_KINDS) == "difference":
            return plots.draw_difference(self, self.band(band), ax)
        if kind == "stacked":
            return plots.draw_stacked(self._incidence, ax, group=group, end=self.interval[1])
        if uncertainty is not None:
            checks.choice("uncertainty", uncertainty, ("interval", "band"))
        bands = self.curve_bands() if uncertainty == "band" else None
        return plots.draw_curves(
            self._incidence,
            ax,
            cause=self.cause,
            end=self.interval[1],
            uncertainty=uncertainty,
            bands=bands,
            at_risk=at_risk,
        )

    def to_html(
        self, path: PathLike | None = None, *, times: ArrayLike | None = None, band: str = "equal-precision"
    ) -> str:
        """A self-contained report with the effect sizes at `times`, also written to `path` if that is given."""
        pictures = [
            ("Left, cumulative incidence with the numbers at risk. Right, the difference with its simultaneous band.",
             self._figure("curves", band) + self._figure("difference", band)),
            ("All causes, stacked. What is left above them is free of events.", self._figure("stacked", band)),
        ]  # fmt: skip
        document = content.comparison_document(self, times, self.band(band))
        paragraph = methods.comparison_methods(self, self.band(band))
        return html.page(path, document, self.data, pictures, paragraph, self.call, self.seed)

    def _figure(self, kind: str, band: str) -> list[Panel]:
        if kind == "stacked":
            return [
                partial(self.plot, kind=kind, group=group) for group in self.groups if self._sample.present_causes()
            ]
        return [partial(self.plot, kind=kind, band=band)]

    def _document(self) -> Document:
        return content.comparison_document(self)


def compare(
    data: Any = None,
    *,
    time: ColumnLike = "time",
    status: ColumnLike = "status",
    group: ColumnLike = "group",
    entry: ColumnLike = None,
    cause: Any = 1,
    censored: Any = 0,
    groups: Any = None,
    interval: tuple[float, float] | None = None,
    start: float | None = None,
    tests: str | Sequence[str] | None = None,
    variance: str = "greenwood",
    jitter: float | None = None,
    weight: Weight = 1,
    ks_weight: float | WeightFunction = 1,
    multiplier: Multiplier = "normal",
    alternative: str = "two-sided",
    n_resamples: int = 9999,
    rng: checks.Seed = None,
    workers: int | None = None,
    confidence_level: float = 0.95,
    missing: str = "drop",
    origin: ColumnLike = None,
    unit: str | None = None,
    dayfirst: bool | None = None,
    label_case: str = "raise",
) -> Comparison:
    """Do two groups have the same cumulative incidence of an event, when other events compete with it?

    The tests are those of Dobler and Pauly, "Approximative Tests for the Equality of Two Cumulative
    Incidence Functions of a Competing Risk", and a permutation test that holds its level on few data.

    Parameters
    ----------
    data
        A pandas or Polars frame, or a dict of columns. Leave it out to give the columns as arrays.
    time, status, group, entry
        Columns. A subject is at risk on (entry, time].
    cause, censored
        Codes or labels of `status`, one or several. Every other status competes.
    groups
        Which two, first minus second. By default in factor order, else sorted.
    interval
        Where the curves are compared. By default up to the earlier of the groups' last observed times.
    start
        A landmark: the analysis conditions on being free of events then.
    tests
        Of "permutation", "pearson", "box", "cvm_limit", "cvm", "ks", "abc", "pepe" and "gray". By default
        all that apply, with "permutation" only when it is the primary test.
    variance
        "greenwood", or the paper's "lin", which needs untied data.
    jitter
        The standard deviation of normal noise with which to break ties, as the paper does.
    weight, ks_weight
        Functions of time, for the integrated statistics and for KS. `weight` may also be
        "anderson-darling" or "hazard".
    multiplier
        "normal", "poisson", "rademacher", "weird", or a function of (rng, shape) with mean 0 and variance 1.
    alternative
        For Pepe's test: "two-sided", "greater" (the first curve is higher) or "less".
    n_resamples, rng, workers
        The seed is kept in the result, and gives the same result for any number of threads.
    confidence_level
        For intervals, bands and critical values.
    missing
        "drop" incomplete rows and count them, or "raise".
    origin, unit, dayfirst
        For times given as dates: the column of start dates, the unit to count in, and whether 01/02/2024
        is in February.
    label_case
        For labels that differ only in case: "raise", "ignore" the case, or "keep" them apart.
    """
    given = dict(locals())
    options = checked_options(given)
    sample = build_sample(data, Reading.of(given)).choose_groups(groups)
    sample.require_groups("Choose two with groups= (--groups), or use compare_many (compare-many).", exactly_two=True)
    call = describe_call(compare, given | {"rng": options.resampler.seed})
    result = compare_sample(sample, sample.find_causes(cause), options, call)
    emit(result.warnings)
    return result


def with_defaults(options: dict[str, Any]) -> dict[str, Any]:
    """All the arguments of `compare`, for the functions that pass its options on."""
    bound = inspect.signature(compare).bind(**options)
    bound.apply_defaults()
    return bound.arguments


def with_jitter(sample: Sample, options: Options) -> Sample:
    if not options.jitter:
        return sample
    return sample.jittered(options.jitter, generator(options.resampler.seed, JITTER_STREAM))


def gray_horizon(sample: Sample, options: Options) -> float:
    """Where Gray's test censors follow-up: nowhere, unless the user chose an interval."""
    return math.inf if options.interval is None else float(sample.snap(options.interval[1]))


def compare_sample(sample: Sample, causes: list[int], options: Options, call: str = "") -> Comparison:
    sample = with_jitter(sample, options)
    data, records = summarise(sample, causes), sample.records(causes)
    battery = Battery(records, *resolve_interval(sample, options.interval), options)
    first, second = data.groups
    sizes, events = (first.size, second.size), events_by_group(records, battery.end)
    recommended = primary_test(sizes, events)
    tests, notes = _run_tests(battery, recommended)
    primary = next(tests[name] for name in (recommended, *TEST_TITLES) if name in tests)
    if primary.name != recommended:
        notes.append(
            f"The test to report on data of this size is {recommended!r}, which was not among those asked for."
        )
    caveats = [
        *sample.caveats,
        *comparison_caveats(battery, (first.label, second.label), sizes, events, recommended),
        *resolution_caveats(list(tests.values()), options.alpha),
    ]
    return Comparison(
        warnings=tuple(caveats),
        notes=tuple(dict.fromkeys(notes + [test.note for test in tests.values() if test.note])),
        call=call,
        data=data,
        groups=(first.label, second.label),
        cause=cause_label(sample, causes),
        interval=options.interval or (battery.begin, battery.end),
        tests={primary.name: primary} | tests,
        primary=primary,
        seed=options.resampler.seed,
        _sample=sample,
        _causes=tuple(causes),
        _battery=battery,
    )


def resolve_interval(sample: Sample, interval: tuple[float, float] | None) -> tuple[float, float]:
    origin = sample.start or 0.0
    if interval is None:
        begin, end = origin, float(sample.rows.shared_follow_up(sample.rows.group == 0))
    else:
        begin, end = sample.snap(interval).tolist()
    if begin < origin:
        raise InputError(
            f"The interval begins at {begin:g}, before start={origin:g}. Let it begin at {origin:g} or later."
        )
    if end <= begin:
        raise InputError(f"The interval is empty: it begins at {begin:g}, and it or a group's follow-up ends there.")
    return begin, end


def _run_tests(battery: Battery, recommended: str) -> tuple[dict[str, TestResult], list[str]]:
    asked = battery.options.tests
    names = asked or [name for name in TEST_TITLES if name != "permutation" or recommended == name]
    gray, notes = {}, []
    # Gray's test goes first, so that a refusal does not wait for the resampling.
    if "gray" in names:
        try:
            gray = battery.run(["gray"])
        except GrayUndefinedError as error:
            if asked:
                raise
            notes.append(f"{DELAYED_ENTRY if battery.records.entry is not None else error} It is left out.")
    results = battery.run([name for name in names if name != "gray"]) | gray
    return {name: results[name] for name in names if name in results}, notes
