"""The weights of `adjust` and `censoring` and their curves, against models that glm, multinom and coxph fit again.

A model's terms cross to R as numbers, and never as text.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pycifeq.analysis.curves import estimate_curves
from pycifeq.bridge import session
from pycifeq.bridge.checks.packages import MOST_CELLS, MOST_ROWS, at_observed_times, joined
from pycifeq.common.records import EVERYBODY, OVERLAP, Records
from pycifeq.estimation.weights.pieces import in_pieces
from pycifeq.estimation.weights.propensity import sampling_weights
from pycifeq.findings.checks import Check, check, not_compared
from pycifeq.findings.terms import SPLINE, sides_of
from pycifeq.inference.adjustment import group_formula
from pycifeq.inference.dropout import dropout_by_group
from pycifeq.inference.regressors import Formula, formula_of
from pycifeq.options.computing import ROBUST
from pycifeq.sample.sample import Sample

_PEER = "survfit, with coxph's weights"
# Both fits stop at their own last digits, and a weight is the exponential of an exponential.
_TOLERANCE = 1e-7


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
        terms=_terms_for_r(group_formula(replace(sample, rows=rows))),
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


def as_rows(records: Records) -> Records:
    """With weights for dropout, give the start-stop rows. R needs a finite start."""
    if records.dropout is None:
        return records
    rows = in_pieces(records)
    assert rows.entry is not None
    return replace(rows, entry=np.maximum(rows.entry, -1))


def check_dropout(sample: Sample, cause: list[int], fit: dict[str, Any] | None) -> Iterator[Check]:
    """R cuts the time, fits the weights and estimates the curves by itself. `fit` is its propensity model."""
    assert sample.censoring is not None
    if len(sample.rows) > MOST_ROWS:
        yield not_compared("dropout weights", "coxph", "too many rows for R")
        return
    formula = formula_of(sample.censoring, sample.rows.source)
    fits = [group.fit(sample.rows.weighted_until)[1] for group in dropout_by_group(sample, formula)]
    if any(one is not None and one.is_determined for one in fits):
        yield not_compared("dropout weights", "coxph", "the covariates fix the order of the censorings")
        return
    columns = session.call("model_columns", terms=_terms_for_r(formula)).reshape(len(sample.rows), -1)
    curves = estimate_curves(sample, [cause], ROBUST, 0.95)
    groups = [curve.records for curve in curves.each]
    theirs = [_rows_in_r(rows, columns[sample.rows.group == group]) for group, rows in enumerate(groups)]
    ours = np.concatenate([_factors(rows) for rows in groups])
    yield check("dropout weights", "coxph", ours, joined(theirs, "factor"), _TOLERANCE)

    cells = max(len(pieces["time"]) for pieces in theirs) * len(np.unique(sample.rows.time))
    if cells > MOST_CELLS:
        yield not_compared("estimate with dropout weights", _PEER, "too many rows for R")
        return
    in_r = [_curve_in_r(rows, pieces, fit) for rows, pieces in zip(groups, theirs, strict=True)]
    for part, values in at_observed_times(curves).items():
        yield check(f"{part} with dropout weights", _PEER, values, joined(in_r, part), _TOLERANCE)


def _rows_in_r(group: Records, columns: Any) -> Any:
    sampling = sampling_weights(group)
    until = group.weighted_until
    return session.call("dropout_rows", time=group.time, status=group.status, X=columns, sampling=sampling, until=until)


def _factors(group: Records) -> Any:
    """The weights for dropout, by subject and then by time."""
    rows = in_pieces(replace(group, weight=np.ones(len(group)), cluster=None))
    assert rows.weight is not None and rows.cluster is not None
    return rows.weight[np.lexsort((rows.time, rows.cluster))]


def _curve_in_r(group: Records, pieces: dict[str, Any], fit: dict[str, Any] | None) -> Any:
    subject = pieces["subject"].astype(int) - 1
    at = np.unique(group.time[group.time <= group.weighted_until])
    rows = {name: pieces[name] for name in ("time", "status", "entry")} | {"at": at}
    if group.fit is None or group.fit_row is None:
        weight = sampling_weights(group)[subject] * pieces["factor"]
        cluster = subject if group.cluster is None else group.cluster[subject]
        return session.call("run_weighted", **rows, weight=weight, cluster=cluster)
    place = group.fit_row[subject] + 1
    return session.call("adjusted_curve", **rows, rows=place, cluster=group.fit.unit, fit=fit, factor=pieces["factor"])


def _terms_for_r(formula: Formula) -> dict[str, Any]:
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
