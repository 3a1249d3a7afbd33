"""Setting one of our quantities beside R's."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

AGREES = "agrees"
MISMATCH = "MISMATCH"
NOT_COMPARED = "not compared"
# The sources of a table's numbers in R. Any other is our own formulas, written again, alone or with a package.
PACKAGES = ("survfit", "cuminc", "etm", "coxph", "cox.zph", "crr", "p.adjust", "mice")
COUNTING = "counting"
UNDEFINED = "undefined"
# The quantity of the check of a printed cell.
CELL = "printed cell"
ESTIMATE_TOLERANCE = 1e-12
STATISTIC_TOLERANCE = 1e-9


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
    """The check of one number of a table, or of one printed cell.

    A number is placed by `block`, `cause`, `group` and `time`, and its `difference` is relative. A cell stands under
    its `headings`. It has the text that is `printed`, and the one that R has `expected`, with more digits.
    """

    block: str = ""
    cause: str = ""
    group: str = ""
    time: float = math.nan
    headings: str = ""
    printed: str = ""
    expected: str = ""


def not_compared(quantity: str, against: str, why: str, python: float = math.nan) -> Check:
    return Check(quantity, against, NOT_COMPARED, python=python, note=why)


def check(quantity: str, against: str, python: ArrayLike, r: ArrayLike, tolerance: float) -> Check:
    """A NaN of R's is recorded. A NaN of ours where R has a number is a mismatch."""
    ours = np.ravel(python).astype(float)
    theirs = np.ravel(r).astype(float)
    if ours.shape != theirs.shape:
        return Check(quantity, against, MISMATCH, note=f"{ours.size} values against R's {theirs.size}")
    known = np.isfinite(theirs)
    if not known.any():
        return not_compared(quantity, against, "R gives no number", float(ours[-1]))
    ours = ours[known]
    theirs = theirs[known]
    differences = np.abs(ours - theirs) / np.maximum(1, np.abs(theirs))
    # Among equal differences the last is shown, since curves open with zeros.
    worst = len(ours) - 1 - int(np.argmax(np.nan_to_num(differences, nan=np.inf)[::-1]))
    outcome = AGREES if differences[worst] <= tolerance else MISMATCH
    note = "" if known.all() else "R gives NaN for some values"
    pair = float(ours[worst]), float(theirs[worst])
    return Check(quantity, against, outcome, len(ours), *pair, float(differences[worst]), tolerance, note)
