"""Estimates, effect sizes and tests, laid out as a journal prints them.

A reader expects the reference first. The public frames and the CSV keep the groups' own order.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Protocol, TypeVar

from pycifeq.common.text import AT_MOST, at_time, named, percent
from pycifeq.findings.data import DataSummary, Label
from pycifeq.findings.summary import Block, Outcome, SummaryNumbers
from pycifeq.findings.tests import REPLICATES
from pycifeq.options.computing import Division
from pycifeq.registry.measures import PROGRAMS
from pycifeq.report.tables import parts
from pycifeq.report.tables.subgroups import in_one_table, subgroup_tables
from pycifeq.report.tables.table import Column, Heading, Printout, Row, Table, numbers, titled, words
from pycifeq.report.wording.facts import against_reference, counted_when, data_facts, quantity
from pycifeq.report.wording.footnotes import at_risk_footnote, effect_footnote, summary_footnote
from pycifeq.report.wording.methods import thin_footnotes

# With more, the lines would be too long to read.
_MOST_GROUPS = 6
# A group with more effect sizes than this would make the table too wide, so they get one of their own.
_MOST_EFFECTS_BESIDE = 2


def summary_printout(summary: SummaryNumbers, tables: list[Table]) -> Printout:
    data = summary.data
    facts = data_facts(data, has_one_cause=len(summary.causes) == 1, in_rows=summary.division is Division.BY)
    if summary.division is Division.FACTORS:
        facts[0] = "Factors", f"{', '.join(summary.factors)} (n = {data.groups[0].size:,})"
    if summary.options.like is not None:
        facts.append(("Like", f"{PROGRAMS[summary.options.like].name}, with the {summary.options.variance} variance"))
    outcomes = [outcome for analysis in summary.analyses for outcome in analysis.outcomes]
    drawn = [outcome.n_resamples or 0 for outcome in outcomes if outcome.calibration in REPLICATES]
    if drawn:
        name = "Resamples" if data.adjusted_for else "Shuffles"
        count = f"{max(drawn):,}"
        if min(drawn) < max(drawn):
            count = f"{min(drawn):,} to {count} for each test"
        if summary.copies:
            count += " in each copy"
        if min(drawn) < summary.options.n_resamples:
            count += " (stopped early where p is large)"
        facts.append((name, f"{count}, seed {summary.options.seed}"))
    return Printout("Summary of competing risks", facts, tables)


def summary_tables(
    summary: SummaryNumbers, title: str | None = None, digits: int | None = None, counts: object = None
) -> list[Table]:
    """Give the table, and the effect sizes if they do not fit beside it. With `subgroups`, each cause has a table."""
    look = parts.table_options(summary, digits, counts)
    summary = with_reference_first(summary)
    if summary.division is Division.SUBGROUPS:
        *earlier, last = subgroup_tables(summary, look)
        tables = [*earlier, replace(last, footnote=_footnote(summary, look))]
        tables = [_with_marks_explained(table, summary) for table in tables]
        return [titled(table, title, count, len(tables)) for count, table in enumerate(tables, start=1)]

    effects = parts.effects_of_a_group(summary)
    are_beside = len(effects) <= _MOST_EFFECTS_BESIDE
    beside = parts.effect_columns(summary, effects) if are_beside else []
    if _has_a_line_for_each_term(summary):
        table = _term_table(summary, _caption(summary), beside, look)
    else:
        table = _with_a_line_for_each_group(summary, _events(summary), beside, look)
    table = titled(replace(table, footnote=_footnote(summary, look, has_effects=are_beside)), title)
    tables = [table] if are_beside else [table, _effect_table(summary, look)]
    return [_with_marks_explained(table, summary) for table in tables]


def spreadsheet_table(summary: SummaryNumbers, title: str | None, digits: int | None, counts: object) -> Table:
    """Put everything in one table. Programs read it, so the heading of the events does not change with the options."""
    look = parts.table_options(summary, digits, counts)
    footnote = _footnote(summary, look)
    if summary.division is Division.SUBGROUPS:
        table = in_one_table(summary, subgroup_tables(summary, look))
    else:
        effects = parts.effect_columns(summary, parts.effects_of_a_group(summary))
        table = _with_a_line_for_each_group(summary, numbers("events", "Events"), effects, look)
        footnote = f"Events are {_counted(summary)}. {footnote}"
    return titled(_with_marks_explained(replace(table, footnote=footnote), summary), title)


def _counted(summary: SummaryNumbers) -> str:
    if summary.counted_until == math.inf:
        return "over all follow-up"
    return f"counted up to {at_time(summary.counted_until, summary.data.unit).lower()}"


def estimate_table(summary: SummaryNumbers) -> Table:
    """Give the estimates alone."""
    table = _stacked(summary, [_events(summary), *parts.estimate_columns(summary)], parts.TableOptions())
    return _with_marks_explained(table, summary)


def _with_marks_explained(table: Table, summary: SummaryNumbers) -> Table:
    cells = (row.get(column.name, "") for row in table.rows for column in table.columns[1:])
    return replace(table, footnote=" ".join([table.footnote, *thin_footnotes(cells, summary.options)]).strip())


def _footnote(summary: SummaryNumbers, look: parts.TableOptions, *, has_effects: bool = True) -> str:
    cells = (cell for outcome in summary.outcomes for cell in parts.pvalue_cells(outcome).values())
    has_bounds = any(cell.startswith(AT_MOST) for cell in cells)
    footnote = summary_footnote(summary, has_bounds=has_bounds, has_effects=has_effects)
    return f"{footnote} {at_risk_footnote(summary)}" if look.shows_at_risk else footnote


def _size(summary: SummaryNumbers) -> Column:
    return Column("n", "Periods" if summary.data.rows_are_periods else "N", repeats=True)


def _events(summary: SummaryNumbers) -> Column:
    return numbers("events", f"Events {counted_when(summary)}")


def _with_a_line_for_each_group(
    summary: SummaryNumbers, events: Column, effects: list[Column], look: parts.TableOptions
) -> Table:
    columns = [events, *parts.estimate_columns(summary), *effects, *parts.pvalue_columns(summary)]
    if summary.division is Division.FACTORS:
        return _side_by_side(summary, columns, look)
    return _stacked(summary, columns, look)


def _caption(summary: SummaryNumbers) -> str:
    data = summary.data
    if not summary.times:
        return f"Cause-specific hazard ratios by {data.group_column} ({percent(summary.options.confidence_level)} CI)"
    caption = quantity(data)
    if summary.options.event_free:
        caption += " and event-free survival"
    if summary.by is not None and len(summary.causes) == 1:
        caption += f" of {named(data.status_column, summary.causes[0])}"
    divisions = []
    if len(summary.groups) > 1:
        divisions.append(data.group_column)
    if summary.by is not None:
        divisions.append(summary.by)
    if divisions:
        caption += f" by {' and '.join(divisions)}"
    if data.start is not None:
        caption += f", given no event by {at_time(data.start, data.unit).lower()}"
    return f"{caption}, % ({percent(summary.options.confidence_level)} CI)"


def _stacked(summary: SummaryNumbers, columns: list[Column], look: parts.TableOptions) -> Table:
    """Set one outcome beneath another. With several groups each has a heading, which holds its p-values."""
    rows: list[Row] = []
    for block in summary.blocks:
        for outcome in block.outcomes:
            name = parts.outcome_name(summary, block, outcome)
            groups = parts.group_rows(summary, block, outcome, look)
            if len(summary.groups) > 1:
                rows += [Heading(parts.pvalue_cells(outcome), label=name), *groups]
            else:
                rows += [row | {"label": name} for row in groups]
    return Table(_caption(summary), [words("label", summary.by or "Event"), _size(summary), *columns], rows)


def _side_by_side(summary: SummaryNumbers, columns: list[Column], look: parts.TableOptions) -> Table:
    """Each factor has a part, in which each cause has the `columns` under a heading of its own."""
    repeated = []
    for index, cause in enumerate(summary.causes):
        spanner = named(summary.data.status_column, cause)
        repeated += [replace(column, name=f"{index} {column.name}", spanner=spanner) for column in columns]
    rows: list[Row] = []
    for block in summary.blocks:
        part: list[Row] = [Heading(label=str(block.label))]
        part += [{"label": str(group.label), "n": f"{group.size:,}"} for group in block.data.groups]
        for index, outcome in enumerate(block.outcomes):
            of_the_cause = [parts.pvalue_cells(outcome), *parts.group_rows(summary, block, outcome, look)]
            for row, own in zip(part, of_the_cause, strict=True):
                row.update({f"{index} {name}": cell for name, cell in own.items()})
        rows += part
    return Table(_caption(summary), [words("label", "Factor"), _size(summary), *repeated], rows)


def _effect_table(summary: SummaryNumbers, look: parts.TableOptions) -> Table:
    rows: list[Row] = []
    for block in summary.blocks:
        for outcome in block.outcomes:
            rows += _effect_rows(summary, block, outcome, look)
    estimate = numbers("estimate", f"Estimate ({percent(summary.options.confidence_level)} CI)")
    columns = [words("label", "Effect size"), estimate, numbers("p"), *parts.margin_columns(summary, "margin p")]
    return Table("Effect sizes", columns, rows, effect_footnote(summary))


def _effect_rows(summary: SummaryNumbers, block: Block, outcome: Outcome, look: parts.TableOptions) -> Iterator[Row]:
    """Each effect size has a row, under a heading for each comparison."""
    name = parts.outcome_name(summary, block, outcome)
    reference = named(block.data.group_column, block.reference)
    for group, cells in zip(outcome.groups, parts.group_rows(summary, block, outcome, look), strict=True):
        if group.effects:
            yield Heading(label=f"{name}, {cells['label']} against {reference}")
        for effect in group.effects:
            yield {
                "label": parts.effect_title(summary, effect),
                "estimate": cells[parts.effect_name(effect)],
                "p": cells[parts.effect_pvalue_name(effect)],
                "margin p": cells[parts.margin_pvalue_name(effect)],
            }


def _has_a_line_for_each_term(summary: SummaryNumbers) -> bool:
    return summary.division is Division.BY and len(summary.causes) == 1 and 1 < len(summary.groups) <= _MOST_GROUPS


def _term_table(summary: SummaryNumbers, caption: str, effects: list[Column], look: parts.TableOptions) -> Table:
    """Each group but the reference has the columns of the `effects`."""
    columns = [words("label", summary.by)]
    own = [numbers("events/n", f"Events/N {counted_when(summary)}"), *parts.estimate_columns(summary)]
    for group in summary.groups:
        spanner = named(summary.data.group_column, group)
        columns += [replace(column, name=parts.of_group(group, column.name), spanner=spanner) for column in own]
    for group in summary.groups:
        if group != summary.reference:
            spanner = against_reference(summary, group)
            columns += [replace(column, name=parts.of_group(group, column.name), spanner=spanner) for column in effects]
    columns += parts.pvalue_columns(summary)
    rows = []
    for block in summary.blocks:
        (outcome,) = block.outcomes
        row = parts.in_one_row(summary, block, outcome, columns, look)
        rows.append(row | {"label": parts.outcome_name(summary, block, outcome)})
    return Table(caption, columns, rows)


class _OfAGroup(Protocol):
    @property
    def label(self) -> Label: ...


_Record = TypeVar("_Record", bound=_OfAGroup)


def with_reference_first(summary: SummaryNumbers) -> SummaryNumbers:
    references: dict[Label | None, Label | None] = {block.label: block.reference for block in summary.blocks}
    references[None] = summary.reference
    follow_up = sorted(summary.group_follow_up, key=lambda group: group.label != references[group.factor])
    # The factors keep their order.
    factors = list(dict.fromkeys(group.factor for group in summary.group_follow_up))
    return replace(
        summary,
        data=_data(summary.data, summary.reference),
        groups=tuple(sorted(summary.groups, key=lambda label: label != summary.reference)),
        group_follow_up=tuple(sorted(follow_up, key=lambda group: factors.index(group.factor))),
        blocks=tuple(map(_block, summary.blocks)),
        copies=tuple(map(with_reference_first, summary.copies)),
    )


def _in_order(records: Iterable[_Record], reference: Label | None) -> tuple[_Record, ...]:
    return tuple(sorted(records, key=lambda record: record.label != reference))


def _data(data: DataSummary, reference: Label | None) -> DataSummary:
    return replace(data, groups=_in_order(data.groups, reference))


def _block(block: Block) -> Block:
    outcomes = tuple(_outcome(outcome, block.reference) for outcome in block.outcomes)
    return replace(block, data=_data(block.data, block.reference), outcomes=outcomes)


def _outcome(outcome: Outcome, reference: Label | None) -> Outcome:
    groups = []
    for position, group in enumerate(_in_order(outcome.groups, reference)):
        groups.append(replace(group, effects=tuple(replace(effect, group=position) for effect in group.effects)))
    return replace(outcome, groups=tuple(groups))
