"""A family of comparisons, with p-values adjusted for their number."""

import math
from dataclasses import dataclass

from pycifeq.options.computing import Options
from pycifeq.tidy.caveat import Caveat
from pycifeq.tidy.data import DataSummary, Label
from pycifeq.tidy.pair import PairTests
from pycifeq.tidy.tests import TestResult


@dataclass(frozen=True)
class FamilyTest:
    """It compares all groups, or one `pair`. If it `is_holm_bound`, more resamples could lower Holm's p."""

    subgroup: Label | None
    cause: Label
    test: TestResult
    pair: PairTests | None = None
    pvalue_holm: float = math.nan
    is_holm_bound: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class ManyNumbers:
    """`pairs` has each comparison's primary test, and `overall` the tests of all groups in each subgroup and cause.

    `fewest_groups` is the number in the subgroup that has fewest. `calibrations` are the ways in which the smooth and
    permutation tests got their p-values.
    """

    data: DataSummary
    options: Options
    by: str | None
    pairs: tuple[FamilyTest, ...]
    overall: tuple[FamilyTest, ...]
    tests_run: frozenset[str]
    calibrations: frozenset[str]
    fewest_groups: int
    caveats: tuple[Caveat, ...]
    notes: tuple[Caveat, ...]

    def overall_tests(self, name: str) -> list[FamilyTest]:
        return [one for one in self.overall if one.test.name == name and not math.isnan(one.test.pvalue)]
