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


def normal_draws(data):
    """In blocks that fit the cache, which is the fastest way to draw them."""
    rng, event_times = np.random.default_rng(1), data.loc[data["status"] > 0, "time"].nunique()
    block = np.empty((9, event_times))
    for _ in range(RESAMPLES // 9):
        rng.standard_normal(out=block)


OURS = {
    "cumulative_incidence": pycifeq.cumulative_incidence,
    "gray_test": pycifeq.gray_test,
    "Box and Pearson": lambda data: pycifeq.compare(data, tests=["box", "pearson"]),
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
    "NumPy normals": normal_draws,
}


def main(name, path, rows):
    warnings.simplefilter("ignore")
    columns = np.fromfile(path).reshape(3, int(rows))
    data = pd.DataFrame({"time": columns[0], "status": columns[1].astype(int), "group": columns[2].astype(int)})
    del columns
    work, seconds = (OURS | OTHERS)[name], []
    # Imports and compilation are not timed.
    work(data[:300])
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
