"""One of our quantities beside R's."""

import math
from dataclasses import dataclass

AGREES = "agrees"
MISMATCH = "MISMATCH"
NOT_COMPARED = "not compared"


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
