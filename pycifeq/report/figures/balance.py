"""How alike the groups are, as a figure: the standardised differences beside the propensities.

Beneath them are the weighted distributions of any number that fails.
"""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from rich.cells import cell_len

from pycifeq.common.errors import listing
from pycifeq.common.text import number
from pycifeq.common.thresholds import IMBALANCE, MOST_GROUPS_WITH_INTERVALS
from pycifeq.findings.adjustment import Distributions, Imbalance, Weighting, propensity_bins
from pycifeq.findings.data import DataSummary
from pycifeq.report.figures import style
from pycifeq.report.figures.sheet import Sheet
from pycifeq.report.tables.balance import term_name, which_groups
from pycifeq.report.wording.facts import group_names, subgroup_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More covariates than this are shown by the largest differences.
_MOST_DRAWN = 120
_WIDTH = 11.0
_MOST_DISTRIBUTIONS = 4
_TAIL = 0.05
_LONGEST_IN_A_LEGEND = 20


def balance_sheet(weighting: Weighting, *, names_subgroup: bool = False, room: int | None = None) -> Sheet:
    """`room` is the number of axes that the user gave."""
    ranked = sorted(weighting.balance, key=lambda row: max(abs(row.before), abs(row.after)))
    rows = ranked[-_MOST_DRAWN:]
    failing = weighting.failing_numbers()
    drawn = failing[: _MOST_DISTRIBUTIONS if room is None else max(room - 2, 0)]
    omitted = []
    if len(rows) < len(ranked):
        omitted.append(f"Only the {len(rows)} largest of {len(ranked):,} standardised differences are drawn.")
    if len(drawn) < len(failing):
        rest = listing([distributions.covariate for distributions in failing[len(drawn) :]], 5)
        omitted.append(f"There is no room for the distributions of {rest}.")
    names = style.wrapped_apart([term_name(row) for row in rows], 30, 2)
    heights = [1 + name.count("\n") for name in names]
    lines = max(sum(heights), 0.7 * max(heights, default=1) * len(names))
    inches = [max(4.4, 1.6 + 0.22 * lines)] + [3.4] * math.ceil(len(drawn) / 2)

    def finish(axes: list[Axes], is_ours: bool) -> None:
        if not is_ours:
            return
        figure = axes[0].figure
        grid = axes[0].get_gridspec()
        assert grid is not None
        grid.set_height_ratios(inches)
        # Beside a long list, the histogram stays short.
        if inches[0] > _WIDTH:
            axes[1].set(box_aspect=1, anchor="N")
        if names_subgroup and weighting.subgroup is not None:
            figure.suptitle(style.wrapped(f"Subgroup: {subgroup_name(weighting)}", 110, None), parse_math=False)

    panels = [partial(_draw_differences, weighting.data, rows, names), partial(_draw_propensities, weighting)]
    panels += [partial(_draw_distributions, weighting.data, distributions) for distributions in drawn]
    caption = "Balance of the covariates, and overlap of the groups."
    if weighting.data.imputations:
        caption += " All are means over the imputed copies."
    if drawn:
        caption += " Beneath, the weighted distributions of the numbers that fail."
    return Sheet(
        panels,
        size=(_WIDTH, sum(inches)),
        columns=2,
        finish=finish,
        caption=caption,
        omitted=" ".join(omitted),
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
    """With two groups, both show the chance of the second. With more, they show each subject's smallest."""
    ax = style.axes_or_new(ax)
    names = group_names(weighting.data)
    assert weighting.propensity_shares is not None
    bins = propensity_bins(len(names))
    label = f"Fitted chance of {names[1]}" if len(names) == 2 else "A subject's smallest fitted chance of any group"
    opacity = 0.15 if len(names) <= MOST_GROUPS_WITH_INTERVALS else 0.0
    lines = []
    for group, proportions in enumerate(weighting.propensity_shares):
        ax.stairs(proportions, bins, fill=True, color=style.colour(group), alpha=opacity)
        lines.append(ax.stairs(proportions, bins, **style.line(group)))
    style.label_axes(ax, style.wrapped(label, 55, None), "Share of the group")
    ax.set_xlim(bins[0], bins[-1])
    ax.yaxis.set_major_formatter(style.as_percent)
    style.legend(ax, lines, names, place=style.ABOVE, columns=style.columns_for(names, 4.5))


def _draw_distributions(data: DataSummary, distributions: Distributions, ax: Axes) -> None:
    ax = style.axes_or_new(ax)
    steps = np.append(distributions.steps[0], distributions.steps)
    lines = []
    for group, proportions in enumerate(distributions.proportions):
        lines += ax.step(steps, np.append(0, proportions), where="post", **style.line(group))
    style.label_axes(ax, style.wrapped(distributions.covariate, 55, 2), "Weighted share at or below")
    ax.set_ylim(0, 1.02)
    ax.yaxis.set_major_formatter(style.as_percent)
    ratio = number(distributions.variance_ratio, ".2f")
    style.set_title(ax, f"After adjustment: gap {distributions.gap:.2f}, variance ratio {ratio}")
    # A long tail would squeeze the rest into a corner.
    low = distributions.steps[np.argmax(distributions.proportions.max(axis=0) > _TAIL)]
    high = distributions.steps[np.argmax(distributions.proportions.min(axis=0) > 1 - _TAIL)]
    if 0 < high - low < np.ptp(steps) / 4:
        ax.set_xlim(low - (high - low) / 10, high + (high - low) / 10)
    # A large legend would hide the lines, and that of the propensities serves too.
    names = group_names(data)
    if len(names) <= MOST_GROUPS_WITH_INTERVALS and max(map(cell_len, names)) <= _LONGEST_IN_A_LEGEND:
        style.legend(ax, lines, names)
