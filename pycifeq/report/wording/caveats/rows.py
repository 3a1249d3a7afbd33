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
    blank_status: str | None,
    lack_only_covariates: int,
    is_imputed: bool,
) -> Words:
    """`blank_status` is the column of statuses, if it has blanks and nobody is censored."""
    where = where_missing(counts_by_column, by_subject=by_subject)
    of_each = " of each imputed copy" if is_imputed else ""
    advice = []
    if blank_status is not None:
        advice.append(
            f'Nobody is censored. If a blank in {blank_status!r} means censored, use censored="" (--censored="").'
        )
    if lack_only_covariates:
        which = "them" if lack_only_covariates == rows else f"the {lack_only_covariates:,} that lack only covariates"
        way = "impute those covariates too"
        if not is_imputed:
            way = (
                'use missing="indicator" (--missing indicator) if the groups were randomised. If they were not, impute '
                "the values, and give the stacked copies to summary with imputation= (--imputation)"
            )
        advice.append(f"Leaving rows out costs power, and can bias the result. To keep {which}, {way}.")
    return Words(f"Dropped {counted(rows, 'row')}{of_each} with missing values ({where}).", " ".join(advice))


def never_at_risk(rows: int) -> Words:
    return Words(f"Dropped {counted(rows, 'row')} with entry equal to time: never at risk.")


def zero_weights(column: str, rows: int) -> Words:
    return Words(f"Dropped {counted(rows, 'row')} with a weight of zero in {column!r}.")


def one_sided_loss(column: str, rows: int, censored: bool, is_whole: bool) -> Words:
    which = "all the" if is_whole else "all"
    kind = "censored" if censored else "event"
    bias = "upward" if censored else "downward"
    return Words(
        f"The rows without a time in column {column!r} are {which} {kind} rows ({rows:,}). Leaving them out biases "
        f"the curves {bias}.",
        f"Give them the time of their {'last visit' if censored else 'event'}.",
    )


def events_only(column: str, names: list[Label]) -> Words:
    return Words(
        f"In column {column!r}, every row of {listing(names, 5)} is an event, so the incidence reaches 100%. Subjects "
        "without the event seem to have no row.",
        'Add a censored row for each subject and value: the manual shows how, in docs/tables.md under "A row for each '
        'subject and term".',
    )


def repeated_subjects(column: str, rows: int, subjects: int) -> Words:
    return Words(
        f"Column {column!r} repeats: {rows:,} rows have {counted(subjects, 'different value')}, and each row was "
        "counted as an independent subject.",
        "Join start-stop rows with id= (--id), allow for dependent rows with cluster= (--cluster), or keep one row "
        "for each subject (--where).",
    )


def subjects_across_clusters(column: str, rows: int, subjects: int) -> Words:
    return Words(
        f"Column {column!r} repeats across clusters: {rows:,} rows have {counted(subjects, 'different value')}. A "
        "subject in several clusters, such as a control matched with replacement, makes standard errors and p-values "
        "far too small.",
        f"Add {column!r} to the columns of cluster= (--cluster), unless its values name different subjects in "
        "different clusters.",
    )


def absent_groups(groups: list[Label]) -> Words:
    return Words(f"There are no subjects in {listing(groups)}, so those comparisons are left out.")


def left_out(reason: str) -> Words:
    """The `reason` is the error that this part would have raised on its own."""
    return Words("Left out, since it cannot be analysed.", reason)


def all_censored() -> Words:
    return Words("Every subject is censored, so there is no incidence to estimate.")
