"""A forest plot: a row for each comparison, and a panel for each cause and measure."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from pycifeq.common.errors import InputError, listing
from pycifeq.inference.intervals.contrasts import RISK_DIFFERENCE, TIME_LOST
from pycifeq.report import cells, style
from pycifeq.report.document import percent
from pycifeq.report.facts import named, quantity
from pycifeq.report.figures import Sheet
from pycifeq.report.paper_table import MEASURE_TITLES
from pycifeq.report.pvalues import NOTHING
from pycifeq.results.blocks import Block
from pycifeq.results.summary import SummaryResult
from pycifeq.sample.columns.labels import Label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS = 24
_PANELS_ACROSS = 4
_LABEL_WIDTH = 36
# On a log scale, longer intervals end in an arrow.
_WIDEST_RATIO = 100.0


@dataclass(frozen=True)
class _Row:
    """A heading has no `group`."""

    label: str
    block: int
    group: int | None = None


@dataclass(frozen=True)
class _Point:
    text: str
    estimate: float = math.nan
    lower: float = math.nan
    upper: float = math.nan


def forest_sheet(result: SummaryResult, cause: Label | None, measure: str | None, room: int | None = None) -> Sheet:
    """Without effect sizes, it shows the incidences at the last of the times. `room` is the number of axes given."""
    measures: list[Any] = list(result._plan.effects.measures) or [None]
    if measure is not None:
        if measure not in measures:
            raise InputError(f"measure must be one of the summary's effects, {listing(measures)}; not {measure!r}.")
        measures = [measure]
    causes = list(result.causes) if cause is None else [cause]
    panels, omitted = _panels(causes, measures, room)
    across = len(panels) if len(panels) <= _PANELS_ACROSS else len(measures) if len(measures) > 1 else _PANELS_ACROSS
    rows = _rows(result, has_effects=measures != [None])
    # A row is as high as its label.
    heights = np.array([1 + 0.62 * row.label.count("\n") for row in rows])
    places = np.cumsum(heights) - heights / 2
    margin = 0.5 + 0.075 * max((len(line) for row in rows for line in row.label.split("\n")), default=0)
    size = margin + 4.4 * across, math.ceil(len(panels) / (across or 1)) * (1.6 + 0.23 * float(heights.sum()))
    caption = "Estimates with their confidence intervals. An arrow marks one that runs further."
    draw = partial(_draw, result, rows, places, float(heights.sum()))
    drawings = [partial(draw, *panel, index % across == 0) for index, panel in enumerate(panels)]
    return Sheet(drawings, size, across, caption=caption, omitted=omitted)


def _panels(causes: list[Label], measures: list[Any], room: int | None) -> tuple[list[tuple[Label, Any]], str]:
    """Each cause with each measure, and what there is no room for. Given few axes, each cause comes first."""
    if room is None:
        kept_causes = causes[: _MOST_PANELS // len(measures)]
        kept_measures = measures
    else:
        kept_causes = causes[:room]
        kept_measures = measures[: room // max(len(kept_causes), 1)]
    lost = {"causes": causes[len(kept_causes) :], "measures": measures[len(kept_measures) :]}
    omitted = " ".join(f"There is no room for the {what} {listing(names)}." for what, names in lost.items() if names)
    return list(itertools.product(kept_causes, kept_measures)), omitted


def _is_compact(result: SummaryResult, has_effects: bool) -> bool:
    """Whether each subgroup has one row, and so needs no heading."""
    return result.by is not None and len(result.groups) == 1 + has_effects


def _rows(result: SummaryResult, *, has_effects: bool) -> list[_Row]:
    rows = []
    names = [named(result.by or "", block.label).strip() for block in result._blocks]
    for index, (block, name) in enumerate(
        zip(result._blocks, style.wrapped_apart(names, _LABEL_WIDTH, 2), strict=True)
    ):
        data = block.curves.data
        if _is_compact(result, has_effects):
            rows.append(_Row(name, index, int(has_effects and block.reference == 0 and len(data.groups) > 1)))
            continue
        rows += [_Row(name, index)] * (block.label is not None)
        labels = block.curves.groups if result.factors else result.groups
        shown = [str(label) if result.factors else named(data.group_column, label) for label in labels]
        short = dict(zip(labels, style.wrapped_apart(shown, _LABEL_WIDTH, 2), strict=True))
        rows += [_Row(short[label], index, group) for group, label in enumerate(block.curves.groups)]
    return rows


def _point(result: SummaryResult, row: _Row, cause: Label, measure: str | None) -> _Point:
    block: Block = result._blocks[row.block]
    if row.group is None or cause not in block.curves.causes:
        return _Point("")
    position = block.curves.causes.index(cause)
    frame = result._estimates[row.block]
    estimates = list(frame[(frame["cause"] == cause) & (frame["time"] == max(result.times))].itertuples())
    decimals = cells.percent_decimals(estimates)
    found = block.outcomes[position].contrasts
    if measure is None:
        own = estimates[row.group]
        return _Point(cells.estimate_cell(own, decimals), 100 * own.estimate, 100 * own.lower, 100 * own.upper)
    if found is None or row.group == block.reference:
        return _Point(NOTHING if found is None else "reference")
    effect = max(
        (one for one in found.rows if (one.group, one.measure) == (row.group, measure)), key=lambda one: one.time
    )
    if measure == TIME_LOST:
        decimals = cells.time_decimals([mean for mean, _ in found.time_lost.values()])
    scale = 100 if measure == RISK_DIFFERENCE else 1
    return _Point(
        cells.effect_cell(effect, decimals), scale * effect.estimate, scale * effect.lower, scale * effect.upper
    )


def _axis_title(result: SummaryResult, cause: Label, measure: str | None) -> str:
    unit = result.data.unit
    level = f"({percent(result.confidence_level)}\xa0CI)"
    last = cells.at_time(max(result.times), unit).lower()
    if measure is None:
        is_survival = result._plan.event_free and cause == result.causes[-1]
        return f"{quantity(result.data, 'survival') if is_survival else quantity(result.data)} at {last}, % {level}"
    when = {
        RISK_DIFFERENCE: f" at {last}, percentage points",
        TIME_LOST: f" by {cells.at_time(result._plan.effects.horizon, unit).lower()}",
    }.get(measure, f" at {last}" * ("hazard" not in measure))
    against = ""
    if _is_compact(result, has_effects=True):
        block = next((block for block in result._blocks if len(block.curves.groups) == 2), result._blocks[0])
        names = style.wrapped_apart([named(result.data.group_column, group) for group in block.curves.groups], 36, 2)
        against = f", {' against '.join(names[::-1] if block.reference == 0 else names)}"
    return f"{'Adjusted: ' * bool(result.adjustment)}{MEASURE_TITLES[measure]}{when} {level}{against}"


def _draw(
    result: SummaryResult,
    rows: list[_Row],
    places: Any,
    height: float,
    cause: Label,
    measure: str | None,
    has_labels: bool,
    ax: Axes,
) -> None:
    points = [_point(result, row, cause, measure) for row in rows]
    is_ratio = "ratio" in (measure or "")
    estimate, lower, upper = np.array([(point.estimate, point.lower, point.upper) for point in points]).T
    left, right = _limits(np.concatenate((estimate, lower, upper)), is_ratio)
    ax = style.axes_or_new(ax)
    colour = style.colour(0)
    if is_ratio:
        _log_axis(ax, left, right)
        # No events in either group say nothing.
        lower = np.where((lower == 0) & (upper == np.inf), np.nan, lower)
    if measure is not None:
        ax.axvline(int(is_ratio), color="0.4", linewidth=0.8)
    ax.hlines(places, np.clip(lower, left, right), np.clip(upper, left, right), color=colour, linewidth=1.3)
    ax.scatter(np.where((estimate >= left) & (estimate <= right), estimate, np.nan), places, 24, colour, marker="s")
    for beyond, edge, marker in ((lower < left, left, "<"), ((upper > right) & ~np.isnan(lower), right, ">")):
        ax.scatter(np.full(beyond.sum(), edge), places[beyond], 18, colour, marker=marker, clip_on=False)
    text: dict[str, Any] = {"xycoords": ax.get_yaxis_transform(), "textcoords": "offset points", "va": "center"}
    for place, row, point in zip(places, rows, points, strict=True):
        ax.annotate(point.text, (1, place), (8, 0), fontsize="small", **text)
        if has_labels:
            weight = "bold" if row.group is None else "normal"
            ax.annotate(
                row.label, (0, place), (-8, 0), ha="right", fontsize="small", weight=weight, parse_math=False, **text
            )
    ax.set(xlim=(left, right), ylim=(height + 0.2, -0.2), yticks=[])
    ax.spines["left"].set_visible(False)
    ax.tick_params(axis="x", labelsize="small", labeltop=len(rows) > 40)
    ax.set_xlabel(style.wrapped(_axis_title(result, cause, measure), 42, None), fontsize="small", parse_math=False)
    titles = style.wrapped_apart([named(result.data.status_column, one) for one in result.causes], 34)
    title = titles[result.causes.index(cause)]
    ax.set_title(title, loc="left", fontsize="medium", weight="bold", parse_math=False)


def _limits(values: Any, is_ratio: bool) -> tuple[float, float]:
    if is_ratio:
        values = values[(values > 0) & (values < np.inf)]
        low = values.min(initial=0.8) / 1.15
        high = values.max(initial=1.25) * 1.15
        return max(low, 1 / _WIDEST_RATIO), min(high, _WIDEST_RATIO)
    low = values[np.isfinite(values)].min(initial=0)
    high = values[np.isfinite(values)].max(initial=0)
    room = 0.05 * (high - low) or 1
    return low - room, high + room


def _log_axis(ax: Axes, left: float, right: float) -> None:
    ax.set_xscale("log")
    choices = ([0.5, 0.7, 1, 1.5, 2], [0.1, 0.2, 0.5, 1, 2, 5, 10], [0.01, 0.1, 1, 10, 100])
    fitting = next((ticks for ticks in choices if ticks[0] / 1.6 <= left and right <= ticks[-1] * 1.6), choices[-1])
    ax.set_xticks(fitting, [f"{tick:g}" for tick in fitting])
    ax.minorticks_off()
