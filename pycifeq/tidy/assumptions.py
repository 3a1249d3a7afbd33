"""One check of what adjustment assumes."""

import math
from dataclasses import dataclass

from pycifeq.tidy.data import Label
from pycifeq.tidy.terms import Term

# The kinds of check, besides the kinds of term that the propensity model may lack.
DROPOUT = "dropout"
FOLLOW_UP = "follow-up"
MISSING = "missing"
POPULATION = "population"

PASSED = "passed"
# The test rejects, but the correction would move no estimate far.
SMALL_EFFECT = "small effect"
# Dropout depends on covariates that do not predict the events.
HARMLESS = "harmless"
FAILED = "failed"
NOT_TESTED = "not tested"


@dataclass(frozen=True, kw_only=True)
class Shift:
    """Another model moves one `group`'s risk at a time, or its difference from the `other` group's, this far.

    `errors` is the move in standard errors.
    """

    cause: Label
    time: float
    group: Label
    other: Label | None
    before: float
    after: float
    errors: float


@dataclass(frozen=True, kw_only=True)
class AssumptionCheck:
    """It checks a `term` that was left out, or one `group`. The test rejects if its p-value is below the `threshold`.

    Only then is there a `shift`: the largest that the correction brings about. `time` is how far follow-up was checked.
    One that sums up the imputed copies has the positions of those that it `failed_in`.
    """

    kind: str
    outcome: str
    term: Term | None = None
    group: Label | None = None
    time: float = math.nan
    statistic: float = math.nan
    df: float = math.nan
    pvalue: float = math.nan
    threshold: float = math.nan
    shift: Shift | None = None
    note: str = ""
    failed_in: frozenset[int] = frozenset()
