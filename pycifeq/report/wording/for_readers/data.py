"""Notes about how the data were read, and about the rows that were left out."""

from pycifeq.common.conventions import HEADER_ADVICE
from pycifeq.common.errors import counted
from pycifeq.report.wording.for_readers.naming import Naming, few_of, quoted, was
from pycifeq.tidy.data import Label


def reading_note(text: str) -> str:
    """A file's note opens with "In", and is a sentence already."""
    finding = text.removesuffix(HEADER_ADVICE).strip().removesuffix(".")
    return finding[:1].lower() + finding[1:]


def missing_values(rows: int, counts_by_column: list[tuple[str, int]], by_subject: bool, is_imputed: bool) -> str:
    of_each = " of each imputed copy" if is_imputed else ""
    lacking = ", ".join(f"{count:,} without {column}" for column, count in counts_by_column)
    if by_subject:
        lacking += ", and all other rows of those subjects"
    return f"{counted(rows, 'row')}{of_each} {was(rows)} left out because of missing values ({lacking})"


def never_at_risk(rows: int) -> str:
    return f"{counted(rows, 'row')} {was(rows)} left out because follow-up ended at entry"


def zero_weights(column: str, rows: int) -> str:
    return f"{counted(rows, 'row')} {was(rows)} left out because the weight ({column}) was zero"


def one_sided_loss(rows: int, censored: bool) -> str:
    who = "censored subjects" if censored else "subjects with an event"
    return (
        f"only {who} ({rows:,}) lack a time, and leaving them out biases the risks {'up' if censored else 'down'}ward"
    )


def events_only(names: list[Label]) -> str:
    listed = few_of([str(name) for name in names])
    return f"only subjects with an event have data for {listed}, so the incidence reaches 100%"


def repeated_subjects(column: str, rows: int, subjects: int) -> str:
    values = counted(subjects, "different value")
    return f"each of {rows:,} rows was counted as an independent subject, although they have only {values} of {column}"


def subjects_across_clusters(column: str) -> str:
    return (
        f"values of {column} repeat across clusters, and if they name the same subjects, standard errors and p-values "
        "are far too small"
    )


def stacked_copies(column: str, copies: int) -> str:
    return (
        f"the data seem to be {copies:,} imputed copies, numbered by {column}, which were not pooled, so intervals are "
        "too narrow and p-values too small"
    )


def complete_copy_zero() -> str:
    return "copy 0 was left out as the data before imputation, although it lacks none of the imputed values"


def absent_groups(say: Naming, groups: list[Label]) -> str:
    return f"there are no subjects in {say.groups(groups)}, so those comparisons are left out"


def left_out() -> str:
    return "the data did not allow this analysis"


def all_censored() -> str:
    return "every subject was censored, so there is no incidence to estimate"


def missing_as_label(column: str, level: object) -> str:
    return f"the value {quoted([level])} of {column} was analysed as a category, although it may mean missing"


def far_code(column: str, noun: str, code: float, rows: int, rest: float) -> str:
    return (
        f"the {noun} {code:.10g} in {counted(rows, 'row')} of {column} was analysed as it stands, although the other "
        f"values end at {rest:g}"
    )


def labelled_numbers(column: str, labels: list[str], nouns: str) -> str:
    return f"values of {column} that are labelled {quoted(labels)} were analysed as {nouns}"


def merged_spellings(column: str, spellings: list[str]) -> str:
    return f"codes of {column} that are written differently, such as {quoted(spellings)}, were taken to be the same"


def long_float_codes(column: str) -> str:
    return f"the codes of {column} were too long to keep their last digits, so different codes may have been merged"


def read_as_one_value(column: str, spellings: list[object]) -> str:
    return f"the values {quoted(spellings)} of {column} were taken to be the same"


def same_number_twice(column: str, spellings: list[str]) -> str:
    return f"the values {quoted(spellings)} of {column} were kept apart, although they are the same number"


def unused_label(code: object, column: str) -> str:
    return f"a name was given for the value {quoted([code])} of {column}, which nobody has"


def lookalike_statuses(column: str, names: list[Label]) -> str:
    return f"the values {quoted(names)} of {column} were analysed as different outcomes, although they look alike"


def status_named_cnsr(column: str) -> str:
    return f"a value of 0 for {column} was taken to mean censored, although in CDISC's CNSR it means an event"


def censoring_as_event(column: str, levels: list[object]) -> str:
    return f"subjects with {column} {quoted(levels)} were counted as having an event, although they may be censored"


def event_as_censoring(column: str, levels: list[object]) -> str:
    return f"subjects with {column} {quoted(levels)} were counted as censored, although they may have had an event"


def first_level_as_censoring(column: str, first_level: Label, likely: list[object]) -> str:
    clause = f"the first level of {column}, {quoted([first_level])}, was taken to mean censored"
    return f"{clause}, and {quoted(likely)} to mean an event" if likely else clause


def count_as_categories(column: str, texts: list[Label], levels: int) -> str:
    return f"the values of {column} were analysed as {levels:,} categories, since they include {quoted(texts)}"


def no_censoring_code(absent: list[object]) -> str:
    return f"no subject has the censoring code {quoted(absent)}, so nobody was taken to be censored"


def whole_weights(column: str) -> str:
    return f"the weights ({column}) are whole numbers, but were used as sampling weights and not as counts of subjects"


def times_like_dates(column: str, example: float) -> str:
    return f"the values of {column}, such as {example:.0f}, were analysed as times, although they look like dates"


def dates_beyond_a_life(column: str, rows: str) -> str:
    return f"the date of {column} is over 125 years after the start of follow-up in {rows}"


def times_beyond_a_life(column: str, time: float, unit: str) -> str:
    return f"the values of {column} run to {time:,.0f} {unit}, which is longer than a life"


def numbers_beside_dates(column: str, unit: str) -> str:
    return f"the plain numbers of {column} were taken to be {unit}"


def converted_by_hand(column: str, noted: str) -> str:
    return (
        f"the values of {column} were derived in {noted}, but seem to have been converted since, and were not changed"
    )


def maybe_converted_twice(column: str, noted: str, unit: str) -> str:
    return f"the values of {column} were converted from {noted} to {unit}, and may have been converted before"


def maybe_mixed_units(column: str, unit_column: str, units: list[str]) -> str:
    return f"the values of {column} were taken to have one unit, although {unit_column} names {few_of(units)}"


def contradicted_unit(column: str, unit_column: str, unit: str, taken: str) -> str:
    return f"the values of {column} were taken to be {taken}, although {unit_column} says that they are {unit}"


def day_numbers(column: str, example: float, unit: str) -> str:
    return (
        f"the values of {column}, such as {example:g}, were taken to be {unit}, although they look like a "
        "spreadsheet's day numbers"
    )
