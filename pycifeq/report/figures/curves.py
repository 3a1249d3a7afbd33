"""Plots of curves over time. Each draws on the axes that it is given, or on new ones, and returns them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from string import ascii_uppercase
from typing import TYPE_CHECKING, Any

import numpy as np

from pycifeq.common import checks
from pycifeq.common.arrays import Floats
from pycifeq.common.errors import InputError, listing
from pycifeq.common.text import named, percent
from pycifeq.findings.curves import Band, DifferenceTrace, Scope, Shading, Traces
from pycifeq.findings.data import Label, group_labels
from pycifeq.findings.summary import Block, Outcome
from pycifeq.report.figures import style
from pycifeq.report.figures.options import FigureOptions, SummaryPlot
from pycifeq.report.figures.sheet import Sheet
from pycifeq.report.wording.cells import named_pvalue
from pycifeq.report.wording.facts import group_names, quantity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROOM_FOR_THIN_LIMITS = 1.25
# With more curves than this, the legend stands beside the plot.
_MOST_BESIDE_A_LEGEND = 3
_SHADINGS = {"interval": "pointwise {} intervals", "band": "simultaneous {} bands"}


def draw_curves(
    traces: Traces, colours: list[Any], options: FigureOptions, ax: Axes | None, *, has_legend: bool = True
) -> Axes:
    """Draw each group's curve for one cause, with the numbers under it."""
    from pycifeq.report.figures.risk_table import RiskTable

    scope = traces.scope
    counts = options.rows_of_counts()
    is_crowded = len(traces.curves) > _MOST_BESIDE_A_LEGEND
    width = 8.4 if is_crowded else 6.4
    height = 4.2 + 0.2 * (1 + len(traces.curves)) * max(len(counts), 1)
    ax = style.axes_or_new(ax, (width, height))
    lines = []
    for index, (curve, colour) in enumerate(zip(traces.curves, colours, strict=True)):
        line = style.line(index) | {"color": colour}
        lines += ax.step(curve.time, curve.estimate, where="post", **line)
        if curve.shading is not None:
            _shade(ax, curve.shading, colour, 0.15)
            _hatch_where_thin(ax, curve.shading, colour, index)
        if options.censor_marks and curve.censorings is not None:
            ax.scatter(*curve.censorings, s=26, marker="|", color=colour, linewidths=0.8, zorder=3)
    _label_axes(ax, scope, f"{quantity(scope.data)} of {_cause_name(traces, 42)}", options)
    headroom = 1.2 if has_legend and not is_crowded else 1
    ax.set_ylim(0, min(1.02, headroom * min(ax.get_ylim()[1], _highest_shown(traces))))
    _name_limits_off_the_axis(ax, traces, colours, options)
    if has_legend:
        style.legend(ax, lines, *_legend_words([traces]), place=style.BESIDE if is_crowded else style.INSIDE)
    if counts:
        RiskTable(ax, traces, counts, colours)
    return ax


def _highest_shown(traces: Traces) -> float:
    """The limits for the last few subjects may run off the top, so that they do not flatten the curves."""
    heights = [np.fmax.reduce(curve.estimate) for curve in traces.curves]
    for curve in traces.curves:
        if curve.shading is None or curve.shading.is_thin is None:
            return math.inf
        heights += curve.shading.upper[~curve.shading.is_thin].tolist()
    return float(_ROOM_FOR_THIN_LIMITS * max(heights)) or math.inf


def _is_thin_anywhere(shading: Shading | None) -> bool:
    """The last time only ends the last step."""
    return shading is not None and shading.is_thin is not None and bool(shading.is_thin[:-1].any())


def _hatch_where_thin(ax: Axes, shading: Shading, colour: Any, index: int) -> None:
    """There the limits widen as subjects leave, without any event."""
    if shading.is_thin is None or not _is_thin_anywhere(shading):
        return
    times = np.repeat(shading.time, 2)[1:-1]
    lower, upper, is_thin = (np.repeat(steps[:-1], 2) for steps in (shading.lower, shading.upper, shading.is_thin))
    hatch = "\\\\\\" if index % 2 else "///"
    look: dict[str, Any] = {"facecolor": "none", "edgecolor": colour, "alpha": 0.35, "linewidth": 0, "hatch": hatch}
    ax.fill_between(times, lower, upper, where=is_thin.tolist(), label="_thin", **look)


def _name_limits_off_the_axis(ax: Axes, traces: Traces, colours: list[Any], options: FigureOptions) -> None:
    """Say how high they run, for as long as the axis cuts them off. It may be shared or set later."""
    notes: list[tuple[Any, float]] = []
    for curve, colour in zip(traces.curves, colours, strict=True):
        if curve.shading is None or not _is_thin_anywhere(curve.shading):
            continue
        highest = float(np.fmax.reduce(curve.shading.upper[:-1]))
        if highest > ax.get_ylim()[1]:
            text = f"upper limit reaches {f'{highest:.0%}' if options.percent else f'{highest:.2f}'}"
            place: dict[str, Any] = {
                "xycoords": "axes fraction",
                "textcoords": "offset points",
                "ha": "right",
                "va": "top",
            }
            note = ax.annotate(text, (1, 1), (-4, -3 - 10 * len(notes)), color=colour, size="x-small", **place)
            note.set_bbox({"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1})
            notes.append((note, highest))
    if notes:
        ax.callbacks.connect("ylim_changed", partial(_show_if_cut_off, notes))


def _show_if_cut_off(notes: list[tuple[Any, float]], ax: Axes) -> None:
    for note, highest in notes:
        note.set_visible(highest > ax.get_ylim()[1])


def draw_difference(trace: DifferenceTrace, band: Band, options: FigureOptions, ax: Axes | None) -> Axes:
    """Draw the first curve minus the second, with its band. Strips mark the interval, and where zero is excluded."""
    scope = trace.scope
    ax = style.axes_or_new(ax)
    ax.axhline(0, color="0.3", linewidth=0.8)
    (estimate,) = ax.step(trace.time, trace.estimate, where="post", **style.line(0))
    name = "Too few data for a band" if band.to_frame().empty else f"{percent(band.confidence_level)} {band.kind} band"
    handles = {"Estimate": estimate, name: _shade(ax, trace.shading, style.colour(0), 0.2)}

    strip: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "solid_capstyle": "butt"}
    begin = max(trace.interval[0], scope.begin)
    end = trace.interval[1]
    if begin <= scope.end:
        # An interval that runs on past the plot gets no mark at its end.
        ends: dict[str, Any] = {"marker": "|", "markevery": [0, 1] if end <= scope.end else [0], "clip_on": False}
        tested = [begin, min(end, scope.end)]
        handles["Tested interval"] = ax.plot(tested, [0.025, 0.025], color="0.35", linewidth=1.2, **ends, **strip)[0]
    for span in band.excludes_zero:
        if span.time <= scope.end:
            times = [span.time, min(span.until, scope.end)]
            handles["Band excludes zero"] = ax.plot(times, [0.06, 0.06], color=style.colour(1), linewidth=5, **strip)[0]

    names = style.wrapped_apart(group_names(scope.data), 36, 2)
    _label_axes(ax, scope, f"{quantity(scope.data, 'incidence')}, {' minus '.join(names)}", options)
    low, high = ax.get_ylim()
    ax.set_ylim(low - 0.1 * (high - low), high + 0.3 * (high - low))
    style.legend(ax, list(handles.values()), list(handles))
    return ax


def draw_stacked(traces: Traces, options: FigureOptions, ax: Axes | None) -> Axes:
    """Draw all causes of one group, each on top of those before it."""
    from matplotlib.colors import to_rgba

    data = traces.scope.data
    ax = style.axes_or_new(ax)
    top: Floats | float = 0.0
    areas = []
    for index, curve in enumerate(traces.curves):
        colour = style.colour(index)
        fill: dict[str, Any] = {"facecolor": to_rgba(colour, 0.45), "edgecolor": colour, "hatch": style.hatch(index)}
        bottom = top
        top = bottom + curve.estimate
        areas.append(ax.fill_between(curve.time, bottom, top, step="post", linewidth=0.8, **fill))
    _label_axes(ax, traces.scope, f"{quantity(data)}, stacked", options)
    ax.set_ylim(0, 1)
    groups = group_labels(data)
    titles = style.wrapped_apart([f"{data.group_column}: {group}" for group in groups], style.TITLE_WIDTH)
    style.set_title(ax, titles[groups.index(traces.curves[0].group)])
    causes = [curve.cause for curve in traces.curves]
    style.legend(ax, areas[::-1], causes[::-1], data.status_column, place=style.BESIDE)
    return ax


def write_in_corner(ax: Axes, text: str) -> None:
    ax.annotate(text, (1, 1), (0, 4), xycoords="axes fraction", textcoords="offset points", ha="right")


def name_subgroup(ax: Axes, by: str, subgroups: Sequence[Label | None], subgroup: Label | None) -> None:
    """Put it ahead of any title that the plot has."""
    title = style.wrapped_apart([f"{by}: {label}" for label in subgroups], style.TITLE_WIDTH)[subgroups.index(subgroup)]
    if ax.get_title(loc="left"):
        title += f", {ax.get_title(loc='left')}"
    style.set_title(ax, title)


def _cause_name(traces: Traces, width: int) -> str:
    """The cause's name, wrapped so that it can be told from the result's other causes."""
    scope = traces.scope
    names = style.wrapped_apart([named(scope.data.status_column, cause) for cause in scope.causes], width)
    return names[scope.causes.index(traces.curves[0].cause)]


def _legend_words(panels: Sequence[Traces]) -> tuple[list[object], str | None]:
    """Give a label for each curve, and a title, for the panels that share a legend."""
    traces = panels[0]
    data = traces.scope.data
    groups: list[object] = list(group_labels(data))
    has_no_groups = groups == ["all"]
    if traces.uncertainty is None:
        return (["Estimate"], None) if has_no_groups else (groups, data.group_column)
    shading = _SHADINGS[traces.uncertainty].format(percent(traces.scope.confidence_level))
    if any(_is_thin_anywhere(curve.shading) for panel in panels for curve in panel.curves):
        shading += ",\nhatched where widened for few at risk"
    if has_no_groups:
        return [f"Estimate, with {shading}"], None
    return groups, f"{data.group_column}\n({shading})"


def _label_axes(ax: Axes, scope: Scope, label: str, options: FigureOptions) -> None:
    from pycifeq.report.figures.risk_table import RoundTimes

    unit = scope.data.unit
    if scope.end < scope.begin:
        raise InputError(f"The plot would end at {scope.end:g}, before follow-up begins at {scope.begin:g}.")
    if options.ticks is None:
        ax.xaxis.set_major_locator(RoundTimes(unit))
    else:
        ax.set_xticks(checks.times(options.ticks))
    if options.percent:
        ax.yaxis.set_major_formatter(style.as_percent)
    ax.set_xlim(scope.begin, scope.begin + 1.01 * ((scope.end - scope.begin) or 1))
    style.label_axes(ax, f"Time ({unit})" if unit else "Time", label)


def _shade(ax: Axes, limits: Shading, colour: Any, alpha: float) -> Any:
    return ax.fill_between(limits.time, limits.lower, limits.upper, step="post", color=colour, alpha=alpha, linewidth=0)


def curve_sheet(
    block: Block,
    panels: list[tuple[Outcome, Traces]],
    colours: list[Any],
    options: SummaryPlot,
    omitted: Sequence[Label],
) -> Sheet:
    """The `panels` are outcomes of the `block`. There was no room for its `omitted` causes."""
    if not panels:
        return Sheet([])
    labels, title = _legend_words([traces for _, traces in panels])
    if block.label is not None and block.label != block.data.group_column:
        title = f"{block.label}:\n{title or ''}"
    across = 3 if len(panels) == 3 else min(len(panels), 2)
    legend_columns = style.columns_for(labels, 6 * across - 0.5)

    def finish(axes: list[Axes], is_ours: bool) -> None:
        _letter(axes)
        if options.sharey:
            _share_y(axes)
        lines = list(axes[-1].lines)[-len(labels) :]
        if is_ours:
            style.legend(axes[0].figure, lines, labels, title, place=style.ON_TOP, columns=legend_columns)
        else:
            style.legend(axes[-1], lines, labels, title, place=style.BESIDE)

    lines_a_label = max(label.count("\n") + 1 for label in style.wrapped_apart(labels, 40))
    legend_lines = math.ceil(len(labels) / legend_columns) * lines_a_label
    caption = f"{quantity(block.data)} of each cause"
    if block.data.imputations:
        caption += f", pooled over {block.data.imputations:,} imputed copies"
    if options.at_risk:
        caption += ", with the numbers at risk"
    return Sheet(
        [partial(_draw_panel, outcome, traces, colours, options) for outcome, traces in panels],
        columns=across,
        finish=finish,
        headroom=0.3 + 0.18 * legend_lines,
        caption=f"{caption}.",
        omitted=f"Only {len(panels)} causes are drawn, and not {listing(omitted)}." if omitted else "",
    )


def _draw_panel(outcome: Outcome, traces: Traces, colours: list[Any], options: SummaryPlot, ax: Axes) -> None:
    """Beside others, a panel is known by its title."""
    draw_curves(traces, colours, options, ax, has_legend=False)
    data = traces.scope.data
    ax.set_ylabel(quantity(data, "survival") if traces.is_survival else quantity(data))
    style.set_heading(ax, _cause_name(traces, 28))
    if not options.pvalue:
        return
    if not math.isnan(outcome.pvalue):
        write_in_corner(ax, named_pvalue("smooth", outcome.pvalue, outcome.is_bound))
    elif not math.isnan(outcome.pvalue_gray):
        write_in_corner(ax, named_pvalue("gray", outcome.pvalue_gray, is_bound=False))


def _letter(axes: list[Axes]) -> None:
    if len(axes) == 1:
        return
    place: dict[str, Any] = {
        "xy": (0, 1),
        "xytext": (-38, 6),
        "xycoords": "axes fraction",
        "textcoords": "offset points",
    }
    for ax, letter in zip(axes, ascii_uppercase, strict=False):
        ax.annotate(letter, size="large", weight="bold", **place)


def _share_y(axes: list[Axes]) -> None:
    top = max(ax.get_ylim()[1] for ax in axes)
    for ax in axes[1:]:
        ax.sharey(axes[0])
    axes[0].set_ylim(0, top)
