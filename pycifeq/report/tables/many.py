"""The tables of a family of comparisons."""

from typing import Any

from pycifeq.common.errors import counted
from pycifeq.report.tables.table import Column, Printout, Row, Table, numbers, words
from pycifeq.report.wording.facts import data_facts
from pycifeq.report.wording.numbers import number
from pycifeq.report.wording.pvalues import pvalue
from pycifeq.tidy.many import ManyFrames


def many_printout(frames: ManyFrames) -> Printout:
    tables = [table for table in (_gray_table(frames), _smooth_table(frames)) if table.rows]
    has_one_cause = frames.pairs["cause"].nunique() == 1
    facts = data_facts(frames.data, has_one_cause=has_one_cause, in_rows=frames.by is not None)
    facts.append(("Seed", str(frames.options.seed)))
    return Printout("Many comparisons of cumulative incidence curves", facts, [*tables, _pair_table(frames)])


def _table(frames: ManyFrames, caption: str, columns: list[Column], rows: list[Row]) -> Table:
    """The `columns` stand between those that say where a test was made, and its p-values."""
    where = [words("cause")]
    if frames.by is not None:
        where.insert(0, words("subgroup", frames.by))
    return Table(caption, [*where, *columns, numbers("p"), numbers("Holm p")], rows)


def _where(test: Any) -> Row:
    return {"subgroup": str(test.subgroup), "cause": str(test.cause)}


def _gray_table(frames: ManyFrames) -> Table:
    rows = []
    for test in frames.overall.dropna(subset="pvalue").itertuples():
        row = {
            "statistic": number(test.statistic),
            "df": f"{test.df:g}",
            "p": pvalue(test.pvalue),
            "Holm p": pvalue(test.pvalue_holm),
        }
        rows.append(_where(test) | row)
    return _table(frames, "Overall: Gray's test of all groups", [numbers("statistic"), numbers("df")], rows)


def _smooth_table(frames: ManyFrames) -> Table:
    rows = []
    for test in frames.overall.dropna(subset="pvalue_smooth").itertuples():
        row = {
            "statistic": number(test.statistic_smooth),
            "p": pvalue(test.pvalue_smooth, test.is_bound),
            "Holm p": pvalue(test.pvalue_smooth_holm, test.is_holm_bound),
        }
        rows.append(_where(test) | row)
    return _table(frames, "Overall: the smooth test of all groups", [numbers("statistic")], rows)


def _pair_table(frames: ManyFrames) -> Table:
    rows = []
    for test in frames.pairs.itertuples():
        row = {
            "first": str(test.first),
            "second": str(test.second),
            "test": test.test,
            "interval": f"{test.time:g} to {test.until:.4g}",
            "n1": f"{test.n1:,}",
            "n2": f"{test.n2:,}",
            "p": pvalue(test.pvalue, test.is_bound),
            "Holm p": pvalue(test.pvalue_holm, test.is_holm_bound),
        }
        rows.append(_where(test) | row)
    columns = [words("first"), words("second"), words("test"), numbers("interval"), numbers("n1"), numbers("n2")]
    return _table(frames, f"Primary test of each pair, adjusted for {counted(len(rows), 'comparison')}", columns, rows)
