"""The tables of estimated curves, and of the subjects behind them."""

import math
from collections.abc import Sequence

from pycifeq.common.text import number, percent
from pycifeq.report.tables.table import Printout, Table, numbers, words
from pycifeq.report.wording.cells import THIN
from pycifeq.report.wording.facts import data_facts, quantity
from pycifeq.tidy.data import DataSummary
from pycifeq.tidy.estimate import Estimate

_COUNTS = {"size": "n", "events": "cause", "competing": "competing", "censored": "censored"}


def incidence_printout(
    data: DataSummary, estimates: Sequence[Estimate], causes: int, variance: str, confidence_level: float
) -> Printout:
    rows = []
    for estimate in estimates:
        row = {
            "group": str(estimate.group),
            "cause": str(estimate.cause),
            "time": f"{estimate.time:g}",
            "at risk": f"{THIN if estimate.is_thin else ''}{estimate.n_risk:,}",
            "estimate": number(estimate.estimate, ".4f"),
            "std error": number(estimate.std_error, ".4f"),
            "lower": number(estimate.lower, ".4f"),
            "upper": number(estimate.upper, ".4f"),
        }
        rows.append(row)
    columns = [words("group", data.group_column), words("cause"), numbers("time", data.unit)]
    columns += [numbers(name) for name in ("at risk", "estimate", "std error", "lower", "upper")]
    caption = f"Estimates, with {variance} standard errors and pointwise {percent(confidence_level)} limits"
    footnotes = []
    if any(math.isnan(estimate.estimate) for estimate in estimates):
        footnotes.append("A dash marks a time beyond the group's follow-up.")
    if any(estimate.is_thin for estimate in estimates):
        footnotes.append(f"{THIN}: few are still followed, so the limits allow for one more event among them.")
    facts = data_facts(data, has_one_cause=causes == 1)
    return Printout(f"{quantity(data)} (Aalen-Johansen)", facts, [Table(caption, columns, rows, " ".join(footnotes))])


def subject_table(data: DataSummary, *, in_rows: bool = False) -> Table:
    """Counts are `in_rows` where a subject may have one under each value of `by`."""
    rows = []
    for group in data.groups:
        row = {"group": str(group.label), "last time": number(group.last_time)}
        rows.append(row | {name: f"{getattr(group, name):,}" for name in _COUNTS})
    counts = [numbers(name, heading) for name, heading in _COUNTS.items()]
    caption = "Rows of all subgroups, over all follow-up" if in_rows else "Subjects, over all follow-up"
    return Table(caption, [words("group", data.group_column), *counts, numbers("last time")], rows)
