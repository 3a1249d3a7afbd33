"""Caveats about rows and subgroups that were left out, or that may not be what they seem."""

from pycifeq.common.conventions import HEADER_ADVICE
from pycifeq.common.errors import counted, listing, where_missing
from pycifeq.report.wording.caveats.words import Words
from pycifeq.tidy.data import Label


def reading_note(text: str) -> Words:
    """A file's, which is public as text already."""
    finding = text.removesuffix(HEADER_ADVICE)
    return Words(finding.strip(), text[len(finding) :])


def missing_values(
    rows: int,
    counts_by_column: list[tuple[str, int]],
    by_subject: bool,
    lack_only_covariates: int,
    is_imputed: bool,
) -> Words:
    where = where_missing(counts_by_column, by_subject=by_subject)
    of_each = " of each imputed copy" if is_imputed else ""
    advice = ""
    if lack_only_covariates:
        which = "them" if lack_only_covariates == rows else f"the {lack_only_covariates:,} that lack only covariates"
        way = "impute those covariates too"
        if not is_imputed:
            way = (
                'use missing="indicator" (--missing indicator) if the groups were randomised. If they were not, impute '
                "the values, and give the stacked copies to summary with imputation= (--imputation)"
            )
        advice = f"Leaving rows out costs power, and can bias the result. To keep {which}, {way}."
    return Words(f"Dropped {counted(rows, 'row')}{of_each} with missing values ({where}).", advice)


def never_at_risk(rows: int) -> Words:
    return Words(f"Dropped {counted(rows, 'row')} with entry equal to time: never at risk.")


def zero_weights(column: str, rows: int) -> Words:
    return Words(f"Dropped {counted(rows, 'row')} with a weight of zero in {column!r}.")


def rows_are_periods(column: str, have_risks: bool) -> Words:
    finding = f"Rows that share a value of {column!r} are periods of one subject, and the counts are of rows."
    if have_risks:
        return Words(finding, f"To count subjects, give {column!r} as id= (--id), unless their weights change.")
    return Words(f"{finding} Such subjects have no cumulative incidence, so only the hazard ratios are given.")


def absent_groups(groups: list[Label]) -> Words:
    return Words(f"There are no subjects in {listing(groups)}, so those comparisons are left out.")


def left_out(reason: str) -> Words:
    """The `reason` is the error that this part would have raised on its own."""
    return Words("Left out, since it cannot be analysed.", reason)


def all_censored() -> Words:
    return Words("Every subject is censored, so there is no incidence to estimate.")
