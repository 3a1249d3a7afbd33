"""The level and the power of the test of interaction, for each measure. Arguments: a seed, and the runs."""

import sys
import warnings
from dataclasses import dataclass, field
from functools import partial
from unittest import mock

import numpy as np
import pandas as pd

import pycifeq
from pycifeq.registry.measures import MEASURES
from studies.common import SEED, each_run, save

RUNS = 2000
TIME = 1.5


@dataclass(frozen=True)
class Design:
    """`sizes` are the subgroups', and `shares` the chances of the groups. The hazard of the cause is `hazard` times a
    subgroup's `baseline`, and outside the first group times its `ratio`.

    `clusters` are so many centres. They hold one subgroup if `nested`, and one group if `randomised`. A centre has a
    frailty, and its own effect of the group. `thinning` is each subgroup's rate of dropout outside the first group.
    """

    sizes: tuple[int, ...] = (200, 200)
    shares: tuple[float, ...] = (0.5, 0.5)
    hazard: float = 0.4
    baseline: float | tuple[float, ...] = 1
    ratio: float | tuple[float, ...] = 1
    is_confounded: bool = False
    has_weights: bool = False
    has_dropout: bool = False
    has_entry: bool = False
    has_ties: bool = False
    follow_up_ratio: float = 1
    thinning: float | tuple[float, ...] = 0
    clusters: int = 0
    nested: bool = False
    randomised: bool = False
    options: dict = field(default_factory=dict)


THREE = (1 / 3,) * 3
ADJUST = {"adjust": "age"}
DESIGNS = {
    "2 of 200": Design(),
    "30 + 370": Design((30, 370)),
    "6 of 40": Design((40,) * 6),
    "rare": Design(hazard=0.04),
    "rare, 1:9": Design(shares=(0.9, 0.1), hazard=0.05),
    "4 of 100, 1:4, a common effect": Design((100,) * 4, (0.8, 0.2), 0.25, ratio=2),
    "unlike baseline risks": Design((130,) * 3, baseline=(0.2, 1, 3)),
    "unlike follow-up": Design((60, 340), follow_up_ratio=0.6),
    "three groups": Design((200, 100, 100), THREE),
    "ties and strata": Design(has_ties=True, options={"strata": "site"}),
    "delayed entry": Design(has_entry=True),
    "like R, 6 of 40, ties": Design((40,) * 6, has_ties=True, options={"like": "r"}),
    "weights": Design(has_weights=True),
    "weights, 30 + 370": Design((30, 370), has_weights=True),
    "weights, 6 of 60": Design((60,) * 6, has_weights=True),
    "weights, rare": Design(hazard=0.06, has_weights=True),
    "adjust": Design(is_confounded=True, options=ADJUST),
    "adjust, rare": Design(hazard=0.06, is_confounded=True, options=ADJUST),
    "adjust, 4 of 80": Design((80,) * 4, is_confounded=True, options=ADJUST),
    "adjust, three groups, overlap": Design(
        (300, 150), THREE, is_confounded=True, options=ADJUST | {"population": "overlap"}
    ),
    "censoring": Design((400, 400), has_dropout=True, options={"censoring": "age", "until": TIME}),
    "12 clusters across subgroups": Design((130,) * 3, clusters=12),
    "40 clusters across subgroups": Design((130,) * 3, clusters=40),
    "30 randomised clusters across subgroups": Design((200,) * 3, clusters=30, randomised=True),
    "24 clusters within subgroups": Design((130,) * 3, clusters=24, nested=True),
    "36 randomised clusters within subgroups": Design((200,) * 3, clusters=36, nested=True, randomised=True),
    "clusters, weights, adjust, three groups, ties": Design(
        (300, 300), THREE, is_confounded=True, has_weights=True, has_ties=True, clusters=40, options=ADJUST
    ),
    "thin in one subgroup": Design(thinning=(2, 0.1)),
    "thin, 4 of 120": Design((120,) * 4, thinning=1.2),
    "thin, 3 of 300": Design((300,) * 3, thinning=(1.5, 0.7, 1.5)),
    "thin, high risk": Design((300,) * 3, hazard=1, thinning=(1.5, 0.7, 1.5)),
    "thin, rare": Design((400,) * 3, hazard=0.06, thinning=(1.5, 0.7, 1)),
    "thin, weights": Design((400,) * 3, has_weights=True, thinning=(1.5, 0.7, 1.5)),
    "power, thin": Design((400, 400), ratio=(0.6, 1.5), thinning=1.5),
    "power": Design(ratio=(0.6, 1.5)),
    "power, 1:4": Design(shares=(0.8, 0.2), ratio=(0.6, 1.5)),
    "power, rare": Design((1000, 1000), hazard=0.04, ratio=(0.6, 1.5)),
    "power, weights": Design(ratio=(0.6, 1.5), has_weights=True),
    "power, adjust": Design(ratio=(0.6, 1.5), is_confounded=True, options=ADJUST),
    "power, 40 clusters across subgroups": Design(ratio=(0.6, 1.5), clusters=40),
}


def subjects(design: Design, rng) -> pd.DataFrame:
    levels = len(design.sizes)
    level = np.repeat(range(levels), design.sizes)
    size = len(level)
    age = rng.normal(size=size)
    log_odds = np.log(design.shares) + np.outer(age, range(len(design.shares))) * 0.6 * design.is_confounded
    group = np.argmax(log_odds + rng.gumbel(size=log_odds.shape), axis=1)
    hazard = design.hazard * np.broadcast_to(design.baseline, levels)[level]
    data = pd.DataFrame({"level": level, "age": age, "site": rng.integers(3, size=size)})
    if design.clusters:
        centre = rng.integers(design.clusters, size=size)
        if design.nested:
            centre = centre // levels * levels + level
        if design.randomised:
            group = centre // levels % 2
        frailty, own_effect = rng.normal(0, [[0.5], [0.4]], (2, design.clusters))
        hazard *= np.exp(frailty[centre] + own_effect[centre] * (group - 0.5))
        data["centre"] = centre
    hazard *= np.where(group > 0, np.broadcast_to(design.ratio, levels)[level], 1)
    if design.is_confounded or design.has_weights or design.has_dropout:
        hazard *= np.exp(0.5 * age)
    if design.has_weights:
        data["weight"] = np.exp(0.3 * age + rng.normal(0, 0.5, size))
    end = rng.uniform(1, 4, size) * np.where(group > 0, design.follow_up_ratio, 1)
    if design.has_dropout:
        # It differs between the groups in one subgroup only, which looks like an interaction.
        end = np.minimum(end + 1, rng.exponential(1 / (0.35 * np.exp(0.8 * age * group * level))))
    if design.thinning:
        rate = np.broadcast_to(design.thinning, levels)[level]
        end = np.where(group > 0, np.minimum(end, rng.exponential(1 / rate)), end)
    times = np.array([end, rng.exponential(1 / hazard), rng.exponential(1 / 0.3, size)])
    data = data.assign(time=times.min(axis=0), status=times.argmin(axis=0), group=group)
    if design.has_ties:
        data["time"] = np.ceil(4 * data["time"]) / 4
    if design.has_entry:
        data["entry"] = rng.uniform(0, 1, size) * (rng.random(size) < 0.6)
        data = data[data["entry"] < data["time"]]
    return data


def one_run(design: Design, rng) -> dict[str, float]:
    """For the last group against the first. A test that is not made has no verdict."""
    data = subjects(design, rng)
    columns = {"cluster": "centre", "case_weights": "weight", "entry": "entry"}
    options = {option: name for option, name in columns.items() if name in data} | design.options | {"extend": False}
    # The search for each effect size's own p-value is slow, and is not needed here.
    no_search = mock.patch("pycifeq.inference.measures.contrast.with_agreeing_pvalue", lambda at, alpha: at(alpha))
    with warnings.catch_warnings(), no_search:
        warnings.simplefilter("ignore", pycifeq.AnalysisWarning)
        table = pycifeq.summary(data, cause=1, times=[TIME], subgroups="level", effects=list(MEASURES), **options)
    pvalues = table.interactions.groupby("measure", sort=False).tail(1).set_index("measure")["pvalue"]
    return (pvalues <= 0.05).where(pvalues.notna()).to_dict() | pvalues.notna().add_prefix("made_").to_dict()


def main(seed: int = SEED, runs: int = RUNS) -> None:
    rows = []
    for name, design in DESIGNS.items():
        rates = each_run("interaction", name, partial(one_run, design), runs, seed).mean()
        rows.append({"design": name, "runs": runs, **rates})
        print(f"{name:48}", rates.round(3).tolist(), flush=True)
    if seed == SEED:
        save("interaction", pd.DataFrame(rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
