"""The tables of a family of comparisons."""

from pycifeq.common.errors import counted
from pycifeq.common.text import number, pvalue
from pycifeq.report.tables.table import Column, Printout, Row, Table, numbers, words
from pycifeq.report.wording.facts import data_facts
from pycifeq.tidy.many import FamilyTest, ManyNumbers
from pycifeq.tidy.tests import is_bound


def many_printout(many: ManyNumbers) -> Printout:
    tables = [table for table in (_gray_table(many), _smooth_table(many)) if table.rows]
    has_one_cause = len({one.cause for one in many.pairs}) == 1
    facts = data_facts(many.data, has_one_cause=has_one_cause, in_rows=many.by is not None)
    facts.append(("Seed", str(many.options.seed)))
    return Printout("Many comparisons of cumulative incidence curves", facts, [*tables, _pair_table(many)])


def _table(many: ManyNumbers, caption: str, columns: list[Column], rows: list[Row]) -> Table:
    """The `columns` stand between those that say where a test was made, and its p-values."""
    where = [words("cause")]
    if many.by is not None:
        where.insert(0, words("subgroup", many.by))
    return Table(caption, [*where, *columns, numbers("p"), numbers("Holm p")], rows)


def _row(one: FamilyTest) -> Row:
    return {
        "subgroup": str(one.subgroup),
        "cause": str(one.cause),
        "statistic": number(one.test.statistic),
        "p": pvalue(one.test.pvalue, is_bound(one.test)),
        "Holm p": pvalue(one.pvalue_holm, one.is_holm_bound),
    }


def _gray_table(many: ManyNumbers) -> Table:
    rows = [_row(one) | {"df": f"{one.test.df:g}"} for one in many.overall_tests("gray")]
    return _table(many, "Overall: Gray's test of all groups", [numbers("statistic"), numbers("df")], rows)


def _smooth_table(many: ManyNumbers) -> Table:
    rows = [_row(one) for one in many.overall_tests("smooth")]
    return _table(many, "Overall: the smooth test of all groups", [numbers("statistic")], rows)


def _pair_table(many: ManyNumbers) -> Table:
    rows = []
    for one in many.pairs:
        assert one.pair is not None
        first, second = one.pair.data.groups
        begin, end = one.pair.interval
        row = {
            "first": str(first.label),
            "second": str(second.label),
            "test": one.test.name,
            "interval": f"{begin:g} to {end:.4g}",
            "n1": f"{first.size:,}",
            "n2": f"{second.size:,}",
        }
        rows.append(_row(one) | row)
    columns = [words("first"), words("second"), words("test"), numbers("interval"), numbers("n1"), numbers("n2")]
    return _table(many, f"Primary test of each pair, adjusted for {counted(len(rows), 'comparison')}", columns, rows)
