"""Random tables that cross the options of `summary`."""

import itertools
import warnings

import numpy as np
import pandas as pd

import pycifeq
from pycifeq.registry.measures import MEASURES

MODELS = (
    ["age"],
    ["age", "stage"],
    ["spline(age)", "factor(site)"],
    ["age:stage"],
    ["spline(nodes)", "age"],
    ["year:nodes"],
)


def random_rows(rng, size, groups):
    """Groups may be lopsided, events rare and follow-up unlike. Times may be tied."""
    shares = rng.dirichlet(np.full(groups, rng.choice([3, 30])))
    group = np.append(np.arange(groups).repeat(3), rng.choice(groups, size - 3 * groups, p=shares))
    age = rng.normal(60 + 2 * group, 10)
    rates = rng.choice([0.01, 0.1, 0.2], 3, p=[0.15, 0.45, 0.4]) * rng.lognormal(0, 0.4, (groups, 3))
    dropout = rng.exponential(rng.choice([4, 15, 1000]) * np.exp((60 - age) / 40 + 0.3 * group))
    ends = np.column_stack([np.minimum(dropout, rng.choice([8, np.inf])), rng.exponential(1 / rates[group])])
    step = rng.choice([0, 0, 0.1, 1])
    time = ends.min(axis=1)
    entry = time * rng.random(size) * (rng.random(size) < 0.5)
    if step:
        time = (np.floor(time / step) + rng.integers(2)) * step
        entry = np.floor(entry / step) * step
    return pd.DataFrame(
        {
            "time": time,
            "entry": entry,
            "status": pd.Categorical(ends.argmin(axis=1), range(4)),
            "group": np.array(["placebo", "low", "high", "other"])[group],
            "age": age,
            "year": rng.integers(1995, 2020, size),
            "nodes": rng.poisson(0.7, size) * rng.integers(1, 6, size),
            "stage": rng.choice(["I", "II", "III"], size, p=[0.5, 0.35, 0.15]),
            "sex": rng.choice(["F", "M", None], size, p=[0.5, 0.47, 0.03]),
            "site": rng.integers(3, size=size),
            "matched": np.arange(size) % (size // 6),
            "weight": rng.lognormal(0, rng.choice([0.3, 1.2]), size),
            "centre": rng.integers(size // rng.choice([1, 2, 6]), size=size),
        }
    )


def random_options(rng):
    def sometimes(chance):
        return rng.random() < chance

    def one_of(*values):
        return values[rng.integers(len(values))]

    options = {"effects": [name for name in MEASURES if sometimes(0.6)], "n_resamples": 99, "rng": 1}
    options |= {"trust": "variance", "extend": sometimes(0.7)}
    chances = {
        "times": (0.7, one_of([2], [1, 5], [0, 3, 8], [0.3, 4, 30])),
        "until": (0.4, one_of(3, 6.5)),
        "start": (0.1, 0.25),
        "cause": (0.6, one_of(1, 2, [1, 3])),
        "event_free": (0.25, True),
        "confidence_level": (0.2, 0.9),
        "test": (0.4, one_of("both", "smooth", "gray", None)),
        "method": (0.3, one_of("limit", "limit", "permutation")),
        "entry": (0.2, "entry"),
        "strata": (0.3, one_of("site", "site", "matched")),
    }
    if sometimes(0.55):
        chances |= {
            "case_weights": (0.45, "weight"),
            "cluster": (0.4, "centre"),
            "adjust": (0.5, one_of(*MODELS)),
            "censoring": (0.45, one_of(*MODELS)),
        }
    else:
        chances |= {"variance": (0.3, one_of("aalen", "lin")), "like": (0.3, one_of("r", "sas"))}
    options |= {name: value for name, (chance, value) in chances.items() if sometimes(chance)}
    if "adjust" in options:
        options["population"] = one_of("all", "all", "overlap", "low")
    layout = one_of("plain", "plain", "by", "factors", "subgroups")
    if layout == "by":
        options["by"] = one_of("sex", "stage")
    elif layout != "plain":
        options[layout] = ["sex", "stage"]
    if layout == "factors":
        options["reference"] = {"stage": "II"}
    elif sometimes(0.5):
        options["reference"] = "placebo"
    if sometimes(0.35):
        measure = one_of(*MEASURES)
        margins = (1.3, 0.5, (0.4, 2.5)) if MEASURES[measure].scale.is_ratio else (0.05, -0.1, (-0.2, 0.15))
        options |= {"effects": [measure], "margin": one_of(*margins)}
        options["reference"] = {"sex": "F", "stage": "II"} if layout == "factors" else "placebo"
    return options


def with_missing_values(rows, options, rng):
    """Some tables get indicators, some get imputed copies, and a few get both. Give the rows and the options."""
    has_indicators, has_copies = rng.random(2) < [0.4, 0.3]
    if has_indicators and ("adjust" in options or "censoring" in options):
        for name in ("age", "stage", "nodes"):
            rows[name] = rows[name].mask(rng.random(len(rows)) < rng.choice([0, 0.01, 0.25]))
        options = options | {"missing": "indicator"}
    if not has_copies:
        return rows, options
    names = ["age", "stage", "site", "nodes"]
    gaps = {name: (rng.random(len(rows)) < rng.choice([0, 0.05, 0.3])) & rows[name].notna() for name in names}
    copies = []
    for copy in range(1, rng.choice([2, 3, 5]) + 1):
        drawn = {name: rows[name].mask(gaps[name], rng.choice(rows[name].dropna(), len(rows))) for name in names}
        copies.append(rows.assign(copy=copy, **drawn))
    return pd.concat(copies, ignore_index=True), options | {"imputation": "copy"}


def random_table(seed, index, size=None):
    """Give the table and its options. Combinations that pycifeq refuses are drawn again."""
    for attempt in itertools.count():
        rng = np.random.default_rng([seed, index, attempt])
        rows = random_rows(rng, size or rng.choice([20, 60, 200, 600, 1500]), rng.choice([2, 2, 3, 4]))
        rows, options = with_missing_values(rows, random_options(rng), rng)
        if rng.random() < 0.5:
            options["unit"] = "months"
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", pycifeq.AnalysisWarning)
                return pycifeq.summary(rows, **options), options
        except pycifeq.InputError:
            continue
