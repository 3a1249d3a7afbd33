"""The weights for dropout and their curves, against coxph and survfit."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pycifeq.analysis.curves import estimate_curves
from pycifeq.bridge import session
from pycifeq.bridge.checks.agreement import check, not_compared
from pycifeq.bridge.checks.packages import MOST_CELLS, MOST_ROWS, at_observed_times, joined
from pycifeq.bridge.checks.terms import terms_for_r
from pycifeq.common.records import Records
from pycifeq.estimation.weights.pieces import in_pieces
from pycifeq.estimation.weights.propensity import sampling_weights
from pycifeq.inference.dropout import dropout_by_group
from pycifeq.inference.regressors import formula_of
from pycifeq.options.computing import ROBUST
from pycifeq.sample.sample import Sample
from pycifeq.tidy.checks import Check

_PEER = "survfit, with coxph's weights"
# Both fits stop at their own last digits, and a weight is the exponential of an exponential.
_TOLERANCE = 1e-7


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
    columns = session.call("model_columns", terms=terms_for_r(formula)).reshape(len(sample.rows), -1)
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
    """They are by subject, and then by time."""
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
