"""What was fitted to weight the subjects, and how alike that made the groups."""

from dataclasses import dataclass

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.common.thresholds import IMBALANCE
from pycifeq.tidy.assumptions import FAILED, AssumptionCheck
from pycifeq.tidy.data import DataSummary, Label
from pycifeq.tidy.terms import FACTOR, SPLINE

# The row of the balance for the indicator of a covariate's missing values.
MISSING_LEVEL = "(missing)"


@dataclass(frozen=True)
class Imbalance:
    """This is a standardised difference, before and after adjustment. `level` is None for a number."""

    covariate: str
    level: Label | None
    kind: str
    before: float
    after: float


Balance = tuple[Imbalance, ...]


@dataclass(frozen=True, eq=False)
class Distributions:
    """These are one number's distributions after adjustment.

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
    """These are the knots of one spline in the model of this `option`."""

    option: str
    covariate: str
    places: tuple[float, ...]


@dataclass(frozen=True)
class DropoutModel:
    """This is one group's model. With too few `censorings` it is not fitted, and the group is not weighted."""

    group: Label
    censorings: int
    is_fitted: bool
    largest_weight: float


def propensity_bins(groups: int) -> Floats:
    """With two groups they are of the chance of the second. With more, they are of each subject's smallest."""
    return np.linspace(0, 1, 41) / (1 if groups == 2 else groups)


@dataclass(frozen=True, eq=False, kw_only=True)
class Weighting:
    """This is what was fitted to everybody, or to one `subgroup`.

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
