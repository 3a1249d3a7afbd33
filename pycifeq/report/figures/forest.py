"""What a summary's forest plot shows: a row for each comparison, and a panel for each cause and measure."""

import itertools
from collections.abc import Iterator

from pycifeq.common.errors import InputError, listing
from pycifeq.common.text import NOTHING, at_time, named, percent
from pycifeq.options.computing import Division
from pycifeq.registry.measures import AT_EACH_TIME, MEASURES, Measure
from pycifeq.report.figures import style
from pycifeq.report.figures.forest_panel import ForestPanel, Point, RowLabel, forest_size, margins_of
from pycifeq.report.figures.sheet import Sheet
from pycifeq.report.wording import cells
from pycifeq.report.wording.facts import group_names, quantity
from pycifeq.report.wording.intervals import thin_footnotes
from pycifeq.report.wording.margin import margin_legend
from pycifeq.report.wording.missing import figure_footnotes
from pycifeq.tidy.data import Label, group_labels
from pycifeq.tidy.summary import Block, SummaryNumbers

_MOST_PANELS = 24
_PANELS_ACROSS = 4
_LABEL_WIDTH = 36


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
    size = forest_size(labels, len(panels), across)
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
    """It is at the last of the times. A heading has none, and nor has a block that lacks the cause."""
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
