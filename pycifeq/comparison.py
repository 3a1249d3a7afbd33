"""`compare`: do two groups have the same cumulative incidence?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from pycifeq.adjustments import adjustment_of
from pycifeq.common import checks
from pycifeq.common.errors import emit
from pycifeq.common.files import PathLike
from pycifeq.estimation.weights import Weight, WeightFunction
from pycifeq.inference.adjustment import adjusted
from pycifeq.inference.caveats.general import comparison_caveats, disagreement_notes, resolution_caveats, tail_notes
from pycifeq.inference.intervals.bands import TimeSpan
from pycifeq.inference.options import USUAL_VARIANCE, Options, Request
from pycifeq.inference.pair import compare_pair
from pycifeq.inference.preparation import battery_of, with_jitter
from pycifeq.inference.resampling.multipliers import Multiplier
from pycifeq.report import content, html, methods, plots
from pycifeq.report.balance import balance_pictures
from pycifeq.report.call import describe_call
from pycifeq.report.display import Displayed
from pycifeq.report.document import Document
from pycifeq.report.facts import group_table
from pycifeq.report.figures import Panel
from pycifeq.report.look import Colors, Look, unused_options, unused_span
from pycifeq.report.paper_table import estimate_table
from pycifeq.report.times import table_times
from pycifeq.results.comparison import ComparisonResult
from pycifeq.results.curves import cause_label
from pycifeq.sample import ColumnLike, Names, Reading, Sample, build_sample, summarise
from pycifeq.sample.reading import ZERO_OR_CENSORED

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
        pvalue: bool = False,
        until: float | None = None,
        percent: bool = False,
        ticks: ArrayLike | None = None,
        colors: Colors = None,
        censor_marks: bool = False,
        counts: str | Sequence[str] = (),
        band_span: TimeSpan = None,
    ) -> Axes:
        """Draw the two "curves", their "difference" with its `band`, or one `group`'s causes "stacked".

        For the curves, `uncertainty` is "interval" (pointwise), "band" (simultaneous) or None. `pvalue` writes the
        primary one in a corner. The other options are those of `CumulativeIncidence.plot`.
        """
        end = self.interval[1] if until is None else checks.positive("until", until)
        look = Look(
            at_risk=at_risk, counts=counts, percent=percent, ticks=ticks, colors=colors, censor_marks=censor_marks
        )
        of_curves = {"uncertainty": uncertainty, "colors": colors, "censor_marks": censor_marks, "counts": counts}
        if checks.choice("kind", kind, PLOT_KINDS) == "difference":
            emit(unused_options(self.plot, "the difference", group=group, **of_curves))
            shown = self.band(band, span=band_span)
            ax = plots.draw_difference(self._curves, self.interval, shown, ax, end=end, look=look)
        elif kind == "stacked":
            emit(unused_options(self.plot, "stacked causes", band=band, band_span=band_span, **of_curves))
            ax = plots.draw_stacked(self._curves, ax, group=group, end=end, look=look)
        else:
            if uncertainty is not None:
                checks.choice("uncertainty", uncertainty, ("interval", "band"))
            emit(unused_options(self.plot, "the curves", band=band, group=group))
            emit(unused_span(self.plot, uncertainty, band_span))
            bands = self.curve_bands(span=band_span) if uncertainty == "band" else None
            ax = plots.draw_curves(
                self._curves, ax, cause=self.cause, end=end, uncertainty=uncertainty, bands=bands, look=look
            )
        if pvalue:
            plots.write_pvalue(ax, self.primary)
        return ax

    def to_html(
        self,
        path: PathLike | None = None,
        *,
        times: ArrayLike | None = None,
        band: str = "equal-precision",
        band_span: TimeSpan = None,
    ) -> str:
        """A self-contained report with estimates and effects at `times`, also written to `path` if that is given."""
        pictures: html.Pictures = [
            (
                "Left, cumulative incidence with the numbers at risk. Right, the difference with its simultaneous band.",
                self._figure("curves") + self._figure("difference", band, band_span),
            ),
            ("All causes, stacked. What is left above them is free of events.", self._figure("stacked")),
            *balance_pictures(self.adjustment),
        ]
        shown = self.band(band, span=band_span)
        document = content.comparison_document(self, times, shown)
        estimates = estimate_table(
            self._curves, checks.times(times) or table_times(self._curves.sample, self.interval[1])
        )
        document = replace(document, tables=[estimates, *document.tables])
        return html.page(
            path,
            document,
            group_table(self.data),
            pictures,
            methods.comparison_methods(self, shown),
            self.call,
            self.seed,
        )

    def _figure(self, kind: str, band: str = "equal-precision", band_span: TimeSpan = None) -> list[Panel]:
        if kind == "stacked":
            return [
                partial(self.plot, kind=kind, group=group) for group in self.groups if self._sample.present_causes()
            ]
        if kind == "curves":
            return [self.plot]
        return [partial(self.plot, kind=kind, band=band, band_span=band_span)]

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
    censored: Any = ZERO_OR_CENSORED,
    groups: Any = None,
    interval: tuple[float, float] | None = None,
    start: float | None = None,
    tests: str | Sequence[str] | None = None,
    primary: str = "auto",
    variance: str = USUAL_VARIANCE,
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
    id: ColumnLike = None,
    status_labels: Names = None,
    group_labels: Names = None,
    case_weights: ColumnLike = None,
    cluster: ColumnLike = None,
    data_unit: str | None = None,
    adjust: ColumnLike = None,
    population: Any = "all",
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
        Columns. A subject is at risk on (entry, time]. `group` may list several, for their combinations.
    cause, censored
        Codes or labels of `status`, one or several. Every other status competes. In data without a 0, `censored`
        defaults to the label "censored".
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
        "greenwood", or the paper's "lin", which needs untied data. With `case_weights` or `cluster` it is "robust".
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
    id
        A column of subjects, whose start-stop rows (from `entry` to `time`) are joined.
    status_labels, group_labels
        Names to show for codes, such as {1: "Relapse"}.
    case_weights
        A column of sampling or propensity weights. They count as known, and their scale does not matter.
    cluster
        A column: rows that share a value, such as a centre or a matched pair, are not independent. With
        several columns, rows that share a value in any of them are one cluster.
    data_unit
        What plain numbers are counted in. They are converted to `unit`, in which all else is given and shown.
    adjust
        Covariates from before the groups were given. Subjects are weighted by a model of the group on them, and
        every standard error and test allows for its fit. The result's `adjustment` shows the balance.
    population
        Whom the adjusted curves describe: "all", "overlap" (those who could be in any group), or a group's label.
    """
    reading = Reading(
        time=time,
        status=status,
        group=group,
        entry=entry,
        censored=censored,
        groups=groups,
        start=start,
        missing=missing,
        origin=origin,
        unit=unit,
        dayfirst=dayfirst,
        label_case=label_case,
        id=id,
        status_labels=status_labels,
        group_labels=group_labels,
        case_weights=case_weights,
        cluster=cluster,
        data_unit=data_unit,
        adjust=adjust,
        population=population,
    )
    request = Request(
        interval=interval,
        tests=tests,
        primary=primary,
        variance=variance,
        jitter=jitter,
        weight=weight,
        ks_weight=ks_weight,
        multiplier=multiplier,
        alternative=alternative,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        confidence_level=confidence_level,
    )
    options = request.checked()
    sample = build_sample(data, reading)
    sample.require_groups("Choose two with groups= (--groups), or use compare_many (compare-many).", exactly_two=True)
    call = describe_call(compare, data, reading, request, cause=cause, rng=options.resampler.seed)
    result = compare_sample(sample, sample.find_causes(cause), options, call)
    emit(result.warnings)
    return result


def compare_sample(sample: Sample, causes: list[int], options: Options, call: str = "") -> Comparison:
    sample = with_jitter(adjusted(sample), options)
    battery = battery_of(sample, causes, options)
    (first, second) = sample.groups.shown()
    tests, notes = compare_pair(battery)
    caveats = [
        *sample.caveats,
        *comparison_caveats(battery, (first, second)),
        *resolution_caveats(list(tests.values()), options.alpha),
    ]
    return Comparison(
        warnings=tuple(caveats),
        notes=tuple(dict.fromkeys([*sample.notes, *notes, *disagreement_notes(tests, options), *tail_notes(battery)])),
        call=call,
        adjustment=adjustment_of(sample),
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
