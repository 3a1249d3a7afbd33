"""A model's terms as R takes them. They cross as numbers, and never as text."""

from typing import Any

import numpy as np

from pycifeq.inference.regressors import Formula
from pycifeq.tidy.terms import SPLINE, sides_of


def terms_for_r(formula: Formula) -> dict[str, Any]:
    """For `model_columns`: each term is a list of its one or two sides."""
    terms = {}
    for index, term in enumerate(formula.terms):
        sides = {}
        for place, side in enumerate(sides_of(term)):
            covariate = formula.covariates[side.covariate]
            sides[f"side{place}"] = {
                "values": covariate.values,
                "known": covariate.observed,
                "is_factor": covariate.levels is not None,
                "knots": formula.knots[side.covariate] if side.form == SPLINE else None,
            }
        terms[f"term{index}"] = sides
    for index, covariate in enumerate(formula.covariates.values()):
        if covariate.is_marked:
            indicator = {"values": np.asarray(covariate.was_missing, float), "is_factor": False, "knots": None}
            terms[f"missing{index}"] = {"side0": indicator}
    return terms
