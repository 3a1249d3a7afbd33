"""What is said of one caveat."""

from typing import NamedTuple

from pycifeq.common.errors import in_quotes, listing
from pycifeq.tidy.data import Label


class Words(NamedTuple):
    """The `finding` is for everybody. The `advice` is for the analyst, and may name options and flags.

    A manuscript's reader gets one sentence without options. Where the finding is not that, there is one `for_readers`.
    """

    finding: str
    advice: str = ""
    for_readers: str = ""


def as_missing(column: str, code: object) -> str:
    """The call, and the flag, that read this code as missing."""
    return f"read_data(..., na_values={{{column!r}: [{code!r}]}}) (--na-values {in_quotes(f'{column}={code}')})"


def named_groups(groups: list[Label]) -> str:
    return f"groups {listing(groups, 5)}" if len(groups) > 1 else f"group {groups[0]!r}"
