"""Gray's (1988) K-sample test, with the variance and the handling of ties of R's cmprsk."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, chdtri

from pycifeq.common.arrays import Floats, divide_or_zero, dot, starts_of_runs, sum_after
from pycifeq.common.errors import InputError
from pycifeq.common.records import Records
from pycifeq.estimation.aalen_johansen import Curve, aalen_johansen, tie_correction
from pycifeq.estimation.risk_table import EventGrid
from pycifeq.inference.result import TestResult

DELAYED_ENTRY = "Gray's test is not defined for delayed entry."
_STRETCH_ELEMENTS = 2**14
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


@dataclass(frozen=True)
class _Stretch:
    """All groups over some of the event times, with a row a group. The comments give docs/methods.md's symbols."""

    at_risk: Floats  # Y_k
    events: Floats  # d1k
    competing: Floats  # d2k
    survival_before: Floats  # S_k⁻
    survival: Floats  # S_k
    incidence_before: Floats  # F_k⁻


def _scores(records: Records, groups: int, rho: float, until: float) -> Scores:
    """Taken in stretches of time that fit the cache, last first, since r_jk sums over later times."""
    grid = EventGrid(records, until)
    curves = [aalen_johansen(grid.table(records.group == group)) for group in range(groups)]
    cohort = sum(divide_or_zero(curve.table.at_risk, curve.survival_before) for curve in curves)  # h
    jump = divide_or_zero(sum(curve.table.events for curve in curves), np.asarray(cohort))  # ΔF0
    free = 1 - np.cumsum(jump)  # 1 − F0
    total = Scores(np.zeros(groups - 1), np.zeros((groups - 1, groups - 1)))
    beyond = np.zeros((groups, groups - 1, 1))
    length = max(_STRETCH_ELEMENTS // groups, 1)
    # The grid's first time has no events.
    for begin in reversed(range(1, len(jump), length)):
        now = slice(begin, min(begin + length, len(jump)))
        before = slice(now.start - 1, now.stop - 1)
        columns = zip(*(_columns(curve, now, before) for curve in curves), strict=True)
        _add_stretch(total, beyond, _Stretch(*map(np.stack, columns)), jump[now], free[before], free[now], rho)
    return total


def _columns(curve: Curve, now: slice, before: slice) -> tuple[Floats, ...]:
    table = curve.table
    counts = table.at_risk[now], table.events[now], table.competing[now]
    return *counts, curve.survival[before], curve.survival[now], curve.incidence[before]


def _add_stretch(
    total: Scores, beyond: Floats, stretch: _Stretch, jump: Floats, free_before: Floats, free: Floats, rho: float
) -> None:
    """Add to `total`, and to `beyond`, which holds r_jk's sum over the stretches already taken."""
    cohorts = divide_or_zero(stretch.at_risk, stretch.survival_before)  # h_k
    cohort, events = cohorts.sum(axis=0), stretch.events.sum(axis=0)  # h, d1
    # A time tells nothing unless two groups are at risk, and by then F0 may have passed 1.
    contested = (events > 0) & (cohorts.max(axis=0) < cohort)
    weight = np.where(contested, free_before**rho, 0.0)  # L
    hazard = np.where(contested, jump / free_before, 0.0)
    exposed = cohorts * (1 - stretch.incidence_before)  # R_k
    expected = exposed * divide_or_zero(events, exposed.sum(axis=0))
    total.score[:] += dot(weight, (stretch.events - expected)[:-1])

    inverse = divide_or_zero(1.0, cohorts)
    tied = events * (contested & (cohorts > 0))
    own = tie_correction(tied, cohort * stretch.survival_before) * jump * inverse  # v1_k
    other = tie_correction(stretch.competing, stretch.at_risk) * stretch.competing * inverse**2  # v2_k
    shares, ratios = divide_or_zero(cohorts, cohort), divide_or_zero(free, stretch.survival)  # h_k/h, g_k
    weighted = weight * cohorts[:-1]
    for group in range(len(cohorts)):
        now = weighted * -shares[group]  # a_jk
        if group < len(weighted):
            now[group] += weighted[group]
        terms = now * hazard
        later = sum_after(terms) + beyond[group]  # r_jk
        beyond[group] = later[:, :1] + terms[:, :1]
        through_competing = ratios[group] * later  # y_jk
        through_cause = now + later - through_competing  # x_jk
        total.covariance[:] += (through_cause * own[group]) @ through_cause.T
        total.covariance[:] += (through_competing * other[group]) @ through_competing.T
