"""Caveats about indicators of missing covariates, and about imputed copies."""

from pycifeq.common.errors import listing
from pycifeq.report.wording.caveats.words import Words, named_groups
from pycifeq.report.wording.pvalues import journal_pvalue, p_statement
from pycifeq.tidy.data import Label
from pycifeq.tidy.terms import Term

_IMPUTE = "Impute the missing values, and give the stacked copies to summary with imputation= (--imputation)."


def _named(terms: list[Term]) -> str:
    return listing([term.covariate for term in terms], 5)


def incomplete_covariates_predict_the_group(terms: list[Term], pvalue: float) -> Words:
    shown = p_statement(journal_pvalue(pvalue))
    finding = f"The groups differ in {_named(terms)}, or in how often a value is missing there"
    return Words(
        f"{finding} ({shown}). Indicators of missing values suit randomised groups, and leave confounding in others. "
        "So the estimates and p-values may be wrong.",
        f"Unless the groups were randomised and the values were taken before that, do not use them. {_IMPUTE}",
    )


def incomplete_covariates_predict_dropout(groups: list[Label], terms: list[Term]) -> Words:
    where = named_groups(groups)
    return Words(
        f"In {where}, dropout depends on covariates that are often missing ({_named(terms)}). The weights cannot "
        "follow a missing value, so some bias from dropout may remain.",
        _IMPUTE,
    )


def no_missing_indicator(terms: list[Term]) -> Words:
    return Words(
        f"The missing values of {_named(terms)} were filled in, but have no indicator in the propensity model, since "
        "in some group it would be constant or follow from the other indicators."
    )


def complete_copy_zero(column: str) -> Words:
    return Words(
        f"Copy 0 of column {column!r} was left out as the incomplete original, but lacks none of the imputed values.",
        "If it is an imputed copy too, number the copies from 1.",
    )


def original_copy(column: str, number: Label) -> Words:
    return Words(f"Copy {number!r} of column {column!r} is the incomplete original, and was left out of the pooling.")


def failed_in_few_copies(failed: int, copies: int) -> Words:
    return Words(
        f"A check of the model failed in {failed:,} of the {copies:,} imputed copies. That can happen by chance, and a "
        "check counts only if it fails in half of them."
    )


def identical_copies() -> Words:
    return Words("The imputed copies do not differ in any column that is in use, so the results are those of one copy.")


def ratio_not_pooled(group: Label) -> Words:
    return Words(
        f"A ratio of group {group!r} is 0 or infinite in at least one imputed copy, so it is the median of the copies' "
        "ratios, with an interval that holds all of theirs."
    )
