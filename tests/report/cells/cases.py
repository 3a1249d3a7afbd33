"""Summaries of each layout, on data in which no cell could be mistaken for its neighbour."""

from functools import cache

import numpy as np
import pandas as pd

from pycifeq import summary
from pycifeq.registry.measures import CAUSE_SPECIFIC, MEASURES, RISK_DIFFERENCE, RISK_RATIO, SUBDISTRIBUTION, TIME_LOST

COMMON = {"unit": "months", "status_labels": {2: "Relapse", 1: "Death"}, "method": "limit", "rng": 1}
ARMS = {"group": "arm", "reference": "placebo"}
TWO_ARMS = {"group": "arm", "groups": ["placebo", "high"]}
FACTORS = {"factors": ["sex", "stage"], "reference": {"stage": "middle"}}
AT_TIMES = [RISK_DIFFERENCE, RISK_RATIO, TIME_LOST]
CASES = {
    "plain": {**ARMS, "times": [15, 6], "effects": [SUBDISTRIBUTION, CAUSE_SPECIFIC]},
    "plain, one time": {**TWO_ARMS, "times": [12], "effects": [RISK_DIFFERENCE, TIME_LOST], "test": "gray"},
    "plain, no effects": {"group": "arm", "times": [6, 12], "confidence_level": 0.9, "event_free": True},
    "plain, effects apart": {**TWO_ARMS, "times": [6, 20], "effects": list(MEASURES), "until": 20},
    "one group": {"times": [6, 12]},
    "by": {**TWO_ARMS, "by": "sex", "times": [6, 12], "effects": RISK_RATIO},
    "by, one group": {"by": "stage", "times": [12], "cause": 2},
    "by, effects apart": {**ARMS, "by": "sex", "times": [9], "effects": AT_TIMES, "test": None},
    "safety": {**ARMS, "by": "stage", "cause": 2, "times": [12], "effects": [RISK_DIFFERENCE, TIME_LOST]},
    "safety, two arms": {
        **TWO_ARMS,
        "by": "stage",
        "cause": 1,
        "times": [6, 12],
        "effects": RISK_RATIO,
        "test": "gray",
    },
    "factors": {**FACTORS, "times": [12], "effects": [RISK_DIFFERENCE, SUBDISTRIBUTION]},
    "factors, effects apart": {**FACTORS, "times": [6, 12], "effects": AT_TIMES, "cause": 2},
    "subgroups": {**ARMS, "subgroups": ["sex", "stage"], "effects": [RISK_RATIO, SUBDISTRIBUTION], "times": [9]},
    "subgroups, risks": {
        **TWO_ARMS,
        "subgroups": ["stage", "sex"],
        "effects": [RISK_DIFFERENCE, TIME_LOST],
        "times": [12, 6],
        "test": "both",
        "confidence_level": 0.9,
    },
    "margin": {**ARMS, "times": [6, 12], "until": 12, "effects": RISK_DIFFERENCE, "margin": 0.05},
    "margin, effects apart": {
        **TWO_ARMS,
        "times": [5, 10, 15],
        "effects": RISK_DIFFERENCE,
        "margin": -0.04,
        "reference": "placebo",
    },
    "safety, margins": {**ARMS, "by": "stage", "cause": 2, "times": [12], "effects": RISK_RATIO, "margin": (0.6, 1.5)},
    "subgroups, margin": {**ARMS, "subgroups": "sex", "times": [12], "effects": RISK_DIFFERENCE, "margin": 0.05},
}


def patients(size=1500):
    """The reference is neither the first arm nor the last. One time is missing, which makes a note."""
    rng = np.random.default_rng(1)
    arm = rng.choice(3, size, p=[0.27, 0.33, 0.4])
    sex = rng.choice(2, size, p=[0.45, 0.55])
    stage = rng.choice(3, size, p=[0.28, 0.33, 0.39])
    log_hazards = rng.normal(0, 0.13, (2, 3, 2, 3))[:, arm, sex, stage]
    # An effect on the competing event sets the two kinds of hazard ratio apart.
    log_hazards[0] += np.array([0.3, 0, -0.2])[arm]
    death, relapse = rng.exponential([[40], [25]], (2, size)) / np.exp(log_hazards)
    times = np.array([rng.uniform(10, 50, size), death, relapse])
    columns = {
        "time": np.append(np.nan, times.min(axis=0)[1:]),
        "status": times.argmin(axis=0),
        "arm": np.array(["high", "placebo", "tablet"])[arm],
        "sex": np.array(["female", "male"])[sex],
        "stage": np.array(["early", "middle", "worst"])[stage],
    }
    return pd.DataFrame(columns)


@cache
def summary_of(name):
    return summary(patients(), **COMMON, **CASES[name])
