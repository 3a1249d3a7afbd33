"""The groups' covariates, before and after weighting."""

from dataclasses import dataclass

from pycifeq.common.arrays import Floats
from pycifeq.tidy.data import DataSummary, Label

# The first axis of most arrays here. The second runs over the groups.
STAGES = ("before", "after")


@dataclass(frozen=True, eq=False, kw_only=True)
class Characteristic:
    """This is a number, or one `level` of a factor. A number that is only ever 0 or 1 `is_a_share`, as a level is.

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
    """It describes everybody, or one `subgroup`. `missing_by_column` is of the rows that were dropped as incomplete."""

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
