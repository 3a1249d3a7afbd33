"""Estimates, effect sizes and tests, laid out as a journal prints them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from pycifeq.common.errors import InputError
from pycifeq.inference.intervals import contrasts
from pycifeq.inference.intervals.contrasts import TIME_LOST, Contrast
from pycifeq.report import cells
from pycifeq.report.balance import balance_tables
from pycifeq.report.cells import at_time
from pycifeq.report.document import Document, Table, percent
from pycifeq.report.facts import data_facts, named, quantity
from pycifeq.report.footnotes import summary_footnote
from pycifeq.report.pvalues import AT_MOST, are_bounds, are_holm_bounds, journal_pvalue
from pycifeq.results.blocks import Block, Outcome
from pycifeq.results.curves import Curves
from pycifeq.results.summary import SummaryResult
from pycifeq.sample import DataSummary

MEASURE_TITLES = {
    contrasts.RISK_DIFFERENCE: "Risk difference",
    contrasts.RISK_RATIO: "Risk ratio",
    TIME_LOST: "Difference in time lost",
    contrasts.CAUSE_SPECIFIC: "Cause-specific HR",
    contrasts.SUBDISTRIBUTION: "Subdistribution HR",
}
# A group with more effect sizes than this would make the table too wide, so they get one of their own.
_MOST_EFFECTS_BESIDE = 2


@dataclass(frozen=True)
class _Part:
    """One outcome of one block, as text. `rows` are by group, from the events on, and `effects` are by group too."""

    block: Block
    outcome: Outcome
    sizes: list[str]
    rows: list[list[str]]
    effects: list[list[tuple[Contrast, str]]]
    pvalues: list[str]

    @property
    def groups(self) -> list[str]:
        return [named(self.block.curves.data.group_column, group) for group in self.block.curves.groups]

    @property
    def cause(self) -> str:
        return named(self.block.curves.data.status_column, self.outcome.cause)


def _part(block: Block, outcome: Outcome, estimates: Iterator[Any], times: int, digits: int | None) -> _Part:
    by_group = [[next(estimates) for _ in range(times)] for _ in block.curves.groups]
    decimals = cells.percent_decimals(row for rows in by_group for row in rows) if digits is None else digits
    rows = [[f"{own[0].n_events:,}", *(cells.estimate_cell(row, decimals) for row in own)] for own in by_group]
    effects: list[list[tuple[Contrast, str]]] = [[] for _ in rows]
    if outcome.contrasts is not None:
        lost = outcome.contrasts.time_lost
        places = cells.time_decimals([mean for mean, _ in lost.values()])
        for group, (mean, error) in lost.items():
            rows[group].append(cells.BEYOND if math.isnan(mean) else f"{mean:,.{places}f} ({error:,.{places}f})")
        for row in outcome.contrasts.rows:
            effects[row.group].append((row, cells.effect_cell(row, places if row.measure == TIME_LOST else decimals)))
    return _Part(block, outcome, [f"{own[0].n:,}" for own in by_group], rows, effects, [])


def _caption(data: DataSummary, by: str, confidence_level: float, *, event_free: bool = False) -> str:
    given = "" if data.start is None else f", given no event by {at_time(data.start, data.unit).lower()}"
    return f"{quantity(data)}{' and event-free survival' * event_free}{by}{given}, % ({percent(confidence_level)} CI)"


def _stacked(parts: list[_Part], names: list[str], header: list[str], caption: str, has_groups: bool) -> Table:
    """With several groups each part has a heading, which holds its p-values. `header` runs from the label to those."""
    rows: list[list[str]] = []
    headings = []
    for part, name in zip(parts, names, strict=True):
        if has_groups:
            headings.append(len(rows))
            rows.append([name, *[""] * (len(header) - 1 - len(part.pvalues)), *part.pvalues])
        for label, size, row in zip(part.groups if has_groups else [name], part.sizes, part.rows, strict=True):
            rows.append([label, size, *row, *[""] * (len(header) - 2 - len(row))])
    return Table(caption, header, rows, headings=tuple(headings))


def estimate_table(curves: Curves, times: Sequence[float]) -> Table:
    """The estimates alone."""
    block = Block(None, curves, None, (), (), ())
    estimates = curves.by_cause(times).itertuples()
    data = curves.data
    parts = [_part(block, Outcome(cause, {}), estimates, len(times), None) for cause in curves.causes]
    header = ["Event", "N", "Events", *(at_time(time, data.unit) for time in times)]
    caption = _caption(data, f" by {data.group_column}", curves.confidence_level)
    return _stacked(parts, [part.cause for part in parts], header, caption, has_groups=True)


def _shown_pvalues(tests: pd.DataFrame, columns: list[str]) -> list[list[str]]:
    """By row of the tests. Only the smooth test resamples."""
    are_upper_bounds = pd.DataFrame(False, tests.index, ["pvalue_gray", "pvalue_gray_holm"])
    are_upper_bounds["pvalue"] = are_bounds(tests["pvalue"], tests["mc_error"])
    are_upper_bounds["pvalue_holm"] = are_holm_bounds(tests["pvalue"], tests["mc_error"])
    rows = zip(tests[columns].to_numpy().tolist(), are_upper_bounds[columns].to_numpy().tolist(), strict=True)
    return [list(map(journal_pvalue, *row)) for row in rows]


class _Layout:
    def __init__(self, result: SummaryResult, digits: int | None, is_one_table: bool) -> None:
        self._result = result
        self._unit = result.data.unit
        tests = result.tests
        columns = self._test_columns()
        pvalues = iter(_shown_pvalues(tests, list(columns)))
        self._parts = []
        for block, frame in zip(result._blocks, result._estimates, strict=True):
            estimates = frame.itertuples()
            for outcome in block.outcomes:
                part = _part(block, outcome, estimates, len(result.times), digits)
                self._parts.append(replace(part, pvalues=next(pvalues)))
        longest = max((own for part in self._parts for own in part.effects), key=len, default=[])
        self._kinds = [row for row, _ in longest]
        self._is_beside = is_one_table or len(longest) <= _MOST_EFFECTS_BESIDE
        self._header = ["Events", *(at_time(time, self._unit) for time in result.times)]
        for row in (row for row in self._kinds if row.measure == TIME_LOST):
            self._header.append(f"Time lost by {at_time(row.time, self._unit).lower()} (SE)")
        for row in self._kinds if self._is_beside else ():
            self._header += [self._title(row), "p"]
        self._header += columns.values()
        self._tests = len(columns)
        if self._is_beside:
            for part in self._parts:
                self._put_effects_beside(part)

    def _test_columns(self) -> dict[str, str]:
        result = self._result
        made = {name for block in result._blocks for outcome in block.outcomes for name in outcome.tests}
        # Beside the effect sizes' own, a bare p would not say whose it is.
        first = "p (smooth)" if result._plan.effects.measures else "p"
        columns = {}
        for name, column, title in (("smooth", "pvalue", first), ("gray", "pvalue_gray", "p (Gray)")):
            if name in made:
                columns[column] = title
                if result.by is not None:
                    columns[f"{column}_holm"] = "Holm p" if len(made) == 1 or name == "smooth" else "Holm p (Gray)"
        return columns

    def _title(self, row: Contrast) -> str:
        is_timed = not math.isnan(row.time) and (len(self._result.times) > 1 or not self._is_beside)
        when = f" {'by' if row.measure == TIME_LOST else 'at'} {at_time(row.time, self._unit).lower()}"
        return MEASURE_TITLES[row.measure] + when * is_timed

    def _put_effects_beside(self, part: _Part) -> None:
        for group, (row, effects) in enumerate(zip(part.rows, part.effects, strict=True)):
            if group == part.block.reference and any(part.effects):
                row += ["reference", ""] * len(self._kinds)
            row += [cell for effect, text in effects for cell in (text, journal_pvalue(effect.pvalue))]

    def _name(self, part: _Part) -> str:
        result = self._result
        label = part.block.label
        if label is None:
            return part.cause
        name = str(label) if result.by is None else named(result.by, label)
        return name if len(result.causes) == 1 else f"{name}: {part.cause}"

    @property
    def has_bounds(self) -> bool:
        return any(shown.startswith(AT_MOST) for part in self._parts for shown in part.pvalues)

    def main_table(self) -> Table:
        result = self._result
        data = self._result.data
        has_groups = len(result.groups) > 1
        by = f" by {data.group_column}" * has_groups
        if result.by is not None:
            by = f" of {self._parts[0].cause}{by}" if len(result.causes) == 1 else by
            by += f"{' and' if has_groups else ' by'} {result.by}"
        caption = _caption(data, by, result.confidence_level, event_free=result._plan.event_free)
        if result.factors:
            return self._by_factor(caption)
        header = [result.by or "Event", "N", *self._header]
        return _stacked(self._parts, [self._name(part) for part in self._parts], header, caption, has_groups)

    def _by_factor(self, caption: str) -> Table:
        """The outcomes stand side by side, each under a heading of its own."""
        rows: list[list[str]] = []
        headings = []
        width = len(self._header)
        causes = {part.outcome.cause: part.cause for part in self._parts}
        for block in self._result._blocks:
            parts = [part for part in self._parts if part.block is block]
            headings.append(len(rows))
            rows.append([str(block.label), "", *(c for p in parts for c in [""] * (width - self._tests) + p.pvalues)])
            for index, group in enumerate(block.curves.data.groups):
                padded = (part.rows[index] + [""] * (width - len(part.rows[index])) for part in parts)
                rows.append([str(group.label), f"{group.size:,}", *(cell for row in padded for cell in row)])
        spanners = tuple((2 + at * width, 2 + (at + 1) * width, name) for at, name in enumerate(causes.values()))
        return Table(
            caption, ["Factor", "N", *self._header * len(causes)], rows, headings=tuple(headings), spanners=spanners
        )

    def effect_tables(self) -> list[Table]:
        if self._is_beside:
            return []
        rows: list[list[str]] = []
        headings = []
        for part in self._parts:
            for group, effects in zip(part.groups, part.effects, strict=True):
                if effects:
                    headings.append(len(rows))
                    rows.append(
                        [f"{self._name(part)}, {group} against {part.groups[part.block.reference or 0]}", "", ""]
                    )
                    rows += [[self._title(row), text, journal_pvalue(row.pvalue)] for row, text in effects]
        header = ["Effect size", f"Estimate ({percent(self._result.confidence_level)} CI)", "p"]
        return [Table("Effect sizes", header, rows, headings=tuple(headings))]


def summary_tables(
    result: SummaryResult, title: str | None = None, digits: int | None = None, *, is_one_table: bool = False
) -> list[Table]:
    """The table with its footnote, and the effect sizes if they do not fit beside it."""
    if not isinstance(title, str | None):
        raise InputError(f"title must be text, not {title!r}.")
    if digits not in (None, *range(9)):
        raise InputError(f"digits must be a whole number from 0 to 8, not {digits!r}.")
    layout = _Layout(result, None if digits is None else int(digits), is_one_table)
    table = layout.main_table()
    # A title of the user's must not hide what the numbers are.
    footnote = f"{table.caption}. " * bool(title) + summary_footnote(result, has_bounds=layout.has_bounds)
    return [replace(table, caption=title or table.caption, footnote=footnote), *layout.effect_tables()]


def summary_document(result: SummaryResult, title: str | None = None, digits: int | None = None) -> Document:
    facts = data_facts(result.data, with_cause=len(result.causes) == 1, in_rows=result.by is not None)
    if result.factors:
        facts[0] = "Factors", f"{', '.join(result.factors)} (n = {result.data.groups[0].size:,})"
    tests = (test for block in result._blocks for outcome in block.outcomes for test in outcome.tests.values())
    if shuffled := next((test for test in tests if test.mc_error), None):
        facts.append(
            ("Resamples" if result.adjustment else "Shuffles", f"{shuffled.n_resamples:,}, seed {result.seed}")
        )
    tables = [*summary_tables(result, title, digits), *balance_tables(result.adjustment)]
    return Document("Summary of competing risks", facts, "", tables, result.warnings, result.notes)
