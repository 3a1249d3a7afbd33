"""What n_resamples="auto" saves where there is no difference: each as a row of the targets.

python -m benchmarks.stopping prints them alone.
"""

import json
import warnings
from functools import partial

import numpy as np
import pandas as pd

import pycifeq
from benchmarks.resampling import best_of, registry, row

TABLES = 3
# A data set draws from 200 to 9,999 shuffles, so the mean needs many.
REGISTRIES = 40


def adverse_events(seed, terms=200, arm=300):
    """Two arms, followed for up to a year in whole days. From 0.5% to 15% have each term, and death competes."""
    rng = np.random.default_rng(seed)
    subjects = 2 * arm
    last_day = rng.integers(90, 366, subjects)
    has_died = rng.random(subjects) < 0.05
    frames = []
    for term, risk in enumerate(np.geomspace(0.005, 0.15, terms)):
        onset = np.ceil(rng.exponential(228 / risk, subjects))
        rows = {
            "term": term,
            "group": np.repeat([0, 1], arm),
            "time": np.minimum(onset, last_day),
            "status": np.where(onset <= last_day, 1, 2 * has_died),
        }
        frames.append(pd.DataFrame(rows))
    return pd.concat(frames, ignore_index=True)


def mean_seconds(analyse, data_sets, n_resamples):
    """Each data set has a seed of its own."""
    runs = [partial(analyse, data, n_resamples=n_resamples, rng=seed) for seed, data in enumerate(data_sets)]
    return np.mean([best_of(run, 1) for run in runs])


def saving(work, analyse, data_sets, least):
    analyse(data_sets[0], n_resamples=19)
    # The default draws the same number on every data set, so a few show its time.
    default = mean_seconds(analyse, data_sets[:3], 9999)
    auto = mean_seconds(analyse, data_sets, "auto")
    target = f"{least}× as fast as the default, over {len(data_sets)} data sets"
    return row(work, target, f"{default / auto:.1f}× ({auto:.1f} s against {default:.0f} s)", default / auto >= least)


def stopping():
    tables = [adverse_events(seed) for seed in range(TABLES)]
    table = partial(pycifeq.summary, by="term", cause=1, times=[180])
    yield saving('"auto", 200 terms in 300 + 300 subjects', table, tables, 7)
    registries = [registry([60] + [500] * 29, seed) for seed in range(REGISTRIES)]
    yield saving('"auto", 60 + 29 × 500 rows over 3,650 days', pycifeq.smooth_test, registries, 5)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for found in stopping():
        print(json.dumps(found), flush=True)
