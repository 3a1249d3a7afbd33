"""What is said of one caveat."""

from typing import NamedTuple


class Words(NamedTuple):
    """The `finding` is for everybody. The `advice` is for the analyst, and may name options and flags.

    Where the finding cannot do without an option's name, a manuscript's reader gets the one `for_readers`.
    """

    finding: str
    advice: str = ""
    for_readers: str = ""
