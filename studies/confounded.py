"""Data with a normal confounder or frailty z, which multiplies the cause's hazard."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, roots_hermitenorm

END, COMPETING = 2.0, 0.3
FEWER, RARE = 0.08, 0.02
_NODES = roots_hermitenorm(60)


@dataclass(frozen=True)
class Design:
    """With `confounding`, that is z's log odds ratio for being in the first group. Weights undo it, or else `adjust`.

    With `members`, `size` counts clusters of about that many who share z, randomised `within` them or by cluster.
    `dropout` is the first group's extra rate of censoring, or if negative the second's.
    """

    name: str
    size: int
    confounding: float | None = None
    first_share: float = 0.5
    hazard: float = 0.3
    effect: float = 0.6
    hazard_ratio: float = 1.0
    members: int = 0
    within: bool = False
    has_giant: bool = False
    strata: int | str = 0
    dropout: float = 0.0
    follow_up_shortens: bool = False
    is_estimated: bool = False
    is_delayed: bool = False
    is_tied: bool = False
    groups: int = 2
    covariates: int = 0
    population: str | int = "all"

    @property
    def options(self) -> dict:
        options = {"entry": "entry"} | ({"cluster": "cluster"} if self.members else {})
        if self.covariates:
            options |= {"adjust": [f"x{index}" for index in range(self.covariates)], "population": self.population}
        elif self.confounding is not None:
            options["case_weights"] = "weight"
        return options | ({"strata": "cluster" if self.strata == "cluster" else "stratum"} if self.strata else {})

    def draw(self, rng) -> pd.DataFrame:
        data = self._clusters(rng) if self.members else pd.DataFrame({"z": rng.standard_normal(self.size)})
        z, size = data["z"].to_numpy(), len(data)
        if self.confounding is not None:
            data["group"], data["weight"] = self._assigned(z, rng)
        for index in range(self.covariates):
            data[f"x{index}"] = rng.standard_normal(size) if index else z
        is_first, risk = (data["group"] == 0).to_numpy(), self.effect * z
        if self.covariates and self.members:
            risk = risk + 0.6 * rng.standard_normal(self.size)[data["cluster"]]
        if isinstance(self.strata, int) and self.strata:
            data["stratum"] = np.arange(size) % self.strata
        cause = rng.exponential(np.exp(-risk) / self.hazard / np.where(is_first, self.hazard_ratio, 1))
        other, censoring = rng.exponential(1 / COMPETING, size), rng.uniform(1, 4, size)
        if self.dropout:
            leaves = rng.exponential(1 / abs(self.dropout), size)
            censoring = np.where(is_first == (self.dropout > 0), np.minimum(censoring, leaves), censoring)
        if self.follow_up_shortens:
            censoring *= np.exp(-0.4 * z)
        time, status = observed(np.array([censoring, cause, other]), self.is_tied)
        entry = self.is_delayed * rng.exponential(0.5, size) * (rng.random(size) < 0.5)
        return data.assign(entry=entry, time=time, status=status)[entry < time]

    def _assigned(self, z, rng):
        """A third group lies halfway between the two."""
        odds = np.exp(np.outer([1, 0, 0.5][: self.groups], self.confounding * z))
        odds[0] *= self.first_share / (1 - self.first_share)
        chances = odds / odds.sum(axis=0)
        group = (rng.random(len(z)) > chances.cumsum(axis=0)[:-1]).sum(axis=0)
        if self.is_estimated:
            first = _fitted_chance(z, group == 0)
            chances = np.array([first, 1 - first])
        return group, 1 / chances[group, np.arange(len(z))]

    def _clusters(self, rng) -> pd.DataFrame:
        sizes, period = np.full(self.size, self.members), round(1 / self.first_share)
        if self.members > 5:
            sizes = rng.integers(self.members // 2, self.members * 3 // 2 + 1, self.size)
        if self.has_giant:
            sizes[0] = sizes[period::period].sum()
        cluster = np.repeat(np.arange(self.size), sizes)
        z, place = rng.standard_normal(self.size)[cluster], np.arange(len(cluster)) if self.within else cluster
        if self.covariates:
            z = (z + rng.standard_normal(len(z))) / 2**0.5
        return pd.DataFrame({"cluster": cluster, "z": z, "group": (place % period > 0) * 1})

    def true_risk(self) -> float:
        """Of everybody, at END, with no difference between the groups."""
        nodes, weights = _NODES
        spread = np.hypot(self.effect, 0.6 * bool(self.covariates and self.members))
        cause = self.hazard * np.exp(spread * nodes)
        return float(weights @ (cause / (cause + COMPETING) * -np.expm1(-(cause + COMPETING) * END)) / weights.sum())


def observed(ends, is_tied: bool):
    """The time and status, from the times of censoring, the cause and the competing event.

    Tied times are quarters. Censoring too falls at a quarter's end, or unlike follow-up would make the curves differ.
    """
    if not is_tied:
        return ends.min(axis=0), ends.argmin(axis=0)
    ends = np.vstack((np.ceil(ends[0] * 4) / 4, ends[1:]))
    return np.ceil(ends.min(axis=0) * 4) / 4, ends.argmin(axis=0)


def _fitted_chance(z, is_first):
    """Logistic regression by Newton's method."""
    columns, coefficients = np.column_stack((np.ones_like(z), z)), np.zeros(2)
    for _ in range(8):
        chance = expit(columns @ coefficients)
        coefficients += np.linalg.solve(columns.T * (chance * (1 - chance)) @ columns, columns.T @ (is_first - chance))
    return expit(columns @ coefficients)
