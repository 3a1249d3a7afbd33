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

    @property
    def kind(self) -> str | None:
        """Its form, or "product"."""
        return self.form if self.times is None else PRODUCT

    @property
    def parts(self) -> tuple["Term", ...]:
        """The term itself, or the two sides of a product."""
        if self.times is None:
            return (self,)
        return replace(self, times=None), self.times

    def __str__(self) -> str:
        return ":".join(
            part.covariate if part.form is None else f"{part.form}({part.covariate})" for part in self.parts
        )


def whole_model(terms: Iterable[Term]) -> tuple[Term, ...]:
    """Each covariate once, and then the products.

    A product brings its two covariates with it. A covariate that is a factor in one term is a factor in all.
    """
    terms = list(terms)
    forms: dict[str, str | None] = {}
    for term in terms:
        for part in term.parts:
            if forms.get(part.covariate) is None or part.form == FACTOR:
                forms[part.covariate] = part.form

    def in_a_product(part: Term) -> Term:
        return Term(part.covariate) if forms[part.covariate] == FACTOR else part

    products: dict[frozenset[Term], Term] = {}
    for term in terms:
        if term.times is not None:
            first, second = map(in_a_product, term.parts)
            products.setdefault(frozenset((first, second)), replace(first, times=second))
    return (*(Term(covariate, form) for covariate, form in forms.items()), *products.values())
