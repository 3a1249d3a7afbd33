"""What `cumulative_incidence` returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from pycifeq.analysis.curves import Curves, find_cause
from pycifeq.analysis.times import later_round_times
from pycifeq.caveats.sentences import sentences
from pycifeq.common import checks, limits
from pycifeq.common.errors import emit
from pycifeq.common.files import PathLike, written
from pycifeq.findings.caveat import Caveat
from pycifeq.findings.curves import TimeSpan
from pycifeq.findings.data import DataSummary, Label
from pycifeq.options.computing import Options
from pycifeq.options.declaring import method_takes, shares_attributes, shares_parameters
from pycifeq.report.figures.curves import draw_curves
from pycifeq.report.figures.options import IncidencePlot
from pycifeq.report.figures.sheet import Sheet, first_panels
from pycifeq.report.figures.style import find_fonts
from pycifeq.report.tables.printouts import incidence_printout, subject_table
from pycifeq.report.tables.table import Printout
from pycifeq.report.wording.methods import incidence_methods
from pycifeq.results.adjustment import adjustment_of, weightings_of
from pycifeq.results.base import ATTRIBUTES, Result, as_json, completed, report_page
from pycifeq.results.display import PLOT_PARAMETERS, TABLE_PARAMETERS
from pycifeq.results.plotting import colours_of, end_of, plot_stacked, stacked_sheet, traces_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PLOT_KINDS = ("curves", "stacked")


@shares_attributes(ATTRIBUTES)
@dataclass(frozen=True, repr=False, kw_only=True, eq=False)
class CumulativeIncidence(Result):
    """What `cumulative_incidence` returns. Start with `at`, `to_frame` and `plot`.

    Attributes
    ----------
    groups : tuple of labels
        The groups, in order.
    causes : tuple of labels
        The causes that have a curve.
    variance : str
        The kind of variance behind the standard errors.
    confidence_level : float
        That of the intervals and bands.
    """

    data: DataSummary
    groups: tuple[Label, ...]
    causes: tuple[Label, ...]
    variance: str
    confidence_level: float
    _curves: Curves

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def at(self, times: ArrayLike) -> pd.DataFrame:
        """Give the estimates at some times, with pointwise log-log limits.

        The limits are wider where few are still followed, and where an estimate is 0 or 1.

        Parameters
        ----------
        times : array-like
            One time or several.

        Returns
        -------
        DataFrame
            A row for each `group`, `cause` and `time`, with `n_risk`, `estimate`, `std_error`, `lower` and `upper`.
            Once a group's follow-up ends in censoring, the estimate is NaN. If
            it ends in events, the curve keeps its last value. `cum_events` and `cum_censored` count the events of the
            cause and the censorings so far, without weights.
        """
        return self._curves.at(times)

    def to_frame(self) -> pd.DataFrame:
        """Give the same columns as `at`, at each of a group's event times."""
        return self._curves.at_event_times()

    def to_dict(self, times: ArrayLike | None = None) -> dict[str, Any]:
        """Give the result as JSON values.

        Parameters
        ----------
        times : array-like, optional
            Those of the estimates. By default every event time.
        """
        estimates = self.to_frame() if times is None else self.at(times)
        return as_json(
            self, data=self.data, variance=self.variance, confidence_level=self.confidence_level, estimates=estimates
        )

    def bands(
        self, *, span: TimeSpan = None, n_resamples: int = 9999, rng: checks.Seed = None, workers: int | None = None
    ) -> pd.DataFrame:
        """Give a simultaneous log-log band for each curve.

        Parameters
        ----------
        span : (float, float), optional
            The time over which the bands are to hold, though never before a curve's fifth event. By default a band
            runs from that event to where ten are left at risk.
        n_resamples : int
            The number of wild bootstrap replicates.
        rng : int or numpy Generator, optional
            The seed. By default a new one is drawn.
        workers : int, optional
            The number of threads. By default one for each core. It does not affect the result.

        Returns
        -------
        DataFrame
            A row for each `group`, `cause` and step from `time` to `until`, with `estimate`, `lower` and `upper`. The
            seed is in `attrs`.
        """
        options = Options(
            n_resamples=checks.count("n_resamples", n_resamples, limits.RESAMPLES),
            rng=checks.seed(rng),
            workers=checks.workers(workers),
        )
        return self._curves.bands(span, options)

    @shares_parameters(PLOT_PARAMETERS)
    @method_takes(IncidencePlot)
    def plot(self, options: IncidencePlot) -> Axes:
        """Draw one cause for all groups, or all causes of one group.

        Parameters
        ----------
        kind : {"curves", "stacked"}
            Which of those.

        Returns
        -------
        matplotlib Axes
            To save them, use `result.plot().figure.savefig("figure.pdf")`.
        """
        curves = self._curves
        emit(options.unused(checks.choice("kind", options.kind, PLOT_KINDS)))
        end = end_of(curves, options)
        if options.kind == "stacked":
            ax = plot_stacked(curves, end, options, options.ax)
        else:
            (traces,) = traces_of(curves, [find_cause(curves.sample, curves.causes, options.cause)], end, options)
            ax = draw_curves(traces, colours_of(curves, options), options, options.ax)
        find_fonts(ax)
        return ax

    @shares_parameters(TABLE_PARAMETERS)
    def to_html(self, path: PathLike | None = None, *, times: ArrayLike | None = None) -> str:
        """Give a self-contained report, with figures and a methods paragraph.

        Parameters
        ----------
        times : array-like, optional
            Those of the estimates. By default a few round ones.
        """
        sheets = [sheet_of(self, kind) for kind in PLOT_KINDS]
        methods = incidence_methods(self.data, weightings_of(self.adjustment), self.variance, self.confidence_level)
        printout = printout_of(self, times, in_full=True)
        return written(path, report_page(self, printout, sheets, methods, subject_table(self.data), None))

    def _printout(self) -> Printout:
        return printout_of(self)


def incidence_of(curves: Curves, caveats: Sequence[Caveat] = (), call: str = "") -> CumulativeIncidence:
    return CumulativeIncidence(
        warnings=sentences(caveats),
        notes=sentences(curves.sample.notes),
        call=call,
        adjustment=adjustment_of([(None, curves.sample)]),
        data=curves.data,
        groups=curves.groups,
        causes=curves.causes,
        variance=curves.variance,
        confidence_level=curves.confidence_level,
        _curves=curves,
    )


# The command line shares what follows, since its flags shape the printout and the figure.


def printout_of(result: CumulativeIncidence, times: ArrayLike | None = None, *, in_full: bool = False) -> Printout:
    curves = result._curves
    shown = later_round_times(curves.sample, curves.last_time) if times is None else checks.times(times)
    snapped = curves.sample.checked_times(shown)
    estimates = [estimate for curve in curves.each for estimate in curves.estimates_at(curve, snapped, shown)]
    printout = incidence_printout(result.data, estimates, len(result.causes), result.variance, result.confidence_level)
    return completed(result, printout, in_full=in_full)


def sheet_of(result: CumulativeIncidence, kind: str) -> Sheet:
    if kind == "stacked":
        return stacked_sheet(result.plot, result.data)
    panels = [partial(result.plot, cause=cause) for cause in result.causes]
    return first_panels(panels, "Cumulative incidence of each cause, with the numbers at risk.")
