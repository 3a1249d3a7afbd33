"""How alike the groups are, as a figure: the standardised differences beside the propensities."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from pycifeq.common.thresholds import IMBALANCE, MOST_GROUPS_WITH_INTERVALS
from pycifeq.report.figures import style
from pycifeq.report.figures.sheet import Sheet
from pycifeq.report.tables.balance import term_name, which_groups
from pycifeq.report.wording.facts import group_names
from pycifeq.tidy.balance import Imbalance, Weighting
from pycifeq.tidy.data import DataSummary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More covariates than this are shown by the largest differences.
_MOST_DRAWN = 120
_BINS = np.linspace(0, 1, 41)


def balance_sheet(weighting: Weighting, *, names_subgroup: bool = False) -> Sheet:
    ranked = sorted(weighting.balance, key=lambda row: max(abs(row.before), abs(row.after)))
    rows = ranked[-_MOST_DRAWN:]
    omitted = ""
    if len(rows) < len(ranked):
        omitted = f"Only the {len(rows)} largest of {len(ranked):,} standardised differences are drawn."
    names = style.wrapped_apart([term_name(row) for row in rows], 30, 2)
    heights = [1 + name.count("\n") for name in names]
    lines = max(sum(heights), 0.7 * max(heights, default=1) * len(names))

    def finish(axes: list[Axes], is_ours: bool) -> None:
        if not is_ours:
            return
        figure = axes[0].figure
        # Beside a long list, the histogram stays short.
        if figure.bbox.height > figure.bbox.width:
            axes[1].set(box_aspect=1, anchor="N")
        if names_subgroup and weighting.subgroup is not None:
            figure.suptitle(style.wrapped(f"Subgroup: {weighting.subgroup}", 110, None), parse_math=False)

    return Sheet(
        [partial(_draw_differences, weighting.data, rows, names), partial(_draw_propensities, weighting)],
        size=(11.0, max(4.4, 1.6 + 0.22 * lines)),
        columns=2,
        finish=finish,
        caption="Balance of the covariates, and overlap of the groups.",
        omitted=omitted,
    )


def _draw_differences(data: DataSummary, rows: list[Imbalance], names: list[str], ax: Axes) -> None:
    ax = style.axes_or_new(ax)
    places = np.arange(len(rows))
    # With more than two groups, the differences have no sign.
    ax.axvspan(-IMBALANCE if len(data.groups) == 2 else 0, IMBALANCE, color="0.93", linewidth=0)
    ax.axvline(0, color="0.3", linewidth=0.8)
    before = [row.before for row in rows]
    after = [row.after for row in rows]
    ax.hlines(places, before, after, color="0.75", linewidth=0.8)
    marks = [
        ax.scatter(before, places, 34, facecolors="white", edgecolors=style.colour(1), zorder=3),
        ax.scatter(after, places, 34, color=style.colour(0), zorder=3),
    ]
    ax.set_yticks(places, names, parse_math=False)
    ax.set_ylim(-0.7, len(rows) - 0.3)
    ax.set_xlabel(style.wrapped(f"Standardised difference, {which_groups(data)}", 55, None), parse_math=False)
    style.legend(ax, marks, ["Before adjustment", "After"], place=style.ABOVE, columns=2)


def _draw_propensities(weighting: Weighting, ax: Axes) -> None:
    """With two groups, both show the chance of the second. With more, each subject's smallest chance."""
    ax = style.axes_or_new(ax)
    names = group_names(weighting.data)
    if len(names) == 2:
        chances = weighting.chances[1]
        bins = _BINS
        label = f"Fitted chance of {names[1]}"
    else:
        chances = weighting.chances.min(axis=0)
        bins = _BINS / len(names)
        label = "A subject's smallest fitted chance of any group"
    opacity = 0.15 if len(names) <= MOST_GROUPS_WITH_INTERVALS else 0.0
    lines = []
    for group in range(len(names)):
        own = chances[weighting.group == group]
        proportions = np.histogram(own, bins)[0] / len(own)
        ax.stairs(proportions, bins, fill=True, color=style.colour(group), alpha=opacity)
        lines.append(ax.stairs(proportions, bins, **style.line(group)))
    style.label_axes(ax, style.wrapped(label, 55, None), "Share of the group")
    ax.set_xlim(bins[0], bins[-1])
    ax.yaxis.set_major_formatter(style.as_percent)
    style.legend(ax, lines, names, place=style.ABOVE, columns=style.columns_for(names, 4.5))
