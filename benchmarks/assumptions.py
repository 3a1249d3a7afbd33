"""What the checks of `adjust` cost, and the memory of `censoring`: each as a row of the targets.

python -m benchmarks.assumptions prints them alone.
"""

import json
import sys
import warnings
from functools import partial
from unittest import mock

import numpy as np
import pandas as pd

import pycifeq
from benchmarks.resampling import best_of, peak_gigabytes, row

SIZES = ((2000, 10, "2,000", 15), (5000, 70, "5,000", 7), (10**6, 10, "10⁶", 2))


def cohort(rows, covariates, bowl=0.0, dropout=0.0):
    """x0 confounds. The propensity model is right without a `bowl`, and censoring is unrelated without `dropout`."""
    rng = np.random.default_rng(1)
    data = pd.DataFrame({f"x{index}": rng.standard_normal(rows) for index in range(covariates)})
    x = data["x0"].to_numpy()
    curve = bowl * (np.minimum(x**2, 4) - 1)
    censoring = np.minimum(rng.exponential(np.exp(-dropout * x) / 0.2), 4)
    ends = np.array([censoring, rng.exponential(np.exp(-0.5 * x - curve) / 0.2), rng.exponential(1 / 0.15, rows)])
    group = 1 * (rng.logistic(size=rows) < 0.6 * x + curve)
    return data.assign(time=ends.min(axis=0), status=ends.argmin(axis=0), group=group), list(data)


def cost_of_checks(data, covariates, repeats):
    """The seconds with them, and the ratio to those without. The two take turns, since the machine's pace varies."""
    work = partial(pycifeq.summary, data, adjust=covariates, method="limit", rng=1, extend=False)
    with_checks = []
    without = []
    for _ in range(repeats + 1):
        with_checks.append(best_of(work, 1))
        with mock.patch("pycifeq.analysis.summary.with_assumptions_checked", lambda sample, *_: sample):
            without.append(best_of(work, 1))
    return min(with_checks), min(with_checks) / min(without)


def checking():
    for rows, covariates, name, repeats in SIZES:
        seconds, ratio = cost_of_checks(*cohort(rows, covariates), repeats)
        work = f"summary by the limit, {name} rows with {covariates} covariates"
        yield row(work, "its checks at most double the time", f"{ratio:.2f}× ({seconds:.2g} s)", ratio <= 2)
        seconds, ratio = cost_of_checks(*cohort(rows, covariates, bowl=0.5, dropout=0.5), repeats)
        yield ["the same, where both checks reject and refit", "", f"{ratio:.2f}× ({seconds:.2g} s)", ""]


def censoring():
    data, covariates = cohort(10**6, 10, dropout=0.5)
    for name, options in (("censoring", {}), ("censoring and adjust", {"adjust": covariates})):
        work = partial(pycifeq.summary, data, censoring=covariates, effects="risk_difference", **options)
        seconds = best_of(work, 1)
        peak = peak_gigabytes()
        work = f"summary with {name}, 10⁶ rows with 10 covariates"
        yield row(work, "whole process, with the data, under 2 GB", f"{peak:.2f} GB ({seconds:.0f} s)", peak < 2)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in sys.argv[1:] or ("censoring", "checking"):
        for found in globals()[part]():
            print(json.dumps(found), flush=True)
