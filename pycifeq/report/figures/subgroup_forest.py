"""A trial's subgroup forest: the subgroup table, with a forest plot between its columns. Lengths are in points."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.common.errors import counted
from pycifeq.common.text import named, percent
from pycifeq.findings.data import Label
from pycifeq.findings.effect import Effect
from pycifeq.findings.summary import Block, SummaryNumbers
from pycifeq.registry.measures import AT_EACH_TIME, MEASURES, Scale
from pycifeq.report.figures import style
from pycifeq.report.figures.forest import Point, draw_intervals, draw_margins, intervals_of, margins_of, measures_shown
from pycifeq.report.figures.sheet import MOST_PANELS, Sheet
from pycifeq.report.figures.style import families_for, without_warnings_of_boxes
from pycifeq.report.tables import parts
from pycifeq.report.tables.subgroups import interaction_name, risk_title, subgroup_rows
from pycifeq.report.tables.table import Heading
from pycifeq.report.wording.cells import PARTIAL
from pycifeq.report.wording.effect_tests import margin_legend
from pycifeq.report.wording.facts import counted_when, is_weighted
from pycifeq.report.wording.footnotes import PARTIAL_FOOTNOTE
from pycifeq.report.wording.methods import thin_footnotes
from pycifeq.report.wording.missing import figure_footnotes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FONT_SIZE = 8.5
_LINE = 1.2 * _FONT_SIZE
_ROW = 15.0
_GAP = 12.0
_INDENT = 8.0
_PLOT_WIDTH = 190.0
_TITLE = 18.0
_AXIS_TITLE_WIDTH = 44
# An interval is cut this many typical half-widths beyond the estimates, so that one wide one cannot shrink the rest.
_REACH = 2.5
# From the finest to the coarsest. Each is repeated for every power of ten.
_LOG_STEPS = (
    (1, 1.1, 1.2, 1.3, 1.5, 2, 3, 4, 5, 6, 7, 8, 9),
    (1, 1.25, 1.5, 2, 3, 4, 6, 8),
    (1, 1.5, 2, 3, 5, 7),
    (1, 2, 5),
    (1, 3),
    (1,),
)
# Of the axis, between two ticks.
_LEAST_GAP = 0.11
# In characters.
_LABEL_WIDTH = 36
_GROUP_WIDTH = 22
_MOST_LINES = 6
# A taller figure has its panels in two columns. In inches.
_TALLEST = 16


@dataclass(frozen=True, kw_only=True)
class TableLine:
    """With its cells `before` and `after` the plot."""

    label: str
    is_heading: bool
    before: Sequence[str]
    after: Sequence[str]
    point: Point

    @property
    def indent(self) -> float:
        return 0.0 if self.is_heading else _INDENT


@dataclass(frozen=True, kw_only=True)
class TablePanel:
    """`before` and `after` are the headings on each side of the plot. Each of the `spanners` is over two before it."""

    title: str
    axis_title: str
    scale: Scale
    margins: Sequence[float]
    spanners: Sequence[str]
    before: Sequence[str]
    after: Sequence[str]
    lines: Sequence[TableLine]
    footnote: str

    @cached_property
    def _label_width(self) -> float:
        widths = [_width(line.label, is_bold=line.is_heading) + line.indent for line in self.lines]
        return max(_width("Subgroup", is_bold=True), *widths)

    @cached_property
    def _widths_before(self) -> list[float]:
        widths = _column_widths(self.before, [line.before for line in self.lines])
        widened = []
        for spanner, first, second in zip(self.spanners, widths[::2], widths[1::2], strict=True):
            shortfall = max(_GAP + _width(spanner, is_bold=True) - first - second, 0)
            widened += [first + shortfall / 2, second + shortfall / 2]
        return widened

    @cached_property
    def _widths_after(self) -> list[float]:
        return _column_widths(self.after, [line.after for line in self.lines])

    @property
    def _left(self) -> float:
        """Where the table begins, from the left end of the axis."""
        return -(self._label_width + sum(self._widths_before) + _GAP)

    @property
    def _head_height(self) -> float:
        return 6 + _LINE * max(1 + max(map(_count_lines, self.before)), *map(_count_lines, self.after))

    @property
    def _heights(self) -> Floats:
        return np.array([_ROW + _LINE * line.label.count("\n") for line in self.lines])

    @property
    def _axis_title(self) -> str:
        return style.wrapped(self.axis_title, _AXIS_TITLE_WIDTH, None)

    @property
    def _axis_height(self) -> float:
        return 26 + _LINE * _count_lines(self._axis_title)

    @property
    def _footnote(self) -> str:
        return style.wrapped(self.footnote, int(72 * self.width / (0.6 * _FONT_SIZE)), None)

    @property
    def width(self) -> float:
        """In inches."""
        return (_PLOT_WIDTH - self._left + sum(self._widths_after) + _GAP) / 72

    @property
    def height(self) -> float:
        """In inches."""
        above = _TITLE * _count_lines(self.title) + self._head_height
        beneath = self._axis_height + (_LINE * _count_lines(self._footnote) if self.footnote else 0)
        return (above + float(self._heights.sum()) + beneath + 2 * _GAP) / 72

    def draw(self, ax: Axes) -> None:
        ax = style.axes_or_new(ax)
        places = np.cumsum(self._heights) - self._heights / 2
        self._draw_plot(ax, places)
        ax.set(ylim=(float(self._heights.sum()), 0), yticks=[])
        ax.spines["left"].set_visible(False)
        ax.tick_params(axis="x", labelsize=_FONT_SIZE)
        ax.set_xlabel(self._axis_title, fontsize=_FONT_SIZE, parse_math=False)
        self._write_head(ax)
        for place, line in zip(places, self.lines, strict=True):
            self._write_line(ax, float(place), line)
        if self.footnote:
            _write(ax, self._footnote, (0, 0), (self._left, -self._axis_height), va="top")

    def _draw_plot(self, ax: Axes, places: Floats) -> None:
        values = intervals_of([line.point for line in self.lines])
        left, right = _limits(values, self.scale, self.margins)
        if self.scale.is_ratio:
            ax.set_xscale("log")
            ticks = _log_ticks(left, right)
            ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
            ax.minorticks_off()
        else:
            ax.locator_params(axis="x", nbins=5)
        ax.set_xlim(left, right)
        ax.axvline(self.scale.null, color="0.4", linewidth=0.8)
        draw_margins(ax, self.margins)
        overall = values[0, 0]
        if left < overall < right:
            ax.axvline(overall, color=style.colour(0), linewidth=0.8, linestyle=(0, (4, 3)))
        draw_intervals(ax, places[:1], values[:1], (left, right), marker="D")
        draw_intervals(ax, places[1:], values[1:], (left, right))

    def _edges(self) -> tuple[list[float], list[float]]:
        """The right edge of each column: from the left end of the axis, and from its right end."""
        before = itertools.accumulate(self._widths_before, initial=self._left + self._label_width)
        return list(before)[1:], list(itertools.accumulate(self._widths_after))

    def _write_head(self, ax: Axes) -> None:
        before, after = self._edges()
        bold: dict[str, Any] = {"weight": "bold", "va": "bottom"}
        _write(ax, self.title, (0, 1), (self._left, self._head_height + 4), fontsize=_FONT_SIZE + 2, **bold)
        _write(ax, "Subgroup", (0, 1), (self._left, 4), **bold)
        above_groups = 6 + _LINE * max(map(_count_lines, self.before))
        for spanner, edge in zip(self.spanners, before[1::2], strict=True):
            _write(ax, spanner, (0, 1), (edge, above_groups), ha="right", **bold)
        for side, edges, headings in ((0, before, self.before), (1, after, self.after)):
            for edge, heading in zip(edges, headings, strict=True):
                _write(ax, heading, (side, 1), (edge, 4), ha="right", **bold)
        _draw_rule(ax, self._left, after[-1])

    def _write_line(self, ax: Axes, place: float, line: TableLine) -> None:
        before, after = self._edges()
        height = 1 - place / float(self._heights.sum())
        weight = "bold" if line.is_heading else "normal"
        _write(ax, line.label, (0, height), (self._left + line.indent, 0), weight=weight)
        for side, edges, cells in ((0, before, line.before), (1, after, line.after)):
            for edge, cell in zip(edges, cells, strict=True):
                if cell:
                    _write(ax, cell, (side, height), (edge, 0), ha="right")


def _draw_rule(ax: Axes, left: float, right: float) -> None:
    """Along the top of the axes, and so many points beyond each end."""
    from matplotlib.text import OffsetFrom

    line = {"arrowstyle": "-", "linewidth": 0.8, "shrinkA": 0, "shrinkB": 0}
    ends: dict[str, Any] = {"xycoords": OffsetFrom(ax, (0, 1)), "textcoords": OffsetFrom(ax, (1, 1))}
    ax.annotate("", (left, 0), (right, 0), arrowprops=line, annotation_clip=False, **ends)


def _write(ax: Axes, text: str, anchor: tuple[float, float], offset: tuple[float, float], **look: Any) -> None:
    """So many points from a place on the axes."""
    look.setdefault("va", "center")
    look.setdefault("fontsize", _FONT_SIZE)
    ax.annotate(text, anchor, offset, xycoords="axes fraction", textcoords="offset points", parse_math=False, **look)


def _count_lines(text: str) -> int:
    return text.count("\n") + 1


def _width(text: str, *, is_bold: bool = False) -> float:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(size=_FONT_SIZE, weight="bold" if is_bold else "normal")
    font.set_family(families_for(text, font))
    with without_warnings_of_boxes():
        sizes = [text_to_path.get_text_width_height_descent(line, font, False) for line in text.split("\n")]
    return max(float(width) for width, _, _ in sizes)


def _column_widths(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> list[float]:
    """Each with the gap before it."""
    columns = zip(headings, zip(*rows, strict=True), strict=True)
    return [_GAP + max(_width(heading, is_bold=True), *map(_width, set(cells))) for heading, cells in columns]


def _limits(values: Floats, scale: Scale, margins: Sequence[float]) -> tuple[float, float]:
    """The axis's ends take in no effect, any margin, every finite estimate, and all but unusually wide intervals."""
    marks = np.array([scale.null, *margins], dtype=float)
    if scale.is_ratio:
        with np.errstate(divide="ignore"):
            values = np.log(values)
        marks = np.log(marks)
    estimates = values[np.isfinite(values[:, 0]), 0]
    limits = values[np.isfinite(values)]
    whole = values[np.isfinite(values).all(axis=1)]
    reach = _REACH * float(np.median(whole[:, 2] - whole[:, 1])) / 2 if len(whole) else np.inf
    low = max(limits.min(initial=marks.min()), estimates.min(initial=marks.min()) - reach)
    high = min(limits.max(initial=marks.max()), estimates.max(initial=marks.max()) + reach)
    room = 0.06 * (high - low) or 1
    ends = np.array([low - room, high + room])
    left, right = np.exp(np.clip(ends, -20, 20)) if scale.is_ratio else ends
    return float(left), float(right)


def _log_ticks(left: float, right: float) -> list[float]:
    """The finest round numbers that leave room for their labels. 1 is always among them."""
    powers = range(int(np.floor(np.log10(left))), int(np.ceil(np.log10(right))) + 1)
    choices = [[step * 10.0**power for power in powers for step in steps] for steps in _LOG_STEPS]
    choices += [[10.0**power for power in powers if power % every == 0] for every in (2, 4)]
    for choice in choices:
        ticks = [tick for tick in choice if left <= tick <= right]
        if np.diff(np.log(ticks)).min(initial=np.inf) >= _LEAST_GAP * np.log(right / left):
            break
    return ticks


def subgroup_forest_sheet(summary: SummaryNumbers, cause: Label | None, measure: str | None, room: int | None) -> Sheet:
    """`room` is the number of axes given."""
    measures = measures_shown(summary, measure)
    effects = [effect for effect in parts.effects_of_a_group(summary) if effect.measure in measures]
    groups = [group for group in summary.groups if group != summary.reference]
    causes = list(summary.causes) if cause is None else [cause]
    # Where there is no room for all, each cause comes first.
    wanted = list(itertools.product(effects, groups, causes))
    shown = sorted(wanted[: room or MOST_PANELS], key=lambda panel: causes.index(panel[2]))
    panels = [_panel(summary, cause, group, effect) for effect, group, cause in shown]
    omitted = ""
    if len(shown) < len(wanted):
        omitted = f"Of the {counted(len(wanted), 'panel')} for causes and effect sizes, there is room for {len(shown)}."
    width = max((panel.width for panel in panels), default=0)
    height = max((panel.height for panel in panels), default=0)
    across = 2 if len(panels) > 1 and len(panels) * height > _TALLEST else 1
    size = across * width, math.ceil(len(panels) / across) * height
    caption = "Effect sizes in subgroups, with their confidence intervals. An arrow marks one that runs further."
    return Sheet([panel.draw for panel in panels], size, across, caption=caption, omitted=omitted)


def _panel(summary: SummaryNumbers, cause: Label, group: Label, effect: Effect) -> TablePanel:
    rows = list(subgroup_rows(summary, cause, parts.TableOptions()))
    measure = MEASURES[effect.measure]
    pair = [one for one in summary.groups if one in (group, summary.reference)]
    everybody = [named(summary.data.group_column, one) for one in summary.groups]
    names = dict(zip(summary.groups, style.wrapped_apart(everybody, _GROUP_WIDTH, _MOST_LINES), strict=True))
    labels = style.wrapped_apart([row["label"] for row, _ in rows], _LABEL_WIDTH, _MOST_LINES)
    spanners = {"events/n": f"Events/N {counted_when(summary)}"}
    if measure.timing is AT_EACH_TIME:
        spanners[parts.risk_name(effect.time)] = f"{risk_title(summary, cause, effect.time)}, %"
    before = [parts.of_group(one, name) for name in spanners for one in pair]
    after = [parts.of_group(group, parts.effect_name(effect)), interaction_name(group, effect)]
    table_lines = [
        TableLine(
            label=label,
            is_heading=isinstance(row, Heading),
            before=[row.get(name, "") for name in before],
            after=[row.get(name, "") for name in after],
            point=_point(block, cause, group, effect),
        )
        for label, (row, block) in zip(labels, rows, strict=True)
    ]

    title = parts.effect_title(summary, effect)
    axis_title = f"Adjusted: {title}" if summary.data.adjusted_for else title
    unit = measure.scale.unit or (summary.data.unit if measure.scale.is_time else "")
    if unit:
        axis_title += f", in {unit}"
    assert summary.reference is not None
    causes = style.wrapped_apart([named(summary.data.status_column, one) for one in summary.causes], style.TITLE_WIDTH)
    level = percent(summary.options.confidence_level)
    when = f"{title.removeprefix(measure.title)} ({level} CI)".strip()
    return TablePanel(
        title=causes[summary.causes.index(cause)],
        axis_title=f"{axis_title}, {names[group]} against {names[summary.reference]}",
        scale=measure.scale,
        margins=margins_of(summary.options),
        spanners=list(spanners.values()),
        before=[names[one] for one in pair] * len(spanners),
        after=[f"{measure.title}\n{when}", "p for\ninteraction"],
        lines=table_lines,
        footnote=_footnote(summary, table_lines),
    )


def _point(block: Block | None, cause: Label, group: Label, like: Effect) -> Point:
    """Find the group's effect size of the same measure and time as the one that it is `like`."""
    effect = None if block is None else block.effect(cause, group, like.measure, like.time)
    if effect is None:
        return Point("")
    return Point.of("", effect, MEASURES[effect.measure].scale.factor)


def _footnote(summary: SummaryNumbers, lines: Sequence[TableLine]) -> str:
    notes = margin_legend(summary)
    if any(PARTIAL in line.after[-1] for line in lines):
        notes.append(PARTIAL_FOOTNOTE)
    notes += thin_footnotes((line.after[0] for line in lines), summary.options)
    for variable in summary.subgroups:
        if variable.unknown:
            notes.append(f"There is no value of {variable.name} for {counted(variable.unknown, 'subject')}.")
    if is_weighted(summary.data):
        notes.append("The estimates are weighted, and the counts are not.")
    return " ".join([*notes, *figure_footnotes(summary, has_counts=True)])
