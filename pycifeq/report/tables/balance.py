"""The tables of an adjustment: how alike the groups are, the checks of its model, and the weights for dropout."""

import math
from collections.abc import Sequence

from pycifeq.common.errors import counted
from pycifeq.common.text import number
from pycifeq.common.thresholds import LARGE_SHIFT
from pycifeq.findings.adjustment import (
    DROPOUT,
    FOLLOW_UP,
    MISSING,
    PASSED,
    POPULATION,
    AssumptionCheck,
    Imbalance,
    Weighting,
)
from pycifeq.findings.data import DataSummary
from pycifeq.report.tables.table import Column, Printout, Row, Table, numbers, words
from pycifeq.report.wording.facts import group_names, population_words, subgroup_name, written

# In brief, more checks than this that did not pass are only counted.
_MOST_IN_BRIEF = 12


def term_name(row: Imbalance) -> str:
    return row.covariate if row.level is None else f"{row.covariate}: {row.level}"


def which_groups(data: DataSummary) -> str:
    """The groups between which a standardised difference is taken."""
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
        tables.append(_dropout_table(weightings))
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


def check_table(weightings: Sequence[Weighting], *, in_full: bool) -> Table:
    """In brief, those that passed have one row for each kind."""
    checks = [(subgroup_name(weighting), check) for weighting in weightings for check in weighting.checks]
    listed = checks if in_full else [(subgroup, check) for subgroup, check in checks if check.outcome != PASSED]
    rows = [_check_row(check) | {"subgroup": subgroup} for subgroup, check in listed]
    footnote = (
        "A test rejects if its p is below the threshold. The shift is then the largest change in a risk or a "
        f"difference, in standard errors, when the model is corrected. Above {LARGE_SHIFT:g}, the check fails."
    )
    if any(check.kind == MISSING for _, check in checks):
        footnote += " The check of the incomplete covariates fails whenever it rejects."
    if any(check.kind == POPULATION for _, check in checks):
        footnote += " For subjects whom a group lacks, the shift is that of a difference when they are left out."
    if any(one.data.added_terms or one.data.has_added_censoring for one in weightings):
        footnote += " These are the checks of the extended model."
    if weightings[0].data.imputations:
        footnote += " Each check is shown as it was in the median imputed copy."
    if not in_full:
        if len(rows) > _MOST_IN_BRIEF:
            rows[_MOST_IN_BRIEF:] = [{"check": f"{len(rows) - _MOST_IN_BRIEF:,} more that did not pass"}]
        rows += _passed_rows([check for _, check in checks if check.outcome == PASSED])
        footnote += " Of several, the smallest p is shown. The result's adjustment has every check."
    columns = [words("check"), numbers("p"), numbers("threshold"), numbers("shift"), words("outcome")]
    return Table("Checks of the adjustment", _with_subgroup(columns, weightings), rows, footnote)


def _with_subgroup(columns: list[Column], weightings: Sequence[Weighting]) -> list[Column]:
    return columns if weightings[0].subgroup is None else [words("subgroup"), *columns]


def _check_row(check: AssumptionCheck) -> Row:
    if check.kind == DROPOUT:
        name = f"dropout in group {check.group}"
    elif check.kind == FOLLOW_UP:
        name = "follow-up" if check.group is None else f"follow-up of group {check.group} after time {check.time:g}"
    elif check.kind == POPULATION:
        name = "every group has subjects of each kind"
    elif check.kind == MISSING:
        name = "incomplete covariates and the group"
    else:
        name = str(check.term or check.kind)
    return {
        "check": name,
        "p": number(check.pvalue, ".2g"),
        "threshold": number(check.threshold, ".2g"),
        "shift": "-" if check.shift is None else f"{check.shift.errors:.2f}",
        "outcome": f"{check.outcome}: {check.note}" if check.note else check.outcome,
    }


def _passed_rows(checks: list[AssumptionCheck]) -> list[Row]:
    rows = []
    for kind in dict.fromkeys(check.kind for check in checks):
        alike = [check for check in checks if check.kind == kind]
        closest = min(alike, key=lambda check: 2 if math.isnan(check.pvalue) else check.pvalue)
        rows.append(_check_row(closest) | {"check": f"{kind}, {counted(len(alike), 'check')}", "outcome": PASSED})
    return rows


def _dropout_table(weightings: Sequence[Weighting]) -> Table:
    rows = []
    for weighting in weightings:
        for model in weighting.dropout_models:
            row = {
                "subgroup": subgroup_name(weighting),
                "group": str(model.group),
                "censorings": f"{model.censorings:,}",
                "largest weight": f"{model.largest_weight:.3g}" if model.is_fitted else "not weighted",
            }
            rows.append(row)
    columns = [words("group"), numbers("censorings"), numbers("largest weight")]
    footnote = (
        "Censorings are counted until the weights or the group's follow-up end. Each weight is relative to the mean "
        "weight of those at risk."
    )
    return Table("Weights for dropout", _with_subgroup(columns, weightings), rows, footnote)
