"""How often dropping incomplete rows is refused, and how wrong the tables are that the default still gives.

The groups are randomised and have the same risk. A marker is missing, and the table is adjusted for it.
"""

import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd

import pycifeq
from studies.common import SEED, save, simulate

RUNS = 2000
READ_AT = 2.0
_COMPETING = 0.15
# The chance of a missing marker without an event of the cause, and with one in each of the two groups.
PATTERNS = {
    "at random, 2%": (0.02, 0.02, 0.02),
    "at random, 30%": (0.3, 0.3, 0.3),
    "a little more after an event": (0.15, 0.25, 0.25),
    "far more after an event": (0.1, 0.5, 0.5),
    "more after an event in one group": (0.1, 0.1, 0.4),
    "only without an event": (0.3, 0.0, 0.0),
}
# The subjects, the second group's share and the hazard of the cause.
SIZES = {"200": (200, 0.5, 0.2), "1,000": (1000, 0.5, 0.2), "1,000, 1:9, rare events": (1000, 0.1, 0.03)}


def draw(pattern: str, size: str, rng) -> pd.DataFrame:
    subjects, share, hazard = SIZES[size]
    ends = rng.exponential(1 / np.array([[0.1], [hazard], [_COMPETING]]), (3, subjects))
    ends[0] = np.minimum(ends[0], 4)
    status = ends.argmin(axis=0)
    group = 1 * (rng.random(subjects) < share)
    is_missing = rng.random(subjects) < np.take(PATTERNS[pattern], (status == 1) * (1 + group))
    marker = np.where(is_missing, np.nan, rng.standard_normal(subjects))
    return pd.DataFrame({"time": ends.min(axis=0), "status": status, "group": group, "marker": marker})


def one_run(pattern: str, size: str, rng) -> dict[str, float]:
    """The risk is the second group's. `wrong_and_given` is a table that is not refused, and misses it."""
    data = draw(pattern, size, rng)
    analyse = partial(pycifeq.summary, data, cause=1, times=[READ_AT], adjust="marker", extend=False, test=None)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pycifeq.AnalysisWarning)
        risk = analyse(missing="drop").to_frame().iloc[1]
        try:
            analyse()
        except pycifeq.InputError:
            is_refused = True
        else:
            is_refused = False
    hazard = SIZES[size][2]
    truth = hazard / (hazard + _COMPETING) * -np.expm1(-(hazard + _COMPETING) * READ_AT)
    covers = risk["lower"] <= truth <= risk["upper"]
    return {"refused": is_refused, "dropping_covers": covers, "wrong_and_given": not (covers or is_refused)}


def main(seed: int = SEED) -> None:
    rows = []
    for pattern in PATTERNS:
        for size in SIZES:
            rates = simulate("dropping", f"{pattern}, {size}", partial(one_run, pattern, size), RUNS, seed)
            rows.append({"missing": pattern, "size": size, **rates})
    table = pd.DataFrame(rows)
    if seed == SEED:
        save("dropping", table)
    print(table.round(3).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
