"""An adjusted analysis, against the model refitted by glm or multinom."""

from dataclasses import replace
from typing import Any

import numpy as np

from pycifeq.bridge import session
from pycifeq.bridge.checks.agreement import check
from pycifeq.bridge.checks.terms import terms_for_r
from pycifeq.common.records import EVERYBODY, OVERLAP
from pycifeq.inference.adjustment import group_formula
from pycifeq.sample.sample import Sample
from pycifeq.tidy.checks import Check


def refitted(sample: Sample) -> dict[str, Any] | None:
    """R's fit, by the rows of ours. There is none where the covariates separate the groups, or have far values."""
    rows = sample.rows
    fit = sample.rows.fit
    assert fit is not None and rows.fit_row is not None
    if not fit.is_of_full_rank or fit.has_far_values:
        return None
    rows = rows.take(np.argsort(rows.fit_row))
    if len(sample.groups) > 2:
        session.package_version("nnet")
    found = session.call(
        "refit_groups",
        terms=terms_for_r(group_formula(replace(sample, rows=rows))),
        group=rows.group + 1,
        sampling=fit.sampling,
        population={EVERYBODY: 0, OVERLAP: -1}.get(fit.population, fit.population + 1),
        cluster=fit.unit,
        K=len(sample.groups),
    )
    return dict(found)


def check_fitted_weights(sample: Sample, in_r: dict[str, Any]) -> Check:
    assert sample.rows.fit is not None
    weights = sample.rows.fit.weights[0]
    if len(sample.groups) == 2:
        return check("fitted weights", "glm", weights, in_r["as_fitted"], 1e-8)
    return check("fitted weights", "multinom", weights, in_r["as_fitted"], 1e-5)
