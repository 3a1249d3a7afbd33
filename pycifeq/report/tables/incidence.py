"""The tables of estimated curves, and of the subjects behind them."""

import pandas as pd

from pycifeq.report.tables.table import Printout, Table, numbers, words
from pycifeq.report.wording.facts import data_facts, quantity
from pycifeq.report.wording.numbers import number, percent
from pycifeq.tidy.data import DataSummary

_ESTIMATES = {"estimate": "estimate", "std_error": "std error", "lower": "lower", "upper": "upper"}
_COUNTS = {"size": "n", "events": "cause", "competing": "competing", "censored": "censored"}


def incidence_printout(
    data: DataSummary, estimates: pd.DataFrame, causes: int, variance: str, confidence_level: float
) -> Printout:
    rows = []
    for estimate in estimates.itertuples():
        row = {
            "group": str(estimate.group),
            "cause": str(estimate.cause),
            "time": f"{estimate.time:g}",
            "at risk": f"{estimate.n_risk:,}",
        }
        rows.append(row | {name: number(getattr(estimate, name), ".4f") for name in _ESTIMATES})
    columns = [words("group", data.group_column), words("cause"), numbers("time", data.unit), numbers("at risk")]
    columns += [numbers(name, heading) for name, heading in _ESTIMATES.items()]
    caption = f"Estimates, with {variance} standard errors and pointwise {percent(confidence_level)} limits"
    footnote = "A dash marks a time beyond the group's follow-up." if estimates["estimate"].isna().any() else ""
    facts = data_facts(data, has_one_cause=causes == 1)
    return Printout(f"{quantity(data)} (Aalen-Johansen)", facts, [Table(caption, columns, rows, footnote)])


def subject_table(data: DataSummary, *, in_rows: bool = False) -> Table:
    """Counts are `in_rows` where a subject may have one under each value of `by`."""
    rows = []
    for group in data.groups:
        row = {"group": str(group.label), "last time": number(group.last_time)}
        rows.append(row | {name: f"{getattr(group, name):,}" for name in _COUNTS})
    counts = [numbers(name, heading) for name, heading in _COUNTS.items()]
    caption = "Rows of all subgroups, over all follow-up" if in_rows else "Subjects, over all follow-up"
    return Table(caption, [words("group", data.group_column), *counts, numbers("last time")], rows)
