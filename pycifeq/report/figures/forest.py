"""What a summary's forest plot shows: a row for each comparison, and a panel for each cause and measure."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

from pycifeq.common.errors import InputError, listing
from pycifeq.registry.measures import MEASURES, UP_TO_HORIZON, Measure
from pycifeq.report.figures import style
from pycifeq.report.figures.forest_panel import ForestPanel, Point, RowLabel, forest_size
from pycifeq.report.figures.sheet import Sheet
from pycifeq.report.wording import cells
from pycifeq.report.wording.facts import group_names, quantity
from pycifeq.report.wording.intervals import thin_footnotes
from pycifeq.report.wording.numbers import at_time, named, percent
from pycifeq.report.wording.pvalues import NOTHING
from pycifeq.tidy.data import Label, group_labels
from pycifeq.tidy.summary import Block, Outcome, SummaryFrames

_MOST_PANELS = 24
_PANELS_ACROSS = 4
_LABEL_WIDTH = 36


@dataclass(frozen=True)
class _Row:
    """`group` is a position in the `block`. A heading has none."""

    label: str
    block: Block
    group: int | None = None


def forest_sheet(frames: SummaryFrames, cause: Label | None, measure: str | None, room: int | None = None) -> Sheet:
    """Without effect sizes, it shows the incidences at the last of the times. `room` is the number of axes given."""
    measures: list[str | None] = [*measures_shown(frames, measure)] or [None]
    causes = list(frames.causes) if cause is None else [cause]
    shown, omitted = _what_fits(causes, measures, room)
    if len(shown) <= _PANELS_ACROSS:
        across = len(shown)
    elif len(measures) > 1:
        across = len(measures)
    else:
        across = _PANELS_ACROSS

    rows = list(_rows(frames))
    labels = [RowLabel(row.label, is_heading=row.group is None) for row in rows]
    titles = style.wrapped_apart([named(frames.data.status_column, one) for one in frames.causes], 34)
    panels = []
    texts = []
    for index, (cause, measure) in enumerate(shown):
        outcomes = {outcome.block.label: outcome for outcome in frames.outcomes if outcome.cause == cause}
        panel = ForestPanel(
            title=titles[frames.causes.index(cause)],
            axis_title=_estimate_title(frames, cause) if measure is None else _effect_title(frames, MEASURES[measure]),
            scale=None if measure is None else MEASURES[measure].scale,
            labels=labels,
            shows_labels=index % across == 0,
            points=[_point(outcomes.get(row.block.label), row.group, measure) for row in rows],
        )
        panels.append(panel.draw)
        texts += [point.text for point in panel.points]
    caption = "Estimates with their confidence intervals. An arrow marks one that runs further."
    size = forest_size(labels, len(panels), across)
    footnote = " ".join(thin_footnotes(texts, frames.options))
    return Sheet(panels, size, across, caption=caption, omitted=omitted, footnote=footnote)


def measures_shown(frames: SummaryFrames, measure: str | None) -> list[str]:
    """The one that is named, or else all the summary's."""
    measures = list(frames.options.effects)
    if measure is None:
        return measures
    if measure not in measures:
        raise InputError(f"measure must be one of the summary's effects, {listing(measures)}; not {measure!r}.")
    return [measure]


def _what_fits(
    causes: list[Label], measures: list[str | None], room: int | None
) -> tuple[list[tuple[Label, str | None]], str]:
    """Each cause with each measure, and what there is no room for. Given few axes, each cause comes first."""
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


def _is_compact(frames: SummaryFrames) -> bool:
    """Whether each subgroup has one row, and so needs no heading."""
    groups_in_a_row = 2 if frames.options.effects else 1
    return frames.by is not None and len(frames.groups) == groups_in_a_row


def _rows(frames: SummaryFrames) -> Iterator[_Row]:
    names = [named(frames.by or "", block.label).strip() for block in frames.blocks]
    for block, name in zip(frames.blocks, style.wrapped_apart(names, _LABEL_WIDTH, 2), strict=True):
        groups = group_labels(block.data)
        if _is_compact(frames):
            is_second = block.reference == 0 and len(groups) == 2
            yield _Row(name, block, 1 if is_second else 0)
            continue
        if block.label is not None:
            yield _Row(name, block)
        # A group has the same label in every subgroup, whichever others are there.
        fellows = groups if frames.factors else frames.groups
        texts = [str(group) if frames.factors else named(block.data.group_column, group) for group in fellows]
        wrapped = style.wrapped_apart(texts, _LABEL_WIDTH, 2)
        for position, group in enumerate(groups):
            yield _Row(wrapped[fellows.index(group)], block, position)


def _point(outcome: Outcome | None, group: int | None, measure: str | None) -> Point:
    """At the last of the times. A heading has none, and nor has a block that lacks the cause."""
    if outcome is None or group is None:
        return Point("")
    estimates = [max(rows, key=lambda row: row.time) for rows in outcome.estimates]
    decimals = cells.percent_decimals(estimates)
    if measure is None:
        return Point.of(cells.estimate_cell(estimates[group], decimals), estimates[group], 100)
    if not any(outcome.effects):
        return Point(NOTHING)
    if group == outcome.block.reference:
        return Point("reference")
    effect = max((row for row in outcome.effects[group] if row.measure == measure), key=lambda row: row.time)
    text = cells.effect_cell(effect, decimals, cells.time_decimals(outcome))
    return Point.of(text, effect, MEASURES[measure].scale.factor)


def _level(frames: SummaryFrames) -> str:
    return f"({percent(frames.options.confidence_level)}\xa0CI)"


def _estimate_title(frames: SummaryFrames, cause: Label) -> str:
    is_survival = frames.options.event_free and cause == frames.causes[-1]
    what = quantity(frames.data, "survival") if is_survival else quantity(frames.data)
    return f"{what} at {at_time(max(frames.times), frames.data.unit).lower()}, % {_level(frames)}"


def _effect_title(frames: SummaryFrames, measure: Measure) -> str:
    time = frames.horizon if measure.timing is UP_TO_HORIZON else max(frames.times)
    title = measure.title + cells.when(measure, time, frames.data.unit)
    if frames.data.adjusted_for:
        title = f"Adjusted: {title}"
    if measure.scale.unit:
        title += f", {measure.scale.unit}"
    title += f" {_level(frames)}"
    if _is_compact(frames):
        # No row names the groups, so the axis does.
        block = next((block for block in frames.blocks if len(block.data.groups) == 2), frames.blocks[0])
        names = style.wrapped_apart(group_names(block.data), _LABEL_WIDTH, 2)
        if block.reference == 0:
            names.reverse()
        title += f", {' against '.join(names)}"
    return title
