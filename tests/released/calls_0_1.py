"""Calls across the public surface, whose answers at commit 85a7c8d are in answers_0_1.json.

To record them, run this file with that commit's package first on PYTHONPATH. Never record from later code.
"""

import inspect
import json
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import typer
from typer.testing import CliRunner

import pycifeq
from pycifeq import simulation
from pycifeq.cli import app

ANSWERS = Path(__file__).with_name("answers_0_1.json")
DATA = Path(__file__).parents[2] / "data"
FEW = {"n_resamples": 199, "rng": 3}


def example():
    return pycifeq.datasets.load_example()


def delayed():
    return pycifeq.read_data(DATA / "r_answers" / "trial.csv")


def plenty(grid=None):
    arms = (simulation.Arm(simulation.Hazards(h, 0.3), 500, follow_up=3, accrual=2, grid=grid) for h in (0.4, 0.5))
    return simulation.Scenario("plenty", *arms).sample(rng=1)


def rows(frame, most=12):
    return json.loads(frame.iloc[:: len(frame) // most + 1].to_json(orient="records", double_precision=15))


def comparison(data, **options):
    result = pycifeq.compare(data(), **FEW | options)
    begin, end = result.interval
    return result.to_dict([(begin + end) / 2, end]) | {
        "call": result.call,
        "frame": rows(result.to_frame()),
        "bands": {kind: rows(result.band(kind).to_frame(), 5) for kind in ("equal-precision", "constant-width")},
        "spans": result.band().to_dict()["excludes_zero"],
        "curve_bands": rows(result.curve_bands(), 5),
    }


def curves(data, **options):
    result = pycifeq.cumulative_incidence(data(), **options)
    return result.to_dict([6, 12, 500]) | {"frame": rows(result.to_frame()), "bands": rows(result.bands(**FEW))}


def gray(data, **options):
    result = pycifeq.gray_test(data(), **options)
    return result.to_dict() | {"frame": rows(result.to_frame()), "call": result.call}


def many(data, **options):
    result = pycifeq.compare_many(data(), **FEW | options)
    return result.to_dict() | {"frame": rows(result.to_frame()), "ks": rows(result.to_frame("ks"))}


def study(**options):
    cells = [simulation.model_1(30, 30, p=0.5, censored_share=0.25), simulation.model_2(30, 30)]
    cells.append(simulation.model_3(250, 250, c=0.8, censoring_rates=(1, 0.5)))
    return rows(simulation.run_study(cells, runs=30, workers=1, alpha=0.3, **FEW | options), 100)


def power(**options):
    plan = {"times": [12, 36], "cause": ([0.1, 0.25], [0.25, 0.45]), "competing": ([0.05, 0.15], [0.05, 0.15])}
    return simulation.power(**plan, accrual=12, dropout=0.1, runs=40, workers=1, **FEW | options).to_dict()


def command(*words):
    return json.loads(CliRunner().invoke(app, [*words, "--format", "json"], catch_exceptions=False).stdout)


def signatures(*results):
    functions = {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in (pycifeq, pycifeq.datasets, pycifeq.r, simulation)
        for name in module.__all__
    }
    for owner in (pycifeq.Comparison, pycifeq.CumulativeIncidence, pycifeq.ManyComparisons, simulation.Power, *results):
        functions |= {f"{owner.__name__}.{name}": getattr(owner, name) for name in dir(owner) if name[0] != "_"}
    return {
        name: {
            parameter.name: [parameter.kind.name, repr(parameter.default)]
            for parameter in inspect.signature(function).parameters.values()
            if parameter.kind != parameter.VAR_KEYWORD
        }
        if inspect.isfunction(function)
        else {}
        for name, function in functions.items()
    }


def flags(group=None):
    return {
        name: flags(found)
        if hasattr(found, "commands")
        else {flag: True for parameter in found.params for flag in (*parameter.opts, *parameter.secondary_opts)}
        for name, found in (group or typer.main.get_command(app)).commands.items()
    }


def five_groups():
    return example().assign(group=np.arange(300) % 5)


def dated():
    data, origin = example(), pd.Timestamp("2020-01-01")
    return data.assign(origin=origin, time=origin + pd.to_timedelta(np.ceil(data["time"] * 30), "D"))


ENTRY = {"entry": "entry", "groups": (1, 2)}
FILE = str(DATA / "example.csv")
CALLS = {
    "compare": partial(comparison, example),
    "compare, interval": partial(comparison, example, interval=(0, 36), unit="months", n_resamples=2999),
    "compare, late interval": partial(comparison, example, interval=(6, 30), alternative="less", cause=2),
    "compare, the paper's way": partial(comparison, example, variance="lin", jitter=0.01, alternative="greater"),
    "compare, landmark": partial(comparison, example, start=3, groups=("standard", "experimental"), cause=[1, 2]),
    "compare, dates": partial(comparison, dated, origin="origin", unit="weeks", confidence_level=0.9),
    "compare, plenty": partial(comparison, plenty),
    "compare, plenty, tied": partial(comparison, partial(plenty, 0.1), interval=(0, 2.5)),
    "compare, some tests": partial(comparison, example, tests=["gray", "ks"]),
    **{
        f"compare, delayed, {multiplier}": partial(comparison, delayed, **ENTRY, multiplier=multiplier)
        for multiplier in ("normal", "poisson", "rademacher", "weird")
    },
    "compare, own multiplier": partial(comparison, delayed, **ENTRY, multiplier=lambda r, s: r.standard_normal(s)),
    **{f"compare, {w}": partial(comparison, example, weight=w) for w in ("anderson-darling", "hazard")},
    "compare, own weights": partial(comparison, example, weight=lambda t: 1 + t, ks_weight=lambda t: 1 / (1 + t)),
    **{f"curves, {v}": partial(curves, example, variance=v) for v in ("greenwood", "aalen", "lin")},
    "curves, delayed": partial(curves, delayed, entry="entry", start=1, confidence_level=0.8),
    "curves, pooled": partial(curves, example, group=None, cause=[1, 2]),
    "gray": partial(gray, example),
    "gray, five groups": partial(gray, five_groups, strata="site", rho=1, cause=2),
    "many": partial(many, example, by="site", each_cause=True),
    "many, reference": partial(many, five_groups, groups=[0, 1, 2], reference=1, tests=["pearson", "ks"]),
    "study": partial(study, tests=["pearson", "box", "cvm_limit", "cvm", "ks", "abc", "pepe"]),
    "study, the paper's way": partial(study, tests=["pepe", "ks"], variance="lin", alternative="greater"),
    "power": partial(power, sizes=(60, 60), tests=["gray", "cvm"], curve=True),
    "power, plenty": partial(power, sizes=(400, 400), tests="primary", alpha=1e-9),
    "size": partial(power, target=0.8, tests="gray"),
    "command demo": partial(command, "demo", "--times", "12", "--band", "constant-width"),
    "command compare": partial(command, "compare", FILE, "--seed", "1", "--tests", "box,abc", "--cause", "2"),
    "command compare-many": partial(command, "compare-many", FILE, "--by", "site", "--seed", "1", "--tests", "ks"),
    "command estimate": partial(command, "estimate", FILE, "--times", "6", "24"),
    "signatures": signatures,
    "flags": flags,
}


def record(version, calls, path):
    assert pycifeq.__version__ == version
    warnings.simplefilter("ignore", pycifeq.AnalysisWarning)
    lines = [f"{json.dumps(name)}: {json.dumps(call())}" for name, call in calls.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    record("0.1.0", CALLS, ANSWERS)
