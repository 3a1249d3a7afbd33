"""A summary's curves: a lettered panel for each cause, under one legend."""

from __future__ import annotations

from functools import partial
from string import ascii_uppercase
from typing import TYPE_CHECKING

from pycifeq.common import checks
from pycifeq.common.errors import listing
from pycifeq.inference.intervals.bands import TimeSpan
from pycifeq.report import plots, style
from pycifeq.report.facts import quantity
from pycifeq.report.figures import MOST_PANELS, Sheet
from pycifeq.report.look import Look
from pycifeq.results.blocks import Block, Outcome

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def curve_sheet(
    block: Block,
    cause: object,
    until: float | None,
    uncertainty: str | None,
    look: Look,
    *,
    pvalue: bool,
    sharey: bool,
    band_span: TimeSpan,
    rng: checks.Seed,
) -> Sheet:
    curves = block.curves
    omitted = ""
    wanted = curves.causes[:MOST_PANELS] if cause is None else [curves.find_cause(cause)]
    if cause is None and len(curves.causes) > MOST_PANELS:
        omitted = f"Only {MOST_PANELS} causes are drawn, and not {listing(curves.causes[MOST_PANELS:])}."
    outcomes = [outcome for outcome in block.outcomes if outcome.cause in wanted]
    labels, title = plots.legend_words(curves, plots.shown_uncertainty(curves, uncertainty))
    if block.label is not None and block.label != curves.data.group_column:
        title = f"{block.label}:\n{title or ''}"
    across = 3 if len(outcomes) == 3 else min(len(outcomes), 2)
    columns = style.columns_for(labels, 6 * across - 0.5)

    def panel(outcome: Outcome, ax: Axes) -> None:
        plots.draw_incidence(curves, ax, outcome.cause, until, uncertainty, look, band_span, rng)
        plots.as_panel(ax, curves, outcome.cause)
        if pvalue and outcome.tests:
            plots.write_pvalue(ax, next(iter(outcome.tests.values())))

    def finish(axes: list[Axes], is_ours: bool) -> None:
        for ax, letter in zip(axes if len(axes) > 1 else (), ascii_uppercase, strict=False):
            ax.annotate(
                letter,
                (0, 1),
                (-38, 6),
                xycoords="axes fraction",
                textcoords="offset points",
                size="large",
                weight="bold",
            )
        if sharey:
            top = max(ax.get_ylim()[1] for ax in axes)
            for ax in axes[1:]:
                ax.sharey(axes[0])
            axes[0].set_ylim(0, top)
        lines = list(axes[-1].lines)[-len(labels) :]
        if is_ours:
            style.legend(axes[0].figure, lines, labels, title, place=style.ON_TOP, columns=columns)
        else:
            style.legend(axes[-1], lines, labels, title, place=style.BESIDE)

    height = -(-len(labels) // columns) * max(label.count("\n") + 1 for label in style.wrapped_apart(labels, 40))
    caption = f"{quantity(curves.data)} of each cause{', with the numbers at risk' if look.at_risk else ''}."
    panels = [partial(panel, outcome) for outcome in outcomes]
    return Sheet(panels, None, across, finish, 0.3 + 0.18 * height, caption, omitted)
