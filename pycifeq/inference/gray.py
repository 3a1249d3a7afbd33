"""Gray's (1988) K-sample test, with the variance and the handling of ties of R's cmprsk."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, chdtri

from pycifeq.arrays import Floats, divide_or_zero, dot, starts_of_runs, sum_after
from pycifeq.errors import InputError
from pycifeq.estimation.aalen_johansen import Curve, aalen_johansen, tie_correction
from pycifeq.estimation.risk_table import EventGrid
from pycifeq.inference.result import TestResult
from pycifeq.records import Records

DELAYED_ENTRY = "Gray's test is not defined for delayed entry."
_BAD_VARIANCE = "its variance estimate is not positive, as happens when few subjects have heavily tied events."


class GrayUndefinedError(InputError):
    """The test has no value on these data."""


@dataclass(frozen=True)
class Scores:
    """Of all groups but the last, since the scores sum to zero."""

    score: Floats
    covariance: Floats


def gray(records: Records, groups: int, alpha: float, rho: float = 0.0, until: float = np.inf) -> TestResult:
    """Follow-up is censored at `until`."""
    if records.entry is not None:
        raise GrayUndefinedError(f"{DELAYED_ENTRY} Use the other tests of compare, or a landmark (start=).")
    with np.errstate(all="ignore"):
        strata = [_scores(stratum, groups, rho, until) for stratum in _strata(records)]
        score = np.sum([stratum.score for stratum in strata], axis=0)
        covariance = np.sum([stratum.covariance for stratum in strata], axis=0)
    statistic, variances = _quadratic_form(score, covariance)
    df, note = len(variances), None
    if df == 0:
        note = "Gray's test has nothing to compare: no event of the cause while two groups are at risk."
        return TestResult("gray", 0.0, 1.0, df=0, note=note)
    if variances.min() < 0:
        note = f"Gray's p-value is cuminc's, but do not trust it: {_BAD_VARIANCE}"
    elif df < groups - 1:
        note = f"Gray's test has {df} of {groups - 1} degrees of freedom: some groups cannot be compared."
    pvalue, critical = float(chdtrc(df, statistic)), float(chdtri(df, alpha))
    return TestResult("gray", statistic, pvalue, critical, df=df, note=note)


def _strata(records: Records) -> list[Records]:
    if records.stratum is None:
        return [records]
    order = np.argsort(records.stratum, kind="stable")
    edges = np.flatnonzero(starts_of_runs(records.stratum[order]))[1:]
    return [records.take(rows) for rows in np.split(order, edges)]


def _quadratic_form(score: Floats, covariance: Floats) -> tuple[float, Floats]:
    """scoreᵀV⁻¹score, and the eigenvalues of V that are not zero. A singular V gets its generalised inverse."""
    if np.isfinite(score).all() and np.isfinite(covariance).all():
        variances, directions = np.linalg.eigh(covariance)
        informative = np.abs(variances) > max(1e-12 * np.abs(variances).max(), 1e-14)
        projected = score @ directions
        statistic = float((projected[informative] ** 2 / variances[informative]).sum())
        if statistic >= 0 and (np.abs(projected[~informative]) < 1e-6).all():
            return statistic, variances[informative]
    raise GrayUndefinedError(f"Gray's test is not defined on these data: {_BAD_VARIANCE}")


def _scores(records: Records, groups: int, rho: float, until: float) -> Scores:
    """The comments give the symbols of docs/methods.md."""
    grid = EventGrid(records, until)
    curves = [aalen_johansen(grid.table(records.group == group)) for group in range(groups)]
    cohorts = np.stack([divide_or_zero(c.table.at_risk, c.survival_before) for c in curves])  # h_k
    cohort = cohorts.sum(axis=0)  # h
    events = np.sum([curve.table.events for curve in curves], axis=0)  # d1
    jump = divide_or_zero(events, cohort)  # ΔF0
    free = 1 - np.cumsum(jump)  # 1 − F0
    free_before = np.concatenate(([1.0], free[:-1]))
    # A time tells nothing unless two groups are at risk, and by then F0 may have passed 1.
    contested = (events > 0) & (cohorts.max(axis=0) < cohort)
    weight = np.where(contested, free_before**rho, 0.0) if rho else contested.astype(float)  # L
    hazard = np.where(contested, jump / free_before, 0.0)

    exposed = cohorts.copy()  # R_k
    for row, curve in zip(exposed, curves, strict=True):
        row[1:] *= 1 - curve.incidence[:-1]
    rate = divide_or_zero(events, exposed.sum(axis=0))
    score = np.array([dot(weight, curves[k].table.events - rate * exposed[k]) for k in range(groups - 1)])

    weighted = weight * cohorts[:-1]
    covariance = np.zeros((groups - 1, groups - 1))
    for group, curve in enumerate(curves):
        now = weighted * -divide_or_zero(cohorts[group], cohort)  # a_jk
        if group < groups - 1:
            now[group] += weighted[group]
        later = sum_after(now * hazard)  # r_jk
        through_competing = divide_or_zero(free, curve.survival) * later  # y_jk
        through_cause = now + later - through_competing  # x_jk
        own, other = _increment_variances(curve, cohorts[group], cohort, events, jump, contested)
        covariance += (through_cause * own) @ through_cause.T + (through_competing * other) @ through_competing.T
    return Scores(score, covariance)


def _increment_variances(
    curve: Curve, own_cohort: Floats, cohort: Floats, events: Floats, jump: Floats, contested: np.ndarray
) -> tuple[Floats, Floats]:
    """v1 and v2 of one group, zero once it has nobody at risk."""
    inverse = divide_or_zero(1.0, own_cohort)
    relevant = events * (contested & (own_cohort > 0))
    competing = curve.table.competing
    return (
        tie_correction(relevant, cohort * curve.survival_before) * jump * inverse,
        tie_correction(competing, curve.table.at_risk) * competing * inverse**2,
    )
