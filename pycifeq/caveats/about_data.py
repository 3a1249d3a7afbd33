"""Caveats about how the data were read, about rows that were left out, and about imputed copies."""

from collections.abc import Sequence

from pycifeq.common.conventions import HEADER_ADVICE
from pycifeq.common.errors import counted, listing, suggestion, where_missing
from pycifeq.common.text import was
from pycifeq.findings.caveat import Naming, Words, caveat, note
from pycifeq.findings.data import Label
from pycifeq.findings.terms import Term

_LEFT_OUT = "Their time and status are missing, so analyses leave them out."
_INCOMPLETE = "an event without its date, or a date without its indicator"
# What the rows have, and what follows from it.
_ODDITIES = {
    "ties": ("two events at the same time", "The one named first was taken."),
    "before_origin": ("an event or a last visit before the origin", _LEFT_OUT),
    "after_last_seen": (
        "an event after the last visit, or after follow-up for another event ended",
        "They count as followed until then. If only some types of event are recorded for that long, their incidence "
        "is overestimated.",
    ),
    "missing": (f"no origin, no last visit, {_INCOMPLETE}", _LEFT_OUT),
    "missing_in_a_registry": (f"no origin, no cut-off, {_INCOMPLETE}", _LEFT_OUT),
    "unmarked": ("neither a time nor an indicator for an event", "It was taken not to have happened."),
    "after_cutoff": ("an origin after the cut-off", _LEFT_OUT),
}


@note
def labelled_numbers(column: str, labels: Sequence[object], nouns: str) -> Words:
    return Words(f"Column {column!r} has values labelled {listing(labels)}, which were read as {nouns}.")


@note
def read_as_one_value(column: str, spellings: Sequence[object]) -> Words:
    return Words(f"In column {column!r}, {listing(spellings)} were read as one value.")


@note
def unused_label(option: str, code: object, column: str, levels: Sequence[object], labels: list[Label]) -> Words:
    return Words(
        f"{option} names {code!r}, which is not in column {column!r}.",
        f"That column holds {listing(levels)}.{suggestion(code, labels)}",
    )


@note
def text_as_categories(column: str, levels: int) -> Words:
    return Words(
        f"Column {column!r} holds numbers written as text, and was read as {levels:,} categories.",
        f"To read it as a number, use data[{column!r}] = pandas.to_numeric(data[{column!r}]).",
    )


@note
def whole_weights(column: str) -> Words:
    return Words(
        f"The weights in {column!r} are all whole numbers, and were read as sampling weights: each row is one subject, "
        "and scaling them changes nothing.",
        "If they are counts of subjects, repeat the rows instead.",
    )


@note
def absent_codes(column: str, codes: Sequence[object]) -> Words:
    return Words(f"No row of column {column!r} has the code {listing(codes)}.")


@note
def converted_by_hand(column: str, noted: str, converted: str) -> Words:
    return Words(
        f"Column {column!r} was in {noted} when first_event made it, but looks converted to {converted} since, and was "
        "left as it is."
    )


@caveat
def odd_rows(oddity: str, rows: int, places: list[str]) -> Words:
    what, consequence = _ODDITIES[oddity]
    shown = ", ".join(places)
    if rows > len(places):
        shown += " and others"
    verb = "has" if rows == 1 else "have"
    return Words(f"{counted(rows, 'row')} {verb} {what}: {shown}. {consequence}")


@caveat
def renamed_column(column: str, new_name: str) -> Words:
    return Words(f"The data had a column {column!r} already, which is now {new_name!r}.")


@caveat
def reading_note(text: str) -> Words:
    """A file's note, which stays with its table as a sentence."""
    finding = text.removesuffix(HEADER_ADVICE)
    return Words(finding.strip(), text[len(finding) :])


@caveat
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

    def for_readers(say: Naming) -> str:
        lacking = ", ".join(f"{count:,} without {say.column(column)}" for column, count in counts_by_column)
        if by_subject:
            lacking += ", and all other rows of those subjects"
        return f"{counted(rows, 'row')}{of_each} {was(rows)} left out because of missing values ({lacking})"

    return Words(f"Dropped {counted(rows, 'row')}{of_each} with missing values ({where}).", advice, for_readers)


@caveat
def never_at_risk(rows: int) -> Words:
    return Words(
        f"Dropped {counted(rows, 'row')} with entry equal to time: never at risk.",
        for_readers=f"{counted(rows, 'row')} {was(rows)} left out because follow-up ended at entry",
    )


@caveat
def zero_weights(column: str, rows: int) -> Words:
    return Words(
        f"Dropped {counted(rows, 'row')} with a weight of zero in {column!r}.",
        for_readers=lambda say: (
            f"{counted(rows, 'row')} {was(rows)} left out because the weight ({say.column(column)}) was zero"
        ),
    )


@caveat
def rows_are_periods(column: str, have_risks: bool) -> Words:
    finding = f"Rows that share a value of {column!r} are periods of one subject, and the counts are of rows."
    for_readers = "each subject may have several periods of follow-up, and the counts are of those periods"
    if have_risks:
        return Words(
            finding, f"To count subjects, give {column!r} as id= (--id), unless their weights change.", for_readers
        )
    finding += " Such subjects have no cumulative incidence, so only the hazard ratios are given."
    return Words(finding, for_readers=for_readers)


@caveat
def absent_groups(groups: list[Label]) -> Words:
    return Words(
        f"There are no subjects in {listing(groups)}, so those comparisons are left out.",
        for_readers=lambda say: f"there are no subjects in {say.groups(groups)}, so those comparisons are left out",
    )


@caveat
def left_out(reason: str) -> Words:
    """The `reason` is the error that this part would have raised on its own."""
    return Words("Left out, since it cannot be analysed.", reason, for_readers="the data did not allow this analysis")


@caveat
def all_censored() -> Words:
    return Words(
        "Every subject is censored, so there is no incidence to estimate.",
        for_readers="every subject was censored, so there is no incidence to estimate",
    )


@note
def no_missing_indicator(terms: list[Term]) -> Words:
    return Words(
        f"The missing values of {listing([term.covariate for term in terms], 5)} were filled in, but have no "
        "indicator in the propensity model, since in some group it would be constant or follow from the other "
        "indicators."
    )


@note
def complete_copy_zero(column: str) -> Words:
    return Words(
        f"Copy 0 of column {column!r} was left out as the incomplete original, but lacks none of the imputed values.",
        "If it is an imputed copy too, number the copies from 1.",
    )


@note
def original_copy(column: str, number: Label) -> Words:
    return Words(f"Copy {number!r} of column {column!r} is the incomplete original, and was left out of the pooling.")


@note
def failed_in_few_copies(failed: int, copies: int) -> Words:
    return Words(
        f"A check of the model failed in {failed:,} of the {copies:,} imputed copies. That can happen by chance, and a "
        "check counts only if it fails in half of them."
    )


@note
def identical_copies() -> Words:
    return Words("The imputed copies do not differ in any column that is in use, so the results are those of one copy.")


@caveat
def ratio_not_pooled(group: Label) -> Words:
    return Words(
        f"A ratio of group {group!r} is 0 or infinite in at least one imputed copy, so it is the median of the copies' "
        "ratios, with an interval that holds all of theirs.",
        for_readers=lambda say: (
            f"a ratio for {say.group(group)} was 0 or infinite in at least one imputed copy, so it is the median over "
            "the copies, with an interval that holds all of theirs"
        ),
    )
