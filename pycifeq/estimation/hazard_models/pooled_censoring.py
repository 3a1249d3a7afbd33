"""Fine and Gray's model as R's crr has it by default: one curve of censoring G for all groups, and their variance.

The risk set is r_k(t) = Y_k(t) + G(t⁻)·Σ_{s<t} d2k(s)/G(s⁻), with G(0) for G(0⁻). The variance is the sandwich of η_i +
ψ_i, in which a censoring at u acts on the competing events before u and the events of the cause from u on.

As in crr, Newton's method starts from zero and stops once every |U_k|·max(|β_k|, 1) is below 1e-6·max(|log L|, 1).
"""

from collections.abc import Iterable

import numpy as np

from pycifeq.common.arrays import Floats, divide_or_zero, dot
from pycifeq.common.errors import InputError
from pycifeq.common.records import CAUSE, CENSORED, COMPETING, Records
from pycifeq.estimation.curves.risk_table import EventGrid
from pycifeq.estimation.hazard_models.models import NO_CONVERGENCE, HazardModel
from pycifeq.estimation.newton import MOST_STEPS

# crr's gtol. It stops up to about 1e-5 short of the maximum, and those who compare with it expect its digits.
_RELATIVE_SCORE = 1e-6
_LEAST_GAIN = 1e-4


class PooledSubdistribution(HazardModel):
    """It takes no entry, strata, weights or clusters. Its slots are all the distinct times, of censorings too.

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
        raise InputError(NO_CONVERGENCE)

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
