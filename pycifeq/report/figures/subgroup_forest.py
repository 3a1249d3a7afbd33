"""What a trial's subgroup forest shows: the subgroup table, with a panel for each cause and effect size."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

from pycifeq.common.errors import counted
from pycifeq.registry.measures import MEASURES
from pycifeq.report.figures import style
from pycifeq.report.figures.forest import measures_shown
from pycifeq.report.figures.forest_panel import Point
from pycifeq.report.figures.sheet import MOST_PANELS, Sheet
from pycifeq.report.figures.table_panel import TableLine, TablePanel
from pycifeq.report.tables.columns import effect_title, effects_of_a_group
from pycifeq.report.tables.outcome import OutcomeCells, effect_name, of_group
from pycifeq.report.tables.subgroups import Line, interaction_name, subgroup_lines
from pycifeq.report.wording.facts import counted_when, is_weighted
from pycifeq.report.wording.footnotes import PARTIAL_FOOTNOTE
from pycifeq.report.wording.intervals import thin_footnotes
from pycifeq.report.wording.numbers import named, percent
from pycifeq.report.wording.pvalues import PARTIAL
from pycifeq.tidy.data import Label, group_labels
from pycifeq.tidy.summary import SummaryFrames

# In characters.
_LABEL_WIDTH = 36
_GROUP_WIDTH = 22
_MOST_LINES = 6
# A taller figure has its panels in two columns. In inches.
_TALLEST = 16


def subgroup_forest_sheet(frames: SummaryFrames, cause: Label | None, measure: str | None, room: int | None) -> Sheet:
    """`room` is the number of axes given."""
    measures = measures_shown(frames, measure)
    effects = [effect for effect in effects_of_a_group(frames) if effect.measure in measures]
    groups = [group for group in frames.groups if group != frames.reference]
    causes = list(frames.causes) if cause is None else [cause]
    # Where there is no room for all, each cause comes first.
    wanted = list(itertools.product(effects, groups, causes))
    shown = sorted(wanted[: room or MOST_PANELS], key=lambda panel: causes.index(panel[2]))
    outcomes = [OutcomeCells(outcome, frames, None) for outcome in frames.outcomes]
    panels = [
        _panel(frames, list(subgroup_lines(frames, outcomes, cause)), cause, group, effect)
        for effect, group, cause in shown
    ]
    omitted = ""
    if len(shown) < len(wanted):
        omitted = f"Of the {counted(len(wanted), 'panel')} for causes and effect sizes, there is room for {len(shown)}."
    width = max((panel.width for panel in panels), default=0)
    height = max((panel.height for panel in panels), default=0)
    across = 2 if len(panels) > 1 and len(panels) * height > _TALLEST else 1
    size = across * width, math.ceil(len(panels) / across) * height
    caption = "Effect sizes in subgroups, with their confidence intervals. An arrow marks one that runs further."
    return Sheet([panel.draw for panel in panels], size, across, caption=caption, omitted=omitted)


def _panel(frames: SummaryFrames, lines: Sequence[Line], cause: Label, group: Label, effect: Any) -> TablePanel:
    measure = MEASURES[effect.measure]
    pair = [one for one in frames.groups if one in (group, frames.reference)]
    everybody = [named(frames.data.group_column, one) for one in frames.groups]
    names = dict(zip(frames.groups, style.wrapped_apart(everybody, _GROUP_WIDTH, _MOST_LINES), strict=True))
    labels = style.wrapped_apart([line.cells["label"] for line in lines], _LABEL_WIDTH, _MOST_LINES)
    before = [of_group(one, "events/n") for one in pair]
    after = [of_group(group, effect_name(effect)), interaction_name(group, effect)]
    table_lines = [
        TableLine(
            label=label,
            is_heading=line.is_heading,
            before=[line.cells.get(name, "") for name in before],
            after=[line.cells.get(name, "") for name in after],
            point=_point(line.outcome, group, effect),
        )
        for label, line in zip(labels, lines, strict=True)
    ]

    title = effect_title(frames, effect)
    axis_title = f"Adjusted: {title}" if frames.data.adjusted_for else title
    unit = measure.scale.unit or (frames.data.unit if measure.scale.is_time else "")
    if unit:
        axis_title += f", in {unit}"
    assert frames.reference is not None
    causes = style.wrapped_apart([named(frames.data.status_column, one) for one in frames.causes], style.TITLE_WIDTH)
    level = percent(frames.options.confidence_level)
    when = f"{title.removeprefix(measure.title)} ({level} CI)".strip()
    return TablePanel(
        title=causes[frames.causes.index(cause)],
        axis_title=f"{axis_title}, {names[group]} against {names[frames.reference]}",
        scale=measure.scale,
        spanner=f"Events/N {counted_when(frames)}",
        before=[names[one] for one in pair],
        after=[f"{measure.title}\n{when}", "p for\ninteraction"],
        lines=table_lines,
        footnote=_footnote(frames, table_lines),
    )


def _point(outcome: OutcomeCells | None, group: Label, like: Any) -> Point:
    """This group's effect size of the same measure and time as the row that it is `like`."""
    if outcome is not None and group in group_labels(outcome.block.data):
        for effect in outcome.effects[group_labels(outcome.block.data).index(group)]:
            if effect_name(effect) == effect_name(like):
                return Point.of("", effect, MEASURES[effect.measure].scale.factor)
    return Point("")


def _footnote(frames: SummaryFrames, lines: Sequence[TableLine]) -> str:
    notes = []
    if any(PARTIAL in line.after[-1] for line in lines):
        notes.append(PARTIAL_FOOTNOTE)
    notes += thin_footnotes((line.after[0] for line in lines), frames.options)
    for variable in frames.variables:
        if variable.unknown:
            notes.append(f"There is no value of {variable.name} for {counted(variable.unknown, 'subject')}.")
    if is_weighted(frames.data):
        notes.append("The effect sizes are weighted, and the counts are not.")
    return " ".join(notes)
