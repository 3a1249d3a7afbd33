"""Which columns to take and how to read them: the options that every analysis shares."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.sample.columns.table import ColumnLike

# Names to show for codes.
Names = Mapping[Any, str] | None


class Default(int):
    """Tells a default from the same value given by the user."""


# 0, or in data without a 0 the label that `first_event` writes.
ZERO_OR_CENSORED = Default(0)
# The status of a row without one, where that means censored.
BLANK = "(blank)"
CENSORED_LABEL = "censored"


@dataclass(frozen=True, kw_only=True)
class Reading:
    """Each field is the public option of that name, as the user gave it."""

    time: ColumnLike = "time"
    status: ColumnLike = "status"
    group: ColumnLike = "group"
    entry: ColumnLike = None
    censored: Any = ZERO_OR_CENSORED
    groups: Any = None
    start: float | None = None
    missing: str = "auto"
    trust: str | Sequence[str] = ()
    origin: ColumnLike = None
    unit: str | None = None
    dayfirst: bool | None = None
    label_case: str = "raise"
    id: ColumnLike = None
    status_labels: Names = None
    group_labels: Names = None
    strata: ColumnLike = None
    by: ColumnLike = None
    case_weights: ColumnLike = None
    cluster: ColumnLike = None
    data_unit: str | None = None
    adjust: ColumnLike = None
    population: Any = "all"
    censoring: ColumnLike = None
    factors: str | Sequence[str] = ()
    subgroups: str | Sequence[str] = ()
    imputation: ColumnLike = None
    # It is only looked at, since a status that was named as the cause is meant as an event.
    cause: Any = None
    # Whether a subject has rows under several values of `by`, as with endpoints.
    by_repeats_subjects: bool = False


def is_blank(code: object) -> bool:
    """Whether this value of `censored` stands for a missing status."""
    if isinstance(code, str):
        return not code.strip()
    return code is pd.NA or (isinstance(code, float | np.floating) and math.isnan(code))
