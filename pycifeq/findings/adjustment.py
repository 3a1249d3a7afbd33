"""What was fitted to weight the subjects, how alike that made the groups, and the checks of what it assumes."""

import math
from dataclasses import dataclass

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.common.thresholds import IMBALANCE
from pycifeq.findings.data import DataSummary, Label
from pycifeq.findings.terms import FACTOR, SPLINE, Term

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
# The row of the balance for the indicator of a covariate's missing values.
MISSING_LEVEL = "(missing)"
# The first axis of most arrays here. The second runs over the groups.
STAGES = ("before", "after")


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
    """A check of a `term` that was left out, or of one `group`. It rejects if its p-value is below the `threshold`.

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


@dataclass(frozen=True)
class Imbalance:
    """A standardised difference, before and after adjustment. `level` is None for a number."""

    covariate: str
    level: Label | None
    kind: str
    before: float
    after: float


Balance = tuple[Imbalance, ...]


@dataclass(frozen=True, eq=False)
class Distributions:
    """One number's distributions after adjustment.

    By group, `proportions` of the weight lie at or below each of the `steps`. `gap` is the largest between any two of
    those, and they `differ` if it or the ratio of the variances is large.
    """

    covariate: str
    variance_ratio: float
    gap: float
    differ: bool
    steps: Floats
    proportions: Floats


@dataclass(frozen=True)
class Knots:
    """The knots of one spline in the model of this `option`."""

    option: str
    covariate: str
    places: tuple[float, ...]


@dataclass(frozen=True)
class DropoutModel:
    """One group's model of dropout. With too few `censorings` it is not fitted, and the group is not weighted."""

    group: Label
    censorings: int
    is_fitted: bool
    largest_weight: float


def propensity_bins(groups: int) -> Floats:
    """With two groups they are of the chance of the second. With more, they are of each subject's smallest."""
    return np.linspace(0, 1, 41) / (1 if groups == 2 else groups)


@dataclass(frozen=True, eq=False, kw_only=True)
class Weighting:
    """What was fitted to everybody, or to one `subgroup`.

    The sizes are by group. So are the `propensity_shares`, which say how a group is spread over the `propensity_bins`.
    Without `adjust` there are neither those nor `expected_sizes`.
    """

    subgroup: Label | None
    data: DataSummary
    balance: Balance
    distributions: dict[str, Distributions]
    effective_sizes: Floats
    expected_sizes: Floats | None
    propensity_shares: Floats | None
    knots: tuple[Knots, ...]
    dropout_models: tuple[DropoutModel, ...]
    checks: tuple[AssumptionCheck, ...]

    def distributions_for(self, row: Imbalance) -> Distributions | None:
        """Only a number has them, and not the indicator of its missing values."""
        return self.distributions.get(row.covariate) if row.level is None else None

    def is_balanced(self, row: Imbalance) -> bool:
        distributions = self.distributions_for(row)
        return abs(row.after) <= IMBALANCE and not (distributions is not None and distributions.differ)

    def failing_numbers(self) -> list[Distributions]:
        """Give those that are not balanced, or for which a check of their own failed. The largest gap comes first."""
        names = {row.covariate for row in self.balance if row.level is None and not self.is_balanced(row)}
        for check in self.checks:
            if check.outcome == FAILED and check.term is not None and check.kind in (SPLINE, FACTOR):
                names.add(check.term.covariate)
        failing = [distributions for name, distributions in self.distributions.items() if name in names]
        return sorted(failing, key=lambda distributions: -distributions.gap)


@dataclass(frozen=True, eq=False, kw_only=True)
class Characteristic:
    """A number, or one `level` of a factor. A number that is only ever 0 or 1 `is_a_share`, as a level is.

    The `means`, `deviations` and `counts` are of the known values, and a share's mean is its proportion. `differences`
    are standardised, and by stage only. `missing` is by group only, and None where it is not known.
    """

    covariate: str
    level: Label | None
    unit: str
    is_a_share: bool
    means: Floats
    deviations: Floats
    counts: Floats
    differences: Floats
    missing: Floats | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Baseline:
    """The covariates of everybody, or of one `subgroup`.

    `missing_by_column` is of the rows that were dropped as incomplete.
    """

    subgroup: Label | None
    data: DataSummary
    missing_by_column: tuple[tuple[str, int], ...]
    sizes: Floats
    effective_sizes: Floats
    characteristics: tuple[Characteristic, ...]

    @property
    def weightless(self) -> int:
        """Count the subjects whom the weighting gave no weight."""
        before, after = self.sizes.sum(axis=1)
        return round(float(before - after))
