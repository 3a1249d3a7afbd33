"""An adjusted analysis, against the model refitted by glm or multinom."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pycifeq.common.records import EVERYBODY, OVERLAP
from pycifeq.inference.adjustment import modelled_covariates
from pycifeq.inference.options import ROBUST
from pycifeq.r import session
from pycifeq.r.agreement import STATISTIC_TOLERANCE, Check, check, not_compared
from pycifeq.r.check_packages import MOST_CELLS, subjects
from pycifeq.results.curves import estimate_curves
from pycifeq.sample import Sample


def refitted(sample: Sample) -> dict[str, Any] | None:
    """R's fit, by the rows of ours. There is none where the covariates separate the groups, or have far values."""
    rows = sample.rows
    fit = sample.rows.fit
    assert fit is not None and rows.fit_row is not None
    if not fit.is_of_full_rank or fit.has_far_values:
        return None
    rows = rows.take(np.argsort(rows.fit_row))
    covariates = modelled_covariates(sample, rows)
    if len(sample.groups) > 2:
        session.package_version("nnet")
    found = session.call(
        "refit_groups",
        covariates={f"x{at}": covariate.values for at, covariate in enumerate(covariates)},
        is_factor=[covariate.levels is not None for covariate in covariates],
        group=rows.group + 1,
        sampling=fit.sampling,
        population={EVERYBODY: 0, OVERLAP: -1}.get(fit.population, fit.population + 1),
        cluster=fit.unit,
        K=len(sample.groups),
    )
    return dict(found)


def check_adjusted_estimates(sample: Sample, causes: list[int], in_r: dict[str, Any]) -> Iterator[Check]:
    fit = sample.rows.fit
    curves = estimate_curves(sample, [causes], ROBUST, 0.95)
    assert fit is not None
    peer, tolerance = ("glm", 1e-8) if len(sample.groups) == 2 else ("multinom", 1e-5)
    yield check("fitted weights", peer, fit.weights[0], in_r["as_fitted"], tolerance)
    ours = []
    theirs = []
    for curve in curves.estimates:
        records = curve.records
        at = np.unique(curve.records.time)
        assert records.fit_row is not None
        if len(fit.unit) * len(at) > MOST_CELLS:
            yield not_compared("adjusted estimate", "survfit", "too many rows for R")
            return
        found = session.call(
            "adjusted_curve", **subjects(records), rows=records.fit_row + 1, cluster=fit.unit, fit=in_r, at=at
        )
        rows = curves.rows(curve, at, at)
        ours.append([rows["estimate"], rows["std_error"] ** 2])
        theirs.append([found["estimate"], found["variance"]])
    for quantity, python, r in zip(
        ("adjusted estimate", "adjusted variance"), np.hstack(ours), np.hstack(theirs), strict=True
    ):
        yield check(quantity, "survfit, with R's fit", python, r, STATISTIC_TOLERANCE)
