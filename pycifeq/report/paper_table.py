"""Estimates, tests and follow-up as a journal prints them."""

import math
from collections.abc import Sequence
from typing import Any

from pycifeq.inference.result import TestResult
from pycifeq.report.document import Document, Table, percent
from pycifeq.report.facts import data_facts, named
from pycifeq.results.incidence import IncidenceResult
from pycifeq.results.summary import SummaryResult, estimates_by_cause


def journal_pvalue(value: float) -> str:
    if value < 0.001 or value > 0.995:
        return "<0.001" if value < 0.001 else ">0.99"
    return f"{value:.3f}" if value < 0.0995 else f"{value:.2f}"


def _as_percent(share: float) -> str:
    """Only 0 and 1 themselves are shown as such."""
    text = f"{100 * share:.1f}"
    return {"0.0": "<0.1", "100.0": ">99.9"}.get(text, text) if 0 < share < 1 - 1e-12 else text


def _cell(row: Any) -> str:
    if math.isnan(row.estimate):
        return "beyond follow-up"
    if row.estimate == 0 or row.estimate > 1 - 1e-12:
        return f"{_as_percent(row.estimate)} ({'no events' if row.estimate == 0 else 'no interval'})"
    return f"{_as_percent(row.estimate)} ({100 * row.lower:.1f}–{100 * row.upper:.1f})"


def _at(time: float, unit: str | None) -> str:
    return f"Time {time:g}" if unit is None else f"{time:g} {unit.removesuffix('s') if time == 1 else unit}"


def quantity(incidence: IncidenceResult) -> str:
    return "Weighted cumulative incidence" if incidence.data.weight_column else "Cumulative incidence"


def estimate_table(
    incidence: IncidenceResult, times: Sequence[float], tests: Sequence[dict[str, TestResult]] = (), footnote: str = ""
) -> Table:
    """With several groups each cause has a row of its own, which holds its p-values."""
    data, estimates = incidence.data, estimates_by_cause(incidence, list(times)).itertuples()
    shown = {
        name: title for name, title in (("smooth", "p"), ("gray", "p (Gray)")) if any(name in made for made in tests)
    }
    rows: list[list[str]] = []
    headings: list[int] = []
    for index, cause in enumerate(incidence.causes):
        if len(data.groups) > 1:
            made = tests[index] if tests else {}
            pvalues = [journal_pvalue(made[name].pvalue) if name in made else "–" for name in shown]
            headings.append(len(rows))
            rows.append([named(data.status_column, cause), *[""] * (2 + len(times)), *pvalues])
        for group in incidence.groups:
            cells = [next(estimates) for _ in times]
            label = named(data.group_column, group) if headings else named(data.status_column, cause)
            rows.append([label, f"{cells[0].n:,}", f"{cells[0].n_events:,}", *map(_cell, cells), *[""] * len(shown)])
    by = f" by {data.group_column}" * (len(data.groups) > 1)
    given = "" if data.start is None else f", given no event by {_at(data.start, data.unit).lower()}"
    caption = f"{quantity(incidence)}{by}{given}, % ({percent(incidence.confidence_level)} CI)"
    header = ["Event", "N", "Events", *(_at(time, data.unit) for time in times), *shown.values()]
    return Table(caption, header, rows, footnote, headings=tuple(headings))


def _follow_up(result: SummaryResult) -> str:
    unit = f" {result.data.unit}" if result.data.unit else ""
    median, lower, upper = (
        "not reached"
        if math.isnan(time)
        else f"{time:,.0f}"
        if time >= 100
        else f"{time:.1f}"
        if time >= 1
        else f"{time:.2g}"
        for time in (result.follow_up.median, result.follow_up.lower_quartile, result.follow_up.upper_quartile)
    )
    since = " from entry" if result.data.delayed_entry else " from the landmark" * (result.data.start is not None)
    middle = median if math.isnan(result.follow_up.median) else f"{median}{unit}"
    spread = "" if math.isnan(result.follow_up.lower_quartile) else f" (quartiles {lower} and {upper})"
    return f"Median follow-up{since}: {middle}{spread}, by reverse Kaplan-Meier."


def summary_table(result: SummaryResult) -> Table:
    data, sentences = result.data, [_follow_up(result), "Events are over all follow-up."]
    if made := {name for tests in result._tests for name in tests}:
        sentences.append("p: smooth test of equal curves" + "; p (Gray): Gray's test" * ("gray" in made) + ".")
        if result.until is not None:
            sentences.append(f"Tests use follow-up to {_at(result.until, data.unit).lower()}.")
        if result.strata is not None:
            sentences.append(f"Tests are stratified by {result.strata}.")
    if data.weight_column is not None:
        sizes = ", ".join(f"{group.effective_size:,.0f}" for group in data.groups)
        sentences.append(f"Weighted by {data.weight_column} (effective sizes {sizes}); N and events are not weighted.")
    if data.cluster_column is not None:
        sentences.append(f"Allowing for {data.clusters:,} clusters of {data.cluster_column}.")
    return estimate_table(result._incidence, result.times, result._tests, " ".join(sentences))


def summary_document(result: SummaryResult) -> Document:
    facts = data_facts(result.data, with_cause=len(result.causes) == 1)
    if shuffled := [test for tests in result._tests for test in tests.values() if test.mc_error]:
        facts.append(("Shuffles", f"{shuffled[0].n_resamples:,}, seed {result.seed}"))
    return Document("Summary of competing risks", facts, "", [summary_table(result)], result.warnings, result.notes)
