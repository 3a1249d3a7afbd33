"""A summary's curves: a lettered panel for each cause, under one legend."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from string import ascii_uppercase
from typing import TYPE_CHECKING, Any

from pycifeq.common.errors import listing
from pycifeq.report.figures import style
from pycifeq.report.figures.curves import cause_name, draw_curves, legend_words, write_in_corner
from pycifeq.report.figures.options import FigureOptions
from pycifeq.report.figures.sheet import Sheet
from pycifeq.report.wording.facts import quantity
from pycifeq.report.wording.pvalues import named_pvalue
from pycifeq.tidy.curves import Traces
from pycifeq.tidy.data import Label
from pycifeq.tidy.summary import Block, Outcome

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def curve_sheet(
    block: Block,
    panels: list[tuple[Outcome, Traces]],
    colours: list[Any],
    options: FigureOptions,
    omitted: Sequence[Label],
) -> Sheet:
    """The `panels` are outcomes of the `block`. There was no room for its `omitted` causes."""
    if not panels:
        return Sheet([])
    labels, title = legend_words([traces for _, traces in panels])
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


def _draw_panel(outcome: Outcome, traces: Traces, colours: list[Any], options: FigureOptions, ax: Axes) -> None:
    """Beside others, a panel is known by its title."""
    draw_curves(traces, colours, options, ax, has_legend=False)
    data = traces.scope.data
    ax.set_ylabel(quantity(data, "survival") if traces.is_survival else quantity(data))
    style.set_heading(ax, cause_name(traces, 28))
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
