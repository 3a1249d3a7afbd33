"""A summary's forest plot: a row for each comparison, and a panel for each effect size."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from rich.cells import cell_len

from pycifeq.common.arrays import Floats
from pycifeq.common.errors import InputError, listing
from pycifeq.common.text import NOTHING, at_time, named, percent
from pycifeq.findings.curves import Estimate
from pycifeq.findings.data import Label, group_labels
from pycifeq.findings.effect import Effect
from pycifeq.findings.summary import Block, SummaryNumbers
from pycifeq.options.computing import Division, Options
from pycifeq.registry.measures import AT_EACH_TIME, MEASURES, Measure, Scale
from pycifeq.report.figures import style
from pycifeq.report.figures.sheet import Sheet
from pycifeq.report.wording import cells
from pycifeq.report.wording.effect_tests import margin_legend
from pycifeq.report.wording.facts import group_names, quantity
from pycifeq.report.wording.methods import thin_footnotes
from pycifeq.report.wording.missing import figure_footnotes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# On a log scale, longer intervals end in an arrow.
_WIDEST_RATIO = 100.0
_LOG_TICKS = ([0.5, 0.7, 1, 1.5, 2], [0.1, 0.2, 0.5, 1, 2, 5, 10], [0.01, 0.1, 1, 10, 100])
# With more rows, the axis has its numbers on top too.
_MANY_ROWS = 40
_MOST_PANELS = 24
_PANELS_ACROSS = 4
_LABEL_WIDTH = 36


@dataclass(frozen=True)
class RowLabel:
    text: str
    is_heading: bool

    @property
    def height(self) -> float:
        return 1 + 0.62 * self.text.count("\n")


@dataclass(frozen=True)
class Point:
    """An estimate with its interval, on the scale of the axis. The `text` stands beside it."""

    text: str
    estimate: float = math.nan
    lower: float = math.nan
    upper: float = math.nan

    @staticmethod
    def of(text: str, found: Estimate | Effect, factor: float) -> Point:
        return Point(text, factor * found.estimate, factor * found.lower, factor * found.upper)


def _forest_size(labels: Sequence[RowLabel], panels: int, across: int) -> tuple[float, float]:
    """Give the figure's size in inches."""
    longest = max((cell_len(line) for label in labels for line in label.text.split("\n")), default=0)
    panel_height = 1.6 + 0.23 * sum(label.height for label in labels)
    return 0.5 + 0.075 * longest + 4.4 * across, math.ceil(panels / (across or 1)) * panel_height


@dataclass(frozen=True, kw_only=True)
class ForestPanel:
    """There is a point for each label. Without a `scale` they are incidences, which have no null value."""

    title: str
    axis_title: str
    scale: Scale | None
    labels: Sequence[RowLabel]
    shows_labels: bool
    points: Sequence[Point]
    margins: Sequence[float] = ()

    def draw(self, ax: Axes) -> None:
        ax = style.axes_or_new(ax)
        heights = np.array([label.height for label in self.labels])
        places = np.cumsum(heights) - heights / 2
        left, right = self._draw_intervals(ax, places)
        self._write_rows(ax, places)
        ax.set(xlim=(left, right), ylim=(float(heights.sum()) + 0.2, -0.2), yticks=[])
        ax.spines["left"].set_visible(False)
        ax.tick_params(axis="x", labelsize="small", labeltop=len(self.labels) > _MANY_ROWS)
        ax.set_xlabel(style.wrapped(self.axis_title, 42, None), fontsize="small", parse_math=False)
        style.set_heading(ax, self.title)

    def _draw_intervals(self, ax: Axes, places: Floats) -> tuple[float, float]:
        """Draw them, and give the limits of the axis."""
        values = intervals_of(self.points)
        is_ratio = self.scale is not None and self.scale.is_ratio
        shown = np.append(values, self.margins)
        limits = _log_axis(ax, shown) if is_ratio else _linear_limits(shown)
        draw_margins(ax, self.margins)
        if self.scale is not None:
            ax.axvline(self.scale.null, color="0.4", linewidth=0.8)
        draw_intervals(ax, places, values, limits)
        return limits

    def _write_rows(self, ax: Axes, places: Floats) -> None:
        beside: dict[str, Any] = {
            "xycoords": ax.get_yaxis_transform(),
            "textcoords": "offset points",
            "va": "center",
            "fontsize": "small",
        }
        for place, label, point in zip(places, self.labels, self.points, strict=True):
            ax.annotate(point.text, (1, place), (8, 0), **beside)
            if self.shows_labels:
                weight = "bold" if label.is_heading else "normal"
                ax.annotate(label.text, (0, place), (-8, 0), ha="right", weight=weight, parse_math=False, **beside)


def intervals_of(points: Sequence[Point]) -> Floats:
    """Each point has a row: the estimate, and its lower and upper limit."""
    values = np.array([(point.estimate, point.lower, point.upper) for point in points])
    # The ratio of two groups without events says nothing.
    values[(values[:, 1] == 0) & (values[:, 2] == np.inf)] = np.nan
    return values


def margins_of(options: Options) -> list[float]:
    """Give them on the scale of the axis."""
    if options.margin is None:
        return []
    return [MEASURES[options.effects[0]].scale.factor * value for value in options.margin.values]


def draw_margins(ax: Axes, margins: Sequence[float]) -> None:
    for margin in margins:
        ax.axvline(margin, color=style.colour(1), linewidth=1.4, linestyle=":")


def draw_intervals(ax: Axes, places: Floats, values: Floats, limits: tuple[float, float], marker: str = "s") -> None:
    """One that runs beyond the `limits` ends in an arrow."""
    left, right = limits
    estimate, lower, upper = values.T
    colour = style.colour(0)
    ax.hlines(places, np.clip(lower, left, right), np.clip(upper, left, right), color=colour, linewidth=1.3)
    is_inside = (estimate >= left) & (estimate <= right)
    ax.scatter(np.where(is_inside, estimate, np.nan), places, 24, colour, marker=marker)
    runs_left = lower < left
    runs_right = (upper > right) & ~np.isnan(lower)
    for is_cut, edge, arrow in ((runs_left, left, "<"), (runs_right, right, ">")):
        ax.scatter(np.full(is_cut.sum(), edge), places[is_cut], 18, colour, marker=arrow, clip_on=False)


def _linear_limits(values: Floats) -> tuple[float, float]:
    """The ends of the axis, which take in zero."""
    finite = values[np.isfinite(values)]
    low = float(finite.min(initial=0))
    high = float(finite.max(initial=0))
    room = 0.05 * (high - low) or 1
    return low - room, high + room


def _log_axis(ax: Axes, values: Floats) -> tuple[float, float]:
    """Set its ticks, and give its limits."""
    finite = values[(values > 0) & (values < np.inf)]
    left = max(float(finite.min(initial=0.8)) / 1.15, 1 / _WIDEST_RATIO)
    right = min(float(finite.max(initial=1.25)) * 1.15, _WIDEST_RATIO)
    ax.set_xscale("log")
    fitting = (ticks for ticks in _LOG_TICKS if ticks[0] / 1.6 <= left and right <= ticks[-1] * 1.6)
    ticks = next(fitting, _LOG_TICKS[-1])
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.minorticks_off()
    return left, right


def forest_sheet(summary: SummaryNumbers, cause: Label | None, measure: str | None, room: int | None = None) -> Sheet:
    """Without effect sizes, it shows the incidences at the last of the times. `room` is the number of axes given."""
    measures: list[str | None] = [*measures_shown(summary, measure)] or [None]
    causes = list(summary.causes) if cause is None else [cause]
    shown, omitted = _what_fits(causes, measures, room)
    if len(shown) <= _PANELS_ACROSS:
        across = len(shown)
    elif len(measures) > 1:
        across = len(measures)
    else:
        across = _PANELS_ACROSS

    rows = list(_rows(summary))
    labels = [RowLabel(label, is_heading=position is None) for label, _, position in rows]
    titles = style.wrapped_apart([named(summary.data.status_column, one) for one in summary.causes], 34)
    panels = []
    texts = []
    for index, (cause, measure) in enumerate(shown):
        panel = ForestPanel(
            title=titles[summary.causes.index(cause)],
            axis_title=_estimate_title(summary, cause)
            if measure is None
            else _effect_title(summary, MEASURES[measure]),
            scale=None if measure is None else MEASURES[measure].scale,
            labels=labels,
            shows_labels=index % across == 0,
            points=[_point(block, position, cause, measure) for _, block, position in rows],
            margins=margins_of(summary.options),
        )
        panels.append(panel.draw)
        texts += [point.text for point in panel.points]
    caption = "Estimates with their confidence intervals. An arrow marks one that runs further."
    size = _forest_size(labels, len(panels), across)
    notes = [*margin_legend(summary), *thin_footnotes(texts, summary.options)]
    footnote = " ".join([*notes, *figure_footnotes(summary, has_counts=False)])
    return Sheet(panels, size, across, caption=caption, omitted=omitted, footnote=footnote)


def measures_shown(summary: SummaryNumbers, measure: str | None) -> list[str]:
    """Give the one that is named, or else all the summary's."""
    measures = list(summary.options.effects)
    if measure is None:
        return measures
    if measure not in measures:
        raise InputError(f"measure must be one of the summary's effects, {listing(measures)}; not {measure!r}.")
    return [measure]


def _what_fits(
    causes: list[Label], measures: list[str | None], room: int | None
) -> tuple[list[tuple[Label, str | None]], str]:
    """Pair each cause with each measure, and say what there is no room for. Given few axes, each cause comes first."""
    if room is None:
        kept_causes = causes[: _MOST_PANELS // len(measures)]
        kept_measures = measures
    else:
        kept_causes = causes[:room]
        kept_measures = measures[: room // max(len(kept_causes), 1)]
    omitted = []
    if len(kept_causes) < len(causes):
        omitted.append(f"There is no room for the causes {listing(causes[len(kept_causes) :])}.")
    if len(kept_measures) < len(measures):
        omitted.append(f"There is no room for the measures {listing(measures[len(kept_measures) :])}.")
    return list(itertools.product(kept_causes, kept_measures)), " ".join(omitted)


def _is_compact(summary: SummaryNumbers) -> bool:
    """A subgroup that has only one row needs no heading."""
    groups_in_a_row = 2 if summary.options.effects else 1
    return summary.division is Division.BY and len(summary.groups) == groups_in_a_row


def _rows(summary: SummaryNumbers) -> Iterator[tuple[str, Block, int | None]]:
    """Give each row's label, its block, and its group's position in the block. A heading has no position."""
    names = [named(summary.by or "", block.label).strip() for block in summary.blocks]
    for block, name in zip(summary.blocks, style.wrapped_apart(names, _LABEL_WIDTH, 2), strict=True):
        groups = group_labels(block.data)
        if _is_compact(summary):
            is_second = len(groups) == 2 and groups[0] == block.reference
            yield name, block, 1 if is_second else 0
            continue
        if block.label is not None:
            yield name, block, None
        if summary.division is Division.FACTORS:
            texts = {group: str(group) for group in groups}
        else:
            # A group has the same label in every subgroup, whichever others are there.
            texts = {group: named(block.data.group_column, group) for group in summary.groups}
        wrapped = dict(zip(texts, style.wrapped_apart(list(texts.values()), _LABEL_WIDTH, 2), strict=True))
        for position, group in enumerate(groups):
            yield wrapped[group], block, position


def _point(block: Block, position: int | None, cause: Label, measure: str | None) -> Point:
    """The point at the last of the times. A heading has none, and nor has a block that lacks the cause."""
    outcome = block.outcome(cause)
    if outcome is None or position is None:
        return Point("")
    group = outcome.groups[position]
    estimates = [max(one.estimates, key=lambda estimate: estimate.time) for one in outcome.groups if one.estimates]
    decimals = cells.percent_decimals(estimates)
    if measure is None:
        return Point.of(cells.estimate_cell(estimates[position], decimals), estimates[position], 100)
    if not outcome.effects:
        return Point(NOTHING)
    if group.label == block.reference:
        return Point("reference")
    effect = max((one for one in group.effects if one.measure == measure), key=lambda one: one.time)
    text = cells.effect_cell(effect, decimals, cells.time_decimals(outcome.effects))
    return Point.of(text, effect, MEASURES[measure].scale.factor)


def _level(summary: SummaryNumbers) -> str:
    return f"({percent(summary.options.confidence_level)}\xa0CI)"


def _estimate_title(summary: SummaryNumbers, cause: Label) -> str:
    is_survival = summary.options.event_free and cause == summary.causes[-1]
    what = quantity(summary.data, "survival") if is_survival else quantity(summary.data)
    return f"{what} at {at_time(max(summary.times), summary.data.unit).lower()}, % {_level(summary)}"


def _effect_title(summary: SummaryNumbers, measure: Measure) -> str:
    time = max(summary.times) if measure.timing is AT_EACH_TIME else summary.horizon
    title = measure.title + cells.when(measure, time, summary.data.unit)
    if summary.data.adjusted_for:
        title = f"Adjusted: {title}"
    if measure.scale.unit:
        title += f", {measure.scale.unit}"
    title += f" {_level(summary)}"
    if _is_compact(summary):
        # No row names the groups, so the axis does.
        block = next((block for block in summary.blocks if len(block.data.groups) == 2), summary.blocks[0])
        names = style.wrapped_apart(group_names(block.data), _LABEL_WIDTH, 2)
        if block.reference == block.data.groups[0].label:
            names.reverse()
        title += f", {' against '.join(names)}"
    return title
