"""One outcome of a summary as cells, under the names of their columns."""

from collections.abc import Sequence

from pycifeq.common.text import NOTHING, journal_pvalue, named
from pycifeq.options.computing import Division
from pycifeq.report.tables.options import TableOptions
from pycifeq.report.tables.table import Column, Row
from pycifeq.report.wording import cells
from pycifeq.tidy.data import Label
from pycifeq.tidy.effect import Effect
from pycifeq.tidy.subgroups import Interaction
from pycifeq.tidy.summary import Block, Outcome, SummaryNumbers


def estimate_name(time: float) -> str:
    return f"estimate {time}"


def risk_name(time: float) -> str:
    """This is the estimate without its interval, for a forest."""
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
