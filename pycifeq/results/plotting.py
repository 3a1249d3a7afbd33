"""From a figure's options to the traces that it needs, and on to the drawing. The results' `plot` methods share it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from pycifeq.analysis.curves import Curves, find_cause
from pycifeq.analysis.imputed.copies import Refits
from pycifeq.analysis.imputed.traces import pooled_traces
from pycifeq.analysis.traces import curve_traces, stacked_traces
from pycifeq.common import checks
from pycifeq.common.errors import InputError, emit, listing
from pycifeq.common.thresholds import MOST_GROUPS_WITH_INTERVALS
from pycifeq.findings.curves import Traces
from pycifeq.findings.data import DataSummary, Label, group_labels
from pycifeq.findings.summary import SummaryNumbers
from pycifeq.options.computing import Division, Options
from pycifeq.report.figures.curves import curve_sheet, draw_stacked
from pycifeq.report.figures.forest import forest_sheet
from pycifeq.report.figures.options import ComparisonPlot, FigureOptions, IncidencePlot, PlotOfCauses, SummaryPlot
from pycifeq.report.figures.sheet import MOST_PANELS, Sheet, first_panels
from pycifeq.report.figures.subgroup_forest import subgroup_forest_sheet
from pycifeq.report.tables.summary import with_reference_first
from pycifeq.report.wording.labels import Names, labelled

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def end_of(curves: Curves, options: FigureOptions, usual: float | None = None) -> float:
    """Where the time axis ends: as asked, else at the `usual` time, else with follow-up."""
    if options.until is not None:
        return checks.positive("until", options.until)
    return usual or curves.last_time


def colours_of(curves: Curves, options: FigureOptions) -> list[Any]:
    return options.colours(len(curves.groups), partial(curves.sample.groups.require, "The group"))


def _uncertainty_of(curves: Curves, options: FigureOptions) -> str | None:
    uncertainty = options.uncertainty
    if uncertainty is not None:
        checks.choice("uncertainty", uncertainty, ("auto", "interval", "band"))
    if uncertainty == "auto":
        return "interval" if len(curves.groups) <= MOST_GROUPS_WITH_INTERVALS else None
    return uncertainty


def traces_of(curves: Curves, causes: Sequence[Label], end: float, options: PlotOfCauses) -> list[Traces]:
    """For each of the `causes`, with the shading asked for."""
    uncertainty = _uncertainty_of(curves, options)
    bands = None
    if uncertainty == "band":
        bands = curves.bands(options.band_span, Options(rng=checks.seed(options.rng), workers=checks.workers(None)))
    return [curve_traces(curves, cause, end, uncertainty, bands) for cause in causes]


def plot_stacked(curves: Curves, end: float, options: ComparisonPlot | IncidencePlot, ax: Axes | None) -> Axes:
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


def summary_sheet(
    summary: SummaryNumbers,
    curves: Sequence[Curves],
    refits: Refits | None,
    names: Names,
    options: SummaryPlot,
    room: int | None,
) -> Sheet:
    """`curves` are those of the blocks. With `refits`, the curves of all imputed copies are pooled."""
    cause = None if options.cause is None else find_cause(curves[0].sample, summary.causes, options.cause)
    kind = checks.choice("kind", options.kind or _usual_kind(summary, options), ("curves", "forest"))
    emit(options.unused(kind))
    if kind == "forest":
        forest = subgroup_forest_sheet if summary.division is Division.SUBGROUPS else forest_sheet
        return forest(with_reference_first(labelled(summary, names)), cause, options.measure, room)

    if not summary.times:
        raise InputError('Subjects with these periods have no cumulative incidence to draw. Use kind="forest".')
    position = _position_of_block(summary, options.subgroup, cause)
    summary = labelled(summary, names)
    block = summary.blocks[position]
    outcomes = [outcome for outcome in block.outcomes if cause is None or outcome.cause == cause]
    shown = outcomes[:MOST_PANELS]
    omitted = [outcome.cause for outcome in outcomes[MOST_PANELS:]]
    end = end_of(curves[position], options, summary.options.until)
    causes = [outcome.cause for outcome in shown]
    if refits is None:
        traces = traces_of(curves[position], causes, end, options)
    else:
        traces = pooled_traces(refits, position, causes, end, _uncertainty_of(curves[position], options))
    traces = [replace(own, scope=replace(own.scope, data=names.data(own.scope.data))) for own in traces]
    panels = list(zip(shown, traces, strict=True))
    return curve_sheet(block, panels, colours_of(curves[position], options), options, omitted)


def _usual_kind(summary: SummaryNumbers, options: SummaryPlot) -> str:
    has_blocks = summary.division is not Division.PLAIN
    if options.measure is not None or not summary.times or (has_blocks and options.subgroup is None):
        return "forest"
    return "curves"


def _position_of_block(summary: SummaryNumbers, subgroup: object, cause: Label | None) -> int:
    """By default it is the first block that has the cause."""
    if subgroup is None:
        return next((position for position, block in enumerate(summary.blocks) if block.outcome(cause)), 0)
    position = position_of_subgroup(summary.names, subgroup, "subgroup or factor")
    if cause is not None and summary.blocks[position].outcome(cause) is None:
        raise InputError(f"Nobody in subgroup {subgroup!r} has the cause {cause!r}, so it has no curve.")
    return position
