"""One timing, in a process of its own: python -m benchmarks.work NAME FILE ROWS"""

import json
import resource
import sys
import time
import tracemalloc
import warnings

import numpy as np
import pandas as pd

import pycifeq

RESAMPLES = 9999


def simulate(rows, tied):
    """Two groups, two causes and a third censored. Tied times are whole days, with a mean of a year."""
    rng = np.random.default_rng(1)
    times = rng.exponential(365, rows)
    return np.array(
        [np.ceil(np.minimum(times, 1826)) if tied else times, rng.integers(3, size=rows), rng.integers(2, size=rows)]
    )


def lopsided():
    """300 beside a million, followed for up to three years in whole days, with the cause in 1.5 of a hundred."""
    law = pycifeq.simulation.Hazards(0.008 / 365, 0.05 / 365)
    both = (pycifeq.simulation.Arm(law, size, follow_up=1095, accrual=730, grid=1) for size in (300, 10**6))
    return pycifeq.simulation.Scenario("lopsided", *both).sample(rng=1).to_numpy(dtype=float).T


def arms(data):
    return [rows for _, rows in data.groupby("group")]


def lifelines(data):
    from lifelines import AalenJohansenFitter

    return [AalenJohansenFitter(seed=1).fit(arm["time"], arm["status"], 1) for arm in arms(data)]


def scikit_survival(data):
    from sksurv.nonparametric import cumulative_incidence_competing_risks as estimate

    return [estimate(arm["status"].to_numpy(), arm["time"].to_numpy(), conf_type="log-log") for arm in arms(data)]


def comprisk_curves(data):
    import comprisk

    return comprisk.CumulativeIncidence().fit(
        data["time"].to_numpy(), data["status"].to_numpy(), group=data["group"].to_numpy()
    )


def comprisk_gray(data):
    import comprisk

    return comprisk.gray_test(*(data[column].to_numpy() for column in data))


def normal_draws(each):
    """In blocks that fit the cache, which is the fastest way to draw them."""
    rng, block = np.random.default_rng(1), np.empty((9, each))
    for _ in range(RESAMPLES // 9):
        rng.standard_normal(out=block)


OURS = {
    "cumulative_incidence": pycifeq.cumulative_incidence,
    "gray_test": pycifeq.gray_test,
    "Box and Pearson": lambda data: pycifeq.compare(data, tests=["box", "pearson"]),
    "smooth_test, limit": lambda data: pycifeq.smooth_test(data, method="limit"),
    "weighted and clustered curves": lambda data: pycifeq.cumulative_incidence(
        data, case_weights="w", cluster="centre"
    ),
    "permutation": lambda data: pycifeq.compare(data, tests="permutation", n_resamples=RESAMPLES, rng=1, workers=2),
    "KS, CvM and Pepe": lambda data: pycifeq.compare(
        data, tests=["ks", "cvm", "pepe"], n_resamples=RESAMPLES, rng=1, workers=2
    ),
    "default compare": lambda data: pycifeq.compare(data, rng=1),
}
OTHERS = {
    "lifelines": lifelines,
    "scikit-survival": scikit_survival,
    "comprisk curves": comprisk_curves,
    "comprisk Gray": comprisk_gray,
    "normals for each event": lambda data: normal_draws(data.loc[data["status"] > 0, "time"].nunique()),
    "normals for each row": lambda data: normal_draws(len(data)),
}


def main(name, path, rows):
    warnings.simplefilter("ignore")
    columns = np.fromfile(path).reshape(3, int(rows))
    data = pd.DataFrame({"time": columns[0], "status": columns[1].astype(int), "group": columns[2].astype(int)})
    del columns
    if name.startswith("weighted"):
        rng = np.random.default_rng(1)
        data = data.assign(w=rng.uniform(0.5, 2, len(data)), centre=rng.integers(len(data) // 50, size=len(data)))
    work, seconds = (OURS | OTHERS)[name], []
    # Imports and compilation are not timed.
    work(data.iloc[:: max(len(data) // 1000, 1)] if name != "permutation" else data)
    while (len(seconds) < 3 and sum(seconds) < 8) or (len(seconds) < 20 and sum(seconds) < 1):
        began = time.perf_counter()
        work(data)
        seconds.append(time.perf_counter() - began)
        print(json.dumps({"seconds": min(seconds)}), flush=True)
    if name in OURS:
        process_peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        tracemalloc.start()
        work(data)
        print(
            json.dumps(
                {"seconds": min(seconds), "allocated": tracemalloc.get_traced_memory()[1], "process": process_peak}
            )
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
