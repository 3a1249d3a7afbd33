"""What a propensity model lacks, in words that the analyst's warning and the reader's note share."""

from collections.abc import Callable

from pycifeq.common.errors import counted
from pycifeq.tidy.terms import FACTOR, PRODUCT, SPLINE, Term, covariates_in, kind_of, sides_of

_MOST_NAMED = 3


def flaws_of(terms: list[Term], shown: Callable[[str], str]) -> str:
    """A covariate's name is `shown` with or without quotes."""
    factors = [term for term in terms if kind_of(term) == FACTOR]
    splines = [term for term in terms if kind_of(term) == SPLINE]
    pairs = [sides_of(term) for term in terms if kind_of(term) == PRODUCT]
    flaws = []
    if factors:
        flaws.append(f"the values of {named_covariates(factors, shown)} act as categories and not as a scale")
    if splines:
        flaws.append(f"the odds of being in a group are not log-linear in {named_covariates(splines, shown)}")
    for first, second in pairs[:_MOST_NAMED]:
        flaws.append(f"the link between {shown(first.covariate)} and the group changes with {shown(second.covariate)}")
    if len(pairs) > _MOST_NAMED:
        flaws.append(f"the model lacks {counted(len(pairs) - _MOST_NAMED, 'more interaction')}")
    if len(flaws) == 1:
        return flaws[0]
    return f"{'; '.join(flaws[:-1])}; and {flaws[-1]}"


def named_covariates(terms: list[Term], shown: Callable[[str], str] = repr) -> str:
    names = covariates_in(terms)
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(map(shown, names[:_MOST_NAMED])) + more
