"""The level at a margin, and that of the tests of proportional hazards, with imputed copies.

The hazards are exactly proportional over everybody, and the margin is the true effect. Arguments: a seed, and the runs.
"""

import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd

import pycifeq
from pycifeq.registry.measures import CAUSE_SPECIFIC, MEASURES, OVER_FOLLOW_UP, SUBDISTRIBUTION
from studies.common import SEED, each_run, save
from studies.incomplete import stacked_copies
from studies.proportional_laws import outcomes, true_effect, uniforms

RUNS = 2000
COPIES = 5
RATIO = 1.5
MISSING = 0.3
# The subjects, the log odds of the new arm, the confounding, and the reference's risk.
DESIGNS = {
    "trial": (400, 0.0, 0.0, 0.25),
    "registry": (600, 0.0, 0.6, 0.25),
    "registry, 1:4, fewer events": (600, -1.4, -0.4, 0.1),
}


def copies_of(name: str, model: str, rng) -> pd.DataFrame:
    size, intercept, confounding, risk = DESIGNS[name]
    marker = rng.normal(size=size)
    age = 0.5 * marker + rng.normal(size=size)
    arm = 1 * (rng.logistic(size=size) < intercept + confounding * marker)
    time, status = outcomes(model, risk, RATIO**arm, uniforms(marker, 0.5, rng), rng)
    end = np.minimum(rng.exponential(6, size), rng.uniform(1, 2, size))
    is_missing = rng.random(size) < MISSING * (1 + 0.4 * np.tanh(age))
    data = pd.DataFrame({"time": np.minimum(time, end), "status": status * (time <= end), "group": arm, "age": age})
    return stacked_copies(data.assign(marker=np.where(is_missing, np.nan, marker)), rng, COPIES)


def one_run(name: str, rng) -> dict[str, float]:
    """The planned model is right, and is kept."""
    warnings.simplefilter("ignore", pycifeq.AnalysisWarning)
    by_model = {model: copies_of(name, model, rng) for model in (CAUSE_SPECIFIC, SUBDISTRIBUTION)}
    found = {}
    for measure in MEASURES:
        model = CAUSE_SPECIFIC if measure == CAUSE_SPECIFIC else SUBDISTRIBUTION
        effect = pycifeq.summary(
            by_model[model],
            cause=1,
            times=[1],
            effects=measure,
            margin=true_effect(measure, model, DESIGNS[name][-1], RATIO),
            reference=0,
            adjust=["marker", "age"],
            imputation="copy",
            extend=False,
            test=None,
            workers=1,
        ).effects.iloc[0]
        found[measure] = effect["pvalue_margin"] <= 0.025
        if MEASURES[measure].timing is OVER_FOLLOW_UP:
            found[f"proportional_{measure}"] = effect["pvalue_proportional"] <= 0.05
    return found


def main(seed: int = SEED, runs: int = RUNS) -> None:
    rows = []
    for name in DESIGNS:
        rates = each_run("imputed_margins", name, partial(one_run, name), runs, seed).mean()
        rows.append({"design": name, "runs": runs, **rates})
    table = pd.DataFrame(rows)
    if seed == SEED:
        save("imputed_margins", table)
    print(table.round(4).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
