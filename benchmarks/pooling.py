"""What 20 imputed copies cost, beside one analysis: each as a row of the targets.

python -m benchmarks.pooling prints them alone.
"""

import json
import tracemalloc
import warnings
from functools import partial

import numpy as np
import pandas as pd

import pycifeq
from benchmarks.assumptions import cohort
from benchmarks.resampling import best_of, row
from pycifeq.registry.measures import MEASURES

COPIES = 20
# The name, the rows of a copy, the smooth test's method, and the repeats.
SIZES = (
    ("300 rows with redraws", 300, "permutation", 1),
    ("2,000 rows", 2000, "limit", 7),
    ("10⁵ rows", 10**5, "limit", 3),
)


def stacked(rows):
    """Each copy has its own draw of a third of x0."""
    rng = np.random.default_rng(1)
    data, covariates = cohort(rows, 10)
    gaps = rng.random(rows) < 1 / 3
    copies = [data.assign(x0=data["x0"] + gaps * rng.normal(0, 0.5, rows), copy=copy + 1) for copy in range(COPIES)]
    return copies, covariates


def in_turn(analyse, copies):
    for copy in copies:
        analyse(copy)


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def pooling():
    for name, rows, method, repeats in SIZES:
        copies, covariates = stacked(rows)
        analyse = partial(pycifeq.summary, adjust=covariates, cause=1, effects=list(MEASURES), method=method, rng=1)
        one = partial(analyse, copies[0])
        all_copies = partial(analyse, pd.concat(copies, ignore_index=True), imputation="copy")
        each_alone = partial(in_turn, analyse, copies)
        # The machine's pace varies, so the two are timed in turns, and over spells of about the same length.
        alone, pooled = np.min([(best_of(each_alone, 1) / COPIES, best_of(all_copies, 1)) for _ in range(repeats)], 0)
        work = f"summary of {COPIES} imputed copies of {name}, with 10 covariates"
        measured = f"{pooled / alone:.1f}× ({pooled:.2g} s)"
        yield row(work, f"at most {COPIES}× one analysis", measured, pooled <= COPIES * alone)
    own_columns = copies[0].memory_usage().sum()
    added = (peak_bytes(all_copies) - peak_bytes(one)) / (COPIES - 1) / own_columns
    measured = f"{added:.1f}× (one analysis: {peak_bytes(one) / own_columns:.1f}×)"
    yield row("the last, in memory", "each further copy adds under 2× its columns", measured, added < 2)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for found in pooling():
        print(json.dumps(found), flush=True)
