"""What a trial's subgroup forest shows: the subgroup table, with a panel for each cause and effect size."""

import itertools
import math
from collections.abc import Sequence

from pycifeq.common.errors import counted
from pycifeq.common.text import named, percent
from pycifeq.registry.measures import AT_EACH_TIME, MEASURES
from pycifeq.report.figures import style
from pycifeq.report.figures.forest import measures_shown
from pycifeq.report.figures.forest_panel import Point, margins_of
from pycifeq.report.figures.sheet import MOST_PANELS, Sheet
from pycifeq.report.figures.table_panel import TableLine, TablePanel
from pycifeq.report.tables.columns import effect_title, effects_of_a_group
from pycifeq.report.tables.options import TableOptions
from pycifeq.report.tables.outcome import effect_name, of_group, risk_name
from pycifeq.report.tables.subgroups import interaction_name, risk_title, subgroup_rows
from pycifeq.report.tables.table import Heading
from pycifeq.report.wording.facts import counted_when, is_weighted
from pycifeq.report.wording.footnotes import PARTIAL_FOOTNOTE
from pycifeq.report.wording.intervals import thin_footnotes
from pycifeq.report.wording.margin import margin_legend
from pycifeq.report.wording.missing import figure_footnotes
from pycifeq.report.wording.pvalues import PARTIAL
from pycifeq.tidy.data import Label
from pycifeq.tidy.effect import Effect
from pycifeq.tidy.summary import Block, SummaryNumbers

# In characters.
_LABEL_WIDTH = 36
_GROUP_WIDTH = 22
_MOST_LINES = 6
# A taller figure has its panels in two columns. In inches.
_TALLEST = 16


def subgroup_forest_sheet(summary: SummaryNumbers, cause: Label | None, measure: str | None, room: int | None) -> Sheet:
    """`room` is the number of axes given."""
    measures = measures_shown(summary, measure)
    effects = [effect for effect in effects_of_a_group(summary) if effect.measure in measures]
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
    rows = list(subgroup_rows(summary, cause, TableOptions()))
    measure = MEASURES[effect.measure]
    pair = [one for one in summary.groups if one in (group, summary.reference)]
    everybody = [named(summary.data.group_column, one) for one in summary.groups]
    names = dict(zip(summary.groups, style.wrapped_apart(everybody, _GROUP_WIDTH, _MOST_LINES), strict=True))
    labels = style.wrapped_apart([row["label"] for row, _ in rows], _LABEL_WIDTH, _MOST_LINES)
    spanners = {"events/n": f"Events/N {counted_when(summary)}"}
    if measure.timing is AT_EACH_TIME:
        spanners[risk_name(effect.time)] = f"{risk_title(summary, cause, effect.time)}, %"
    before = [of_group(one, name) for name in spanners for one in pair]
    after = [of_group(group, effect_name(effect)), interaction_name(group, effect)]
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

    title = effect_title(summary, effect)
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
