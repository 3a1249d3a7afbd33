"""The columns that a summary's tables share. tables/outcome has their cells."""

from collections.abc import Sequence

from pycifeq.common.text import at_time
from pycifeq.options.computing import Division
from pycifeq.registry.measures import MEASURES
from pycifeq.report.tables.outcome import effect_name, effect_pvalue_name, estimate_name, margin_pvalue_name
from pycifeq.report.tables.table import Column, numbers
from pycifeq.report.wording import cells
from pycifeq.report.wording.footnotes import smooth_heading
from pycifeq.report.wording.margin import margin_heading
from pycifeq.tidy.effect import Effect
from pycifeq.tidy.summary import SummaryNumbers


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
    """These are for the tests of equal curves."""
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
