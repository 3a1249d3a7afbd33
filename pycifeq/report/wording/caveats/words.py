"""What is said of one caveat."""

from typing import NamedTuple

from pycifeq.common.errors import in_quotes, listing
from pycifeq.tidy.data import Label


class Words(NamedTuple):
    """These are for the analyst. The `advice` may name options and flags. wording/for_readers has a table's notes."""

    finding: str
    advice: str = ""


def as_missing(column: str, code: object) -> str:
    """The call, and the flag, that read this code as missing."""
    return f"read_data(..., na_values={{{column!r}: [{code!r}]}}) (--na-values {in_quotes(f'{column}={code}')})"


def named_groups(groups: list[Label]) -> str:
    return f"groups {listing(groups, 5)}" if len(groups) > 1 else f"group {groups[0]!r}"
