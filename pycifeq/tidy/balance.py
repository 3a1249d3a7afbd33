"""How alike adjustment made the groups."""

from dataclasses import dataclass

from pycifeq.common.arrays import Floats, Ints
from pycifeq.tidy.data import DataSummary, Label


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
class Weighting:
    """One fit of the model of the group: to everybody, or to one `subgroup`.

    `chances` are by group and subject, and `group` is each subject's own.
    """

    subgroup: Label | None
    data: DataSummary
    balance: Balance
    group: Ints
    chances: Floats
