"""What every test returns, and the tests of all groups, of one pair, and of a family of pairs."""

import math
from dataclasses import asdict, dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pycifeq.common.arrays import Bools
from pycifeq.common.errors import listing
from pycifeq.findings.caveat import Caveat
from pycifeq.findings.data import DataSummary, Label
from pycifeq.options.computing import Options

# Of the smooth test's components. They were fixed before the test met any real data: do not tune them.
SMOOTH_WEIGHTS = (1.0, 0.5, 0.25)
COMPONENTS = ("level", "trend", "bend")
# What the smooth test's replicates are called.
SHUFFLES = "shuffles"
CLUSTER_SHUFFLES = "shuffles of whole clusters between the groups"
REDRAWS = "redraws of the groups"
CLUSTER_REDRAWS = "redraws of the clusters' groups"
REPLICATES = (SHUFFLES, CLUSTER_SHUFFLES, REDRAWS, CLUSTER_REDRAWS)
# How else it may get its p-value.
LIMIT = "limit"
EVERY_RELABELLING = "every relabelling"


@dataclass(frozen=True)
class TestResult:
    """One test. Fields that do not apply to it are None.

    Attributes
    ----------
    name
        The test's name, as `tests=` takes it.
    pvalue
        The p-value.
    statistic, critical_value
        On the paper's scale. The test rejects above the critical value, except that `permutation` and
        Pepe's "less" reject below it, and two-sided Pepe compares the absolute statistic. The critical
        value is None when the replicates are too few to give one.
    mc_error, n_resamples
        The Monte Carlo standard error of a resampled p-value, and the number of replicates that were drawn.
    mean, variance, gamma
        μ, σ² and γ of the Cramér-von Mises statistic's limit.
    df
        Box's f, Pearson's κ, or the degrees of freedom of Gray's χ² or of the smooth test's first component.
    studentized
        (statistic − μ)/σ.
    note
        Anything unusual about this test on these data.
    components
        The smooth test's Q0, Q1 and Q2. Its statistic is Q0 + Q1/2 + Q2/4.
    is_exact
        Whether the replicates were all the possible relabellings, so that there is no Monte Carlo error.
    """

    __test__: ClassVar[bool] = False  # Keeps pytest from collecting the class in users' test files.

    name: str
    statistic: float
    pvalue: float
    critical_value: float | None = None
    mc_error: float | None = None
    n_resamples: int | None = None
    df: float | None = None
    mean: float | None = None
    variance: float | None = None
    gamma: float | None = None
    studentized: float | None = None
    note: str | None = None
    components: tuple[float, ...] | None = None
    is_exact: bool = False


def calibration_of(test: TestResult, replicates: str) -> str:
    """Where a p-value came from: the LIMIT, EVERY_RELABELLING, or random `replicates`."""
    if test.n_resamples is None:
        return LIMIT
    return EVERY_RELABELLING if test.is_exact else replicates


def is_random(test: TestResult) -> bool:
    """Whether its p-value came from random replicates."""
    return test.n_resamples is not None and not test.is_exact


def has_stopped_early(test: TestResult, most: int) -> bool:
    return is_random(test) and test.n_resamples != most


def are_bounds(pvalues: ArrayLike, mc_errors: ArrayLike) -> Bools:
    """Whether no replicate reached the statistic, so that each p-value is only an upper bound.

    At 1/(n + 1), and nowhere else, a p-value equals its Monte Carlo error √(p(1 − p)/n).
    """
    pvalues = np.asarray(pvalues, dtype=float)
    mc_errors = np.asarray(mc_errors, dtype=float)
    return np.asarray((mc_errors > 0) & np.isclose(pvalues, mc_errors, rtol=1e-9, atol=0))


def is_bound(test: TestResult) -> bool:
    return bool(are_bounds(test.pvalue, test.mc_error or 0.0))


def shares_of(components: tuple[float, ...]) -> tuple[float, ...]:
    """What each component of the smooth test contributes to its statistic."""
    parts = [weight * component for weight, component in zip(SMOOTH_WEIGHTS, components, strict=True)]
    return tuple(part / (sum(parts) or 1) for part in parts)


def fields_of(test: TestResult) -> dict[str, Any]:
    """As a row of a frame."""
    row = asdict(test)
    del row["components"]
    del row["is_exact"]
    return {"test": row.pop("name"), **row}


def frame_of_tests(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Numeric columns stay numeric even when no test fills them."""
    numeric = ("critical_value", "mc_error", "df", "mean", "variance", "gamma", "studentized")
    return pd.DataFrame(rows).astype(dict.fromkeys(numeric, float) | {"n_resamples": "Int64"})


@dataclass(frozen=True, kw_only=True)
class GroupsTest:
    """`calibration` says where its p-value came from."""

    data: DataSummary
    options: Options
    cause: Label
    strata: str | None
    test: TestResult
    calibration: str
    caveats: tuple[Caveat, ...]
    notes: tuple[Caveat, ...]


@dataclass(frozen=True, kw_only=True)
class PairTests:
    """`tests` open with the primary one. `replicates` is what those of the smooth test are called."""

    data: DataSummary
    options: Options
    interval: tuple[float, float]
    tests: dict[str, TestResult]
    replicates: str

    def __getitem__(self, name: str) -> TestResult:
        if name not in self.tests:
            raise KeyError(f"The test {name!r} was not run; those run are {listing(list(self.tests))}.")
        return self.tests[name]

    @property
    def primary(self) -> TestResult:
        return next(iter(self.tests.values()))

    @property
    def calibrations(self) -> dict[str, str]:
        """Where each test that may shuffle got its p-value."""
        names = [name for name in ("permutation", "smooth") if name in self.tests]
        return {name: calibration_of(self.tests[name], self.replicates) for name in names}


@dataclass(frozen=True)
class FamilyTest:
    """A test of all groups, or of one `pair`. If it `is_holm_bound`, more resamples could lower Holm's p."""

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
