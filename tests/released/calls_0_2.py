"""Calls of what 0.2.0 added, whose answers at commit a9a942d are in answers_0_2.json.

To record them, run this module with that commit's package first on PYTHONPATH. Never record from later code.
"""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import pycifeq
from tests.released import calls_0_1 as first
from tests.released.calls_0_1 import DATA, FEW, FILE, command, comparison, curves, delayed, example, five_groups, rows

ANSWERS = Path(__file__).with_name("answers_0_2.json")
BOTH = {"case_weights": "w", "cluster": "centre"}
DESIGNS = {"weights": {"case_weights": "w"}, "clusters": {"cluster": "centre"}, "both": BOTH}
DATED = {"events": {"relapse": "relapse", "death": "death"}, "last_seen": "last_visit", "origin": "transplant"}


def weighted(size=3000, groups=2, days=None):
    rng = np.random.default_rng(5)
    time = rng.exponential(20, size)
    return pd.DataFrame({
        "time": time if days is None else np.ceil(time / days) * days,
        "status": rng.choice(3, size, p=[0.25, 0.5, 0.25]),
        "group": rng.integers(groups, size=size),
        "site": rng.integers(2, size=size),
        "w": rng.uniform(0.5, 2, size),
        "centre": [f"c{code}" for code in rng.integers(size // 4, size=size)],
        "entry": time * rng.random(size) * (rng.random(size) < 0.3),
    })  # fmt: skip


def start_stop():
    data = example().rename_axis("subject").reset_index().assign(entry=0.0)
    return pd.concat([data.assign(time=data["time"] / 2, status=0), data.assign(entry=data["time"] / 2)])


def smooth(data, **options):
    result = pycifeq.smooth_test(data(), **FEW | options)
    return result.to_dict() | {"frame": rows(result.to_frame()), "call": result.call}


def summary(data, **options):
    result = pycifeq.summary(data(), **FEW | options)
    return result.to_dict() | {"call": result.call, "csv": result.to_csv()}


def first_event(data, **options):
    derived = pycifeq.first_event(data(), **options)
    return {"rows": rows(derived[["time", "status"]], 40), "counts": derived.attrs["first_event"]}


def transplants():
    return pycifeq.read_data(DATA / "transplants.xlsx")


def pairs():
    data = example()
    return data.assign(relapsed=data["status"] == 1, died=(data["status"] == 2) * 1, survival=data["time"] + 1)


def spans():
    result = pycifeq.compare(example(), interval=(0, 36), tests="box", **FEW)
    return [rows(result.band(span=(3, 30)).to_frame()), rows(result.curve_bands(span=(3, 30)))]


SMALL = partial(weighted, 160)
CALLS = {
    "smooth": partial(smooth, example),
    "smooth, shuffled in strata": partial(smooth, five_groups, strata="site", until=30, cause=2),
    "smooth, delayed": partial(smooth, delayed, entry="entry", strata="stratum", start=1),
    "smooth, shuffled counts": partial(smooth, partial(weighted, 3000, 4, 5), method="permutation", strata="site"),
    "smooth, many groups": partial(smooth, partial(weighted, 900, 12, 1)),
    "smooth, limit": partial(smooth, five_groups, method="limit", confidence_level=0.9),
    "smooth, combinations": partial(smooth, example, group=["group", "site"]),
    "smooth, joined": partial(smooth, start_stop, entry="entry", id="subject"),
    "smooth, all relabellings": partial(smooth, lambda: example().query("status > 0")[:9].assign(group=[0, 1, 1] * 3)),
    **{f"smooth, plenty, {name}": partial(smooth, weighted, **design) for name, design in DESIGNS.items()},
    "smooth, plenty, all": partial(smooth, partial(weighted, 4000, 3, 1), entry="entry", strata="site", **BOTH),
    **{f"compare, few, {name}": partial(comparison, SMALL, **design) for name, design in DESIGNS.items()},
    "compare, plenty, both": partial(comparison, weighted, tests=["smooth", "ks"], interval=(0, 40), **BOTH),
    "compare, late, both": partial(comparison, SMALL, entry="entry", interval=(5, 30), **BOTH),
    "compare, permutation": partial(comparison, example, interval=(0, 36), primary="smooth"),
    "compare, permutation, delayed": partial(comparison, delayed, **first.ENTRY, weight="hazard"),
    "compare, spans": spans,
    "curves, both": partial(curves, SMALL, entry="entry", **BOTH),
    "many": partial(first.many, five_groups, by="site", groups=[0, 1, 2], tests=["permutation", "smooth", "ks"]),
    "summary": partial(summary, example, unit="months", status_labels={2: "Death", 1: "Relapse"}),
    "summary, strata": partial(summary, five_groups, strata="site", until=30, times=[6, 24], group_labels={0: "Nil"}),
    "summary, pooled": partial(summary, delayed, group=None, entry="entry", start=1, cause=[1, 2]),
    "summary, plenty, both": partial(summary, weighted, times=[10, 30], **BOTH),
    "summary, dates": partial(
        summary, lambda: pycifeq.first_event(transplants(), **DATED, unit="months"), group="conditioning", unit="months"
    ),
    "first_event, dates": partial(first_event, transplants, **DATED, unit="years"),
    "first_event, pairs": partial(first_event, pairs, events={"a": ("time", "relapsed"), "b": ("survival", "died")}),
    "na_values": lambda: rows(pycifeq.read_data(FILE, na_values={"status": [2], None: ["A"]})),
    "study": partial(first.study, tests=["primary", "permutation", "smooth"]),
    "power": partial(first.power, sizes=(60, 60), tests=["primary", "smooth"]),
    "command summary": partial(command, "summary", FILE, "--times", "12", "--seed", "1", "--status-labels", "1=a>=b"),
    "command smooth-test": partial(command, "smooth-test", FILE, "--where", "site!=A", "--seed", "1"),
    "command gray-test": partial(command, "gray-test", FILE, "--strata", "site", "--rho", "1"),
    "signatures": partial(first.signatures, pycifeq.Summary, pycifeq.SmoothResult, pycifeq.GrayResult),
    "flags": first.flags,
}

if __name__ == "__main__":
    first.record("0.2.0", CALLS, ANSWERS)
