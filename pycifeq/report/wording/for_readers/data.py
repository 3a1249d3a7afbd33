"""Notes about the rows that were left out."""

from pycifeq.common.conventions import HEADER_ADVICE
from pycifeq.common.errors import counted
from pycifeq.report.wording.for_readers.naming import Naming, was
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


def rows_are_periods() -> str:
    return "each subject may have several periods of follow-up, and the counts are of those periods"


def absent_groups(say: Naming, groups: list[Label]) -> str:
    return f"there are no subjects in {say.groups(groups)}, so those comparisons are left out"


def left_out() -> str:
    return "the data did not allow this analysis"


def all_censored() -> str:
    return "every subject was censored, so there is no incidence to estimate"
