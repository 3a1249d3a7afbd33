"""How often the ratios' intervals cover the truth under proportional hazards: on few events, or as a group runs out."""

import itertools
import sys
from functools import partial

import numpy as np
import pandas as pd

from pycifeq.common.records import Records
from pycifeq.estimation.differences.difference import Steps
from pycifeq.estimation.differences.difference import difference as difference_process
from pycifeq.inference.intervals.hazard_ratios import hazard_ratios
from pycifeq.inference.intervals.proportions import risk_proportions, time_lost_proportions
from pycifeq.inference.measures.risks import risk_difference, risk_ratio, time_lost_difference
from pycifeq.registry.measures import CAUSE_SPECIFIC, SUBDISTRIBUTION
from studies.common import SEED, save, simulate

RUNS, SMALLER = 2000, 100
# Where a small group runs out: the size of the other, and the time at which risks are read.
LARGER, TIME = 100, 2.5


def outcomes(measure: str, share: float, relative, rng):
    """Times and statuses. Where the hazard is `relative` 1, this `share` has the cause in the end."""
    size = len(relative)
    if measure == CAUSE_SPECIFIC:
        ends = rng.exponential(1 / (share / (1 - share) * relative)), rng.exponential(1, size)
        return np.min(ends, axis=0), 1 + np.argmin(ends, axis=0)
    # F = 1 − (1 − share·(1 − exp(−t)))^relative, inverted.
    reached = (1 - rng.random(size) ** (1 / relative)) / share
    time = np.where(reached < 1, -np.log1p(-np.where(reached < 1, reached, 0)), rng.exponential(1, size))
    return time, np.where(reached < 1, 1, 2)


def censored(time, status, group, censoring) -> Records:
    return Records(np.minimum(time, censoring), status * (time <= censoring), group).by_time()


def on_few_events(measure: str, events: float, ratio: float, multiple: int, rng) -> dict[str, float]:
    """Group 1 is the smaller, and its hazard is `ratio` times group 0's. About seven in eight of its events are seen.

    An interval that is missing counts as a miss.
    """
    group = np.repeat([0, 1], [SMALLER * multiple, SMALLER])
    time, status = outcomes(measure, events / SMALLER / 0.88, np.where(group == 1, 1, 1 / ratio), rng)
    records = censored(time, status, group, rng.uniform(1, 4, len(group)))
    (found,) = hazard_ratios(measure, records, 2, np.inf, 0.05)
    return {
        "seen": np.count_nonzero((records.status == 1) & (records.group == 1)),
        "one_sided": found.lower == 0 or found.upper == np.inf,
        "covers": found.lower <= ratio <= found.upper,
    }


def true_risk(measure: str, relative: float, pace: int, time=TIME):
    """In the designs in which a group runs out."""
    if measure == CAUSE_SPECIFIC:
        return relative / (relative + pace) * -np.expm1(-(relative + pace) * time)
    return 1 - (1 + np.expm1(-time) / 2) ** relative


def on_running_out(measure: str, size: int, ratio: float, pace: int, censoring: str, rng) -> dict[str, float]:
    """Group 1 is small, and its hazard is `ratio` times group 0's. Its competing events come `pace` times as fast.

    Where the data say nothing of a ratio, or a risk is beyond a group's follow-up, there is no interval to count.
    """
    group = np.repeat([0, 1], [LARGER, size])
    relative, paces = np.where(group == 1, ratio, 1), np.where(group == 1, pace, 1)
    if measure == CAUSE_SPECIFIC:
        time, status = outcomes(measure, 0.5, relative / paces, rng)
        time /= paces
    else:
        time, status = outcomes(measure, 0.5, relative, rng)
        time = np.where(status == 2, time / paces, time)
    ends = {"none": np.inf, "late": rng.uniform(2, 8, len(group)), "throughout": rng.exponential(3, len(group))}
    records = censored(time, status, group, ends[censoring])
    small = records.of_group(1)
    (found,) = hazard_ratios(measure, records, 2, np.inf, 0.05)
    risks = risk_proportions(records, np.array([TIME]), "greenwood")[0]
    first, second = true_risk(measure, 1, 1), true_risk(measure, ratio, pace)
    answer = {
        "runs_out": small.known_until() == np.inf and small.time[-1] < records.time[records.status == 1].max(),
        "no_interval": np.isnan(found.lower),
        "covers": np.nan if np.isnan(found.lower) else found.lower <= ratio <= found.upper,
        "risk_ratio_covers": np.nan,
        "risk_difference_covers": np.nan,
        "time_lost_covers": np.nan,
    }
    if not np.isnan(risks.first.value + risks.second.value):
        quotient = risk_ratio(risks, TIME, 0.05)
        difference = risk_difference(risks, TIME, 0.05)
        answer["risk_ratio_covers"] = quotient.lower <= first / second <= quotient.upper
        answer["risk_difference_covers"] = difference.lower <= first - second <= difference.upper
        steps, times = Steps(records, 0, TIME), (np.arange(1000) + 0.5) * TIME / 1000
        lost = time_lost_difference(time_lost_proportions(difference_process(steps, "greenwood", 0)), steps, 0.05)
        truth = TIME * np.mean(true_risk(measure, 1, 1, times) - true_risk(measure, ratio, pace, times))
        answer["time_lost_covers"] = lost.lower <= truth <= lost.upper
    return answer


def study(name: str, one_run, factors: dict[str, tuple], seed: int) -> None:
    rows = []
    for design in itertools.product(*factors.values()):
        found = simulate(name, str(design), partial(one_run, *design), RUNS, seed)
        rows.append(dict(zip(factors, design, strict=True)) | found)
    table = pd.DataFrame(rows)
    if seed == SEED:
        save(name, table)
    covers = [column for column in table if column.endswith("covers")]
    print(
        table.round(3).to_string(),
        table.groupby(list(factors)[:2])[covers].agg(["min", "max"]).round(3).to_string(),
        sep="\n",
    )


MODELS, RATIOS = (CAUSE_SPECIFIC, SUBDISTRIBUTION), (1, 3, 1 / 3)
FEW_EVENTS = {"measure": MODELS, "events": (3, 8, 25), "ratio": RATIOS, "multiple": (1, 20)}
RUNNING_OUT = {
    "measure": MODELS,
    "size": (3, 5, 10, 20),
    "ratio": RATIOS,
    "pace": (1, 5),
    "censoring": ("none", "late", "throughout"),
}


def main(seed: int = SEED) -> None:
    study("hazard_ratios", on_few_events, FEW_EVENTS, seed)
    study("running_out", on_running_out, RUNNING_OUT, seed)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
