"""Estimates, effect sizes and tests, laid out as a journal prints them."""

from dataclasses import replace

from pycifeq.common.errors import InputError
from pycifeq.registry.programs import PROGRAMS
from pycifeq.report.tables.columns import (
    effect_columns,
    effect_title,
    effects_of_a_group,
    estimate_columns,
    pvalue_columns,
)
from pycifeq.report.tables.outcome import OutcomeCells, effect_name, effect_pvalue_name
from pycifeq.report.tables.subgroups import in_one_table, subgroup_tables
from pycifeq.report.tables.table import Column, Heading, Printout, Row, Table, numbers, words
from pycifeq.report.tables.terms import has_a_line_for_each_term, term_table
from pycifeq.report.wording.facts import counted_when, data_facts, quantity
from pycifeq.report.wording.footnotes import effect_footnote, summary_footnote
from pycifeq.report.wording.intervals import thin_footnotes
from pycifeq.report.wording.numbers import at_time, named, percent
from pycifeq.report.wording.pvalues import AT_MOST
from pycifeq.tidy.summary import SummaryFrames
from pycifeq.tidy.tests import REDRAWS, SHUFFLES

# A group with more effect sizes than this would make the table too wide, so they get one of their own.
_MOST_EFFECTS_BESIDE = 2
_MOST_DIGITS = 8
_SIZE = Column("n", "N", repeats=True)


def summary_printout(frames: SummaryFrames, tables: list[Table]) -> Printout:
    data = frames.data
    facts = data_facts(data, has_one_cause=len(frames.causes) == 1, in_rows=frames.by is not None)
    if frames.factors:
        facts[0] = "Factors", f"{', '.join(frames.factors)} (n = {data.groups[0].size:,})"
    if frames.options.like is not None:
        facts.append(("Like", f"{PROGRAMS[frames.options.like].name}, with the {frames.options.variance} variance"))
    drawn = frames.tests.loc[frames.tests["calibration"].isin([SHUFFLES, REDRAWS]), "n_resamples"]
    if not drawn.empty:
        name = "Resamples" if data.adjusted_for else "Shuffles"
        count = f"{drawn.max():,}"
        if drawn.min() < drawn.max():
            count = f"{drawn.min():,} to {count} for each test"
        if drawn.min() < frames.options.n_resamples:
            count += " (stopped early where p is large)"
        facts.append((name, f"{count}, seed {frames.options.seed}"))
    return Printout("Summary of competing risks", facts, tables)


def summary_tables(frames: SummaryFrames, title: str | None = None, digits: int | None = None) -> list[Table]:
    """The table, and the effect sizes if they do not fit beside it. With `subgroups`, a table for each cause."""
    outcomes = _outcomes(frames, digits)
    if frames.variables:
        *earlier, last = subgroup_tables(frames, outcomes)
        tables = [*earlier, replace(last, footnote=_footnote(frames, outcomes))]
        tables = [_with_marks_explained(table, frames) for table in tables]
        return [_titled(table, title, count, len(tables)) for count, table in enumerate(tables, start=1)]

    effects = effects_of_a_group(frames)
    are_beside = len(effects) <= _MOST_EFFECTS_BESIDE
    beside = effect_columns(frames, effects) if are_beside else []
    if has_a_line_for_each_term(frames):
        table = term_table(frames, _caption(frames), outcomes, beside)
    else:
        table = _with_a_line_for_each_group(frames, outcomes, _events(frames), beside)
    table = _titled(replace(table, footnote=_footnote(frames, outcomes, has_effects=are_beside)), title)
    tables = [table] if are_beside else [table, _effect_table(frames, outcomes)]
    return [_with_marks_explained(table, frames) for table in tables]


def spreadsheet_table(frames: SummaryFrames, title: str | None, digits: int | None) -> Table:
    """Everything in one table. Programs read it, so it keeps a row for each group, and the heading "Events"."""
    outcomes = _outcomes(frames, digits)
    footnote = _footnote(frames, outcomes)
    if frames.variables:
        table = in_one_table(frames, subgroup_tables(frames, outcomes))
    else:
        effects = effect_columns(frames, effects_of_a_group(frames))
        table = _with_a_line_for_each_group(frames, outcomes, numbers("events", "Events"), effects)
        footnote = f"Events are over all follow-up. {footnote}"
    return _titled(_with_marks_explained(replace(table, footnote=footnote), frames), title)


def estimate_table(frames: SummaryFrames) -> Table:
    """The estimates alone."""
    table = _stacked(frames, _outcomes(frames, None), [_events(frames), *estimate_columns(frames)])
    return _with_marks_explained(table, frames)


def _with_marks_explained(table: Table, frames: SummaryFrames) -> Table:
    cells = (row.get(column.name, "") for row in table.rows for column in table.columns[1:])
    return replace(table, footnote=" ".join([table.footnote, *thin_footnotes(cells, frames.options)]).strip())


def _outcomes(frames: SummaryFrames, digits: int | None) -> list[OutcomeCells]:
    if digits not in (None, *range(_MOST_DIGITS + 1)):
        raise InputError(f"digits must be a whole number from 0 to {_MOST_DIGITS}, not {digits!r}.")
    return [OutcomeCells(outcome, frames, digits) for outcome in frames.outcomes]


def _footnote(frames: SummaryFrames, outcomes: list[OutcomeCells], *, has_effects: bool = True) -> str:
    has_bounds = any(cell.startswith(AT_MOST) for outcome in outcomes for cell in outcome.pvalues.values())
    return summary_footnote(frames, has_bounds=has_bounds, has_effects=has_effects)


def _titled(table: Table, title: str | None, count: int = 1, tables: int = 1) -> Table:
    """A title of the user's must not hide what the numbers are. Several `tables` may share it."""
    if not isinstance(title, str | None):
        raise InputError(f"title must be text, not {title!r}.")
    if not title:
        return table
    caption = title if tables == 1 else f"{title} ({count} of {tables})"
    return replace(table, caption=caption, footnote=f"{table.caption}. {table.footnote}".strip())


def _events(frames: SummaryFrames) -> Column:
    return numbers("events", f"Events {counted_when(frames)}")


def _with_a_line_for_each_group(
    frames: SummaryFrames, outcomes: list[OutcomeCells], events: Column, effects: list[Column]
) -> Table:
    columns = [events, *estimate_columns(frames), *effects, *pvalue_columns(frames)]
    return _side_by_side(frames, outcomes, columns) if frames.factors else _stacked(frames, outcomes, columns)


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
    return Table(_caption(frames), [words("label", frames.by or "Event"), _SIZE, *columns], rows)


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
    return Table(_caption(frames), [words("label", "Factor"), _SIZE, *repeated], rows)


def _effect_table(frames: SummaryFrames, outcomes: list[OutcomeCells]) -> Table:
    """A row for each effect size, under a heading for each comparison."""
    rows: list[Row] = []
    for outcome in outcomes:
        reference = outcome.groups[outcome.block.reference or 0]
        for group, effects in zip(outcome.groups, outcome.effects, strict=True):
            if effects:
                rows.append(Heading(label=f"{outcome.name}, {group['label']} against {reference['label']}"))
            for effect in effects:
                title = effect_title(frames, effect)
                rows.append(
                    {"label": title, "estimate": group[effect_name(effect)], "p": group[effect_pvalue_name(effect)]}
                )
    estimate = numbers("estimate", f"Estimate ({percent(frames.options.confidence_level)} CI)")
    return Table("Effect sizes", [words("label", "Effect size"), estimate, numbers("p")], rows, effect_footnote(frames))
