"""The coverage of stratified risk differences, risk ratios and differences in time lost.

Beside each stand the crude difference, and that from one weighted curve for each group, whatever the strata's sizes.
The truth is the mean of the strata's true risks, with the Mantel-Haenszel weights of that very sample.
"""

import math
import sys
import warnings
from dataclasses import dataclass, replace
from functools import partial
from unittest import mock

import numpy as np
import pandas as pd

import pycifeq
from studies.common import SEED, save, simulate
from studies.confounded import observed

RUNS = 2000
READ_AT = 2.0
MEASURES = ["risk_difference", "risk_ratio", "time_lost_difference"]
_COMPETING = 0.15
_FRAILTY = 0.5


@dataclass(frozen=True)
class Stratified:
    """Strata of higher risk have more of the second group, unless allocation is `at_random`.

    `follow_up` is "alike"; shorter in the strata of high risk, "by stratum"; so in the second group alone, "by stratum
    and group"; or "one ends early". Clusters of five lie within a stratum, and `clusters` says if within a group.
    """

    strata: int
    size: int
    at_random: bool = False
    hazard: float = 0.2
    hazard_ratio: float = 1.0
    intercept: float = 0.0
    groups: int = 2
    is_tied: bool = True
    follow_up: str = "alike"
    has_entry: bool = False
    clusters: str = ""
    has_weights: bool = False
    has_dropout_model: bool = False

    def draw(self, rng) -> pd.DataFrame:
        subjects = self.strata * self.size
        site = np.arange(subjects) // self.size
        level = np.linspace(-1, 1, self.strata)[site]
        cluster = np.arange(subjects) // 5
        chance = rng.random(subjects)
        if self.clusters == "within groups":
            chance = chance[cluster]
        odds = np.exp(np.outer([0, 1, 0.5][: self.groups], self.intercept + (0 if self.at_random else 1.5) * level))
        group = (chance > (odds / odds.sum(axis=0)).cumsum(axis=0)[:-1]).sum(axis=0)
        frailty = _FRAILTY * rng.standard_normal(subjects) * self._has_frailty
        if self.clusters:
            frailty = frailty[cluster]
        ends = [
            self._censoring(level, group, frailty, rng),
            rng.exponential(1 / self._hazard(level, group, frailty)),
            rng.exponential(1 / _COMPETING, subjects),
        ]
        time, status = observed(np.array(ends), self.is_tied)
        data = pd.DataFrame({"time": time, "status": status, "group": group, "site": site, "level": level})
        data = data.assign(centre=cluster, frailty=frailty, weight=1.0, entry=0.0)
        if self.has_weights:
            data["weight"] = rng.lognormal(0, 0.5, subjects)
        if self.has_entry:
            data["entry"] = rng.uniform(0, 1.5, subjects) * (rng.random(subjects) < 0.5 + 0.25 * level)
        return data[data["entry"] < data["time"]]

    @property
    def options(self) -> dict:
        wanted = {
            "entry": self.has_entry and "entry",
            "cluster": self.clusters and "centre",
            "case_weights": self.has_weights and "weight",
            "censoring": self.has_dropout_model and "frailty",
        }
        return {option: column for option, column in wanted.items() if column}

    @property
    def _has_frailty(self) -> bool:
        return bool(self.clusters or self.has_dropout_model)

    def _hazard(self, level, group, frailty):
        return self.hazard * np.exp(level + frailty) * np.where(group == 1, self.hazard_ratio, 1)

    def _censoring(self, level, group, frailty, rng):
        rate = np.full(len(level), 0.1)
        if self.follow_up == "by stratum":
            rate = 0.3 * np.exp(level)
        elif self.follow_up == "by stratum and group":
            rate = 0.3 * np.exp(level * (group == 1))
        elif self.has_dropout_model:
            rate = 0.3 * np.exp(frailty * (group == 1))
        end = np.full(len(level), 4.0)
        if self.follow_up == "one ends early":
            end = np.where(level == 1, rng.uniform(0.5, 2.1, len(level)), end)
        return np.minimum(rng.exponential(1 / rate), end)

    def truths(self, data: pd.DataFrame) -> list[float]:
        """Give those of the `MEASURES`, for the second group against the first."""
        sizes = data.pivot_table("weight", "level", "group", aggfunc="sum", fill_value=0)
        shares = (sizes[0] * sizes[1] / (sizes[0] + sizes[1])).fillna(0)
        frailties, chances = np.polynomial.hermite_e.hermegauss(21)
        edges = np.linspace(0, READ_AT, 9 if self.is_tied else 401)
        curves = []
        for group in (1, 0):
            hazard = self._hazard(shares.index.to_numpy()[:, None], group, _FRAILTY * frailties * self._has_frailty)
            total = (hazard + _COMPETING)[..., None]
            risks = hazard[..., None] / total * -np.expm1(-total * edges)
            curves.append(np.average(np.average(risks, axis=1, weights=chances), axis=0, weights=shares))
        gap = curves[0] - curves[1]
        # A tied event counts from the end of its quarter.
        heights = gap[:-1] if self.is_tied else (gap[:-1] + gap[1:]) / 2
        return [gap[-1], curves[0][-1] / curves[1][-1], READ_AT * heights.mean()]


def designs() -> dict[str, Stratified]:
    large = Stratified(4, 150)
    found = {
        "4 of 150, at random": replace(large, at_random=True),
        "4 of 150": large,
        "4 of 150, rare events": replace(large, hazard=0.02),
    }
    for strata, size in ((12, 20), (30, 12), (60, 6), (150, 3), (10, 6)):
        found[f"{strata} of {size}"] = Stratified(strata, size)
    variants = {
        "an effect": {},
        "1:5": {"intercept": -1.8},
        "three groups": {"groups": 3},
        "entry": {"has_entry": True, "is_tied": False},
        "clusters across groups": {"clusters": "across groups"},
        "clusters within groups": {"clusters": "within groups"},
        "case weights": {"has_weights": True},
        "follow-up by stratum": {"follow_up": "by stratum"},
        "follow-up by stratum and group": {"follow_up": "by stratum and group"},
        "one stratum ends early": {"follow_up": "one ends early"},
        "follow-up by stratum, rare events": {"follow_up": "by stratum", "hazard": 0.02},
    }
    for name, changes in variants.items():
        for strata, size in ((4, 150), (4, 1000), (30, 20)):
            found[f"{strata} of {size}, {name}"] = Stratified(strata, size, hazard_ratio=1.6, **changes)
    found["30 of 100, follow-up by stratum and group"] = Stratified(
        30, 100, hazard_ratio=1.6, follow_up="by stratum and group"
    )
    found["4 of 1000, weights for dropout"] = Stratified(4, 1000, hazard_ratio=1.6, has_dropout_model=True)
    return found


def effects_of(data: pd.DataFrame, design: Stratified, effects: list[str], **options) -> pd.DataFrame:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pycifeq.AnalysisWarning)
        table = pycifeq.summary(
            data.assign(status=pd.Categorical(data["status"], range(3))),
            cause=1,
            times=[READ_AT],
            until=READ_AT,
            effects=effects,
            reference=0,
            test=None,
            **design.options | options,
        )
    return table.effects[table.effects["group"] == 1].set_index("measure")


def covers(effect: pd.Series, truth: float) -> float:
    return math.nan if math.isnan(effect["lower"]) else effect["lower"] <= truth <= effect["upper"]


def one_run(design: Stratified, rng) -> dict[str, float]:
    data = design.draw(rng)
    truths = dict(zip(MEASURES, design.truths(data), strict=True))
    effects = effects_of(data, design, MEASURES, strata="site")
    found = {measure: covers(effects.loc[measure], truth) for measure, truth in truths.items()}
    found["no_interval"] = math.isnan(effects["lower"].iloc[0])
    differences = {"stratified": effects, "crude": effects_of(data, design, MEASURES[:1])}
    with mock.patch("pycifeq.inference.measures.strata.WELL_FOLLOWED", math.inf):
        differences["one_curve"] = effects_of(data, design, MEASURES[:1], strata="site")
    for name, own in differences.items():
        difference = own.iloc[0]
        if name != "stratified":
            found[f"{name}_covers"] = covers(difference, truths[MEASURES[0]])
        found[f"{name}_bias"] = difference["estimate"] - truths[MEASURES[0]]
        found[f"{name}_width"] = difference["upper"] - difference["lower"]
    if design.hazard_ratio != 1:
        at_margin = effects_of(data, design, MEASURES[:1], strata="site", margin=truths[MEASURES[0]])
        found["rejects_at_margin"] = at_margin["pvalue_margin"].iloc[0] <= 0.025
    return found


def main(seed: int = SEED, runs: int = RUNS) -> None:
    rows = []
    for name, design in designs().items():
        rows.append({"design": name, **simulate("strata", name, partial(one_run, design), runs, seed)})
    table = pd.DataFrame(rows)
    if seed == SEED:
        save("strata", table)
    print(table.round(3).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
