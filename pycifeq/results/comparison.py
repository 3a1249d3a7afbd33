"""What `compare` returns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from pycifeq.analysis.pair import Pair
from pycifeq.analysis.traces import curve_traces, difference_trace
from pycifeq.caveats.sentences import sentences
from pycifeq.common import checks
from pycifeq.common.errors import emit
from pycifeq.common.files import PathLike, written
from pycifeq.findings.curves import Band, TimeSpan
from pycifeq.findings.data import DataSummary, Label
from pycifeq.findings.effect import Effect
from pycifeq.findings.tests import TestResult, fields_of, frame_of_tests, is_bound
from pycifeq.options.declaring import method_takes, shares_attributes, shares_parameters
from pycifeq.report.figures.curves import draw_curves, draw_difference, write_in_corner
from pycifeq.report.figures.options import ComparisonPlot
from pycifeq.report.figures.sheet import Sheet
from pycifeq.report.figures.style import find_fonts
from pycifeq.report.tables.printouts import band_table, comparison_printout, subject_table
from pycifeq.report.tables.summary import estimate_table
from pycifeq.report.tables.table import Printout
from pycifeq.report.wording.cells import named_pvalue
from pycifeq.report.wording.comparison_methods import comparison_methods
from pycifeq.results.adjustment import adjustment_of, weightings_of
from pycifeq.results.base import ATTRIBUTES, Result, as_json, completed, report_page
from pycifeq.results.display import PLOT_PARAMETERS, TABLE_PARAMETERS
from pycifeq.results.plotting import colours_of, end_of, plot_stacked, stacked_sheet

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PLOT_KINDS = ("curves", "difference", "stacked")
_EFFECT_COLUMNS = ["measure", "time", "first", "second", "estimate", "std_error", "lower", "upper", "note", "interval"]
# The options that JSON records.
_SETTINGS = (
    "variance",
    "jitter",
    "weight",
    "ks_weight",
    "multiplier",
    "alternative",
    "confidence_level",
    "primary",
    "n_resamples",
)


@shares_attributes(ATTRIBUTES)
@dataclass(frozen=True, repr=False, kw_only=True)
class Comparison(Result):
    """What `compare` returns. Report `primary`; `result["ks"]` gives any other test that was run.

    Attributes
    ----------
    groups : two labels
        The first and the second. Differences are first minus second.
    cause : label
        The event whose incidence was compared.
    interval : (float, float)
        Where the curves were compared.
    tests : dict of TestResult
        All that were run, by name.
    primary : TestResult
        The one to report.
    """

    data: DataSummary
    groups: tuple[Label, Label]
    cause: Label
    interval: tuple[float, float]
    tests: dict[str, TestResult]
    primary: TestResult
    seed: int
    _pair: Pair = field(compare=False)

    def __getitem__(self, name: str) -> TestResult:
        return self._pair.tested[name]

    def __contains__(self, name: object) -> bool:
        return name in self.tests

    def __iter__(self) -> Iterator[str]:
        return iter(self.tests)

    def to_frame(self) -> pd.DataFrame:
        """Give a row for each test, with the fields of `TestResult` and a `primary` flag."""
        return frame_of_tests([fields_of(test) | {"primary": test is self.primary} for test in self.tests.values()])

    def to_dict(self, times: ArrayLike | None = None) -> dict[str, Any]:
        """Give the result as JSON values.

        Parameters
        ----------
        times : array-like, optional
            Those of the effect sizes. By default the end of the interval.
        """
        settings = {name: getattr(self._pair.options, name) for name in _SETTINGS}
        if self._pair.options.stops_early:
            settings["n_resamples"] = "auto"
        return as_json(
            self,
            groups=self.groups,
            cause=self.cause,
            interval=self.interval,
            data=self.data,
            primary=self.primary,
            tests=self.tests,
            effects=self.effects(times),
            options={name: "function" if callable(value) else value for name, value in settings.items()},
            seed=self.seed,
        )

    def effects(self, times: ArrayLike | None = None) -> pd.DataFrame:
        """Give effect sizes with pointwise intervals, first group against second.

        Parameters
        ----------
        times : array-like, optional
            At which to compare the risks. By default the end of the interval.

        Returns
        -------
        DataFrame
            The columns are `measure`, `time`, each group's value as `first` and `second`, `estimate`, `std_error` (of
            the logarithm, for a ratio), `lower`, `upper`, `note` and `interval`.

            The rows are `risk_difference` and `risk_ratio` at each time, then `time_lost_difference`: in restricted
            mean time lost to the cause over the interval. The column `interval` is "wald", or "wilson" where a group
            has had fewer than 25 events of the cause, or its risk is within one subject of 0 or 1. Where few of
            a group are still followed, the interval is widened if need be, and the `note` says so.
        """
        return pd.DataFrame(self._effects(times))[_EFFECT_COLUMNS]

    def _effects(self, times: ArrayLike | None) -> list[Effect]:
        return self._pair.effects(self._times(times))

    def _times(self, times: ArrayLike | None) -> list[float]:
        return checks.times(self.interval[1] if times is None else times)

    def band(self, kind: str = "equal-precision", *, span: TimeSpan = None) -> Band:
        """Give a simultaneous band for the difference.

        Parameters
        ----------
        kind : {"equal-precision", "constant-width"}
            The equal-precision band follows the standard error, and covers the times when each group has had five
            events and still has ten at risk. The constant-width band covers the interval, and excludes zero exactly
            when the KS test rejects, so a `ks_weight` shapes it.
        span : (float, float), optional
            The time over which it is to hold instead. An equal-precision band never begins before those five events.

        Returns
        -------
        Band
        """
        return self._pair.band(kind, span)

    def curve_bands(self, *, span: TimeSpan = None) -> pd.DataFrame:
        """Give a simultaneous log-log band for each group's curve.

        Parameters
        ----------
        span : (float, float), optional
            The time over which the bands are to hold, within the interval. By default the data decide.

        Returns
        -------
        DataFrame
            As from `CumulativeIncidence.bands`.
        """
        return self._pair.curve_bands(span)

    @shares_parameters(PLOT_PARAMETERS)
    @method_takes(ComparisonPlot)
    def plot(self, options: ComparisonPlot) -> Axes:
        """Draw the two curves, their difference, or one group's causes stacked.

        Parameters
        ----------
        kind : {"curves", "difference", "stacked"}
            Which of those.
        uncertainty : {"interval", "band", None}
            The shading of the curves: pointwise intervals, simultaneous bands, or none.
        band : {"equal-precision", "constant-width"}
            The kind of band for the difference.
        pvalue : bool
            Write the primary test's p-value in a corner.

        Returns
        -------
        matplotlib Axes
            To save them, use `result.plot().figure.savefig("figure.pdf")`.
        """
        curves = self._pair.curves
        end = end_of(curves, options, self.interval[1])
        emit(options.unused(checks.choice("kind", options.kind, PLOT_KINDS)))
        if options.kind == "difference":
            shown = self.band(options.band, span=options.band_span)
            ax = draw_difference(difference_trace(curves, self.interval, shown, end), shown, options, options.ax)
        elif options.kind == "stacked":
            ax = plot_stacked(curves, end, options, options.ax)
        else:
            if options.uncertainty is not None:
                checks.choice("uncertainty", options.uncertainty, ("interval", "band"))
            bands = self.curve_bands(span=options.band_span) if options.uncertainty == "band" else None
            traces = curve_traces(curves, self.cause, end, options.uncertainty, bands)
            ax = draw_curves(traces, colours_of(curves, options), options, options.ax)
        if options.pvalue:
            write_in_corner(ax, named_pvalue(self.primary.name, self.primary.pvalue, is_bound(self.primary)))
        find_fonts(ax)
        return ax

    @shares_parameters(TABLE_PARAMETERS + PLOT_PARAMETERS)
    def to_html(
        self,
        path: PathLike | None = None,
        *,
        times: ArrayLike | None = None,
        band: str = "equal-precision",
        band_span: TimeSpan = None,
    ) -> str:
        """Give a self-contained report, with figures and a methods paragraph.

        Parameters
        ----------
        times : array-like, optional
            Those of the estimates and the effect sizes.
        band : {"equal-precision", "constant-width"}
            The kind of band for the difference.
        """
        shown = self.band(band, span=band_span)
        printout = printout_of(self, times, shown, in_full=True)
        estimates = estimate_table(self._pair.estimates(checks.times(times)))
        printout = replace(printout, tables=[estimates, *printout.tables])
        sheets = [sheet_of(self, None, band, band_span), sheet_of(self, "stacked")]
        effects = self._effects(times)
        methods = comparison_methods(self._pair.tested, weightings_of(self.adjustment), shown, effects)
        return written(path, report_page(self, printout, sheets, methods, subject_table(self.data), self.seed))

    def _printout(self) -> Printout:
        return printout_of(self)


def comparison_of(pair: Pair, call: str) -> Comparison:
    first, second = pair.sample.groups.shown()
    return Comparison(
        warnings=sentences(pair.caveats),
        notes=sentences(pair.notes),
        call=call,
        adjustment=adjustment_of([(None, pair.sample)]),
        data=pair.tested.data,
        groups=(first, second),
        cause=pair.sample.cause_label(pair.cause),
        interval=pair.tested.interval,
        tests=pair.tested.tests,
        primary=pair.tested.primary,
        seed=pair.options.seed,
        _pair=pair,
    )


# The command line shares what follows, since its flags shape the printout and the figure.


def printout_of(
    result: Comparison, times: ArrayLike | None = None, band: Band | None = None, *, in_full: bool = False
) -> Printout:
    printout = comparison_printout(result._pair.tested, result._effects(times))
    return completed(result, printout, None if band is None else band_table(band, result.data.unit), in_full=in_full)


def sheet_of(result: Comparison, kind: str | None, band: str = "equal-precision", span: TimeSpan = None) -> Sheet:
    """Give one `kind` of plot, or without one the curves beside their difference."""
    difference = partial(result.plot, kind="difference", band=band, band_span=span)
    if kind == "curves":
        return Sheet([result.plot])
    if kind == "difference":
        return Sheet([difference])
    if kind == "stacked":
        return stacked_sheet(result.plot, result.data)
    caption = "Left, cumulative incidence with the numbers at risk. Right, the difference with its simultaneous band."
    return Sheet([result.plot, difference], caption=caption)
