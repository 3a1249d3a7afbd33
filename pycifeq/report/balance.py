"""How alike the groups are in the covariates: in words, as a table and as a figure."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from pycifeq.inference.caveats.adjusted import IMBALANCE
from pycifeq.report import style
from pycifeq.report.document import Document, Table, number
from pycifeq.report.facts import named, population_words
from pycifeq.report.figures import Sheet
from pycifeq.results.adjustment import AdjustmentResult
from pycifeq.sample import Sample, summarise
from pycifeq.sample.covariates import Imbalance

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More covariates than this are shown by the largest differences.
_MOST_DRAWN = 120
_BINS = np.linspace(0, 1, 41)


def _name(row: Imbalance) -> str:
    return row.covariate if row.level is None else f"{row.covariate}: {row.level}"


def _which_groups(sample: Sample) -> str:
    names = [named(sample.groups.column, group) for group in sample.groups.shown()]
    return " minus ".join(names) if len(names) == 2 else "the largest of any pair of groups"


def balance_tables(adjustment: AdjustmentResult | None) -> list[Table]:
    """With subgroups, each has a row for its largest difference after adjustment."""
    if adjustment is None:
        return []
    (first, sample) = adjustment.parts[0]
    rows = []
    for label, part in adjustment.parts:
        shown = list(part.balance or ())
        for row in shown if label is None else sorted(shown, key=lambda row: -abs(row.after))[:1]:
            cells = [_name(row), row.kind, *(number(round(value, 3) + 0.0, ".3f") for value in (row.before, row.after))]
            rows.append([str(label)] * (label is not None) + cells)
    lead = ["subgroup"] * (first is not None)
    sizes = adjustment.effective_sizes.itertuples()
    footnote = "Of each subgroup, the largest that remains is shown. The result's adjustment has all, and plots them."
    if first is None:
        footnote = f"Effective sizes: {'; '.join(f'{r.group}: {r.effective_size:,.0f} of {r.size:,}' for r in sizes)}."
    caption = f"Standardised differences before and after adjustment, {_which_groups(sample)}"
    return [Table(caption, [*lead, "covariate", "entered as", "before", "after"], rows, footnote, len(lead) + 2)]


def balance_document(adjustment: AdjustmentResult) -> Document:
    facts = [("Covariates", ", ".join(adjustment.covariates))]
    facts.append(("Population", population_words(summarise(adjustment.parts[0][1], []))))
    return Document("Adjustment by weighting", facts, "", balance_tables(adjustment))


def balance_pictures(adjustment: AdjustmentResult | None) -> list[tuple[str, Sheet]]:
    """With subgroups there is none, and the table's footnote says where to find them."""
    if adjustment is None or len(adjustment.parts) > 1:
        return []
    return [("Balance of the covariates, and overlap of the groups.", balance_sheet(adjustment.parts[0][1]))]


def balance_sheet(sample: Sample) -> Sheet:
    ranked = sorted(sample.balance or (), key=lambda row: max(abs(row.before), abs(row.after)))
    rows = ranked[-_MOST_DRAWN:]
    omitted = ""
    if len(rows) < len(ranked):
        omitted = f"Only the {len(rows)} largest of {len(ranked):,} standardised differences are drawn."
    names = style.wrapped_apart([_name(row) for row in rows], 30, 2)
    most_lines = max((1 + name.count("\n") for name in names), default=1)
    lines = max(sum(1 + name.count("\n") for name in names), 0.7 * most_lines * len(names))
    size = 11.0, max(4.4, 1.6 + 0.22 * lines)
    panels = [partial(_draw_differences, sample, rows, names), partial(_draw_propensities, sample)]
    return Sheet(panels, size, columns=2, finish=_keep_histogram_short, omitted=omitted)


def _keep_histogram_short(axes: list[Axes], is_ours: bool) -> None:
    if is_ours and axes[1].figure.bbox.height > axes[1].figure.bbox.width:
        axes[1].set(box_aspect=1, anchor="N")


def _draw_differences(sample: Sample, rows: list[Imbalance], names: list[str], ax: Axes) -> None:
    ax = style.axes_or_new(ax)
    places = np.arange(len(rows))
    ax.axvspan(-IMBALANCE * (len(sample.groups) == 2), IMBALANCE, color="0.93", linewidth=0)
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
    ax.set_xlabel(style.wrapped(f"Standardised difference, {_which_groups(sample)}", 55, None), parse_math=False)
    style.legend(ax, marks, ["Before adjustment", "After"], place=style.ABOVE, columns=2)


def _draw_propensities(sample: Sample, ax: Axes) -> None:
    """With two groups, both show the chance of the second. With more, each subject's smallest chance."""
    ax = style.axes_or_new(ax)
    fit = sample.rows.fit
    assert fit is not None
    names = [named(sample.groups.column, group) for group in sample.groups.shown()]
    chances = fit.chances[0, 1] if len(names) == 2 else fit.chances[0].min(axis=0)
    bins = _BINS / (1 if len(names) == 2 else len(names))
    lines = []
    for group in range(len(names)):
        own = chances[sample.rows.fit_row][sample.rows.group == group]
        shares = np.histogram(own, bins)[0] / len(own)
        ax.stairs(shares, bins, fill=True, color=style.colour(group), alpha=0.15 * (len(names) <= 3))
        lines.append(ax.stairs(shares, bins, **style.line(group)))
    label = f"Fitted chance of {names[1]}" if len(names) == 2 else "A subject's smallest fitted chance of any group"
    style.label_axes(ax, style.wrapped(label, 55, None), "Share of the group")
    ax.set_xlim(bins[0], bins[-1])
    ax.yaxis.set_major_formatter(style.as_percent)
    style.legend(ax, lines, names, place=style.ABOVE, columns=style.columns_for(names, 4.5))
