"""The smooth test's level on null designs drawn at random, for every pair of features.

A subject's hazard depends on a confounder, its cluster's frailty and its stratum, and never on its group.
"""

import itertools
import sys

import numpy as np
import pandas as pd
from scipy.stats import binom

from pycifeq import InputError
from pycifeq.analysis.fitting import weighted
from pycifeq.inference.diagnostics.weights import FEW_EFFECTIVE_EVENTS
from pycifeq.inference.inputs import inputs_of
from pycifeq.inference.running import smooth_needs_shuffles
from pycifeq.options.computing import Options
from studies.common import SEED, each_run, rejections, sample_of, save
from studies.confounded import observed

RUNS, BATCH, RESAMPLES, BOUND = 40_000, 2000, 199, 0.065
OPTIONS = Options(rng=1)
FEATURES = {
    "groups": ("2", "3", "4"),
    "size": ("40 a group", "150 a group", "500 a group"),
    "balance": ("even", "one small group"),
    "events": ("common", "rare"),
    "ties": ("none", "heavy"),
    "entry": ("none", "delayed"),
    "start": ("none", "landmark"),
    "strata": ("none", "3", "of about 8"),
    "follow-up": ("alike", "first shorter"),
    "weights": ("none", "sampling", "propensity", "adjust", "adjust and sampling"),
    "clusters": ("none", "one group each, within strata", "mixed, within strata", "across strata", "the strata"),
    "terms": ("columns", "spline, factor and product"),
    "dropout": ("unrelated", "weighted for"),
}
PLAIN_MODELS = {"terms": "columns", "dropout": "unrelated"}
# The proportion of designs with `censoring`. pycifeq refuses it beside delayed entry, so they have none.
WITH_CENSORING = 0.25


def draw_features(rng) -> dict[str, str]:
    """With plain models."""
    while True:
        features = {name: str(rng.choice(values)) for name, values in FEATURES.items() if name not in PLAIN_MODELS}
        if not (features["clusters"] == "the strata" and features["strata"] == "none"):
            return features | PLAIN_MODELS


def with_models(features: dict[str, str], rng) -> dict[str, str]:
    if rng.random() < WITH_CENSORING:
        features = features | {"dropout": "weighted for", "entry": "none"}
        # It refuses small strata and few clusters too, which would leave few designs.
        if rng.random() < 0.5:
            features |= {"strata": "none", "clusters": "none"}
        else:
            features |= {"size": FEATURES["size"][-1], "strata": str(rng.choice(["none", "3"]))}
            features["clusters"] = str(rng.choice(FEATURES["clusters"][:-1]))
    if features["dropout"] != "unrelated" or features["weights"].startswith("adjust"):
        features = features | {"terms": str(rng.choice(FEATURES["terms"]))}
    return features


def draw_data(features: dict[str, str], rng, confounding: float = 0.7, members: int = 0) -> tuple[pd.DataFrame, dict]:
    """The rows, and the options of `smooth_test`. A cluster has 2, 4 or 10 `members`, unless their number is given."""
    groups, weights, clusters = int(features["groups"]), features["weights"], features["clusters"]
    size = groups * int(features["size"].split()[0])
    rows = np.arange(size)
    members = members or rng.choice([2, 4] if features["strata"] == "of about 8" else [2, 4, 10])
    stratum = {"none": 0 * rows, "3": rows // members % 3, "of about 8": rows // 8}[features["strata"]]
    cluster = {"none": rows, "across strata": rng.permutation(rows // members), "the strata": stratum}.get(
        clusters, rows // members
    )
    assigned = cluster if clusters.startswith("one group") else rows
    z = rng.standard_normal(size)[assigned]
    terms = ["z", "noise"]
    covariates = {"z": z}
    confounder = z
    if features["terms"] != "columns":
        terms = ["spline(z)", "factor(site)", "z:marker"]
        marker = rng.standard_normal(size)[assigned]
        site = rng.integers(3, size=size)[assigned]
        covariates |= {"marker": marker, "site": site}
        confounder = 0.7 * z + 0.4 * (np.hypot(1, z) - 1.4) + 0.7 * (site == 1) + 0.3 * z * marker
    is_confounded = weights.startswith(("propensity", "adjust"))
    odds = np.exp(np.outer(np.linspace(confounding, 0, groups), confounder) * is_confounded)
    odds[0] /= 4 if features["balance"] == "one small group" else 1
    chances = odds / odds.sum(axis=0)
    group = (rng.random(size)[assigned] > chances.cumsum(axis=0)[:-1]).sum(axis=0)

    risk = rng.choice([-0.6, 0.6]) * confounder + 0.5 * rng.standard_normal(size)[stratum]
    risk += 0.6 * rng.standard_normal(size)[cluster] * (clusters != "none")
    censoring = rng.uniform(1, 4, size)
    if features["follow-up"] != "alike":
        censoring = np.where(group == 0, np.minimum(censoring, rng.exponential(1.25, size)), censoring)
    if features["dropout"] == "weighted for":
        # Weights can undo only what Cox's model describes, so follow-up has one end.
        rate = 0.25 * np.exp(0.7 * confounder)
        if features["follow-up"] != "alike":
            rate = np.where(group == 0, 1.6 * rate, 0.15)
        censoring = np.minimum(rng.exponential(1 / rate), 2.5)
    hazard = 0.3 if features["events"] == "common" else 0.04
    ends = np.array([censoring, rng.exponential(np.exp(-risk) / hazard), rng.exponential(1 / 0.3, size)])
    time, status = observed(ends, features["ties"] == "heavy")
    entry = rng.exponential(0.5, size) * (rng.random(size) < 0.5) * (features["entry"] == "delayed")
    if features["ties"] == "heavy":
        entry = np.floor(entry * 4) / 4
    weight = 1 / chances[group, rows] if weights == "propensity" else rng.lognormal(0, 0.5, size)
    data = pd.DataFrame(
        {
            "time": time,
            "status": status,
            "group": group,
            "entry": entry,
            "stratum": stratum,
            "centre": cluster,
            "weight": weight,
            "noise": rng.standard_normal(size),
            **covariates,
        }
    )
    options = {
        "entry": "entry",
        "start": 0.25 if features["start"] == "landmark" else None,
        "strata": None if features["strata"] == "none" else "stratum",
        "cluster": None if clusters == "none" else "centre",
        "case_weights": None if weights in ("none", "adjust") else "weight",
    }
    if weights.startswith("adjust"):
        options["adjust"] = terms
    if features["dropout"] == "weighted for":
        options["censoring"] = terms
    return data[entry < time], options


def one_run(rng) -> dict[str, float]:
    """Each feature is given by its position. A design that pycifeq refuses has no verdict."""
    features = with_models(draw_features(rng), rng)
    data, options = draw_data(features, rng)
    found = {name: FEATURES[name].index(value) for name, value in features.items()}
    try:
        sample = sample_of(data, **options)
        sample.require_groups()
        sample, checked_options = weighted(sample, OPTIONS)
        inputs = inputs_of(sample, [1], checked_options)
        found |= rejections(inputs, ["smooth"], rng, RESAMPLES)
    except InputError:
        return found | {"smooth": np.nan}
    if "censoring" not in options:
        return found | {"by_limit": not smooth_needs_shuffles(inputs)}
    events = min(inputs.effective.events)
    return found | {"by_limit": True, "few_events": events < FEW_EFFECTIVE_EVENTS, "effective_events": events}


def by_pair(runs: pd.DataFrame) -> pd.DataFrame:
    """`chance` is that of so many rejections, if the true rate were the bound."""
    rows = []
    for pair in itertools.combinations(FEATURES, 2):
        for values, verdicts in runs.groupby(list(pair))["smooth"]:
            names = [f"{name}: {FEATURES[name][int(value)]}" for name, value in zip(pair, values, strict=True)]
            rows.append((*names, verdicts.count(), verdicts.isna().sum(), verdicts.sum()))
    table = pd.DataFrame(rows, columns=["first", "second", "designs", "refused", "rejections"])
    chance = binom.sf(table["rejections"] - 1, table["designs"], BOUND)
    return table.assign(rate=table["rejections"] / table["designs"], chance=chance)


def main(seed: int = SEED, runs: int = RUNS) -> None:
    sizes = [min(BATCH, runs - done) for done in range(0, runs, BATCH)]
    batches = [each_run("random_designs", str(batch), one_run, size, seed) for batch, size in enumerate(sizes)]
    table = by_pair(runs := pd.concat(batches, ignore_index=True))
    if seed == SEED:
        save("random_designs", table)
    print(table.nlargest(15, "rate").round(4).to_string(), table.nsmallest(5, "rate").round(4).to_string(), sep="\n")
    print(f"{len(table)} pairs; {runs['smooth'].isna().sum()} designs refused.")
    print(runs.groupby([runs.eval("weights + clusters > 0"), "by_limit"])["smooth"].agg(["count", "mean"]))
    print(runs.groupby("few_events")["smooth"].agg(["count", "mean"]))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
