"""The tables that the tests check in R."""

import numpy as np
import pandas as pd

from pycifeq import summary
from pycifeq.registry.measures import MEASURES
from r_validation.random_tables import random_rows

USUAL = {"times": [1, 4], "cause": 1, "effects": list(MEASURES), "method": "limit", "rng": 1}
EARLY_MARGIN = {"times": [1], "reference": "low", "test": None}
DESIGNS = {
    "plain": {"cause": None, "event_free": True, "effects": ["risk_ratio", "time_lost_difference"]},
    "like": {"like": "r", "until": 6},
    "entry, strata, by": {"entry": "entry", "strata": "site", "by": "sex", "effects": "risk_difference"},
    "margin, hazard ratio": {
        "case_weights": "weight",
        "effects": "cause_specific_hazard_ratio",
        "margin": (0.5, 2),
        "reference": "low",
    },
    "strata, every measure": {"strata": "site", "event_free": True},
    "strata, subgroups": {"strata": "site", "subgroups": "stage"},
    "strata, margin, clusters": {
        "strata": "site",
        "cluster": "centre",
        "entry": "entry",
        "effects": "risk_difference",
        "margin": 0.1,
        "reference": "low",
    },
    "margin, few light events": {"case_weights": "weight", "effects": "risk_ratio", "margin": 2, **EARLY_MARGIN},
    "margin, time lost, entry": {"entry": "entry", "effects": "time_lost_difference", "margin": 0.1, **EARLY_MARGIN},
    "margin, time lost, clusters": {
        "cluster": "centre",
        "case_weights": "weight",
        "effects": "time_lost_difference",
        "margin": 0.1,
        **EARLY_MARGIN,
    },
    "like, thin subgroups": {"like": "r", "subgroups": "stage", "effects": "risk_difference", "times": [4, 7, 9]},
    "margin, risk ratio": {"effects": "risk_ratio", "margin": 1.2, "reference": "low", "test": None},
    "weights, clusters, factors": {"case_weights": "weight", "cluster": "centre", "factors": ["sex", "stage"]},
    "adjust, subgroups": {"adjust": "spline(age)", "subgroups": ["sex"], "effects": "risk_difference"},
    "censoring": {"adjust": "stage", "censoring": "age", "until": 6},
}


MISSING = {
    "indicators": {"adjust": ["spline(age)", "age:stage"], "censoring": "age", "until": 6, "missing": "indicator"},
    "pooled": {"adjust": ["age", "stage"], "cluster": "centre", "event_free": True, "imputation": "copy"},
    "pooled subgroups": {
        "subgroups": ["stage"],
        "test": "both",
        "effects": "risk_ratio",
        "margin": 2,
        "reference": "low",
        "imputation": "copy",
    },
}


def rows(size=200, groups=2):
    return random_rows(np.random.default_rng(5), size, groups)


def quick_table(data=None, **options):
    return summary(rows() if data is None else data, **USUAL | {"effects": "risk_difference"} | options)


def incomplete_rows(is_imputed):
    data = rows()
    gaps = {"age": data.index % 7 == 0, "stage": data.index % 5 == 0}
    if not is_imputed:
        return data.assign(**{name: data[name].mask(gaps[name]) for name in gaps})
    copies = []
    for copy in (1, 2, 3):
        imputed = {name: data[name].mask(gaps[name], np.roll(data[name], copy)) for name in gaps}
        copies.append(data.assign(copy=copy, **imputed))
    return pd.concat(copies)


def table_of(design):
    options = (DESIGNS | MISSING)[design]
    return summary(incomplete_rows("imputation" in options) if design in MISSING else rows(), **USUAL | options)
