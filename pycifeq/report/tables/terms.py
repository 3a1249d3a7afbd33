"""A safety table: one line for each value of `by`, with the groups side by side."""

from dataclasses import replace

from pycifeq.common.text import named
from pycifeq.options.computing import Division
from pycifeq.report.tables.columns import estimate_columns, pvalue_columns
from pycifeq.report.tables.options import TableOptions
from pycifeq.report.tables.outcome import in_one_row, of_group, outcome_name
from pycifeq.report.tables.table import Column, Table, numbers, words
from pycifeq.report.wording.facts import against_reference, counted_when
from pycifeq.tidy.summary import SummaryNumbers

# With more, the lines would be too long to read.
_MOST_GROUPS = 6


def has_a_line_for_each_term(summary: SummaryNumbers) -> bool:
    return summary.division is Division.BY and len(summary.causes) == 1 and 1 < len(summary.groups) <= _MOST_GROUPS


def term_table(summary: SummaryNumbers, caption: str, effects: list[Column], look: TableOptions) -> Table:
    """Each group but the reference has the columns of the `effects`."""
    columns = [words("label", summary.by)]
    own = [numbers("events/n", f"Events/N {counted_when(summary)}"), *estimate_columns(summary)]
    for group in summary.groups:
        spanner = named(summary.data.group_column, group)
        columns += [replace(column, name=of_group(group, column.name), spanner=spanner) for column in own]
    for group in summary.groups:
        if group != summary.reference:
            spanner = against_reference(summary, group)
            columns += [replace(column, name=of_group(group, column.name), spanner=spanner) for column in effects]
    columns += pvalue_columns(summary)
    rows = []
    for block in summary.blocks:
        (outcome,) = block.outcomes
        row = in_one_row(summary, block, outcome, columns, look)
        rows.append(row | {"label": outcome_name(summary, block, outcome)})
    return Table(caption, columns, rows)
