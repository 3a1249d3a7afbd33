"""The checks of what adjustment assumes, and the weights for dropout, as tables."""

import math
from collections.abc import Sequence

from pycifeq.common.errors import counted
from pycifeq.common.text import number
from pycifeq.common.thresholds import LARGE_SHIFT
from pycifeq.report.tables.table import Column, Row, Table, numbers, words
from pycifeq.report.wording.facts import subgroup_name
from pycifeq.tidy.assumptions import DROPOUT, FOLLOW_UP, MISSING, PASSED, POPULATION, AssumptionCheck
from pycifeq.tidy.balance import Weighting

# In brief, more checks than this that did not pass are only counted.
_MOST_IN_BRIEF = 12


def check_table(weightings: Sequence[Weighting], *, in_full: bool) -> Table:
    """In brief, those that passed have one row for each kind."""
    checks = [(subgroup_name(weighting), check) for weighting in weightings for check in weighting.checks]
    listed = checks if in_full else [(subgroup, check) for subgroup, check in checks if check.outcome != PASSED]
    rows = [_row(check) | {"subgroup": subgroup} for subgroup, check in listed]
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


def _row(check: AssumptionCheck) -> Row:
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
        rows.append(_row(closest) | {"check": f"{kind}, {counted(len(alike), 'check')}", "outcome": PASSED})
    return rows


def dropout_table(weightings: Sequence[Weighting]) -> Table:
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
