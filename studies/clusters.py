"""The smooth test where each cluster lies within one group and one stratum. Arguments: a seed, and the runs.

Beside its own shuffles of whole clusters, the designs with an effect also have shuffles of the subjects' outcomes.
"""

import sys
from dataclasses import dataclass
from functools import partial
from unittest import mock

import numpy as np
import pandas as pd
from scipy.special import ndtr

from pycifeq import InputError
from pycifeq.inference.inputs import inputs_of
from studies.common import SEED, each_run, rejections, sample_of, save
from studies.confounded import observed
from studies.random_designs import OPTIONS, draw_data, draw_features

RUNS, RESAMPLES = 20_000, 99
# The fewest and the most clusters of five, the confounding, and the share of the runs.
AT_RANDOM = {
    "30 to 180 clusters": (30, 180, 0.7, 1),
    "18 clusters": (18, 18, 0.7, 0.4),
    "30 to 180 clusters, strong confounding": (30, 180, 1.5, 0.2),
}


@dataclass(frozen=True)
class Design:
    """Each pair is for the two groups. `correlations` are those of a subject's luck with its cluster's.

    If it `adjusts`, that is for a covariate of no consequence. `sampling` is the first group's case weight.
    """

    clusters: tuple[int, int] = (30, 30)
    members: tuple[int, int] = (5, 5)
    correlations: tuple[float, float] = (0.6, 0.6)
    dropouts: tuple[float, float] = (0.01, 0.01)
    strata: int = 3
    hazard: float = 0.3
    hazard_ratio: float = 1.0
    adjusts: bool = False
    sampling: float = 1.0

    def draw(self, rng) -> pd.DataFrame:
        of_clusters = np.repeat([0, 1], self.clusters)
        centre = np.repeat(np.arange(len(of_clusters)), np.array(self.members)[of_clusters])
        size = len(centre)
        group = of_clusters[centre]
        stratum = centre % self.strata
        correlation = np.array(self.correlations)[group]
        luck = correlation * rng.normal(size=len(of_clusters))[centre]
        luck += np.sqrt(1 - correlation**2) * rng.normal(size=size)
        hazard = self.hazard * np.exp(0.6 * (stratum - stratum.mean())) * np.where(group == 0, self.hazard_ratio, 1)
        censoring = np.minimum(rng.uniform(1, 4, size), rng.exponential(1 / np.array(self.dropouts)[group]))
        ends = [censoring, -np.log(ndtr(luck)) / hazard, rng.exponential(1 / 0.3, size)]
        time, status = observed(np.array(ends), is_tied=False)
        return pd.DataFrame({"time": time, "status": status, "group": group, "centre": centre, "stratum": stratum})


LOPSIDED = partial(Design, clusters=(9, 51), members=(10, 10), hazard=0.05)
PAIRS = partial(Design, clusters=(30, 270), members=(2, 2), hazard=0.03)
DESIGNS = {
    "9 + 9": Design((9, 9)),
    "9 + 9, no strata": Design((9, 9), strata=1),
    "9 of 20 + 51 of 3": Design((9, 51), (20, 3)),
    "9 + 51, only the few are alike within": Design((9, 51), correlations=(0.7, 0.1)),
    "9 + 51, rare events, the few drop out": LOPSIDED(dropouts=(1, 0.01)),
    "30 + 270 pairs, rare events, the few drop out": PAIRS(dropouts=(1, 0.01)),
    "30 + 270 pairs, rare events, the many drop out": PAIRS(dropouts=(0.01, 1)),
    "30 + 30, adjusted, the first group sampled rarely": Design(adjusts=True, sampling=8),
    "power: 30 + 30": Design(hazard_ratio=2.2),
    "power: 30 + 30, adjusted": Design(hazard_ratio=2.2, adjusts=True),
    "power: 9 + 9": Design((9, 9), hazard_ratio=3.5),
    "power: 9 + 51, rare events": LOPSIDED(hazard_ratio=4),
}


def rejects(data: pd.DataFrame, options: dict, test: str, rng) -> bool:
    sample = sample_of(data, **options)
    sample.require_groups()
    return rejections(inputs_of(sample, [1], OPTIONS), [test], rng, RESAMPLES)[test]


def fixed_run(design: Design, rng) -> dict[str, float]:
    data = design.draw(rng)
    options = {"cluster": "centre", "strata": "stratum"}
    if design.adjusts:
        data = data.assign(age=rng.normal(size=len(data)), weight=np.where(data["group"] == 0, design.sampling, 1))
        options |= {"adjust": "age", "case_weights": "weight"}
    found = {"smooth": rejects(data, options, "smooth", rng), "gray": rejects(data, {"strata": "stratum"}, "gray", rng)}
    if design.hazard_ratio != 1:
        with mock.patch("pycifeq.inference.resampling.redraws.has_whole_clusters", return_value=False):
            found["by_subjects"] = rejects(data, options, "smooth", rng)
    return found


def random_run(fewest: int, most: int, confounding: float, rng) -> dict[str, float]:
    """The weights, entry, ties and the rest are drawn at random. A design that is refused has no verdict."""
    features = draw_features(rng) | {"clusters": "one group each, within strata", "strata": "3"}
    if most < 30:
        features["groups"] = "2"
    features["size"] = f"{5 * rng.integers(fewest, most + 1) // int(features['groups'])} a group"
    data, options = draw_data(features, rng, confounding, members=5)
    try:
        verdict = rejects(data, options, "smooth", rng)
    except InputError:
        return {"smooth": np.nan}
    return {"smooth": verdict, f"with {features['weights']}".replace("with none", "without weights"): verdict}


def main(seed: int = SEED, runs: int = RUNS) -> None:
    rows = []
    for name, (*settings, share) in AT_RANDOM.items():
        each = each_run("clusters", name, partial(random_run, *settings), round(share * runs), seed)
        rows.append({"design": name, "runs": each["smooth"].count(), **each.mean()})
    for name, design in DESIGNS.items():
        count = runs // (5 if design.hazard_ratio == 1 else 20)
        each = each_run("clusters", name, partial(fixed_run, design), count, seed)
        rows.append({"design": name, "runs": count, **each.mean()})
    table = pd.DataFrame(rows)
    if seed == SEED:
        save("clusters", table)
    print(table.round(4).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
