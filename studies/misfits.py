"""Data in which the group has no effect, and the propensity model or that of dropout may be wrong."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from studies.confounded import observed

READ_AT = 2.0
COVARIATES = ["age", "marker", "site", "year"]
SHAPES = (
    "right",
    "bowl",
    "mild bowl",
    "harmless bowl",
    "product",
    "site codes",
    "dropout",
    "weak dropout",
    "in a trial",
    "staggered",
    "both drop out",
    "harmless dropout",
    "era",
    "weak era",
)
_COMPETING = 0.15
_BY_SITE = np.array([1, -1, 0.5, -1.2, 1.2, -0.5, -0.8, 0.8])


@dataclass(frozen=True)
class Misfit:
    """With three `groups`, the third lies halfway. `members` is the size of a cluster, which shares a frailty.

    The `noise` covariates are "normal", "skewed" or "flags". `intercept` is added to the second group's log odds.
    """

    shape: str
    size: int
    groups: int = 2
    is_tied: bool = False
    population: str | int = "all"
    members: int = 0
    noise: int = 0
    noise_kind: str = "normal"
    hazard: float = 0.2
    dropout: float = 0.15
    hazard_ratio: float = 1.0
    intercept: float = 0.0

    @property
    def options(self) -> dict:
        options = {"adjust": COVARIATES + [f"x{index}" for index in range(self.noise)], "population": self.population}
        if self.members:
            options["cluster"] = "centre"
        return options

    def draw(self, rng) -> pd.DataFrame:
        data, chances, log_risk = self.subjects(self.size, rng)
        group = (rng.random(self.size) > chances.cumsum(axis=0)[:-1]).sum(axis=0)
        hazard = self.hazard * np.exp(log_risk) * np.where(group == 1, self.hazard_ratio, 1)
        ends = [
            self._censoring(data, group, rng),
            rng.exponential(1 / hazard),
            rng.exponential(1 / _COMPETING, self.size),
        ]
        time, status = observed(np.array(ends), self.is_tied)
        return data.assign(group=group, time=time, status=status)

    def subjects(self, size: int, rng):
        """Their covariates, their chances of each group, and their log risks."""
        age = rng.standard_normal(size)
        columns = {}
        frailty = 0.0
        if self.members:
            columns["centre"] = np.arange(size) // self.members
            age = (age + rng.standard_normal(size)[columns["centre"]]) / 2**0.5
            frailty = 0.4 * rng.standard_normal(size)[columns["centre"]]
        columns |= {
            "age": age,
            "marker": rng.standard_normal(size),
            "site": rng.integers(8, size=size),
            "year": rng.uniform(-1, 1, size),
        }
        for index in range(self.noise):
            normal = rng.standard_normal(size)
            kinds = {"normal": normal, "skewed": np.exp(normal), "flags": 1 * (normal > 1.3)}
            columns[f"x{index}"] = kinds[self.noise_kind]
        data = pd.DataFrame(columns)
        log_odds, log_risk = self._log_odds_and_risk(data)
        odds = np.exp(np.outer([0, 1, 0.5][: self.groups], log_odds + self.intercept))
        return data, odds / odds.sum(axis=0), log_risk + frailty

    def _log_odds_and_risk(self, data: pd.DataFrame):
        age, marker, site, year = (data[name].to_numpy() for name in COVARIATES)
        bowl = np.minimum(age**2, 4) - 1
        product = np.clip(age * marker, -3, 3)
        unusual = {
            "bowl": (0.7 * bowl, 0.45 * bowl),
            "mild bowl": (0.5 * age + 0.25 * bowl, 0.4 * age + 0.2 * bowl),
            "harmless bowl": (0.7 * bowl, 0.5 * marker),
            "product": (0.8 * product, 0.5 * product),
            "site codes": (_BY_SITE[site], 0.6 * _BY_SITE[site]),
            "weak dropout": (0.6 * age, 0.25 * age),
            "weak era": (1.2 * year, -0.25 * year),
            "in a trial": (0 * age, 0.8 * age),
            "plain trial": (0 * age, 0.8 * age),
            "era": (1.2 * year, -0.8 * year),
        }
        return unusual.get(self.shape, (0.6 * age, 0.8 * age))

    def _censoring(self, data: pd.DataFrame, group, rng):
        rate = np.full(self.size, self.dropout)
        if self.shape in ("dropout", "weak dropout", "in a trial", "staggered"):
            rate = 0.35 * np.exp(data["age"].to_numpy() * (group == 1))
        elif self.shape == "both drop out":
            rate = 0.35 * np.exp(data["age"].to_numpy())
        elif self.shape == "harmless dropout":
            rate = 0.35 * np.exp(data["marker"].to_numpy() * (group == 1))
        end = 4.0
        if self.shape == "staggered":
            end = rng.uniform(1, 4, self.size)
        elif self.shape in ("era", "weak era"):
            end = 2.2 - 1.9 * data["year"].to_numpy()
        return np.minimum(rng.exponential(1 / np.maximum(rate, 1e-12)), end)

    def true_risk(self, time: float) -> float:
        """Of the cause in the `population`, with no difference between the groups."""
        hazard, tilt = _population(self)
        if self.is_tied:
            time = np.floor(time * 4) / 4
        risks = hazard / (hazard + _COMPETING) * -np.expm1(-(hazard + _COMPETING) * time)
        return float(np.average(risks, weights=tilt))


@cache
def _population(design: Misfit):
    """The hazards of many subjects, and how much each counts."""
    _, chances, log_risk = design.subjects(200_000, np.random.default_rng(0))
    if design.population == "all":
        tilt = np.ones(len(log_risk))
    elif design.population == "overlap":
        tilt = 1 / (1 / chances).sum(axis=0)
    else:
        tilt = chances[design.population]
    return design.hazard * np.exp(log_risk), tilt
