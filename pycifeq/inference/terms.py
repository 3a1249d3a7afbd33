"""The terms of the model of the group, and how alike the groups are in each."""

from dataclasses import dataclass

import numpy as np

from pycifeq.common.arrays import Floats, Ints, divide_or_zero, sums_by
from pycifeq.sample.covariates import Covariate
from pycifeq.tidy.balance import Balance, Imbalance
from pycifeq.tidy.data import Label

NUMBER = "number"
INDICATOR = "indicator"


@dataclass(frozen=True)
class Term:
    """A number, or the indicator of one level. The first level is the `baseline`, and is not in the model."""

    covariate: Covariate
    level: int | None = None
    is_baseline: bool = False

    @property
    def label(self) -> Label | None:
        levels = self.covariate.levels
        return None if levels is None or self.level is None else levels.shown()[self.level]

    @property
    def values(self) -> Floats:
        values = self.covariate.values
        return np.asarray(values if self.level is None else values == self.level, dtype=float)

    def __str__(self) -> str:
        if self.level is None:
            return repr(self.covariate.name)
        return f"{self.covariate.name!r} = {self.label!r}"


def terms_of(covariate: Covariate) -> list[Term]:
    if covariate.levels is None:
        return [Term(covariate)]
    present = np.flatnonzero(np.bincount(covariate.values)).tolist()
    return [Term(covariate, level, level == present[0]) for level in present]


def balance_of(terms: list[Term], group: Ints, sampling: Floats, weights: Floats) -> Balance:
    """With the `sampling` weights alone, and with the fitted `weights`."""
    return tuple(_imbalance(term, group, sampling, weights) for term in terms if not _is_implied(term))


def _is_implied(term: Term) -> bool:
    """Of two levels, the second tells all."""
    return term.is_baseline and len(terms_of(term.covariate)) <= 2


def _imbalance(term: Term, group: Ints, sampling: Floats, weights: Floats) -> Imbalance:
    """Over the pooled standard deviation before adjustment. With more groups, of the two that differ most."""
    values = term.values
    values = values - values[0]

    def means(weight: Floats, of: Floats) -> Floats:
        return divide_or_zero(sums_by(group, weight * of), sums_by(group, weight))

    before = means(sampling, values)
    after = means(weights, values)
    spread = float(np.sqrt(max((means(sampling, values**2) - before**2).mean(), 0)))

    def standardised(by_group: Floats) -> float:
        gap = float(by_group[0] - by_group[1] if len(by_group) == 2 else np.ptp(by_group))
        if spread:
            return gap / spread
        return np.copysign(np.inf, gap) if gap else 0.0

    kind = NUMBER if term.level is None else INDICATOR
    return Imbalance(term.covariate.name, term.label, kind, standardised(before), standardised(after))
