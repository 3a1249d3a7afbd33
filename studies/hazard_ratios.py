"""How often the hazard ratios' intervals cover the truth, under proportional hazards and on few events."""

import itertools
import sys
from functools import partial

import numpy as np
import pandas as pd

from pycifeq.common.records import Records
from pycifeq.inference.intervals.contrasts import CAUSE_SPECIFIC, SUBDISTRIBUTION
from pycifeq.inference.intervals.hazard_ratios import hazard_ratios
from studies.common import SEED, save, simulate

RUNS, SMALLER = 2000, 100


def draw(measure: str, share: float, ratio: float, multiple: int, rng) -> Records:
    """Group 1 is the smaller, and about this `share` of it has the cause. Its hazard is `ratio` times group 0's."""
    group = np.repeat([0, 1], [SMALLER * multiple, SMALLER])
    size, relative = len(group), np.where(group == 1, 1, 1 / ratio)
    if measure == CAUSE_SPECIFIC:
        ends = rng.exponential(1 / (share / (1 - share) * relative)), rng.exponential(1, size)
        time, status = np.min(ends, axis=0), 1 + np.argmin(ends, axis=0)
    else:
        # F = 1 − (1 − share·(1 − exp(−t)))^relative, inverted.
        reached = (1 - rng.random(size) ** (1 / relative)) / share
        time = np.where(reached < 1, -np.log1p(-np.where(reached < 1, reached, 0)), rng.exponential(1, size))
        status = np.where(reached < 1, 1, 2)
    censoring = rng.uniform(1, 4, size)
    return Records(np.minimum(time, censoring), status * (time <= censoring), group).by_time()


def one_run(measure: str, events: float, ratio: float, multiple: int, rng) -> dict[str, float]:
    """An interval that is missing counts as a miss. About seven in eight of the events are seen."""
    records = draw(measure, events / SMALLER / 0.88, ratio, multiple, rng)
    (found,) = hazard_ratios(measure, records, 2, np.inf, 0.05)
    return {
        "seen": np.count_nonzero((records.status == 1) & (records.group == 1)),
        "one_sided": found.lower == 0 or found.upper == np.inf,
        "covers": found.lower <= ratio <= found.upper,
    }


def main(seed: int = SEED) -> None:
    rows = []
    for design in itertools.product((CAUSE_SPECIFIC, SUBDISTRIBUTION), (3, 8, 25), (1, 3, 1 / 3), (1, 20)):
        found = simulate("hazard_ratios", str(design), partial(one_run, *design), RUNS, seed)
        rows.append(dict(zip(("measure", "events", "ratio", "multiple"), design, strict=True)) | found)
    table = pd.DataFrame(rows)
    if seed == SEED:
        save("hazard_ratios", table)
    print(table.round(3).to_string(), table.groupby("measure")["covers"].agg(["min", "max"]), sep="\n")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
