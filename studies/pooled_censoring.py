"""What `like` costs where the groups are not censored alike, and how often it warns. The group has no effect."""

import itertools
import warnings
from functools import partial

import numpy as np
import pandas as pd

import pycifeq
from pycifeq.registry.measures import SUBDISTRIBUTION
from studies.common import SEED, save, simulate

RUNS = 1000
# Of the second group. The first has .15.
DROPOUT = (0.15, 0.4, 1.0)
SIZES = (100, 400, 2000)


def one_run(size: int, dropout: float, rng) -> dict[str, float]:
    group = np.arange(size) % 2
    end = np.minimum(rng.exponential(1 / np.where(group == 1, dropout, DROPOUT[0])), 4)
    times = np.array([end, rng.exponential(1 / 0.3, size), rng.exponential(1 / 0.3, size)])
    data = {"time": times.min(axis=0), "status": times.argmin(axis=0), "group": group}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pycifeq.AnalysisWarning)
        ours, theirs = (
            pycifeq.summary(data, cause=1, test=None, effects=SUBDISTRIBUTION, like=like) for like in (None, "r")
        )
    rejects = theirs.effects["pvalue"].item() <= 0.05
    is_warned = any("the same censoring" in warning for warning in theirs.warnings)
    return {
        "default_rejects": ours.effects["pvalue"].item() <= 0.05,
        "like_rejects": rejects,
        "warned": is_warned,
        "rejects_unwarned": rejects and not is_warned,
    }


def main() -> None:
    rows = []
    for dropout, size in itertools.product(DROPOUT, SIZES):
        rates = simulate("pooled_censoring", f"{size} {dropout}", partial(one_run, size, dropout), RUNS, SEED)
        rows.append({"dropout": dropout, "size": size, **rates})
    save("pooled_censoring", pd.DataFrame(rows))


if __name__ == "__main__":
    main()
