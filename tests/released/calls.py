"""Calls across the public surface, whose answers in the last release are in answers.json.

To record them, run this module with that release's package first on PYTHONPATH. Never record from later code.
"""

import dataclasses
import inspect
import io
import json
import re
import tempfile
import warnings
from functools import partial
from pathlib import Path

import pandas as pd
import typer
from typer.testing import CliRunner

import pycifeq
from pycifeq import simulation
from pycifeq.cli import app
from tests.released.data import (
    DATA,
    coded,
    cohort,
    copies,
    dated,
    delayed,
    example,
    five_groups,
    incomplete_cohort,
    incomplete_registry,
    pairs,
    registry,
    start_stop,
    transplants,
    trial_with_gaps,
    weighted,
)

RELEASE = "0.5.0"
ANSWERS = Path(__file__).with_name("answers.json")
FEW = {"n_resamples": 199, "rng": 3}
FILE = str(DATA / "example.csv")
ENTRY = {"entry": "entry", "groups": (1, 2)}
BOTH = {"case_weights": "w", "cluster": "centre"}
DESIGNS = {"weights": {"case_weights": "w"}, "clusters": {"cluster": "centre"}, "both": BOTH}
DATED = {"events": {"relapse": "relapse", "death": "death"}, "last_seen": "last_visit", "origin": "transplant"}
SMALL = partial(weighted, 160)
MEASURES = [
    "risk_difference",
    "risk_ratio",
    "time_lost_difference",
    "cause_specific_hazard_ratio",
    "subdistribution_hazard_ratio",
]
ADJUST = {"adjust": ["age", "stage"]}
EFFECTS = {"effects": MEASURES, "times": [8, 20]}
POPULATIONS = ("all", "overlap", 1)
QUICK = ("--seed", "1", "--n-resamples", "199")
PLAN = "--times 12 --cause1 0.1 --cause2 0.3 --competing1 0.1 --competing2 0.1 --sizes 30 30 --runs 10 --workers 1"
DATE_FLAGS = "--events relapse=relapse death=death --last-seen last_visit --origin transplant --unit months"
COMMANDS = {
    "demo": ("demo", "--band", "constant-width"),
    "summary": ("summary", FILE, "--by", "site", "--effects", *MEASURES, *QUICK),
    "compare": ("compare", FILE, *QUICK),
    "compare-many": ("compare-many", FILE, "--by", "site", *QUICK),
    "smooth-test": ("smooth-test", FILE, *QUICK),
    "gray-test": ("gray-test", FILE),
    "estimate": ("estimate", FILE),
    "power": ("power", *PLAN.split(), *QUICK),
    "replicate tables": ("replicate", "tables", "--table", "3", "--runs", "2", "--workers", "1"),
}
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
ONE_TIME = {"cause": 1, "times": [15]}
SUBGROUPS = {"subgroups": ["site", "stage"], **ONE_TIME}
MARGINS = dict(zip(MEASURES, (0.1, 1.4, 2.0, 1.5, 1.5), strict=True))
INDICATOR = {"missing": "indicator", "adjust": ["age", "stage"]}
POOLED = {"imputation": ".imp", "adjust": ["age", "stage"], **ONE_TIME}
THREE_COHORTS = partial(cohort, 300, 3)
LARGE_COHORT = partial(cohort, 3000)
THREE_REGISTRIES = partial(registry, 900, 3)
LARGE_REGISTRY = partial(registry, 2400)
TIED = partial(registry, days=3)


def rows(frame, most=12):
    return json.loads(frame.iloc[:: len(frame) // most + 1].to_json(orient="records", double_precision=15))


def comparison(data, **options):
    result = pycifeq.compare(data(), **FEW | options)
    begin, end = result.interval
    return result.to_dict([(begin + end) / 2, end])


def curves(data, **options):
    result = pycifeq.cumulative_incidence(data(), **options)
    return result.to_dict([6, 12, 30]) | {"frame": rows(result.to_frame())}


def gray(data, **options):
    return pycifeq.gray_test(data(), **options).to_dict()


def smooth(data, **options):
    return pycifeq.smooth_test(data(), **FEW | options).to_dict()


def many(data, **options):
    return pycifeq.compare_many(data(), **FEW | options).to_dict()


def summary(data, **options):
    """Its `cells` are the intervals that the written table has. Their places and the wording may change."""
    result = pycifeq.summary(data(), **FEW | options)
    cells = re.findall(r"\| ([−\d][^|]*\([^|]*\))[^|]*(?=\|)", result.to_markdown())
    return result.to_dict() | {"cells": sorted(cells)}


def with_margin(data, measure, **options):
    reference = sorted(data()["group"].unique().tolist())[0]
    return summary(data, effects=measure, margin=MARGINS[measure], reference=reference, **ONE_TIME | options)


def weights(data, **options):
    adjustment = pycifeq.cumulative_incidence(data(), **options).adjustment
    return {"weights": rows(adjustment.weights.to_frame()), "checks": rows(adjustment.checks, 40)}


def fitted(**options):
    adjustment = pycifeq.cumulative_incidence(cohort(), **ADJUST, **options).adjustment
    return {"weights": rows(adjustment.weights.to_frame()), "propensity": rows(adjustment.propensity)}


def first_event(data, **options):
    derived = pycifeq.first_event(data(), **options)
    return {"rows": rows(derived[["time", "status"]], 40), "counts": derived.attrs["first_event"]}


def command(*words):
    return json.loads(CliRunner().invoke(app, [*words, "--format", "json"], catch_exceptions=False).stdout)


def printed(*words):
    return CliRunner().invoke(app, words, catch_exceptions=False).stdout


def on_cohort(name, *words):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "cohort.csv"
        cohort().to_csv(path, index=False)
        return command(name, str(path), *words)


def written_json():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.json"
        printed("summary", FILE, "--effects", "risk_ratio", *QUICK, "--table", str(path))
        return json.loads(path.read_text(encoding="utf-8"))


def shape(value):
    """The keys of JSON, the columns of a frame or the public names of an object, without the values."""
    if isinstance(value, pd.DataFrame):
        return columns(value)
    if isinstance(value, dict):
        return {str(key): shape(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return {"each": shape(value[0])} if value else {}
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {name: shape(getattr(value, name)) for name in dir(value) if not name.startswith("_")}
    return {}


def result_shape(function, data=cohort, **options):
    result = function(data(), **options)
    return {"names": shape(result), "json": shape(result.to_dict()), "frame": columns(result.to_frame())}


def part_shapes():
    pair = pycifeq.compare(cohort(), **FEW)
    estimates = pycifeq.cumulative_incidence(cohort())
    plan = {"times": [12], "cause": ([0.1], [0.3]), "competing": ([0.1], [0.1]), "sizes": (30, 30)}
    power = simulation.power(**plan, runs=10, workers=1, **FEW)
    parts = {
        "effects": pair.effects(),
        "band": pair.band(),
        "band's frame": pair.band().to_frame(),
        "band's JSON": pair.band().to_dict(),
        "curve_bands": pair.curve_bands(),
        "at": estimates.at([5]),
        "bands": estimates.bands(**FEW),
        "power": power,
        "power's frame": power.to_frame(),
        "power's JSON": power.to_dict(),
        "study": simulation.run_study(simulation.model_2(20, 20), runs=5, workers=1, **FEW),
        "first_event": pycifeq.first_event(transplants(), **DATED),
    }
    return shape(parts)


def command_shape(*words):
    table = pd.read_csv(io.StringIO(printed(*words, "--format", "csv")))
    return {"json": shape(command(*words)), "csv": columns(table)}


def okiss_shape(path):
    with tempfile.TemporaryDirectory() as folder:
        return command_shape("replicate", "bsi", "--data", str(path), "--out", folder, "--n-resamples", "19")


def r_shapes():
    cuminc = pycifeq.r.cuminc(example())
    validation = result_shape(pycifeq.r.validate, example, rng=1)
    return {"cuminc": shape(cuminc), "validate": validation, "command": command_shape("validate", FILE, "--seed", "1")}


def columns(frame):
    return dict.fromkeys(map(str, frame.columns), True)


def signatures():
    functions = {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in (pycifeq, pycifeq.datasets, pycifeq.r, simulation)
        for name in module.__all__
    }
    for owner in (
        pycifeq.Comparison,
        pycifeq.CumulativeIncidence,
        pycifeq.ManyComparisons,
        simulation.Power,
        pycifeq.Summary,
        pycifeq.SmoothResult,
        pycifeq.GrayResult,
        pycifeq.Adjustment,
    ):
        functions |= {f"{owner.__name__}.{name}": getattr(owner, name) for name in dir(owner) if name[0] != "_"}
    return {
        name: {
            parameter.name: parameter.kind.name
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


CALLS = {
    "compare": partial(comparison, example),
    "compare, interval": partial(comparison, example, interval=(0, 36), unit="months", n_resamples=2999),
    "compare, late interval": partial(comparison, example, interval=(6, 30), alternative="less", cause=2),
    "compare, the paper's way": partial(comparison, partial(weighted, 300), variance="lin", alternative="greater"),
    "compare, landmark": partial(comparison, example, start=3, groups=("standard", "experimental"), cause=[1, 2]),
    "compare, dates": partial(comparison, dated, origin="origin", unit="weeks", confidence_level=0.9),
    "compare, plenty": partial(comparison, partial(weighted, 1000)),
    "compare, plenty, tied": partial(comparison, partial(weighted, 1000, days=2), interval=(0, 30)),
    "compare, some tests": partial(comparison, example, tests=["gray", "ks"]),
    **{
        f"compare, delayed, {multiplier}": partial(comparison, delayed, **ENTRY, multiplier=multiplier)
        for multiplier in ("normal", "poisson", "rademacher", "weird")
    },
    "compare, own multiplier": partial(comparison, delayed, **ENTRY, multiplier=lambda r, s: r.standard_normal(s)),
    **{f"compare, {w}": partial(comparison, example, weight=w) for w in ("anderson-darling", "hazard")},
    "compare, own weights": partial(comparison, example, weight=lambda t: 1 + t, ks_weight=lambda t: 1 / (1 + t)),
    **{f"curves, {v}": partial(curves, SMALL, variance=v) for v in ("greenwood", "aalen", "lin")},
    "curves, delayed": partial(curves, delayed, entry="entry", start=1, confidence_level=0.8),
    "curves, pooled": partial(curves, example, group=None, cause=[1, 2]),
    "gray": partial(gray, example),
    "gray, five groups": partial(gray, five_groups, strata="site", rho=1, cause=2),
    "many": partial(many, example, by="site", each_cause=True),
    "many, reference": partial(many, five_groups, groups=[0, 1, 2], reference=1, tests=["pearson", "ks"]),
    "command demo": partial(command, "demo", "--times", "12", "--band", "constant-width"),
    "command compare": partial(command, "compare", FILE, "--seed", "1", "--tests", "box,abc", "--cause", "2"),
    "command compare-many": partial(command, "compare-many", FILE, "--by", "site", "--seed", "1", "--tests", "ks"),
    "command estimate": partial(command, "estimate", FILE, "--times", "6", "24"),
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
    "compare, permutation, delayed": partial(comparison, delayed, **ENTRY, weight="hazard"),
    "curves, both": partial(curves, SMALL, entry="entry", **BOTH),
    "many, three tests": partial(many, five_groups, by="site", groups=[0, 1, 2], tests=["permutation", "smooth", "ks"]),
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
    "command summary": partial(command, "summary", FILE, "--times", "12", "--seed", "1", "--status-labels", "1=a>=b"),
    "command smooth-test": partial(command, "smooth-test", FILE, "--where", "site!=A", "--seed", "1"),
    "command gray-test": partial(command, "gray-test", FILE, "--strata", "site", "--rho", "1"),
    **{f"summary, for {p}": partial(summary, cohort, **ADJUST, population=p, **EFFECTS) for p in POPULATIONS},
    **{
        f"summary, three, for {p}": partial(summary, THREE_COHORTS, **ADJUST, population=p, **EFFECTS)
        for p in POPULATIONS
    },
    **{f"compare, for {p}": partial(comparison, cohort, **ADJUST, population=p) for p in POPULATIONS},
    **{f"curves, for {p}": partial(curves, cohort, **ADJUST, population=p, cause=1) for p in POPULATIONS},
    **{f"smooth, for {p}": partial(smooth, THREE_COHORTS, **ADJUST, population=p, strata="site") for p in POPULATIONS},
    **{f"weights, for {p}": partial(fitted, population=p, case_weights="w") for p in POPULATIONS},
    "smooth, adjusted, plenty": partial(smooth, LARGE_COHORT, **ADJUST),
    "smooth, adjusted, both": partial(smooth, cohort, **ADJUST, entry="entry", **BOTH),
    "many, adjusted": partial(many, THREE_COHORTS, **ADJUST, population=1, reference=1, tests=["smooth", "ks"]),
    **{f"smooth, shuffled, {name}": partial(smooth, THREE_COHORTS, **design) for name, design in DESIGNS.items()},
    "smooth, shuffled, all": partial(smooth, partial(cohort, 300, 3, 2), entry="entry", strata="site", **BOTH),
    "smooth, small strata": partial(smooth, cohort, strata="centre", case_weights="w"),
    "smooth, linked clusters": partial(smooth, cohort, cluster=["centre", "age"]),
    "effects": partial(summary, cohort, **EFFECTS, reference=1, event_free=True),
    "effects, few": partial(summary, partial(cohort, 60), **EFFECTS, confidence_level=0.9, variance="aalen"),
    "effects, plenty": partial(summary, LARGE_COHORT, **EFFECTS, until=30, test="gray"),
    "effects, tied, strata": partial(summary, partial(cohort, 300, 3, 4), **EFFECTS, strata="site", test=None),
    "effects, delayed": partial(summary, cohort, **EFFECTS, entry="entry", start=2, test="smooth", method="limit"),
    "effects, no events": partial(summary, lambda: cohort(60).query("group == 0 or status != 1"), **EFFECTS),
    **{f"effects, {name}": partial(summary, cohort, **EFFECTS, cause=1, **design) for name, design in DESIGNS.items()},
    "by": partial(summary, cohort, by="stage", effects=["risk_ratio", "cause_specific_hazard_ratio"]),
    "by, two columns": partial(summary, five_groups, by=["site", "group"], group=None, cause=1),
    "by, adjusted": partial(summary, LARGE_COHORT, by="site", **ADJUST, effects="risk_difference", cause=1),
    "factors": partial(
        summary, incomplete_cohort, factors=["group", "stage"], event_free=True, reference={"stage": "II"}
    ),
    "factors, effects": partial(summary, cohort, factors=["site", "stage"], effects=MEASURES[3:], cause=2),
    "units": partial(summary, cohort, data_unit="weeks", unit="days", times=[100], test=None),
    "first_event, cut-off": partial(first_event, transplants, **DATED, censor_at="2019-12-31", unit="months"),
    "first_event, codes": partial(
        first_event,
        coded,
        events={"relapse": ("time", "CNSR", 0), "death": ("time", "died")},
        censor_at=["switch", 2],
        data_unit="months",
        unit="years",
    ),
    "text_columns": lambda: rows(pycifeq.read_data(FILE, text_columns=["time"])),
    "command summary, adjusted": partial(on_cohort, "summary", "--adjust", "age", "stage", "--population", "1", *QUICK),
    "command summary, factors": partial(
        on_cohort, "summary", "--factors", "site", "stage", "--reference", "stage=II", "--effects", "risk_ratio", *QUICK
    ),
    "command summary, table": written_json,
    "command first-event": lambda: printed(
        "first-event", str(DATA / "transplants.xlsx"), *DATE_FLAGS.split(), "--censor-at", "2019-12-31"
    ).splitlines()[:20],
    "shape of summary": partial(result_shape, pycifeq.summary, **ADJUST, **EFFECTS, **FEW),
    "shape of summary, by": partial(result_shape, pycifeq.summary, by="site", **ADJUST, **EFFECTS, **FEW),
    "shape of summary, factors": partial(result_shape, pycifeq.summary, factors=["site"], **EFFECTS, **FEW),
    "shape of compare": partial(result_shape, pycifeq.compare, **FEW),
    "shape of compare_many": partial(result_shape, pycifeq.compare_many, by="site", **ADJUST, **FEW),
    "shape of smooth_test": partial(result_shape, pycifeq.smooth_test, **ADJUST, **FEW),
    "shape of gray_test": partial(result_shape, pycifeq.gray_test),
    "shape of cumulative_incidence": partial(result_shape, pycifeq.cumulative_incidence, **ADJUST),
    "shape of the parts": part_shapes,
    **{f"shape of command {name}": partial(command_shape, *words) for name, words in COMMANDS.items()},
    **{
        f"terms, {name}": partial(summary, LARGE_REGISTRY, adjust=terms, effects=MEASURES, **ONE_TIME, method="limit")
        for name, terms in TERMS.items()
    },
    **{f"weights, {name}": partial(weights, LARGE_REGISTRY, adjust=terms) for name, terms in TERMS.items()},
    "terms, redrawn": partial(summary, cohort, adjust=TERMS["product"], population="overlap", **EFFECTS),
    "terms, compare": partial(comparison, cohort, adjust=TERMS["spline"]),
    "terms, failed checks": partial(weights, registry, adjust=["stage", "nodes", "age"]),
    "censoring": partial(summary, registry, **CENSORING, **EFFECTS, event_free=True),
    "censoring, adjusted": partial(summary, registry, **CENSORING, **ADJUST, **EFFECTS, cause=1),
    "censoring, three": partial(summary, THREE_REGISTRIES, censoring=["spline(age)"], **EFFECTS, cause=1, reference=2),
    "censoring, tied": partial(summary, TIED, **CENSORING, **EFFECTS, cause=1, until=21),
    "censoring, strata": partial(summary, registry, **CENSORING, **EFFECTS, cause=1, strata="site"),
    "censoring, both": partial(summary, registry, **CENSORING, **EFFECTS, cause=1, **BOTH),
    "censoring, by": partial(summary, LARGE_REGISTRY, **CENSORING, **ONE_TIME, by="site", effects="risk_difference"),
    "censoring, curves": partial(curves, registry, **CENSORING, cause=1),
    "censoring, smooth": partial(smooth, THREE_REGISTRIES, **CENSORING),
    "subgroups": partial(summary, registry, subgroups=["site", "stage"]),
    "subgroups, each measure": partial(summary, registry, **SUBGROUPS, effects=MEASURES),
    "subgroups, three": partial(
        summary, THREE_REGISTRIES, **SUBGROUPS, effects=["risk_ratio"], reference=1, test="both"
    ),
    "subgroups, few": partial(summary, partial(registry, 150), **SUBGROUPS, effects=MEASURES),
    "subgroups, incomplete": partial(summary, incomplete_registry, **SUBGROUPS, until=20),
    "subgroups, strata": partial(summary, TIED, subgroups="stage", strata="site", effects=MEASURES[3:], cause=2),
    "subgroups, delayed": partial(summary, cohort, **SUBGROUPS, entry="entry", effects=MEASURES),
    "subgroups, adjusted": partial(summary, LARGE_REGISTRY, **SUBGROUPS, adjust="age", effects=MEASURES),
    "subgroups, censoring": partial(summary, LARGE_REGISTRY, **SUBGROUPS, censoring="age", effects=MEASURES),
    **{
        f"subgroups, {name}": partial(summary, registry, **SUBGROUPS, effects=MEASURES, **design)
        for name, design in DESIGNS.items()
    },
    **{f"like {like}": partial(summary, TIED, like=like, **EFFECTS, event_free=True) for like in ("r", "sas")},
    **{f"like {like}, few": partial(summary, partial(cohort, 40), like=like, **EFFECTS) for like in ("r", "sas")},
    "like r, thin": partial(summary, example, like="r", times=[0.1, 58], effects=MEASURES),
    "like r, three": partial(
        summary, THREE_REGISTRIES, like="r", **EFFECTS, variance="greenwood", cause=2, test="gray"
    ),
    "like sas, subgroups": partial(summary, TIED, like="sas", **SUBGROUPS, effects=MEASURES[3:]),
    "auto": partial(summary, cohort, **AUTO),
    "auto, by": partial(summary, cohort, **AUTO, by=["site", "stage"], cause=1, workers=1),
    "auto, adjusted": partial(summary, cohort, **AUTO, **ADJUST, cause=1),
    "auto, smooth": partial(smooth, partial(cohort, 150, 3), **AUTO, strata="site", **BOTH),
    "auto, compare": partial(comparison, partial(cohort, 100), **AUTO, tests=["permutation", "smooth"]),
    "auto, many": partial(many, partial(cohort, 150, 3), **AUTO, tests=["smooth", "ks"]),
    "command summary, terms": partial(on_cohort, "summary", "--adjust", "spline(age)", "site:stage", *QUICK),
    "command summary, censoring": partial(on_cohort, "summary", "--censoring", "age", *QUICK),
    "command summary, subgroups": partial(on_cohort, "summary", "--subgroups", "site", "stage", *QUICK),
    "command summary, like": partial(on_cohort, "summary", "--like", "sas", "--effects", *MEASURES, *QUICK),
    "command summary, auto": partial(on_cohort, "summary", "--n-resamples", "auto", "--seed", "1"),
    "shape of summary, subgroups": partial(result_shape, pycifeq.summary, subgroups="site", **ADJUST, **FEW),
    "shape of summary, censoring": partial(result_shape, pycifeq.summary, **CENSORING, **AUTO, rng=1),
    **{f"margin, {measure}": partial(with_margin, registry, measure) for measure in MEASURES},
    **{f"margin, few, {measure}": partial(with_margin, partial(cohort, 60), measure) for measure in MEASURES},
    "margin, equivalence": partial(
        summary, registry, **ONE_TIME, effects="risk_difference", margin=(-0.2, 0.2), reference=1
    ),
    "margin, weights and clusters": partial(with_margin, cohort, "risk_ratio", **BOTH),
    "margin, adjusted": partial(with_margin, cohort, "risk_difference", **ADJUST),
    "margin, subgroups": partial(with_margin, registry, "subdistribution_hazard_ratio", **SUBGROUPS),
    "margin, pooled": partial(with_margin, copies, "risk_difference", **POOLED),
    "proportional": partial(summary, example, effects=MEASURES[3:], times=[12]),
    "proportional, strata and entry": partial(summary, cohort, effects=MEASURES[3:], strata="site", entry="entry"),
    "thin": partial(summary, example, times=[0.1, 58], effects=MEASURES),
    "thin, curves": partial(curves, partial(cohort, 40)),
    "thin, compare": partial(comparison, partial(cohort, 40)),
    "indicator": partial(summary, trial_with_gaps, **INDICATOR, **EFFECTS, cause=1),
    "indicator, censoring": partial(summary, trial_with_gaps, missing="indicator", censoring="age", **ONE_TIME),
    "indicator, smooth": partial(smooth, trial_with_gaps, **INDICATOR),
    "dropped": partial(summary, trial_with_gaps, adjust=["age", "stage"], **ONE_TIME, effects="risk_difference"),
    "pooled": partial(summary, copies, **POOLED, effects=MEASURES),
    "pooled, three": partial(summary, partial(copies, 300, 3), **POOLED, effects="risk_ratio"),
    "pooled, clusters": partial(summary, copies, **POOLED, **BOTH, effects="risk_difference"),
    "pooled, strata": partial(summary, copies, imputation=".imp", strata="site", **ONE_TIME, effects=MEASURES[3:]),
    "pooled, subgroups": partial(summary, copies, imputation=".imp", subgroups="site", **ONE_TIME, effects=MEASURES),
    "command summary, indicator": partial(on_cohort, "summary", "--adjust", "age", "--missing", "indicator", *QUICK),
    "shape of summary, at risk": partial(result_shape, pycifeq.summary, effects=MEASURES, **FEW),
    "signatures": signatures,
    "flags": flags,
}

if __name__ == "__main__":
    assert pycifeq.__version__ == RELEASE
    warnings.simplefilter("ignore", pycifeq.AnalysisWarning)
    needy = {"shape with okiss": partial(okiss_shape, "../shared/data/okiss.rda"), "shape with R": r_shapes}
    lines = [f"{json.dumps(name)}: {json.dumps(call())}" for name, call in (CALLS | needy).items()]
    ANSWERS.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
