"""What a summary's tables share: the user's choices, the columns, and one outcome as cells."""

from collections.abc import Sequence
from dataclasses import dataclass

from pycifeq.common import checks
from pycifeq.common.errors import InputError
from pycifeq.common.text import NOTHING, at_time, journal_pvalue, named
from pycifeq.findings.data import Label
from pycifeq.findings.effect import Effect
from pycifeq.findings.summary import Block, Interaction, Outcome, SummaryNumbers
from pycifeq.options.computing import Division
from pycifeq.registry.measures import MEASURES
from pycifeq.report.tables.table import Column, Row, checked_digits, numbers
from pycifeq.report.wording import cells
from pycifeq.report.wording.effect_tests import margin_heading
from pycifeq.report.wording.footnotes import smooth_heading

AT_RISK = "at_risk"


@dataclass(frozen=True)
class TableOptions:
    """`digits` are the decimals of the percentages, which by default follow the data."""

    digits: int | None = None
    shows_at_risk: bool = False


def table_options(summary: SummaryNumbers, digits: int | None, counts: object) -> TableOptions:
    names = [checks.choice("A table's counts", name, (AT_RISK,)) for name in checks.several(counts)]
    if names and not summary.shows_risks:
        raise InputError(
            'counts="at_risk" gives the number at risk with each risk, and this table shows no risks. A subgroup '
            'table shows them if its effects include "risk_difference" or "risk_ratio".'
        )
    return TableOptions(checked_digits(digits), shows_at_risk=bool(names))


def estimate_name(time: float) -> str:
    return f"estimate {time}"


def risk_name(time: float) -> str:
    """The name of the cell that has the estimate without its interval, for a forest."""
    return f"risk {time}"


def effect_name(effect: Effect | Interaction) -> str:
    return f"{effect.measure} {effect.time}"


def effect_pvalue_name(effect: Effect) -> str:
    return f"p {effect_name(effect)}"


def margin_pvalue_name(effect: Effect) -> str:
    return f"margin p {effect_name(effect)}"


def of_group(group: Label, name: str) -> str:
    """Name a column in a table whose groups stand side by side."""
    return f"{group!r} {name}"


def outcome_name(summary: SummaryNumbers, block: Block, outcome: Outcome) -> str:
    cause = named(summary.data.status_column, outcome.cause)
    if block.label is None:
        return cause
    name = str(block.label) if summary.by is None else named(summary.by, block.label)
    return name if len(summary.causes) == 1 else f"{name}: {cause}"


def pvalue_cells(outcome: Outcome) -> Row:
    return {
        "pvalue": journal_pvalue(outcome.pvalue, outcome.is_bound),
        "pvalue_holm": journal_pvalue(outcome.pvalue_holm, outcome.is_holm_bound),
        "pvalue_gray": journal_pvalue(outcome.pvalue_gray),
        "pvalue_gray_holm": journal_pvalue(outcome.pvalue_gray_holm),
    }


def group_rows(summary: SummaryNumbers, block: Block, outcome: Outcome, look: TableOptions) -> list[Row]:
    """Give a row for each group."""
    digits = look.digits
    if digits is None:
        digits = cells.percent_decimals(estimate for group in outcome.groups for estimate in group.estimates)
    time_decimals = cells.time_decimals(_setting_the_decimals(summary, outcome).effects)
    rows = []
    for group in outcome.groups:
        row = {
            "label": named(block.data.group_column, group.label),
            "n": f"{group.size:,}",
            "events": f"{group.counted_events:,}",
            "events/n": f"{group.counted_events:,}/{group.size:,}",
        }
        for estimate in group.estimates:
            row[estimate_name(estimate.time)] = cells.estimate_cell(estimate, digits, with_at_risk=look.shows_at_risk)
            row[risk_name(estimate.time)] = cells.risk_cell(estimate, digits)
        if group.time_lost is not None:
            row["time lost"] = cells.time_lost_cell(group.time_lost, time_decimals)
        for effect in group.effects:
            row[effect_name(effect)] = cells.effect_cell(effect, digits, time_decimals)
            row[effect_pvalue_name(effect)] = journal_pvalue(effect.pvalue)
            row[margin_pvalue_name(effect)] = journal_pvalue(effect.pvalue_margin)
        if group.label == block.reference:
            row |= {effect_name(effect): "reference" for effect in outcome.effects}
        rows.append(row)
    return rows


def _setting_the_decimals(summary: SummaryNumbers, outcome: Outcome) -> Outcome:
    """Subgroups stand in one column with everybody, whose outcomes come first."""
    if summary.division is Division.SUBGROUPS:
        return summary.outcomes[summary.causes.index(outcome.cause)]
    return outcome


def in_one_row(
    summary: SummaryNumbers, block: Block, outcome: Outcome, columns: Sequence[Column], look: TableOptions
) -> Row:
    """Set the groups side by side. A dash stands for what this block lacks."""
    row = dict.fromkeys((column.name for column in columns), NOTHING) | pvalue_cells(outcome)
    for group, own in zip(outcome.groups, group_rows(summary, block, outcome, look), strict=True):
        row |= {of_group(group.label, name): cell for name, cell in own.items()}
    return row


def effects_of_a_group(summary: SummaryNumbers) -> Sequence[Effect]:
    """Give one for each measure and time. Any group that has effect sizes has them all."""
    return next((group.effects for outcome in summary.outcomes for group in outcome.groups if group.effects), ())


def estimate_columns(summary: SummaryNumbers) -> list[Column]:
    unit = summary.data.unit
    columns = [numbers(estimate_name(time), at_time(time, unit)) for time in summary.times]
    if summary.has_time_lost:
        columns.append(numbers("time lost", f"Time lost by {at_time(summary.horizon, unit).lower()} (SE)"))
    return columns


def effect_columns(summary: SummaryNumbers, effects: Sequence[Effect]) -> list[Column]:
    columns = []
    for effect in effects:
        # With one time in the table, there is no doubt which is meant.
        title = effect_title(summary, effect) if len(summary.times) > 1 else MEASURES[effect.measure].title
        columns += [numbers(effect_name(effect), title), Column(effect_pvalue_name(effect), "p", follows=True)]
        columns += margin_columns(summary, margin_pvalue_name(effect))
    return columns


def margin_columns(summary: SummaryNumbers, name: str) -> list[Column]:
    """There is one if the table has a margin."""
    if summary.options.margin is None:
        return []
    return [Column(name, margin_heading(summary.options), follows=True)]


def effect_title(summary: SummaryNumbers, effect: Effect) -> str:
    measure = MEASURES[effect.measure]
    return measure.title + cells.when(measure, effect.time, summary.data.unit)


def pvalue_columns(summary: SummaryNumbers) -> list[Column]:
    """The columns of the tests of equal curves."""
    has_holm = summary.division is Division.BY
    columns = []
    if summary.smooth_tests:
        columns.append(numbers("pvalue", smooth_heading(summary)))
        if has_holm:
            columns.append(numbers("pvalue_holm", "Holm p"))
    if summary.gray_tests:
        columns.append(numbers("pvalue_gray", "p (Gray)"))
        if has_holm:
            columns.append(numbers("pvalue_gray_holm", "Holm p (Gray)" if summary.smooth_tests else "Holm p"))
    return [Column(column.name, column.heading, follows=True) for column in columns]
