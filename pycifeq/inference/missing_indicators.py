"""Which indicators of missing values the propensity model can take. See "Missing covariates" in docs/methods.md.

For a factor, the indicator is the same as one more level. Products use the filled values. Knots and the balance use the
known ones.
"""

from dataclasses import replace

import numpy as np

from pycifeq.common.arrays import Bools, Ints
from pycifeq.inference.regressors import Formula
from pycifeq.tidy.terms import Term


def with_usable_indicators(formula: Formula, group: Ints) -> Formula:
    """An indicator must add something to the earlier ones in every group. If not, it would rule a group out."""
    gaps = _gaps(formula)
    if not gaps:
        return formula
    columns = np.array([np.ones(len(group)), *gaps.values()])
    of_groups = [columns[:, group == member] for member in np.unique(group)]
    products = [own @ own.T for own in of_groups]
    covariates = dict(formula.covariates)
    kept = [0]
    for place, name in enumerate(gaps, start=1):
        tried = np.ix_([*kept, place], [*kept, place])
        if all(np.linalg.matrix_rank(own[tried]) > len(kept) for own in products):
            kept.append(place)
        else:
            covariates[name] = replace(covariates[name], is_marked=False)
    return Formula(covariates, formula.terms)


def without_an_indicator(formula: Formula) -> list[Term]:
    """Give the covariates that were only filled in. One that is missing just where another is shares its indicator."""
    gaps = _gaps(formula)
    marked = [gaps[name] for name in gaps if formula.covariates[name].is_marked]
    return [Term(name) for name, own in gaps.items() if not any(np.array_equal(own, other) for other in marked)]


def _gaps(formula: Formula) -> dict[str, Bools]:
    return {name: one.was_missing for name, one in formula.covariates.items() if one.was_missing is not None}
