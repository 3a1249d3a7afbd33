"""Each group's hazard ratio against the first: with Wald's interval, or without events a one-sided score limit.

With a margin, a ratio with effective events d and d′, of which one is under 50, gets at least the limits
β + s·(logit q − log(d/d′)). Here q is a quantile of Beta(d + ½, d′ + ½), and s is the standard error over
√(1/d + 1/d′). With weights or clusters, each quantile is at the normal tail beyond the t critical value.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.special import betainc, betaincinv, ndtr, ndtri

from pycifeq.common.arrays import Floats, dot
from pycifeq.common.records import CAUSE, Records
from pycifeq.common.thresholds import FEW_EVENTS_FOR_A_RATIO, SMALL_GROUP
from pycifeq.estimation import hazard_models
from pycifeq.estimation.curves.aalen_johansen import two_sided_critical_value, two_sided_pvalue
from pycifeq.estimation.curves.risk_table import EventGrid
from pycifeq.estimation.weights import effective_sizes
from pycifeq.findings.effect import MODEL_BASED, SCORE, WALD, WIDENED, Effect, Precision
from pycifeq.inference.intervals.inversion import LONGEST_LOG_DISTANCE
from pycifeq.inference.significance.proportional_hazards import proportional_pvalues
from pycifeq.registry.measures import CAUSE_SPECIFIC, PROGRAMS

# A limit on a log ratio is sought within this.
_MOST_LOGGED = 200.0
_NO_ERROR = 1e-7


@dataclass(frozen=True)
class _Support:
    """What one ratio rests on. The effective numbers of `events` are its group's and the reference's."""

    units: float
    events: tuple[float, float]

    @property
    def units_of_a_trend(self) -> float:
        """A robust variance rests on no more than the events that, split equally, would be as precise."""
        own, other = self.events
        return effective_sizes.units_behind(self.units, 4 * own * other / (own + other))


def hazard_ratios(
    measure: str,
    records: Records,
    groups: int,
    until: float,
    alpha: float,
    like: str | None = None,
    *,
    has_margin: bool = False,
) -> list[Effect]:
    """Give them for the groups but the first. Those that are `like` another program's have its plain Wald intervals."""

    def model_of(chosen: list[int]) -> hazard_models.HazardModel:
        numbers = np.full(groups, -1)
        numbers[chosen] = range(len(chosen))
        return _model(measure, replace(records, group=numbers.take(records.group)), len(chosen), until, like)

    def independent_units(rows: Records) -> float:
        """A subject's pieces follow each other, so their weights do not add up to that of its cluster."""
        if records.dropout is None:
            return effective_sizes.effective_clusters(rows)
        return effective_sizes.effective_rows(rows) * effective_sizes.clusters_per_row(records)

    whole = model_of(list(range(groups)))
    # A ratio is finite only between groups that outrank each other, directly or through others.
    reaches = np.linalg.matrix_power(whole.outranks() | np.eye(groups, dtype=bool), groups)
    finite = np.flatnonzero(reaches[0] & reaches[:, 0]).tolist()
    supports = _supports(records, groups, until)
    ratios = [Effect(measure=measure, group=group) for group in range(groups)]
    if len(finite) > 1:
        model = whole if len(finite) == groups else model_of(finite)
        fit = model.fit()
        pvalues = _proportional_pvalues(model, fit, [supports[group] for group in finite[1:]])
        for place, group in enumerate(finite[1:]):
            support = supports[group]
            is_skewed = has_margin and like is None and min(support.events) < FEW_EVENTS_FOR_A_RATIO - 1e-9
            is_cautious = is_skewed and records.has_known_weights
            blank = replace(ratios[group], pvalue_proportional=pvalues[place], is_cautious=is_cautious)
            ratio_at, precision = _interval(blank, model, fit, place, support, like)
            if is_skewed:
                error = max(precision.error, _typical_error(records, group, until) if is_cautious else 0)
                ratio_at = partial(widened_for_skewness, ratio_at, error, support.events, support.units)
            if records.cluster is not None and fit.influence is not None:
                precision = replace(precision, influence=fit.influence[place])
            ratios[group] = replace(ratio_at(alpha), precision=precision, at_alpha=ratio_at)
    for group in range(groups):
        if group not in finite:
            pair = model_of([0, group])
            ratios[group] = _one_sided(ratios[group], pair, independent_units, supports[group].units, alpha)
    return ratios[1:]


def _typical_error(records: Records, group: int, until: float) -> float:
    """Give that of the log ratio if the same weight of events had come from subjects of typical weight, Σw²/Σw."""
    variance = 0.0
    for rows in (records.of_group(0), records.of_group(group)):
        assert rows.weight is not None
        events = rows.weight[(rows.status == CAUSE) & (rows.time <= until)].sum()
        variance += dot(rows.weight, rows.weight) / rows.weight.sum() / events
    return math.sqrt(variance)


def _supports(records: Records, groups: int, until: float) -> list[_Support]:
    members = [records.of_group(group) for group in range(groups)]
    units = [effective_sizes.units_of(rows) for rows in members]
    events = [effective_sizes.effective_events(rows, until) for rows in members]
    return [_Support(min(units[0], units[group]), (events[group], events[0])) for group in range(groups)]


def _interval(
    blank: Effect,
    model: hazard_models.HazardModel,
    fit: hazard_models.HazardFit,
    place: int,
    support: _Support,
    like: str | None,
) -> tuple[Callable[[float], Effect], Precision]:
    """Give the ratio at this `place` among the coefficients as a function of alpha, and its precision."""
    rows = model.grid.records
    sizes = np.bincount(rows.group)
    least_error = 0.0
    if not rows.is_robust and min(sizes[0], sizes[place + 1]) < SMALL_GROUP:
        least_error = math.sqrt(fit.inverse_information[place, place])
    logged = float(fit.coefficients[place])
    error = math.sqrt(max(fit.covariance[place, place], 0))
    ratio_at = partial(_wald, blank, logged, error, 0.0 if like else least_error, support.units)
    if rows.weight is not None:
        coefficients = np.append(0, fit.coefficients)
        above = _NoEvents(model, place + 1, coefficients, effective_sizes.effective_rows)
        below = _NoEvents(model, 0, coefficients - coefficients[place + 1], effective_sizes.effective_rows)
        ratio_at = partial(_widened, ratio_at, above, below, support.units)
    units = effective_sizes.units_behind(support.units, sum(support.events))
    return ratio_at, Precision(units=units, error=max(error, least_error))


def _proportional_pvalues(
    model: hazard_models.HazardModel, fit: hazard_models.HazardFit, supports: Sequence[_Support]
) -> list[float]:
    """Pooled censoring could itself make a ratio drift, so that model is not tested."""
    if isinstance(model, hazard_models.PooledSubdistribution):
        return [math.nan] * len(supports)
    return proportional_pvalues(model, fit, [support.units_of_a_trend for support in supports])


def _model(measure: str, rows: Records, groups: int, until: float, like: str | None) -> hazard_models.HazardModel:
    """Rows of the group −1 are not in it."""
    grid = EventGrid(rows.take(rows.group >= 0), until)
    if measure == CAUSE_SPECIFIC:
        return hazard_models.CauseSpecific(
            grid, groups, has_breslow_ties=like is not None and PROGRAMS[like].has_breslow_ties
        )
    if like is None:
        return hazard_models.Subdistribution(grid, groups)
    return hazard_models.PooledSubdistribution(grid, groups, rows)


def _wald(blank: Effect, logged: float, error: float, least_error: float, units: float, alpha: float) -> Effect:
    """The interval rests on no less than the `least_error`."""
    ratio = replace(blank, estimate=math.exp(logged))
    spread = max(error, least_error)
    if spread < _NO_ERROR:
        return ratio
    if error >= _NO_ERROR:
        ratio = replace(ratio, std_error=error)
    distance = two_sided_critical_value(alpha, units) * spread
    lower, upper = np.exp(np.clip([logged - distance, logged + distance], -700, 700)).tolist()
    pvalue = two_sided_pvalue(logged / spread, units)
    return replace(ratio, lower=lower, upper=upper, pvalue=pvalue, interval=WALD if spread == error else MODEL_BASED)


class _NoEvents:
    """A score test of a group's log ratio, were that group to have no events. Its variance is under that ratio.

    The other groups have the `coefficients`. `count` gives the number of independent units among some rows.
    """

    def __init__(
        self, model: hazard_models.HazardModel, group: int, coefficients: Floats, count: Callable[[Records], float]
    ) -> None:
        is_other = np.arange(len(coefficients)) != group
        other_risk = np.exp(coefficients[is_other]) @ model.risk[is_other]
        is_shared = (model.risk[group] > 0) & (other_risk > 0)
        self._odds = model.risk[group, is_shared] / other_risk[is_shared]
        events = model.events[:, model.slot[is_shared]]
        self._events = model.weight[is_shared] * (events[is_other].sum(axis=0) / events.sum(axis=0))
        rows = model.grid.records
        self._own_unit = _weight_of_a_unit(rows.take(rows.group == group), count)
        self._other_unit = _weight_of_a_unit(rows.take(rows.group != group), count)

    def z(self, logged: float) -> float:
        odds = self._odds * math.exp(logged)
        rest = 1 / (1 + odds)
        share = odds * rest
        variance = dot(self._events, share * rest * (rest * self._own_unit + share * self._other_unit))
        return float(dot(self._events, share) / np.sqrt(variance)) if variance > 0 else 0.0

    @cached_property
    def z_of_no_effect(self) -> float:
        return self.z(0)

    def highest(self, z: float) -> float:
        """Give the ratio at which the test just rejects."""
        from scipy.optimize import brentq

        if self.z(_MOST_LOGGED) <= z:
            return math.inf
        return math.exp(brentq(lambda logged: self.z(logged) - z, -_MOST_LOGGED, _MOST_LOGGED, xtol=1e-13))


def _weight_of_a_unit(rows: Records, count: Callable[[Records], float]) -> float:
    return (len(rows) if rows.weight is None else float(rows.weight.sum())) / count(rows)


def _one_sided(
    blank: Effect, pair: hazard_models.HazardModel, count: Callable[[Records], float], units: float, alpha: float
) -> Effect:
    """The ratio of a pair in which one has no event while both are at risk."""
    is_lower, is_higher = pair.outranks()[[0, 1], [1, 0]]
    if is_lower == is_higher:
        return blank
    ratio_at = partial(_score_limit, blank, _NoEvents(pair, int(is_lower), np.zeros(2), count), is_lower, units)
    return replace(ratio_at(alpha), at_alpha=ratio_at)


def _score_limit(blank: Effect, test: _NoEvents, is_lower: bool, units: float, alpha: float) -> Effect:
    limit = test.highest(two_sided_critical_value(alpha, units))
    pvalue = two_sided_pvalue(test.z_of_no_effect, units)
    if is_lower:
        return replace(blank, estimate=0.0, lower=0.0, upper=limit, pvalue=pvalue, interval=SCORE)
    return replace(blank, lower=1 / limit, upper=math.inf, pvalue=pvalue, interval=SCORE)


def _widened(
    wald_at: Callable[[float], Effect], above: _NoEvents, below: _NoEvents, units: float, alpha: float
) -> Effect:
    """Events with light weights have almost no variance, and must not rule out more than no events would."""
    wald = wald_at(alpha)
    if math.isnan(wald.pvalue):
        return wald
    z = two_sided_critical_value(alpha, units)
    lower = wald.lower
    upper = wald.upper
    if above.z(min(math.log(upper), _MOST_LOGGED)) < z:
        upper = max(upper, above.highest(z))
    if below.z(min(-math.log(lower), _MOST_LOGGED)) < z:
        lower = min(lower, 1 / below.highest(z))
    toward_one = above if wald.estimate < 1 else below
    pvalue = max(wald.pvalue, two_sided_pvalue(toward_one.z_of_no_effect, units))
    if (lower, upper, pvalue) == (wald.lower, wald.upper, wald.pvalue):
        return wald
    return replace(wald, lower=lower, upper=upper, pvalue=pvalue, interval=WIDENED)


def widened_for_skewness(
    ratio_at: Callable[[float], Effect], error: float, events: tuple[float, float], units: float, alpha: float
) -> Effect:
    """The limits are at least Jeffreys' for the odds of the `events`, rescaled to the ratio's own `error`.

    The `events` are the group's and the reference's.
    """
    ratio = ratio_at(alpha)
    if math.isnan(ratio.pvalue):
        return ratio
    own, other = events
    scale = error / math.sqrt(1 / own + 1 / other)
    tail = float(ndtr(-two_sided_critical_value(alpha, units)))
    down = min(scale * _distance_to_limit(own, other, tail), LONGEST_LOG_DISTANCE)
    up = min(scale * _distance_to_limit(other, own, tail), LONGEST_LOG_DISTANCE)
    distance = math.log(ratio.estimate) / scale
    to_one = _tail(own, other, distance) if distance > 0 else _tail(other, own, -distance)
    pvalue = two_sided_pvalue(float(ndtri(min(to_one, 0.5))), units)
    return replace(
        ratio,
        lower=min(ratio.lower, ratio.estimate * math.exp(-down)),
        upper=max(ratio.upper, ratio.estimate * math.exp(up)),
        pvalue=max(ratio.pvalue, pvalue),
        is_skewed=True,
    )


def _distance_to_limit(above: float, below: float, tail: float) -> float:
    """Say how far the lower limit of log(above/below) lies beneath it."""
    share = float(betaincinv(above + 0.5, below + 0.5, tail))
    if share == 0:
        return math.inf
    return math.log(above / below) - math.log(share / (1 - share))


def _tail(above: float, below: float, distance: float) -> float:
    """The inverse of `_distance_to_limit`."""
    odds = above / below * math.exp(-distance)
    return float(betainc(above + 0.5, below + 0.5, odds / (1 + odds)))
