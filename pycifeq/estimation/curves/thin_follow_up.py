"""How far one more subject could move a group's estimate. See "Thin follow-up" in docs/methods.md.

Greenwood's variance counts the events that happened. Where few are still followed, one more event would move the curve
far, and its absence adds no variance.

The added subject stays free of events, which makes Y + 1 at each event time up to t. That gives F_L, S_L and
Greenwood's variance V_L. Then it has the cause at t. Here Y is the number at risk at t who have no event then, so it
includes those who are censored at t:

    J = S_L/(Y + 1)        F_U = F_L + J        V_U = Greenwood's variance with F_U for F1(s), plus J²·Y/(Y + 1)

- Time lost. F_L is the curve's mean over the interval, and V_L is Greenwood's variance of that mean. The event is tried
  at 100 evenly spaced times, each with the largest Y from then on. J is the largest product of its jump and the share
  of the interval that is left, and V_U is V_L + J².
- Weights. The added subject weighs Σw²/Σw of those at risk, so that Y and n are effective numbers.
- Weights and clusters. Both variances are multiplied by the robust variance over Greenwood's, if that is above 1. Where
  F is 0 or 1, each cluster counts as one subject.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import betainc, betaincinv, betaln, xlog1py, xlogy

from pycifeq.common.arrays import Bools, Floats, divide_or_zero, dot
from pycifeq.common.records import CENSORED, Records
from pycifeq.estimation.curves.aalen_johansen import Curve, curve_of, pointwise_variance, shocks
from pycifeq.estimation.curves.risk_table import EventGrid, number_at_risk
from pycifeq.estimation.weights.effective_sizes import clusters_per_row, effective_rows
from pycifeq.estimation.weights.pieces import in_pieces
from pycifeq.kernels.risk_table import AT_RISK

# Closer than this to 0 or 1, a mean is at that edge but for rounding.
_ROUNDING = 1e-12
_TOLERANCE = 1e-13
_MOST_STEPS = 100
# A group is not thin until one event counts as much as this many would with full follow-up.
_THINNING = 3
# For time lost, the event is tried at this many evenly spaced times.
_PROBES = 100


@dataclass(frozen=True)
class Bracket:
    """A bracket has a `low` and a `high` estimate of some probabilities, each with its variance."""

    low: Floats
    low_variance: Floats
    high: Floats
    high_variance: Floats

    def of_the_rest(self) -> "Bracket":
        """Give the bracket of 1 less the probabilities."""
        return Bracket(1 - self.high, self.high_variance, 1 - self.low, self.low_variance)

    def at(self, position: int) -> "Bracket":
        return Bracket(*(values[position : position + 1] for values in vars(self).values()))

    def limits(self, alpha: float) -> tuple[Floats, Floats]:
        return self._lower_limit(alpha / 2), 1 - self.of_the_rest()._lower_limit(alpha / 2)

    def _lower_limit(self, tail: float) -> Floats:
        """Newton's method, with a bisection wherever its step would leave the range that holds the quantile."""
        low = _Beta(self.low, self.low_variance)
        high = _Beta(self.high, self.high_variance)
        least = np.minimum(low.quantile(tail), high.quantile(tail))
        most = np.minimum(low.quantile(2 * tail), high.quantile(2 * tail))
        # Beside a point, the other distribution holds the whole tail.
        least = np.where(low.is_point | high.is_point, most, least)
        limit = most
        for _ in range(_MOST_STEPS):
            excess = low.chance_below(limit) + high.chance_below(limit) - 2 * tail
            least = np.where(excess < 0, limit, least)
            most = np.where(excess < 0, most, limit)
            with np.errstate(all="ignore"):
                newton = limit - excess / (low.density(limit) + high.density(limit))
            following = np.where((newton >= least) & (newton <= most), newton, (least + most) / 2)
            if (np.abs(following - limit) <= _TOLERANCE).all():
                return following
            limit = following
        return limit


class _Beta:
    """The beta distribution with this mean and the size mean·(1 − mean)/variance. At 0 and 1 it is a point."""

    def __init__(self, mean: Floats, variance: Floats) -> None:
        self.is_point = (np.minimum(mean, 1 - mean) < _ROUNDING) | (variance <= 0)
        # Adding 0 turns −0 into 0, which would otherwise be printed with its sign.
        self.point: Floats = np.round(mean, 12).clip(0, 1) + 0.0
        mean = np.where(self.is_point, 0.5, mean)
        size = mean * (1 - mean) / np.where(self.is_point, 1.0, variance)
        self.a = mean * size
        self.b = (1 - mean) * size

    def quantile(self, chance: float) -> Floats:
        # SciPy gives NaN where a quantile is too near 0 to be found.
        return np.where(self.is_point, self.point, np.nan_to_num(betaincinv(self.a, self.b, chance)))

    def chance_below(self, value: Floats) -> Floats:
        return np.where(self.is_point, value > self.point, betainc(self.a, self.b, value))

    def density(self, value: Floats) -> Floats:
        logged = xlogy(self.a - 1, value) + xlog1py(self.b - 1, -value) - betaln(self.a, self.b)
        return np.where(self.is_point, 0.0, np.exp(logged))


class AddedSubject:
    """One group's `records`, with one more subject who is at risk throughout. Weights become effective numbers."""

    def __init__(self, records: Records) -> None:
        self._subjects = replace(records, stratum=None)
        self._least_jump = _THINNING / (min(effective_rows(records), len(records)) + 1)

    def are_thin(self, times: Floats, variances: Floats) -> Bools:
        """Say whether the group is thin at each time, where its risk has these variances. NaN is an unknown risk."""
        threshold = np.maximum(np.sqrt(variances), self._least_jump)
        followed = self._still_followed(times)
        # Survival is at most 1, which settles most times without a second curve.
        are_thin = 1 / (followed + 1) > threshold
        if are_thin.any():
            are_thin &= _jumps(self._curve, times, followed) > threshold
        return np.asarray(are_thin)

    def of_risks(self, times: Floats, variances: Floats) -> Bracket:
        """Give the risk if that subject stays free of events, and if it has the cause at that time."""
        followed = self._still_followed(times)
        bracket = _bracket(self._curve, times, followed)
        if not self._subjects.is_robust:
            return bracket
        own = self._own_curve
        effect = _design_effect(variances, pointwise_variance(own, "greenwood")[own.slots(times)])
        bracket = _inflated(bracket, effect)
        if self._subjects.cluster is None or (variances > 0).all():
            return bracket
        # Without a variance the data cannot show how alike a cluster's subjects are, so each cluster counts as one.
        per_row = clusters_per_row(self._subjects)
        by_cluster = _bracket(_with_one_more(own.times, per_row * own.table), times, per_row * followed)
        pairs = zip(vars(bracket).values(), vars(by_cluster).values(), strict=True)
        return Bracket(*(np.where(variances > 0, usual, cautious) for usual, cautious in pairs))

    def of_time_lost(self, begin: float, end: float, variance: float) -> Bracket | None:
        """Give the same for the mean risk over an interval, if it is thin. The event is where it costs most."""
        threshold = max(np.sqrt(variance), self._least_jump)
        shares_left = 1 - (np.arange(_PROBES) + 0.5) / _PROBES
        probes = end - shares_left * (end - begin)
        # The few who are the first to enter do not make follow-up thin.
        followed = np.maximum.accumulate(self._still_followed(probes)[::-1])[::-1]
        if np.max(shares_left / (followed + 1)) <= threshold:
            return None
        jump = np.max(shares_left * _jumps(self._curve, probes, followed))
        if jump <= threshold:
            return None
        low, low_variance = _mean_risk(self._curve, begin, end)
        bracket = Bracket(low, low_variance, low + jump, low_variance + jump**2)
        if not self._subjects.is_robust:
            return bracket
        return _inflated(bracket, _design_effect(np.array([variance]), _mean_risk(self._own_curve, begin, end)[1]))

    @cached_property
    def _rows(self) -> Records:
        return self._subjects if self._subjects.dropout is None else in_pieces(self._subjects)

    @cached_property
    def _own_curve(self) -> Curve:
        """Give the group's curve, from a table whose counts at each time are divided by Σw²/Σw of those at risk."""
        grid = EventGrid(self._rows)
        table = grid.table()
        if self._rows.weight is not None:
            at_risk = self._effective_number(grid.times, after_events=False)
            table *= divide_or_zero(at_risk, table[AT_RISK])
        return curve_of(grid.times, table)

    @cached_property
    def _curve(self) -> Curve:
        return _with_one_more(self._own_curve.times, self._own_curve.table)

    def _still_followed(self, times: Floats) -> Floats:
        return self._effective_number(times, after_events=True)

    def _effective_number(self, times: Floats, *, after_events: bool) -> Floats:
        """Give (Σw)²/Σw² of those at risk at each time. Those who are censored at a time are followed through it."""
        rows = self._rows
        count = number_at_risk(rows, times).astype(float)
        if after_events:
            events = rows.time.compress(rows.status != CENSORED)
            count -= np.searchsorted(events, times, side="right") - np.searchsorted(events, times)
        if rows.weight is None:
            return count
        total = _sum_at_risk(rows, rows.weight, times, after_events)
        squares = _sum_at_risk(rows, rows.weight**2, times, after_events)
        # Taking away the weights of those who enter later leaves some rounding.
        return np.clip(divide_or_zero(total**2, squares), np.minimum(count, 1), count)


def _sum_at_risk(rows: Records, values: Floats, times: Floats, after_events: bool) -> Floats:
    first = np.searchsorted(rows.time, times)
    total = _sums_from(values)[first]
    if after_events:
        of_events = _sums_from(values * (rows.status != CENSORED))
        total -= of_events[first] - of_events[np.searchsorted(rows.time, times, side="right")]
    if rows.entry is not None:
        order = np.argsort(rows.entry)
        total -= _sums_from(values[order])[np.searchsorted(rows.entry[order], times)]
    return np.asarray(total)


def _sums_from(values: Floats) -> Floats:
    """Give the sum from each position to the end. The last few keep all their digits."""
    return np.append(np.cumsum(values[::-1])[::-1], 0.0)


def _with_one_more(times: Floats, table: Floats) -> Curve:
    table = table.copy()
    table[AT_RISK] += 1
    return curve_of(times, table)


def _jumps(curve: Curve, times: Floats, followed: Floats) -> Floats:
    """Give J, on a curve that has the added subject."""
    return np.asarray(curve.survival[curve.slots(times)] / (followed + 1))


def _bracket(curve: Curve, times: Floats, followed: Floats) -> Bracket:
    slots = curve.slots(times)
    jump = _jumps(curve, times, followed)
    low_variance = pointwise_variance(curve, "greenwood")[slots]
    # Greenwood's variance is a quadratic in F1(s), so a step of J adds these two terms to it.
    shock = shocks(curve, "greenwood")
    carried = np.cumsum(shock.carried)[slots]
    slope = curve.level[slots] * carried - np.cumsum(curve.level * shock.carried + shock.cross)[slots]
    high_variance = low_variance + 2 * jump * slope + jump**2 * (carried + followed / (followed + 1))
    low = curve.incidence[slots]
    return Bracket(low, low_variance, low + jump, high_variance)


def _mean_risk(curve: Curve, begin: float, end: float) -> tuple[Floats, Floats]:
    """The curve's mean over the interval, and Greenwood's variance of that, each as an array of one."""
    widths = np.diff(np.clip(curve.times, begin, end), append=end) / (end - begin)
    time_left = _sums_from(widths)[:-1]
    rise_left = _sums_from(widths * curve.level)[:-1] - curve.level * time_left
    shock = shocks(curve, "greenwood")
    terms = shock.direct * time_left**2 - 2 * shock.cross * time_left * rise_left + shock.carried * rise_left**2
    return np.array([dot(widths, curve.incidence)]), np.array([terms.sum()])


def _design_effect(robust: Floats, working: Floats) -> Floats:
    return np.maximum(divide_or_zero(robust, working), 1.0)


def _inflated(bracket: Bracket, effect: Floats) -> Bracket:
    return replace(bracket, low_variance=effect * bracket.low_variance, high_variance=effect * bracket.high_variance)
