"""From a figure's options to the traces that it needs, and on to the drawing. The results' `plot` methods share it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from pycifeq.analysis.curves import Curves
from pycifeq.analysis.traces import curve_traces, stacked_traces
from pycifeq.common import checks
from pycifeq.common.errors import InputError, listing
from pycifeq.common.thresholds import MOST_GROUPS_WITH_INTERVALS
from pycifeq.options.computing import Options
from pycifeq.report.figures.curves import draw_stacked
from pycifeq.report.figures.options import FigureOptions
from pycifeq.report.figures.sheet import Sheet, first_panels
from pycifeq.tidy.curves import Traces
from pycifeq.tidy.data import DataSummary, Label, group_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def end_of(curves: Curves, options: FigureOptions, usual: float | None = None) -> float:
    """Where the time axis ends: as asked, else at the `usual` time, else with follow-up."""
    if options.until is not None:
        return checks.positive("until", options.until)
    return usual or curves.last_time


def colours_of(curves: Curves, options: FigureOptions) -> list[Any]:
    return options.colours(len(curves.groups), partial(curves.sample.groups.require, "The group"))


def uncertainty_of(curves: Curves, options: FigureOptions) -> str | None:
    uncertainty = options.uncertainty
    if uncertainty is not None:
        checks.choice("uncertainty", uncertainty, ("auto", "interval", "band"))
    if uncertainty == "auto":
        return "interval" if len(curves.groups) <= MOST_GROUPS_WITH_INTERVALS else None
    return uncertainty


def traces_of(curves: Curves, causes: Sequence[Label], end: float, options: FigureOptions) -> list[Traces]:
    """For each of the `causes`, with the shading asked for."""
    uncertainty = uncertainty_of(curves, options)
    bands = None
    if uncertainty == "band":
        bands = curves.bands(options.band_span, Options(rng=checks.seed(options.rng), workers=checks.workers(None)))
    return [curve_traces(curves, cause, end, uncertainty, bands) for cause in causes]


def plot_stacked(curves: Curves, end: float, options: FigureOptions, ax: Axes | None) -> Axes:
    group = 0 if options.group is None else curves.sample.groups.require("The group", options.group)
    return draw_stacked(stacked_traces(curves, group, end), options, ax)


def stacked_sheet(plot: Callable[..., Axes], data: DataSummary) -> Sheet:
    """A panel of a result's `plot` for each group, unless everybody is censored."""
    if all(group.censored == group.size for group in data.groups):
        return Sheet([])
    panels = [partial(plot, kind="stacked", group=group) for group in group_labels(data)]
    return first_panels(panels, "All causes, stacked. What is left above them is free of events.")


def position_of_subgroup(labels: Sequence[Label | None], wanted: object, noun: str = "subgroup") -> int:
    """By its label as text. None is the first."""
    for position, label in enumerate(labels):
        if wanted is None or str(label) == str(wanted):
            return position
    raise InputError(f"There is no {noun} {wanted!r}. This result holds {listing(labels)}.")
