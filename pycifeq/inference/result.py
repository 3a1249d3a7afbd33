"""What every test returns."""

from dataclasses import dataclass
from typing import ClassVar

TEST_TITLES = {
    "permutation": "Permutation",
    "pearson": "Pearson",
    "box": "Box",
    "cvm_limit": "Cramér-von Mises limit",
    "cvm": "Cramér-von Mises",
    "ks": "Kolmogorov-Smirnov",
    "abc": "Area between curves",
    "pepe": "Pepe",
    "gray": "Gray",
}
ALTERNATIVES = ("two-sided", "greater", "less")


@dataclass(frozen=True)
class TestResult:
    """One test. Fields that do not apply to it are None.

    Attributes
    ----------
    statistic, critical_value
        On the paper's scale. The test rejects above the critical value, except that `permutation` and
        Pepe's "less" reject below it, and two-sided Pepe compares the absolute statistic. The critical
        value is None when no statistic could reject.
    mc_error
        The Monte Carlo standard error of a resampled p-value.
    mean, variance, gamma
        μ, σ² and γ of the Cramér-von Mises statistic's limit.
    df
        Box's f, Pearson's κ, or the degrees of freedom of Gray's χ².
    studentized
        (statistic − μ)/σ.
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
