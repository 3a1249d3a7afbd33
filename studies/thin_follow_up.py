"""Coverage and width of the intervals by the number at risk, on designs drawn at random.

The usual limits are those that do not allow for thin follow-up. A curve is classed by its group's number at risk, and
an effect size by the lesser of the two. No run is left out for a warning.
"""

import math
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from pycifeq import InputError
from pycifeq.analysis.curves import estimate_curves
from pycifeq.analysis.fitting import weighted
from pycifeq.inference.inputs import TestInputs
from pycifeq.inference.intervals.proportions import risk_proportions, time_lost_proportions
from pycifeq.inference.measures.risks import risk_difference, risk_ratio
from pycifeq.options.computing import Options
from pycifeq.registry.measures import TIME_LOST
from studies import common
from studies.common import SEED, sample_of, save
from studies.thin_designs import draw_design, log_uniform

RUNS = 4000
ALPHA = 0.05
OPTIONS = Options(rng=1)
READING = {
    "entry": {"entry": "entry"},
    "weights": {"case_weights": "w"},
    "clusters": {"cluster": "centre"},
    "adjust": {"adjust": "x"},
    "censoring": {"censoring": "x"},
}
KINDS = ("plain", "ties", *READING, "weights, clusters, ties, entry", "adjust, clusters, ties", "adjust, entry")
# The most at risk in each.
CLASSES = {"none": 0, "1 to 2": 2, "3 to 10": 10, "11 to 25": 25, "more": math.inf}
FIGURES = ("at_risk", "covers", "usual_covers", "width", "usual_width")
MEASURES = ("curve", "risk difference", "risk ratio", "time lost")


def draw_times(design, rng):
    """One for each class. They are found on other subjects than those who are analysed."""
    others = design.draw(rng)
    exits = np.sort(others.loc[others["group"] == 0, "time"])
    left = [rng.integers(1, 3), rng.integers(3, 11), rng.integers(11, 26), log_uniform(rng, 26, max(len(exits), 26))]
    times = np.array([exits[-1] * rng.uniform(1, 1.3), *exits[-np.minimum(left, len(exits)).astype(int)]])
    return np.round(times / design.step) * design.step if design.step else times


def judged(at_risk, truth, limits, usual_limits, is_ratio=False):
    """The FIGURES of one interval. A ratio's width is on the log scale, and is left out unless it is finite."""
    if math.isnan(limits[0]):
        return [math.nan] * len(FIGURES)
    both = np.array([limits, usual_limits], dtype=float)
    covers = (both[:, 0] <= truth) & (truth <= both[:, 1])
    with np.errstate(divide="ignore", invalid="ignore"):
        widths = np.diff(np.log(both) if is_ratio else both).ravel()
    return [at_risk, *covers, *(widths if np.isfinite(widths).all() else [math.nan] * 2)]


def judged_effect(at_risk, truth, effect_of, proportions, is_ratio=False):
    effect = effect_of(proportions)
    usual = effect_of(proportions.not_widened())
    return judged(at_risk, truth, (effect.lower, effect.upper), (usual.lower, usual.upper), is_ratio)


def intervals(design, sample, times):
    """For each time, the FIGURES of each of the MEASURES that is known there."""
    first, second = design.groups
    variance = "robust" if sample.rows.is_robust else "greenwood"
    records = sample.records([1])
    snapped = sample.snap(times)
    curves = estimate_curves(sample, [[1]], variance, 1 - ALPHA)
    curve = curves.numbers(curves.each[0], snapped)
    usual = replace(curves, widens=False).numbers(curves.each[0], snapped)
    fewest = np.minimum(curve["n_risk"], curves.counts(curves.each[1], snapped)["n_risk"])
    for index, risks in enumerate(risk_proportions(records, snapped, variance)):
        time = times[index]
        limits = [(numbers["lower"][index], numbers["upper"][index]) for numbers in (curve, usual)]
        found = {"curve": judged(curve["n_risk"][index], first.risk(time), *limits)}
        if risks.are_known:
            at_time = {"time": time, "alpha": ALPHA}
            truth = first.risk(time) - second.risk(time)
            found["risk difference"] = judged_effect(fewest[index], truth, partial(risk_difference, **at_time), risks)
            truth = first.risk(time) / second.risk(time)
            found["risk ratio"] = judged_effect(fewest[index], truth, partial(risk_ratio, **at_time), risks, True)
            process = TestInputs(records, 2, (0.0, snapped[index]), replace(OPTIONS, variance=variance), 0.0).process
            truth = (first.time_lost(time, design.step) - second.time_lost(time, design.step)) / time
            found["time lost"] = judged_effect(fewest[index], truth, share_lost, time_lost_proportions(process))
        yield found


def share_lost(lost):
    """Time lost is judged as a proportion of the interval, so that the designs' widths can be averaged."""
    return lost.difference(TIME_LOST, math.nan, ALPHA)


def one_run(kind, rng):
    features = set(kind.split(", "))
    design = draw_design(rng, features)
    times = draw_times(design, rng)
    reading = {name: column for feature in features for name, column in READING.get(feature, {}).items()}
    try:
        sample, _ = weighted(sample_of(design.draw(rng), **reading), OPTIONS)
    except InputError:
        return {"refused": True}
    run = {"refused": False}
    for index, found in enumerate(intervals(design, sample, times)):
        for measure, figures in found.items():
            run |= {f"{measure}|{index}|{name}": figure for name, figure in zip(FIGURES, figures, strict=True)}
    return run


def by_class(runs, measure):
    """The coverages, the share of intervals that were widened, and the mean width over the usual mean width."""
    at_times = []
    for index in range(len(CLASSES)):
        columns = [f"{measure}|{index}|{name}" for name in FIGURES]
        at_times.append(runs.reindex(columns=columns).set_axis(FIGURES, axis=1))
    found = pd.concat(at_times).dropna(subset="at_risk")
    classes = pd.cut(found["at_risk"], [-1, *CLASSES.values()], labels=list(CLASSES))
    for name, rows in found.groupby(classes, observed=True):
        finite = rows.dropna()
        yield {
            "at risk": name,
            "intervals": len(rows),
            "coverage": rows["covers"].mean(),
            "usual coverage": rows["usual_covers"].mean(),
            "widened": (finite["width"] > finite["usual_width"]).mean(),
            "width over usual": finite["width"].mean() / max(finite["usual_width"].mean(), 1e-12),
        }


def main(runs=RUNS, seed=SEED):
    rows = []
    for kind in KINDS:
        each = common.each_run("thin_follow_up", kind, partial(one_run, kind), runs, seed)
        for measure in MEASURES:
            rows += [{"design": kind, "measure": measure, **row} for row in by_class(each, measure)]
    save("thin_follow_up", pd.DataFrame(rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
