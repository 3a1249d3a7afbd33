"""A family of comparisons, with p-values adjusted for their number."""

from dataclasses import dataclass

import pandas as pd

from pycifeq.common.options import Options
from pycifeq.tidy.caveat import Caveat
from pycifeq.tidy.data import DataSummary


@dataclass(frozen=True, eq=False, kw_only=True)
class ManyFrames:
    """`pairs` has a row for each comparison's primary test, and `overall` one for each subgroup and cause.

    Besides the public columns, they say whether each resampled p-value, raw or Holm's, is only an upper bound.
    `fewest_groups` is the number in the subgroup that has fewest. `calibrations` are the ways in which the smooth and
    permutation tests got their p-values.
    """

    data: DataSummary
    options: Options
    by: str | None
    pairs: pd.DataFrame
    overall: pd.DataFrame
    tests_run: frozenset[str]
    calibrations: frozenset[str]
    fewest_groups: int
    caveats: tuple[Caveat, ...]
    notes: tuple[Caveat, ...]
