"""Calls of what 0.4.0 added, with the cells of their tables, whose answers at commit 943f706 are in answers_0_4.json.

To record them, run this module with that commit's package first on PYTHONPATH. Never record from later code.
"""

import csv
import io
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import pycifeq
from tests.released import calls_0_1 as first
from tests.released import calls_0_3 as third
from tests.released.calls_0_1 import FEW, comparison, example, rows
from tests.released.calls_0_2 import BOTH, DESIGNS, smooth
from tests.released.calls_0_3 import ADJUST, EFFECTS, MEASURES, QUICK, cohort, on_cohort

ANSWERS = Path(__file__).with_name("answers_0_4.json")
AUTO = {"n_resamples": "auto"}
CENSORING = {"censoring": ["age", "stage"]}
TERMS = {
    "spline": ["spline(age)", "stage"],
    "factor": ["age", "factor(nodes)"],
    "product": ["age", "stage", "age:stage"],
    "product of factors": ["site:stage"],
    "product with a spline": ["spline(age):site"],
    "many levels": ["age", "hospital"],
    "product with many levels": ["hospital:site"],
}


def registry(size=900, groups=2, days=None):
    """Age sets the group, the hazard and the dropout. Follow-up closes at 30."""
    rng = np.random.default_rng(7)
    age = rng.normal(0, 1, size)
    group = np.digitize(0.5 * age + rng.logistic(size=size), [0] if groups == 2 else [-0.7, 0.7])
    event = rng.exponential(25, size) / np.exp(0.5 * age + 0.2 * group)
    dropout = np.minimum(rng.exponential(50, size) / np.exp(0.6 * age), 30)
    time = np.minimum(event, dropout)
    return pd.DataFrame({
        "time": time if days is None else np.ceil(time / days) * days,
        "status": rng.choice([1, 2], size, p=[0.65, 0.35]) * (event <= dropout),
        "group": group,
        "age": 60 + 9 * age,
        "stage": rng.choice(["I", "II", "III"], size),
        "site": rng.choice(["north", "south"], size),
        "nodes": rng.integers(4, size=size),
        "hospital": [f"h{code}" for code in rng.integers(32, size=size)],
        "w": rng.uniform(0.5, 2, size),
        "centre": [f"c{code}" for code in rng.integers(size // 4, size=size)],
    })  # fmt: skip


def incomplete():
    data = registry()
    return data.assign(stage=data["stage"].mask(data.index % 9 == 0))


def cells(result):
    """Of the CSV's rows that hold a number, and of the body of the table that is published. The rest is wording."""
    grid = [row for row in csv.reader(io.StringIO(result.to_csv())) if any(row[1:])]
    lines = [line for line in result.to_markdown().splitlines() if line.startswith("|")]
    published = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines if set(line) - set("|:- ")]
    return {"table": grid, "published": published}


def summary(data, **options):
    result = pycifeq.summary(data(), **FEW | options)
    return result.to_dict() | {"call": result.call} | cells(result)


def curves(data, **options):
    result = pycifeq.cumulative_incidence(data(), **options)
    return result.to_dict([6, 12, 30]) | {"frame": rows(result.to_frame()), "bands": rows(result.bands(**FEW))}


def weights(data, **options):
    adjustment = pycifeq.cumulative_incidence(data(), **options).adjustment
    return {"weights": rows(adjustment.weights.to_frame()), "checks": rows(adjustment.checks, 40)}


THREE, TIED, PLENTY = partial(registry, 900, 3), partial(registry, days=3), partial(registry, 2400)
ONE_TIME = {"cause": 1, "times": [15]}
SUBGROUPS = {"subgroups": ["site", "stage"], **ONE_TIME}
CALLS = {
    **{
        f"terms, {name}": partial(summary, PLENTY, adjust=terms, effects=MEASURES, **ONE_TIME, method="limit")
        for name, terms in TERMS.items()
    },
    **{f"weights, {name}": partial(weights, PLENTY, adjust=terms) for name, terms in TERMS.items()},
    "terms, redrawn": partial(summary, cohort, adjust=TERMS["product"], population="overlap", **EFFECTS),
    "terms, compare": partial(comparison, cohort, adjust=TERMS["spline"]),
    "terms, failed checks": partial(weights, registry, adjust=["stage", "nodes", "age"]),
    "censoring": partial(summary, registry, **CENSORING, **EFFECTS, event_free=True),
    "censoring, adjusted": partial(summary, registry, **CENSORING, **ADJUST, **EFFECTS, cause=1),
    "censoring, three": partial(summary, THREE, censoring=["spline(age)"], **EFFECTS, cause=1, reference=2),
    "censoring, tied": partial(summary, TIED, **CENSORING, **EFFECTS, cause=1, until=21),
    "censoring, strata": partial(summary, registry, **CENSORING, **EFFECTS, cause=1, strata="site"),
    "censoring, both": partial(summary, registry, **CENSORING, **EFFECTS, cause=1, **BOTH),
    "censoring, by": partial(summary, PLENTY, **CENSORING, **ONE_TIME, by="site", effects="risk_difference"),
    "censoring, curves": partial(curves, registry, **CENSORING, cause=1),
    "censoring, smooth": partial(smooth, THREE, **CENSORING),
    "subgroups": partial(summary, registry, subgroups=["site", "stage"]),
    "subgroups, each measure": partial(summary, registry, **SUBGROUPS, effects=MEASURES),
    "subgroups, three": partial(summary, THREE, **SUBGROUPS, effects=["risk_ratio"], reference=1, test="both"),
    "subgroups, few": partial(summary, partial(registry, 150), **SUBGROUPS, effects=MEASURES),
    "subgroups, incomplete": partial(summary, incomplete, **SUBGROUPS, until=20),
    "subgroups, strata": partial(summary, TIED, subgroups="stage", strata="site", effects=MEASURES[3:], cause=2),
    "subgroups, delayed": partial(summary, cohort, **SUBGROUPS, entry="entry", effects=MEASURES),
    "subgroups, adjusted": partial(summary, PLENTY, **SUBGROUPS, adjust="age", effects=MEASURES),
    "subgroups, censoring": partial(summary, PLENTY, **SUBGROUPS, censoring="age", effects=MEASURES),
    **{
        f"subgroups, {name}": partial(summary, registry, **SUBGROUPS, effects=MEASURES, **design)
        for name, design in DESIGNS.items()
    },
    **{f"like {like}": partial(summary, TIED, like=like, **EFFECTS, event_free=True) for like in ("r", "sas")},
    **{f"like {like}, few": partial(summary, partial(cohort, 40), like=like, **EFFECTS) for like in ("r", "sas")},
    "like r, thin": partial(summary, example, like="r", times=[0.1, 58], effects=MEASURES),
    "like r, three": partial(summary, THREE, like="r", **EFFECTS, variance="greenwood", cause=2, test="gray"),
    "like sas, subgroups": partial(summary, TIED, like="sas", **SUBGROUPS, effects=MEASURES[3:]),
    "auto": partial(summary, cohort, **AUTO),
    "auto, by": partial(summary, cohort, **AUTO, by=["site", "stage"], cause=1, workers=1),
    "auto, adjusted": partial(summary, cohort, **AUTO, **ADJUST, cause=1),
    "auto, smooth": partial(smooth, partial(cohort, 150, 3), **AUTO, strata="site", **BOTH),
    "auto, compare": partial(comparison, partial(cohort, 100), **AUTO, tests=["permutation", "smooth"]),
    "auto, many": partial(first.many, partial(cohort, 150, 3), **AUTO, tests=["smooth", "ks"]),
    "command summary, terms": partial(on_cohort, "summary", "--adjust", "spline(age)", "site:stage", *QUICK),
    "command summary, censoring": partial(on_cohort, "summary", "--censoring", "age", *QUICK),
    "command summary, subgroups": partial(on_cohort, "summary", "--subgroups", "site", "stage", *QUICK),
    "command summary, like": partial(on_cohort, "summary", "--like", "sas", "--effects", *MEASURES, *QUICK),
    "command summary, auto": partial(on_cohort, "summary", "--n-resamples", "auto", "--seed", "1"),
    "shape of summary, subgroups": partial(third.result_shape, pycifeq.summary, subgroups="site", **ADJUST, **FEW),
    "shape of summary, censoring": partial(third.result_shape, pycifeq.summary, **CENSORING, **AUTO, rng=1),
    "signatures": third.CALLS["signatures"],
    "flags": first.flags,
}

if __name__ == "__main__":
    first.record("0.4.0", CALLS, ANSWERS)
