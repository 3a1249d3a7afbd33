"""How alike the groups are in the covariates, as a table."""

from collections.abc import Sequence

from pycifeq.report.tables.table import Printout, Row, Table, numbers, words
from pycifeq.report.wording.facts import group_names, population_words
from pycifeq.report.wording.numbers import number
from pycifeq.tidy.balance import Imbalance, Weighting
from pycifeq.tidy.data import DataSummary


def term_name(row: Imbalance) -> str:
    return row.covariate if row.level is None else f"{row.covariate}: {row.level}"


def which_groups(data: DataSummary) -> str:
    """Those between which a standardised difference is taken."""
    if len(data.groups) == 2:
        return " minus ".join(group_names(data))
    return "the largest of any pair of groups"


def balance_printout(weightings: Sequence[Weighting]) -> Printout:
    data = weightings[0].data
    facts = [("Covariates", ", ".join(dict.fromkeys(data.adjusted_for))), ("Population", population_words(data))]
    return Printout("Adjustment by weighting", facts, [balance_table(weightings)])


def balance_table(weightings: Sequence[Weighting]) -> Table:
    """With subgroups, each has one row: its largest difference after adjustment."""
    first = weightings[0]
    columns = [words("covariate"), words("entered as"), numbers("before"), numbers("after")]
    if first.subgroup is None:
        rows = [_row(row) for row in first.balance]
        sizes = [f"{group.label}: {group.effective_size:,.0f} of {group.size:,}" for group in first.data.groups]
        footnote = f"Effective sizes: {'; '.join(sizes)}."
    else:
        columns.insert(0, words("subgroup"))
        rows = [
            _row(max(weighting.balance, key=lambda row: abs(row.after))) | {"subgroup": str(weighting.subgroup)}
            for weighting in weightings
            if weighting.balance
        ]
        footnote = (
            "Of each subgroup, the largest that remains is shown. The result's adjustment has all, and plots them."
        )
    caption = f"Standardised differences before and after adjustment, {which_groups(first.data)}"
    return Table(caption, columns, rows, footnote)


def _row(row: Imbalance) -> Row:
    return {
        "covariate": term_name(row),
        "entered as": row.kind,
        "before": _rounded(row.before),
        "after": _rounded(row.after),
    }


def _rounded(difference: float) -> str:
    # Adding zero turns −0 into 0.
    return number(round(difference, 3) + 0.0, ".3f")
