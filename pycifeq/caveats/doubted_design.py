"""Doubts about whether each row is one subject and each subject has a row, and about an option."""

from pycifeq.common.errors import counted, in_quotes, listing, shell_word, shell_words
from pycifeq.findings.caveat import Words, doubt
from pycifeq.findings.data import Label

_TO_FLONG = "run mi convert flong in Stata, and use that file with imputation='_mi_m' (--imputation _mi_m) in summary"


@doubt
def one_sided_loss(column: str, rows: int, censored: bool, is_whole: bool) -> Words:
    which = "all the" if is_whole else "all"
    kind = "censored" if censored else "event"
    bias = "upward" if censored else "downward"
    return Words(
        f"The rows without a time in column {column!r} are {which} {kind} rows ({rows:,}). Leaving them out would bias "
        f"the curves {bias}.",
        f"Give them the time of their {'last visit' if censored else 'event'}.",
    )


@doubt
def events_only(column: str, names: list[Label]) -> Words:
    return Words(
        f"In column {column!r}, every row of {listing(names, 5)} is an event, so the incidence would reach 100%. "
        "Subjects without the event seem to have no row.",
        'Add a censored row for each subject and value: the manual shows how, in docs/tables.md under "A row for each '
        'subject and term".',
    )


@doubt
def repeated_subjects(column: str, rows: int, subjects: int, are_alike: bool, has_entry: bool, by: list[str]) -> Words:
    """The rows of a subject `are_alike` if they have the same time, status and group."""
    finding = (
        f"Column {column!r} seems to name the subjects, and repeats: {rows:,} rows have "
        f"{counted(subjects, 'different value')}. Each row would count as an independent subject."
    )
    if are_alike:
        return Words(
            f"{finding} A subject's rows have the same outcome.",
            f"To keep one row for each, run data = data.drop_duplicates({[column, *by]!r}), or use --where.",
        )
    word = shell_word(column)
    join = f"use id={column!r} (--id {word})" if has_entry else "give entry= and id= (--entry and --id)"
    return Words(
        finding,
        f"To join start-stop rows, {join}. If a subject has several outcomes, as with two eyes, use cluster={column!r} "
        f"(--cluster {word}). Otherwise keep one row for each subject (--where).",
    )


@doubt
def subjects_across_clusters(column: str, rows: int, subjects: int, clusters: list[str]) -> Words:
    both = [*clusters, column]
    return Words(
        f"Column {column!r} repeats across clusters: {rows:,} rows have {counted(subjects, 'different value')}. A "
        "subject in several clusters, such as a control matched with replacement, makes standard errors and p-values "
        "far too small.",
        f"If its values name the same subjects in all clusters, use cluster={both!r} (--cluster {shell_words(both)}).",
    )


@doubt
def repeated_rows(column: str, repeats: int) -> Words:
    return Words(
        f"Every time in column {column!r} comes in sets of {repeats:,} rows with the same status and group, as if each "
        f"subject had {repeats:,} rows. Each row would count as an independent subject.",
        "Keep one row for each subject. If they are imputed copies, name the column that numbers them in imputation= "
        "(--imputation).",
    )


@doubt
def stacked_copies(column: str, copies: int) -> Words:
    return Words(
        f"Column {column!r} seems to number {copies:,} stacked copies of imputed data, and every row would count as a "
        "subject.",
        f"To pool the copies, use imputation={column!r} (--imputation {in_quotes(column)}) in summary.",
    )


@doubt
def copies_of_the_incomplete(column: str, subjects: int) -> Words:
    return Words(
        f"The copies that column {column!r} numbers seem to hold only the {counted(subjects, 'subject')} who lacked a "
        "value, as in Stata's style mlong. That style keeps the other subjects in copy 0, which is not here.",
        f"Keep copy 0 in the data, or {_TO_FLONG}.",
    )


@doubt
def wide_copies(column: str) -> Words:
    return Words(
        f"Column {column!r} has missing values, and its imputations seem to be in {f'_1_{column}'!r} and so on, as in "
        "Stata's style wide. They would not be used.",
        f"To pool them, {_TO_FLONG}.",
    )


@doubt
def small_margin_of_a_ratio(column: str, margin: float) -> Words:
    return Words(
        f"The {column} of a ratio is itself a ratio, so {margin:g} would ask for a reduction of over {1 - margin:.0%}.",
        f"For a ratio of at most {1 + margin:.12g}, use margin={1 + margin:.12g} (--margin {1 + margin:.12g}). For "
        f'{100 * margin:.12g} percentage points, use effects="risk_difference" (--effects risk_difference).',
    )


@doubt
def lin_on_ties(column: str) -> Words:
    return Words(
        f'The event times have ties. With ties, {column}="lin" is too small, so p-values would be too small and '
        "intervals too narrow.",
        'Use variance="greenwood" (--variance greenwood). compare can also break the ties with jitter= (--jitter).',
    )
