"""Drawing one panel of a forest plot."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from rich.cells import cell_len

from pycifeq.common.arrays import Floats
from pycifeq.options.computing import Options
from pycifeq.registry.measures import MEASURES, Scale
from pycifeq.report.figures import style
from pycifeq.tidy.effect import Effect
from pycifeq.tidy.estimate import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# On a log scale, longer intervals end in an arrow.
_WIDEST_RATIO = 100.0
_LOG_TICKS = ([0.5, 0.7, 1, 1.5, 2], [0.1, 0.2, 0.5, 1, 2, 5, 10], [0.01, 0.1, 1, 10, 100])
# With more rows, the axis has its numbers on top too.
_MANY_ROWS = 40


@dataclass(frozen=True)
class RowLabel:
    text: str
    is_heading: bool

    @property
    def height(self) -> float:
        return 1 + 0.62 * self.text.count("\n")


@dataclass(frozen=True)
class Point:
    """This is an estimate with its interval, on the scale of the axis. The `text` stands beside it."""

    text: str
    estimate: float = math.nan
    lower: float = math.nan
    upper: float = math.nan

    @staticmethod
    def of(text: str, found: Estimate | Effect, factor: float) -> Point:
        return Point(text, factor * found.estimate, factor * found.lower, factor * found.upper)


def forest_size(labels: Sequence[RowLabel], panels: int, across: int) -> tuple[float, float]:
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
    """They take in zero."""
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
