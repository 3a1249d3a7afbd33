"""Setting one of our quantities beside R's."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pycifeq.tidy.checks import AGREES, MISMATCH, NOT_COMPARED, Check

ESTIMATE_TOLERANCE = 1e-12
STATISTIC_TOLERANCE = 1e-9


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
