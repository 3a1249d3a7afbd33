"""A model's terms as R takes them. They cross as numbers, and never as text."""

from typing import Any

from pycifeq.inference.regressors import Formula
from pycifeq.tidy.terms import SPLINE


def terms_for_r(formula: Formula) -> dict[str, Any]:
    """For `model_columns`: each term is a list of its one or two sides."""
    terms = {}
    for index, term in enumerate(formula.terms):
        sides = {}
        for side, part in enumerate(term.parts):
            covariate = formula.covariates[part.covariate]
            sides[f"side{side}"] = {
                "values": covariate.values,
                "is_factor": covariate.levels is not None,
                "knots": formula.knots[part.covariate] if part.form == SPLINE else None,
            }
        terms[f"term{index}"] = sides
    return terms
