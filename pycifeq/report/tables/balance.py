"""How alike the groups are in the covariates, as a table, and the tables that go with it."""

from collections.abc import Sequence

from pycifeq.common.text import number
from pycifeq.report.tables.assumptions import check_table, dropout_table
from pycifeq.report.tables.table import Printout, Row, Table, numbers, words
from pycifeq.report.wording.facts import group_names, population_words, subgroup_name, written
from pycifeq.tidy.balance import Imbalance, Weighting
from pycifeq.tidy.data import DataSummary


def term_name(row: Imbalance) -> str:
    return row.covariate if row.level is None else f"{row.covariate}: {row.level}"


def which_groups(data: DataSummary) -> str:
    """Those between which a standardised difference is taken."""
    if len(data.groups) == 2:
        return " minus ".join(group_names(data))
    return "the largest of any pair of groups"


def weighting_printout(weightings: Sequence[Weighting]) -> Printout:
    data = weightings[0].data
    facts = []
    if data.adjusted_for:
        facts += [("Covariates", written(data.adjust_terms)), ("Population", population_words(data))]
    if data.censoring_terms:
        facts.append(("Dropout", written(data.censoring_terms)))
    return Printout("Adjustment by weighting", facts, weighting_tables(weightings, in_full=True))


def weighting_tables(weightings: Sequence[Weighting], *, in_full: bool) -> list[Table]:
    """The balance, the checks and the weights for dropout, where there are any. `in_full` lists each check."""
    tables = []
    if weightings[0].data.adjusted_for:
        tables += [_balance_table(weightings), check_table(weightings, in_full=in_full)]
    if weightings[0].data.censoring_terms:
        tables.append(dropout_table(weightings))
    return tables


def _balance_table(weightings: Sequence[Weighting]) -> Table:
    """With subgroups, each has a row for its largest difference after adjustment, and for each number that fails."""
    first = weightings[0]
    columns = [words("covariate"), words("entered as"), numbers("before"), numbers("after")]
    if first.subgroup is None:
        rows = [_row(row, first) for row in first.balance]
        sizes = [f"{group.label}: {group.effective_size:,.0f} of {group.size:,}" for group in first.data.groups]
        footnote = f"Effective sizes: {'; '.join(sizes)}."
    else:
        columns.insert(0, words("subgroup"))
        rows = [
            _row(row, weighting) | {"subgroup": subgroup_name(weighting)}
            for weighting in weightings
            for row in _least_balanced(weighting)
        ]
        footnote = "Of each subgroup, the least balanced are shown. The result's adjustment has all, and plots them."
    if any(weighting.distributions for weighting in weightings):
        columns += [numbers("variance ratio"), numbers("gap")]
        footnote += " The variance ratio, and the largest gap between the distributions, are after adjustment."
    if first.data.missing_covariates:
        footnote += " A covariate's balance is that of its known values, if each group has some."
    if first.data.imputations:
        footnote += " All are means over the imputed copies."
    if any("verdict" in row for row in rows):
        columns.append(words("verdict"))
    caption = f"Standardised differences before and after adjustment, {which_groups(first.data)}"
    return Table(caption, columns, rows, footnote)


def _least_balanced(weighting: Weighting) -> list[Imbalance]:
    largest = max(weighting.balance, key=lambda row: abs(row.after), default=None)
    unlike = {name for name, distributions in weighting.distributions.items() if distributions.differ}
    return [row for row in weighting.balance if row is largest or (row.level is None and row.covariate in unlike)]


def _row(row: Imbalance, weighting: Weighting) -> Row:
    cells = {
        "covariate": term_name(row),
        "entered as": row.kind,
        "before": _rounded(row.before),
        "after": _rounded(row.after),
    }
    distributions = weighting.distributions_for(row)
    if distributions is not None:
        cells["variance ratio"] = number(distributions.variance_ratio, ".2f")
        cells["gap"] = _rounded(distributions.gap)
    if not weighting.is_balanced(row):
        cells["verdict"] = "not balanced"
    return cells


def _rounded(difference: float) -> str:
    # Adding zero turns −0 into 0.
    return number(round(difference, 3) + 0.0, ".3f")
