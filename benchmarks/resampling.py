"""The smooth test's shuffles and redraws, and `adjust`: each as a row of the targets.

python -m benchmarks.resampling prints them alone.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import pycifeq
from benchmarks.work import RESAMPLES, normal_draws, simulate

COVARIATES = [f"x{index}" for index in range(10)]


def registry(sizes, seed=1):
    """Whole days over ten years, with a third censored."""
    rng, rows = np.random.default_rng(seed), sum(sizes)
    days, group = rng.integers(1, 3651, rows), np.repeat(range(len(sizes)), sizes)
    return pd.DataFrame({"time": days, "status": rng.integers(3, size=rows), "group": group})


def weighted(rows):
    rng, (times, status, group) = np.random.default_rng(1), simulate(rows, False)
    design = {"w": rng.uniform(0.5, 2, rows), "centre": rng.integers(rows // 50, size=rows)}
    return pd.DataFrame({"time": times, "status": status.astype(int), "group": group.astype(int), **design})


def observational(rows):
    rng, data = np.random.default_rng(2), weighted(rows)
    data[COVARIATES] = rng.standard_normal((rows, len(COVARIATES)))
    return data.assign(group=1 * (rng.logistic(size=rows) < 0.6 * data["x0"] + 0.3 * data["x1"]))


SHUFFLED = {
    "shuffles, 15,000 + 5,000 + 80 rows over 3,650 days": (partial(registry, [15_000, 5000, 80]), {}, 1999, 2.5),
    "shuffles, 60 + 29 × 500 rows over 3,650 days": (partial(registry, [60] + [500] * 29), {}, 499, 30),
    "shuffles, 3,000 untied rows with weights and clusters": (
        partial(weighted, 3000),
        {"case_weights": "w", "cluster": "centre"},
        RESAMPLES,
        8,
    ),
    "redraws, 2,000 rows with 10 covariates": (partial(observational, 2000), {"adjust": COVARIATES}, RESAMPLES, 25),
}


def best_of(work, repeats=3):
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    return min(seconds)


def peak_gigabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def row(work, target, measured, is_met):
    return [work, target, measured, "yes" if is_met else "**no**"]


def shuffling():
    for name, (make, options, resamples, most) in SHUFFLED.items():
        data = make()
        test = partial(pycifeq.smooth_test, data, method="permutation", rng=1, workers=1, **options)
        test(n_resamples=19)
        seconds = best_of(partial(test, n_resamples=resamples)) * RESAMPLES / resamples
        ratio = seconds / best_of(partial(normal_draws, len(data)))
        target = f"at most {most:g}× the draws of resamples × rows, on one core"
        yield row(name, target, f"{ratio:.2f}× ({seconds:.1f} s)", ratio <= most)


def adjusting():
    data = observational(10**6)
    for function in (pycifeq.summary, pycifeq.smooth_test, pycifeq.cumulative_incidence):
        known, fitted = (
            best_of(partial(function, data, **how)) for how in ({"case_weights": "w"}, {"adjust": COVARIATES})
        )
        work, measured = f"{function.__name__}, 10⁶ rows with 10 covariates", f"{fitted / known:.1f}× ({fitted:.1f} s)"
        yield row(work, "at most 10× the weighted one", measured, fitted <= 10 * known)
    peak = peak_gigabytes()
    yield row("the same three", "whole process, with the data, under 2 GB", f"{peak:.2f} GB", peak < 2)
    data, work = observational(5000), "adjusted curves with standard errors, 5,000 rows"
    ours = best_of(lambda: pycifeq.cumulative_incidence(data, cause=1, adjust=COVARIATES).at([100, 365, 730]), 9)
    with tempfile.TemporaryDirectory() as folder:
        data.to_csv(path := Path(folder) / "data.csv", index=False)
        command = ["Rscript", "--no-init-file", Path(__file__).with_name("ate.R"), path]
        try:
            ratio = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["seconds"] / ours
        except (FileNotFoundError, subprocess.CalledProcessError):
            yield [work, "50× as fast as riskRegression::ate", "not measured", ""]
        else:
            yield row(work, "50× as fast as riskRegression::ate", f"{ratio:.0f}×", ratio >= 50)


def many_levels():
    data = observational(200_000)
    data["site"] = np.random.default_rng(3).integers(500, size=len(data))
    work = partial(pycifeq.summary, adjust=["x0", "x1", "factor(site)"], effects="risk_difference")
    work(data[:20_000], method="limit")
    seconds = best_of(partial(work, data), 2)
    peak = peak_gigabytes()
    name = "summary, 200,000 rows with a covariate of 500 levels"
    yield row(name, "at most 10 s", f"{seconds:.1f} s", seconds <= 10)
    yield row("the same", "whole process, with the data, under 1 GB", f"{peak:.2f} GB", peak < 1)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in sys.argv[1:] or ("shuffling", "adjusting", "many_levels"):
        for found in globals()[part]():
            print(json.dumps(found), flush=True)
