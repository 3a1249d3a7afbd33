"""`compare`: do two groups have the same cumulative incidence?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from pycifeq.analysis.batteries import battery_of, with_jitter
from pycifeq.analysis.pair import compare_pair
from pycifeq.common import checks
from pycifeq.common.errors import emit
from pycifeq.common.files import PathLike
from pycifeq.estimation.weights import Weight, WeightFunction
from pycifeq.inference.caveats import comparison_caveats, resolution_caveats, tail_notes
from pycifeq.inference.multipliers import Multiplier
from pycifeq.inference.options import Options, Request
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
    primary: str = "auto",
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
    Incidence Functions of a Competing Risk", with a permutation test that holds its level on few data,
    the smooth test and Gray's.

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
        Of "permutation", "pearson", "box", "cvm_limit", "cvm", "ks", "abc", "pepe", "gray" and "smooth".
        By default all that apply, with "permutation" only where the data are not plenty.
    primary
        The test to report, named before you see any p-value. "auto" is "pearson" on plenty of data and
        "permutation" otherwise. For new analyses we recommend "smooth".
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
    reading = Reading(
        time=time, status=status, group=group, entry=entry, censored=censored, groups=groups, start=start,
        missing=missing, origin=origin, unit=unit, dayfirst=dayfirst, label_case=label_case,
    )  # fmt: skip
    request = Request(
        interval=interval, tests=tests, primary=primary, variance=variance, jitter=jitter, weight=weight,
        ks_weight=ks_weight, multiplier=multiplier, alternative=alternative, n_resamples=n_resamples, rng=rng,
        workers=workers, confidence_level=confidence_level,
    )  # fmt: skip
    options, sample = request.checked(), build_sample(data, reading)
    sample.require_groups("Choose two with groups= (--groups), or use compare_many (compare-many).", exactly_two=True)
    call = describe_call(compare, data, reading, request, cause=cause, rng=options.resampler.seed)
    result = compare_sample(sample, sample.find_causes(cause), options, call)
    emit(result.warnings)
    return result


def compare_sample(sample: Sample, causes: list[int], options: Options, call: str = "") -> Comparison:
    sample = with_jitter(sample, options)
    battery, (first, second) = battery_of(sample, causes, options), sample.groups.shown()
    tests, notes = compare_pair(battery)
    caveats = [
        *sample.caveats,
        *comparison_caveats(battery, (first, second)),
        *resolution_caveats(list(tests.values()), options.alpha),
    ]
    return Comparison(
        warnings=tuple(caveats),
        notes=tuple(dict.fromkeys(notes + tail_notes(battery))),
        call=call,
        data=summarise(sample, causes),
        groups=(first, second),
        cause=cause_label(sample, causes),
        interval=options.interval or (battery.begin, battery.end),
        tests=tests,
        primary=next(iter(tests.values())),
        seed=options.resampler.seed,
        _sample=sample,
        _causes=tuple(causes),
        _battery=battery,
    )
