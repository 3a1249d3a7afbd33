"""The terms that `adjust` and `censoring` name."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

SPLINE = "spline"
FACTOR = "factor"
PRODUCT = "product"


@dataclass(frozen=True)
class Term:
    """One term of a model. As text, it is what `adjust` and `censoring` take.

    Attributes
    ----------
    covariate
        The column's name.
    form
        "spline", "factor", or None for the column as it is.
    times
        In a product, the other term.
    """

    covariate: str
    form: str | None = None
    times: "Term | None" = None

    def __str__(self) -> str:
        sides = (side.covariate if side.form is None else f"{side.form}({side.covariate})" for side in sides_of(self))
        return ":".join(sides)


def kind_of(term: Term) -> str | None:
    """A term's form, or PRODUCT."""
    return term.form if term.times is None else PRODUCT


def sides_of(term: Term) -> tuple[Term, ...]:
    """The term itself, or the two sides of a product."""
    if term.times is None:
        return (term,)
    return replace(term, times=None), term.times


def covariates_in(terms: Iterable[Term]) -> list[str]:
    """Name each once, in order."""
    return list(dict.fromkeys(side.covariate for term in terms for side in sides_of(term)))


def whole_model(terms: Iterable[Term]) -> tuple[Term, ...]:
    """Each covariate once, and then the products.

    A product brings its two covariates with it. A covariate that is a factor in one term is a factor in all.
    """
    terms = list(terms)
    forms: dict[str, str | None] = {}
    for term in terms:
        for side in sides_of(term):
            if forms.get(side.covariate) is None or side.form == FACTOR:
                forms[side.covariate] = side.form

    def in_a_product(side: Term) -> Term:
        return Term(side.covariate) if forms[side.covariate] == FACTOR else side

    products: dict[frozenset[Term], Term] = {}
    for term in terms:
        if term.times is not None:
            first, second = map(in_a_product, sides_of(term))
            products.setdefault(frozenset((first, second)), replace(first, times=second))
    return (*(Term(covariate, form) for covariate, form in forms.items()), *products.values())
