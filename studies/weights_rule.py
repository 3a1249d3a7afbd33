"""From what effective sizes does the smooth test's limit hold its level with weights, clusters or `adjust`?"""

import itertools
import sys

import numpy as np
import pandas as pd

from pycifeq import InputError
from pycifeq.inference.inputs import inputs_of
from pycifeq.inference.running import EFFICIENCY_FOR_LIMIT, is_large_sample_for_weights
from pycifeq.inference.significance.smooth import large_sample_components, limit_pvalue
from studies.common import SEED, each_run, sample_of, save
from studies.confounded import Design
from studies.random_designs import OPTIONS, draw_data, draw_features

RUNS = 40_000
# Effective events and clusters in each group, and efficiency.
THRESHOLDS = ((25, 50, 100, 150), (30, 50, 100, 200), (0.3, 0.6, 0.75))


def one_run(rng) -> dict[str, float]:
    features = {"weights": "none", "clusters": "none"}
    while features["weights"] == features["clusters"] == "none" or features["clusters"] == "the strata":
        features = draw_features(rng)
    sizes = {"size": f"{int(np.exp(rng.uniform(np.log(150), np.log(2000))))} a group", "events": "common"}
    data, options = draw_data(features | sizes | {"strata": rng.choice(["none", "3"])}, rng, rng.uniform(0.3, 1.6))
    try:
        inputs = inputs_of(sample_of(data, **options), [1], OPTIONS)
    except InputError:
        return {}
    (parts,), (ranks,) = large_sample_components(inputs)
    return {
        "rejects": limit_pvalue(parts, ranks) <= 0.05,
        "is_adjusted": "adjust" in options,
        "groups": inputs.groups,
        "is_large_sample": is_large_sample_for_weights(inputs.effective),
        **{name: min(getattr(inputs.effective, name)) for name in ("events", "clusters", "efficiency")},
    }


def vast_run(rng) -> dict[str, float]:
    """Many subjects under strong confounding, for the rule that waives efficiency."""
    size, confounding = int(rng.uniform(5000, 16_000)), rng.uniform(1.2, 2.2)
    design = Design("", size, confounding, effect=rng.choice([-0.6, 0.6]), covariates=rng.choice([0, 2]))
    inputs = inputs_of(sample_of(design.draw(rng), **design.options), [1], OPTIONS)
    if min(inputs.effective.efficiency) >= EFFICIENCY_FOR_LIMIT or not is_large_sample_for_weights(inputs.effective):
        return {}
    (parts,), (ranks,) = large_sample_components(inputs)
    return {"rejects": limit_pvalue(parts, ranks) <= 0.05, "is_adjusted": design.covariates > 0}


def main(seed: int = SEED, count: int = RUNS) -> None:
    """Each row has the designs just past its thresholds: those that would fail with twice the events or clusters."""
    runs, rows = each_run("weights_rule", "all", one_run, count, seed).dropna(), []
    for events, clusters, efficiency in itertools.product(*THRESHOLDS):
        passing = runs.query("events >= @events and clusters >= @clusters and efficiency >= @efficiency")
        barely = passing.query("events < 2 * @events or clusters < 2 * @clusters")
        rows += [
            (events, clusters, efficiency, bool(kind), len(r), r["rejects"].mean())
            for kind, r in barely.groupby("is_adjusted")
        ]
    table = pd.DataFrame(rows, columns=["events", "clusters", "efficiency", "is_adjusted", "designs", "rate"])
    if seed == SEED:
        save("weights_rule", table)
    print(table.pivot_table("rate", ["events", "clusters"], ["is_adjusted", "efficiency"]).round(3).to_string())
    print(runs.groupby(["is_large_sample", "is_adjusted", "groups"])["rejects"].agg(["count", "mean"]).round(4))
    vast = each_run("weights_rule", "vast", vast_run, count // 5, seed)
    print("Efficiency waived:", vast.groupby("is_adjusted")["rejects"].agg(["count", "mean"]).round(4), sep="\n")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
