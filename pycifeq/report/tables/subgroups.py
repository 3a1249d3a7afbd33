"""A trial's subgroup table: everybody, then each variable's levels, with the tests of interaction."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pycifeq.common.text import at_time, named, percent
from pycifeq.findings.data import Label
from pycifeq.findings.effect import Effect
from pycifeq.findings.summary import Block, Interaction, SummaryNumbers
from pycifeq.report.tables import parts
from pycifeq.report.tables.table import Column, Heading, Row, Table, numbers, words
from pycifeq.report.wording.cells import interaction_pvalue
from pycifeq.report.wording.facts import against_reference, counted_when, everybody, quantity

NOT_ANALYSED = "not analysed"


def interaction_name(group: Label, effect: Effect | Interaction) -> str:
    return parts.of_group(group, f"interaction {parts.effect_name(effect)}")


def subgroup_tables(summary: SummaryNumbers, look: parts.TableOptions) -> list[Table]:
    """Each cause has a table. It shows each group's own value of what the effect sizes compare."""
    tables = []
    for cause in summary.causes:
        caption = _caption(summary, named(summary.data.status_column, cause))
        rows = [row for row, _ in subgroup_rows(summary, cause, look)]
        tables.append(Table(caption, _columns(summary, cause), rows))
    return tables


def in_one_table(summary: SummaryNumbers, tables: Sequence[Table]) -> Table:
    """Join the causes' tables, with a column that names each row's cause."""
    causes = [named(summary.data.status_column, cause) for cause in summary.causes]
    rows = [row | {"cause": cause} for cause, table in zip(causes, tables, strict=True) for row in table.rows]
    return Table(_caption(summary, " and ".join(causes)), [words("cause", "Event"), *tables[0].columns], rows)


def _caption(summary: SummaryNumbers, cause: str) -> str:
    return f"{quantity(summary.data, 'comparison')} of {cause} by {summary.data.group_column}, in subgroups"


def _risk_spanners(summary: SummaryNumbers, cause: Label) -> dict[str, str]:
    """The spanning headings, by the names of the groups' cells."""
    unit = summary.data.unit
    spanners = {}
    if summary.shows_risks:
        level = percent(summary.options.confidence_level)
        for time in summary.times:
            spanners[parts.estimate_name(time)] = f"{risk_title(summary, cause, time)}, % ({level} CI)"
    if summary.has_time_lost:
        spanners["time lost"] = f"Time lost by {at_time(summary.horizon, unit).lower()} (SE)"
    return spanners


def risk_title(summary: SummaryNumbers, cause: Label, time: float) -> str:
    is_survival = summary.options.event_free and cause == summary.causes[-1]
    return f"{'Survival' if is_survival else 'Risk'} at {at_time(time, summary.data.unit).lower()}"


def _columns(summary: SummaryNumbers, cause: Label) -> list[Column]:
    spanners = {"events/n": f"Events/N {counted_when(summary)}"} | _risk_spanners(summary, cause)
    columns = [words("label", "Subgroup")]
    for name, spanner in spanners.items():
        for group in summary.groups:
            columns.append(
                Column(parts.of_group(group, name), named(summary.data.group_column, group), spanner=spanner)
            )
    level = percent(summary.options.confidence_level)
    for group in summary.groups:
        if group == summary.reference:
            continue
        for effect in parts.effects_of_a_group(summary):
            own = [
                numbers(
                    parts.of_group(group, parts.effect_name(effect)),
                    f"{parts.effect_title(summary, effect)} ({level} CI)",
                ),
                *parts.margin_columns(summary, parts.of_group(group, parts.margin_pvalue_name(effect))),
                Column(interaction_name(group, effect), "p for interaction", follows=True),
            ]
            columns += [replace(column, spanner=against_reference(summary, group)) for column in own]
    return columns + parts.pvalue_columns(summary)


def subgroup_rows(
    summary: SummaryNumbers, cause: Label, look: parts.TableOptions
) -> Iterator[tuple[Row, Block | None]]:
    """Give the rows of the table and of the forest, each with its block. A variable's own row has its tests."""
    tests = [test for test in summary.interactions if test.cause == cause]
    of_tests = {interaction_name(test.group, test) for test in tests}
    columns = [column for column in _columns(summary, cause) if column.name not in of_tests]
    blocks = {block.label: block for block in summary.blocks}

    def cells_of(block: Block | None) -> Row:
        if block is None:
            return {parts.of_group(test.group, parts.effect_name(test)): NOT_ANALYSED for test in tests}
        return parts.in_one_row(summary, block, block.outcomes[summary.causes.index(cause)], columns, look)

    yield Heading(cells_of(blocks[None]), label=everybody(summary.data)), blocks[None]
    for variable in summary.subgroups:
        heading = Heading(label=variable.name)
        for test in tests:
            if test.variable == variable.name:
                heading[interaction_name(test.group, test)] = interaction_pvalue(test)
        yield heading, None
        for label, level in variable.levels.items():
            yield cells_of(blocks.get(label)) | {"label": str(level)}, blocks.get(label)
