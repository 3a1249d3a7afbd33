"""One of our quantities beside R's."""

import math
from dataclasses import dataclass

AGREES = "agrees"
MISMATCH = "MISMATCH"
NOT_COMPARED = "not compared"
# The source of a number that R has only from our own formulas, written again.
TRANSCRIPTION = "transcription"
COUNTING = "counting"


@dataclass(frozen=True)
class Check:
    """For a quantity with many values, `python` and `r` are the pair that differs most.

    `difference` is absolute for values up to 1, and relative to R's value above that.
    """

    quantity: str
    against: str
    outcome: str
    values: int = 0
    python: float = math.nan
    r: float = math.nan
    difference: float = math.nan
    tolerance: float = math.nan
    note: str = ""


@dataclass(frozen=True)
class TableCheck(Check):
    """It is of one number of a table, which the last four fields place. `difference` is relative."""

    block: str = ""
    cause: str = ""
    group: str = ""
    time: float = math.nan
