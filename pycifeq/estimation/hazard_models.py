"""Cox's and Fine and Gray's models with the group as the only covariate, from the risk table.

Both maximise Σ_k D_k·β_k − Σ_e weight_e·log Σ_k risk_ke·exp(β_k), over terms e that each belong to a slot.
See "Hazard ratios" in docs/methods.md.

With crr's pooled censoring, the risk set is r_k(t) = Y_k(t) + G(t⁻)·Σ_{s<t} d2k(s)/G(s⁻), with G(0) for G(0⁻). The
variance is the sandwich of η_i + ψ_i, in which a censoring at u acts on the competing events before u and the events of
the cause from u on. As in crr, Newton's method then starts from zero, and stops once every |U_k|·max(|β_k|, 1) is below
1e-6·max(|log L|, 1).
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from pycifeq.common.arrays import Bools, Floats, Ints, divide_or_zero, dot
from pycifeq.common.errors import InputError
from pycifeq.common.records import CAUSE, CENSORED, COMPETING, Records
from pycifeq.estimation.curves.influence import by_cluster
from pycifeq.estimation.curves.risk_table import EventGrid
from pycifeq.estimation.differences.null_model import observed_tables
from pycifeq.estimation.newton import MOST_STEPS, maximise

# By group and slot: what a unit of weight adds to a score by being at risk, by having the cause, and by another event.
Gains = tuple[Floats, Floats, Floats]
_NO_CONVERGENCE = (
    "The model of a hazard ratio did not converge, so that ratio would be wrong. Look for extreme weights, or choose "
    "another of the effects."
)
# These are changes in a log ratio.
_SHORTEST_STEP = 1e-11
_LONGEST_STEP = 5
# crr's gtol. It stops up to about 1e-5 short of the maximum, and those who compare with it expect its digits.
_RELATIVE_SCORE = 1e-6
_LEAST_GAIN = 1e-4


@dataclass(frozen=True)
class HazardFit:
    """The fit for each group but the first. With a sandwich covariance, each cluster has its `influence` on each β."""

    coefficients: Floats
    covariance: Floats
    inverse_information: Floats
    influence: Floats | None = None


class HazardModel(ABC):
    """The first group is the reference."""

    grid: EventGrid
    events: Floats  # d1k, by group and slot
    slot: Ints
    risk: Floats  # By group and term.
    weight: Floats
    is_likelihood: bool

    def outranks(self) -> Bools:
        """Say whether the row's group has an event while the column's is at risk."""
        return np.asarray(np.sign(self.events[:, self.slot]) @ np.sign(self.risk).T > 0)

    def shares(self, coefficients: Floats) -> Floats:
        """Give each group's share of each term's risk."""
        risk = self.risk * np.exp(coefficients - coefficients.max())[:, np.newaxis]
        return np.asarray(risk / risk.sum(axis=0))

    def events_weighted_by(self, values: Floats) -> Floats:
        """Sum over each group's events. The `values` are by term, and those of one slot are alike."""
        by_slot = np.zeros(self.events.shape[1])
        by_slot[self.slot] = values
        return dot(self.events, by_slot)

    def fit(self) -> HazardFit:
        """Each group must outrank all others, directly or not."""
        coefficients, inverse = self._maximum()
        if self.is_likelihood and not self.grid.records.is_robust:
            return HazardFit(coefficients[1:], inverse, inverse)
        shares = self.shares(coefficients)
        influence = inverse @ self.influence(shares, contrasts_of(shares))
        return HazardFit(coefficients[1:], influence @ influence.T, inverse, influence)

    def score_and_inverse(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """Give the score and the inverse information, for the groups but the first."""
        shares = self.shares(coefficients)
        expected = dot(shares, self.weight)
        others = shares[1:]
        information = np.diag(expected[1:]) - (others * self.weight) @ others.T
        return (self.events.sum(axis=1) - expected)[1:], np.linalg.pinv(information, 1e-300, hermitian=True)

    def _maximum(self) -> tuple[Floats, Floats]:
        """Give β for all groups, and the inverse information there."""

        def evaluate(others: Floats) -> tuple[Floats, Floats]:
            return self.score_and_inverse(np.append(0, others))

        others, inverse = maximise(len(self.risk) - 1, evaluate, _next_step, _NO_CONVERGENCE)
        return np.append(0, others), inverse

    @abstractmethod
    def influence(self, shares: Floats, contrasts: Iterable[Floats]) -> Floats:
        """Give each cluster's influence on the scores. Each group but the first has one of the `contrasts`."""


def _next_step(score: Floats, inverse_information: Floats) -> Floats | None:
    step = inverse_information @ score
    length = float(np.abs(step).max())
    if length < _SHORTEST_STEP:
        return None
    return np.asarray(step * min(1, _LONGEST_STEP / length))


class _FromRiskTable(HazardModel):
    """Such a model takes entry, strata, weights and clusters."""

    def __init__(self, grid: EventGrid, groups: int) -> None:
        self.grid = grid
        self.tables = observed_tables(grid, groups)
        self.at_risk, self.events, self.competing = self.tables.counts[0]

    def influence(self, shares: Floats, contrasts: Iterable[Floats]) -> Floats:
        grid = self.grid
        rows = self.grid.records
        status = grid.seen(rows.status)
        by_row = np.empty((1, len(shares) - 1, len(rows)))
        for row, (at_risk, cause, other) in zip(by_row[0], self._gains(shares, contrasts), strict=True):
            so_far = np.cumsum(at_risk, axis=1)
            exits = (rows.group, grid.slots)
            row[:] = so_far[exits] - so_far[rows.group, grid.entry_slots]
            row += cause[exits] * (status == CAUSE) + other[exits] * (status == COMPETING)
            row *= 1 if rows.weight is None else rows.weight
        return np.asarray(by_cluster(by_row, rows, rows.fit)[0])

    def _by_slot(self, terms: Floats) -> Floats:
        return np.array([np.bincount(self.slot, row, len(self.grid.times)) for row in terms])

    @abstractmethod
    def _gains(self, shares: Floats, contrasts: Iterable[Floats]) -> Iterator[Gains]:
        """Give them for the score of each contrast."""


def contrasts_of(shares: Floats) -> Iterator[Floats]:
    """Give δ_jk − share_j by group k and term, for each group j but the first."""
    for j in range(1, len(shares)):
        yield np.eye(len(shares))[j, :, np.newaxis] - shares[j]


class CauseSpecific(_FromRiskTable):
    """By Efron's rule, of d tied events, the i-th finds i/d of each of them gone. By Breslow's, none is gone."""

    is_likelihood = True

    def __init__(self, grid: EventGrid, groups: int, *, has_breslow_ties: bool = False) -> None:
        super().__init__(grid, groups)
        self.slot = grid.slots[grid.seen(grid.records.status) == CAUSE].astype(np.intp)
        self._tied = np.bincount(self.slot)[self.slot]
        self._gone = (np.arange(len(self.slot)) - np.searchsorted(self.slot, self.slot)) / self._tied
        if has_breslow_ties:
            self._gone = np.zeros_like(self._gone)
        self.risk = self.at_risk[:, self.slot] - self._gone * self.events[:, self.slot]
        self.weight = self.events.sum(axis=0)[self.slot] / self._tied

    def _gains(self, shares: Floats, contrasts: Iterable[Floats]) -> Iterator[Gains]:
        hazard = self.weight * divide_or_zero(shares, self.risk)
        for contrast in contrasts:
            on_event = contrast * (1 / self._tied + self._gone * hazard)
            yield -self._by_slot(contrast * hazard), self._by_slot(on_event), np.zeros_like(self.events)


class Subdistribution(_FromRiskTable):
    """Fine and Gray's model, fitted on Gray's risk sets R_k = h_k·(1 − F_k⁻) with Breslow's rule."""

    is_likelihood = False

    def __init__(self, grid: EventGrid, groups: int) -> None:
        super().__init__(grid, groups)
        models = self.tables.while_known
        self._failing = self.events + self.competing
        self._free_before = 1 - np.roll(models.incidence[0], 1, axis=1)
        self._empties = (self.at_risk > 0) & (self.at_risk <= self._failing)
        self._is_alive = self._earlier(1.0 * self._empties) == 0
        # Once all at risk have had events, those with a competing one stay in the risk set, and h keeps its last value.
        # With delayed entry the risk set may only be empty for a while. The group then leaves, and later entrants too.
        self._is_held = ~self._is_alive & (self._earlier(np.sign(self.competing)) > 0) & (not grid.is_delayed)
        self._cohort = models.cohort[0] * (self._is_alive | self._is_held)
        self.events = self.events * self._is_alive
        self.slot = np.flatnonzero(self.events.any(axis=0))
        self.risk = (self._cohort * self._free_before)[:, self.slot]
        self.weight = self.events.sum(axis=0)[self.slot]

    def _earlier(self, values: Floats) -> Floats:
        """Sum over the earlier slots of the same stratum."""
        before = np.cumsum(values, axis=1) - values
        edges = self.grid.edges
        return np.asarray(before - before[:, np.repeat(edges[:-1], np.diff(edges))])

    def _later(self, values: Floats) -> Floats:
        """Sum over the later slots of the same stratum."""
        so_far = np.cumsum(values, axis=1)
        edges = self.grid.edges
        return np.asarray(so_far[:, np.repeat(edges[1:] - 1, np.diff(edges))] - so_far)

    def _gains(self, shares: Floats, contrasts: Iterable[Floats]) -> Iterator[Gains]:
        """The score's derivatives, through d1k and through R_k's three factors Y, 1/S⁻ and 1 − F⁻."""
        alive = self._is_alive
        per_weight = divide_or_zero(1.0, self.at_risk)
        direct = divide_or_zero(1.0, self._cohort)
        carried = divide_or_zero(1.0, self.at_risk - self._failing)
        for contrast in contrasts:
            on_log_risk = -self._by_slot(contrast * shares * self.weight)
            on_rise = direct * self._later(-divide_or_zero(on_log_risk, self._free_before))
            # A held h is that of the slot at which the group ran out.
            on_log_cohort = on_log_risk * alive + self._empties * self._later(on_log_risk * self._is_held)
            on_failing = carried * (self._later(on_log_cohort) - self._later(on_rise * self.events))
            at_risk = per_weight * (on_log_cohort - on_rise * self.events - on_failing * self._failing)
            yield at_risk * alive, (self._by_slot(contrast) + on_rise + on_failing) * alive, on_failing * alive


class PooledSubdistribution(HazardModel):
    """Fine and Gray's model as R's crr has it by default, with one curve of censoring for all groups.

    It takes no entry, strata, weights or clusters. Its slots are all the distinct times, of censorings too.

    G comes from `everybody`, in whom the groups that are not in the model have the number −1.
    """

    is_likelihood = False

    def __init__(self, grid: EventGrid, groups: int, everybody: Records) -> None:
        self.grid = grid
        self._rows = everybody.censored_at(grid.until)
        times, self._own_slot = np.unique(self._rows.time, return_inverse=True)
        # By status, group and slot. The last group holds those who are not in the model.
        exits = np.zeros((3, groups + 1, len(times)))
        np.add.at(exits, (self._rows.status, self._rows.group, self._own_slot), 1)
        at_risk = _from_here_on(exits.sum(axis=0))
        self._followed = at_risk.sum(axis=0)
        self._censoring_hazard = exits[CENSORED].sum(axis=0) / self._followed
        self._uncensored = np.cumprod(np.append(1, 1 - self._censoring_hazard[:-1]))  # G just before each time
        if times[0] == 0:
            # For crr nothing comes before time 0, so the censorings at that time count already.
            self._uncensored[0] = 1 - self._censoring_hazard[0]
        competing = divide_or_zero(exits[COMPETING, :groups], self._uncensored)
        self._carried = np.cumsum(competing, axis=1) - competing
        self.events = exits[CAUSE, :groups]
        self.slot = np.flatnonzero(self.events.any(axis=0))
        self.risk = (at_risk[:groups] + self._uncensored * self._carried)[:, self.slot]
        self.weight = self.events.sum(axis=0)[self.slot]

    def _maximum(self) -> tuple[Floats, Floats]:
        """To give crr's digits, it takes crr's steps and not our own. See "Hazard ratios" in docs/methods.md."""
        coefficients = np.zeros(len(self.risk))
        for _ in range(MOST_STEPS):
            score, inverse = self.score_and_inverse(coefficients)
            likelihood = self._log_likelihood(coefficients)
            scaled_score = np.abs(score) * np.maximum(np.abs(coefficients[1:]), 1)
            if scaled_score.max() < _RELATIVE_SCORE * max(abs(likelihood), 1):
                return coefficients, inverse
            step = np.append(0, inverse @ score)
            while self._log_likelihood(coefficients + step) < likelihood + _LEAST_GAIN * (score @ step[1:]):
                step /= 2
            coefficients += step
        raise InputError(_NO_CONVERGENCE)

    def _log_likelihood(self, coefficients: Floats) -> float:
        scaled = coefficients - coefficients.max()
        total_risk = np.exp(scaled) @ self.risk
        if not total_risk.all():
            return -np.inf
        return float(self.events.sum(axis=1) @ scaled - dot(self.weight, np.log(total_risk)))

    def influence(self, shares: Floats, contrasts: Iterable[Floats]) -> Floats:
        """Fine and Gray's η + ψ is what a subject adds to the score itself, and through G."""
        rows = self._rows
        own = (rows.group, self._own_slot)
        hazard = self.weight * divide_or_zero(shares, self.risk)
        influences = []
        for contrast in contrasts:
            expected = self._on_all_slots(contrast * hazard)
            weighted = expected * self._uncensored
            from_here_on = _from_here_on(weighted)
            after_competing = (from_here_on - weighted) / self._uncensored
            direct = (rows.status == CAUSE) * self._on_all_slots(contrast)[own] - np.cumsum(expected, axis=1)[own]
            direct -= (rows.status == COMPETING) * after_competing[own]

            on_censoring = (self._carried * from_here_on[:-1]).sum(axis=0) / self._followed
            through_censoring = (rows.status == CENSORED) * on_censoring[self._own_slot]
            through_censoring -= np.cumsum(on_censoring * self._censoring_hazard)[self._own_slot]
            influences.append(direct + through_censoring)
        return np.array(influences)

    def _on_all_slots(self, terms: Floats) -> Floats:
        """A last row of zeros is for those who are not in the model."""
        spread = np.zeros((len(terms) + 1, len(self._followed)))
        spread[:-1, self.slot] = terms
        return spread


def _from_here_on(values: Floats) -> Floats:
    """Sum over each slot and the later ones."""
    return np.cumsum(values[:, ::-1], axis=1)[:, ::-1]
