"""What was fitted to weight the subjects, and how alike that made the groups."""

from dataclasses import dataclass

from pycifeq.common.arrays import Floats, Ints
from pycifeq.common.thresholds import IMBALANCE
from pycifeq.tidy.assumptions import FAILED, AssumptionCheck
from pycifeq.tidy.data import DataSummary, Label
from pycifeq.tidy.terms import FACTOR, SPLINE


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


@dataclass(frozen=True, eq=False, kw_only=True)
class Weighting:
    """This is what was fitted to everybody, or to one `subgroup`.

    `propensities` are by group and subject, and `group` is each subject's own. Without `adjust` there are none.
    """

    subgroup: Label | None
    data: DataSummary
    balance: Balance
    distributions: dict[str, Distributions]
    group: Ints
    propensities: Floats | None
    knots: tuple[Knots, ...]
    dropout_models: tuple[DropoutModel, ...]
    checks: tuple[AssumptionCheck, ...]

    def is_balanced(self, row: Imbalance) -> bool:
        distributions = self.distributions.get(row.covariate)
        return abs(row.after) <= IMBALANCE and not (distributions is not None and distributions.differ)

    def failing_numbers(self) -> list[Distributions]:
        """Give those that are not balanced, or for which a check of their own failed. The largest gap comes first."""
        names = {row.covariate for row in self.balance if not self.is_balanced(row)}
        for check in self.checks:
            if check.outcome == FAILED and check.term is not None and check.kind in (SPLINE, FACTOR):
                names.add(check.term.covariate)
        failing = [distributions for name, distributions in self.distributions.items() if name in names]
        return sorted(failing, key=lambda distributions: -distributions.gap)
