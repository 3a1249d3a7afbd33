"""A trial's subgroup table: everybody, then each variable's levels, with the tests of interaction."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pycifeq.report.tables.columns import effect_title, effects_of_a_group, pvalue_columns
from pycifeq.report.tables.outcome import OutcomeCells, effect_name, of_group
from pycifeq.report.tables.table import Column, Heading, Row, Table, numbers, words
from pycifeq.report.wording.facts import against_reference, counted_when, everybody, quantity
from pycifeq.report.wording.numbers import named, percent
from pycifeq.report.wording.pvalues import interaction_pvalue
from pycifeq.tidy.data import Label
from pycifeq.tidy.summary import SummaryFrames

NOT_ANALYSED = "not analysed"


@dataclass(frozen=True)
class Line:
    """Of the table and of the forest. A variable's own line has its tests, and any other may have an `outcome`."""

    cells: Row
    outcome: OutcomeCells | None = None

    @property
    def is_heading(self) -> bool:
        return isinstance(self.cells, Heading)


def interaction_name(group: Label, effect: object) -> str:
    return of_group(group, f"interaction {effect_name(effect)}")


def subgroup_tables(frames: SummaryFrames, outcomes: Sequence[OutcomeCells]) -> list[Table]:
    """One for each cause."""
    columns = subgroup_columns(frames)
    tables = []
    for cause in frames.causes:
        caption = _caption(frames, named(frames.data.status_column, cause))
        tables.append(Table(caption, columns, [line.cells for line in subgroup_lines(frames, outcomes, cause)]))
    return tables


def in_one_table(frames: SummaryFrames, tables: Sequence[Table]) -> Table:
    """Those of the causes, with a column that says which a row is of."""
    causes = [named(frames.data.status_column, cause) for cause in frames.causes]
    rows = [row | {"cause": cause} for cause, table in zip(causes, tables, strict=True) for row in table.rows]
    return Table(_caption(frames, " and ".join(causes)), [words("cause", "Event"), *tables[0].columns], rows)


def _caption(frames: SummaryFrames, cause: str) -> str:
    return f"{quantity(frames.data, 'comparison')} of {cause} by {frames.data.group_column}, in subgroups"


def subgroup_columns(frames: SummaryFrames) -> list[Column]:
    columns = [words("label", "Subgroup")]
    for group in frames.groups:
        heading = named(frames.data.group_column, group)
        columns.append(Column(of_group(group, "events/n"), heading, spanner=f"Events/N {counted_when(frames)}"))
    level = percent(frames.options.confidence_level)
    for group in frames.groups:
        if group == frames.reference:
            continue
        for effect in effects_of_a_group(frames):
            pair = [
                numbers(of_group(group, effect_name(effect)), f"{effect_title(frames, effect)} ({level} CI)"),
                Column(interaction_name(group, effect), "p for interaction", follows=True),
            ]
            columns += [replace(column, spanner=against_reference(frames, group)) for column in pair]
    return columns + pvalue_columns(frames)


def subgroup_lines(frames: SummaryFrames, outcomes: Sequence[OutcomeCells], cause: Label) -> Iterator[Line]:
    tests = [test for test in frames.interactions if test.cause == cause]
    of_tests = {interaction_name(test.group, test) for test in tests}
    columns = [column for column in subgroup_columns(frames) if column.name not in of_tests]
    not_analysed = {of_group(test.group, effect_name(test)): NOT_ANALYSED for test in tests}
    by_block = {outcome.block.label: outcome for outcome in outcomes if outcome.cause == cause}
    yield Line(Heading(by_block[None].in_one_line(columns), label=everybody(frames.data)), by_block[None])
    for variable in frames.variables:
        heading = Heading(label=variable.name)
        for test in tests:
            if test.variable == variable.name:
                heading[interaction_name(test.group, test)] = interaction_pvalue(test)
        yield Line(heading)
        for label, level in variable.levels.items():
            outcome = by_block.get(label)
            cells = not_analysed if outcome is None else outcome.in_one_line(columns)
            yield Line(cells | {"label": str(level)}, outcome)
