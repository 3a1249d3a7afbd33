"""Estimates, effect sizes and tests, laid out as a journal prints them."""

from dataclasses import replace
from typing import Any

from pycifeq.common.errors import InputError
from pycifeq.registry.measures import MEASURES
from pycifeq.report.tables.outcome import OutcomeCells, effect_name, effect_pvalue_name, estimate_name
from pycifeq.report.tables.table import Column, Heading, Printout, Row, Table, numbers, words
from pycifeq.report.wording import cells
from pycifeq.report.wording.facts import data_facts, quantity
from pycifeq.report.wording.footnotes import smooth_heading, summary_footnote
from pycifeq.report.wording.numbers import at_time, named, percent
from pycifeq.report.wording.pvalues import AT_MOST
from pycifeq.tidy.summary import SummaryFrames

# A group with more effect sizes than this would make the table too wide, so they get one of their own.
_MOST_EFFECTS_BESIDE = 2
_MOST_DIGITS = 8


def summary_printout(frames: SummaryFrames, title: str | None = None, digits: int | None = None) -> Printout:
    data = frames.data
    facts = data_facts(data, has_one_cause=len(frames.causes) == 1, in_rows=frames.by is not None)
    if frames.factors:
        facts[0] = "Factors", f"{', '.join(frames.factors)} (n = {data.groups[0].size:,})"
    if (frames.tests["mc_error"] > 0).any():
        name = "Resamples" if data.adjusted_for else "Shuffles"
        facts.append((name, f"{frames.options.n_resamples:,}, seed {frames.options.seed}"))
    return Printout("Summary of competing risks", facts, summary_tables(frames, title, digits))


def summary_tables(
    frames: SummaryFrames, title: str | None = None, digits: int | None = None, *, is_one_table: bool = False
) -> list[Table]:
    """The table with its footnote, and the effect sizes if they do not fit beside it."""
    if not isinstance(title, str | None):
        raise InputError(f"title must be text, not {title!r}.")
    if digits not in (None, *range(_MOST_DIGITS + 1)):
        raise InputError(f"digits must be a whole number from 0 to {_MOST_DIGITS}, not {digits!r}.")
    outcomes = [OutcomeCells(outcome, frames, digits) for outcome in frames.outcomes]
    # Any group that has effect sizes has them all.
    effects = max((rows for outcome in frames.outcomes for rows in outcome.effects), key=len, default=[])
    are_beside = is_one_table or len(effects) <= _MOST_EFFECTS_BESIDE
    columns = _estimate_columns(frames)
    if are_beside:
        columns += _effect_columns(frames, effects)
    columns += _test_columns(frames)
    table = _side_by_side(frames, outcomes, columns) if frames.factors else _stacked(frames, outcomes, columns)

    has_bounds = any(cell.startswith(AT_MOST) for outcome in outcomes for cell in outcome.pvalues.values())
    table = replace(table, footnote=summary_footnote(frames, has_bounds=has_bounds))
    if title:
        # A title of the user's must not hide what the numbers are.
        table = replace(table, caption=title, footnote=f"{table.caption}. {table.footnote}")
    return [table] if are_beside else [table, _effect_table(frames, outcomes)]


def estimate_table(frames: SummaryFrames) -> Table:
    """The estimates alone, without a footnote."""
    outcomes = [OutcomeCells(outcome, frames, None) for outcome in frames.outcomes]
    return _stacked(frames, outcomes, _estimate_columns(frames))


def _estimate_columns(frames: SummaryFrames) -> list[Column]:
    unit = frames.data.unit
    columns = [numbers("events", "Events")]
    columns += [numbers(estimate_name(time), at_time(time, unit)) for time in frames.times]
    if not frames.time_lost.empty:
        columns.append(numbers("time lost", f"Time lost by {at_time(frames.horizon, unit).lower()} (SE)"))
    return columns


def _effect_columns(frames: SummaryFrames, effects: list[Any]) -> list[Column]:
    columns = []
    for row in effects:
        # With one time in the table, there is no doubt which is meant.
        title = _effect_title(frames, row) if len(frames.times) > 1 else MEASURES[row.measure].title
        columns += [numbers(effect_name(row), title), numbers(effect_pvalue_name(row), "p")]
    return columns


def _effect_title(frames: SummaryFrames, row: Any) -> str:
    measure = MEASURES[row.measure]
    return measure.title + cells.when(measure, row.time, frames.data.unit)


def _test_columns(frames: SummaryFrames) -> list[Column]:
    columns = []
    if frames.smooth_tests:
        columns.append(numbers("pvalue", smooth_heading(frames)))
        if frames.by is not None:
            columns.append(numbers("pvalue_holm", "Holm p"))
    if frames.gray_tests:
        columns.append(numbers("pvalue_gray", "p (Gray)"))
        if frames.by is not None:
            columns.append(numbers("pvalue_gray_holm", "Holm p (Gray)" if frames.smooth_tests else "Holm p"))
    return columns


def _caption(frames: SummaryFrames) -> str:
    data = frames.data
    caption = quantity(data)
    if frames.options.event_free:
        caption += " and event-free survival"
    if frames.by is not None and len(frames.causes) == 1:
        caption += f" of {named(data.status_column, frames.causes[0])}"
    divisions = []
    if len(frames.groups) > 1:
        divisions.append(data.group_column)
    if frames.by is not None:
        divisions.append(frames.by)
    if divisions:
        caption += f" by {' and '.join(divisions)}"
    if data.start is not None:
        caption += f", given no event by {at_time(data.start, data.unit).lower()}"
    return f"{caption}, % ({percent(frames.options.confidence_level)} CI)"


def _stacked(frames: SummaryFrames, outcomes: list[OutcomeCells], columns: list[Column]) -> Table:
    """One outcome beneath another. With several groups each has a heading, which holds its p-values."""
    rows: list[Row] = []
    for outcome in outcomes:
        if len(frames.groups) > 1:
            rows.append(Heading(outcome.pvalues, label=outcome.name))
            rows += outcome.groups
        else:
            rows += [row | {"label": outcome.name} for row in outcome.groups]
    return Table(_caption(frames), [words("label", frames.by or "Event"), numbers("n", "N"), *columns], rows)


def _side_by_side(frames: SummaryFrames, outcomes: list[OutcomeCells], columns: list[Column]) -> Table:
    """A part for each factor, in which each cause has the `columns` under a heading of its own."""
    repeated = []
    for index, cause in enumerate(frames.causes):
        spanner = named(frames.data.status_column, cause)
        repeated += [replace(column, name=f"{index} {column.name}", spanner=spanner) for column in columns]
    rows: list[Row] = []
    for block in frames.blocks:
        heading = Heading(label=str(block.label))
        levels = [{"label": str(group.label), "n": f"{group.size:,}"} for group in block.data.groups]
        for index, outcome in enumerate(outcome for outcome in outcomes if outcome.block is block):
            for row, own in zip([heading, *levels], [outcome.pvalues, *outcome.groups], strict=True):
                row.update({f"{index} {name}": cell for name, cell in own.items()})
        rows += [heading, *levels]
    return Table(_caption(frames), [words("label", "Factor"), numbers("n", "N"), *repeated], rows)


def _effect_table(frames: SummaryFrames, outcomes: list[OutcomeCells]) -> Table:
    """A row for each effect size, under a heading for each comparison."""
    rows: list[Row] = []
    for outcome in outcomes:
        reference = outcome.groups[outcome.block.reference or 0]
        for group, effects in zip(outcome.groups, outcome.effects, strict=True):
            if effects:
                rows.append(Heading(label=f"{outcome.name}, {group['label']} against {reference['label']}"))
            for effect in effects:
                title = _effect_title(frames, effect)
                rows.append(
                    {"label": title, "estimate": group[effect_name(effect)], "p": group[effect_pvalue_name(effect)]}
                )
    estimate = numbers("estimate", f"Estimate ({percent(frames.options.confidence_level)} CI)")
    return Table("Effect sizes", [words("label", "Effect size"), estimate, numbers("p")], rows)
