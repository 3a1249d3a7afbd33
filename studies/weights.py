"""Level, power and coverage with case weights and clusters."""

import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from pycifeq.analysis.curves import estimate_curves
from pycifeq.inference.diagnostics.weights import design_caveats, event_caveats, own_variance_caveats
from pycifeq.inference.inputs import TestInputs, inputs_of
from pycifeq.inference.intervals.proportions import risk_proportions, time_lost_proportions
from pycifeq.inference.measures.risks import risk_difference, risk_ratio, time_lost_difference
from pycifeq.inference.running import smooth_needs_shuffles
from pycifeq.options.computing import Options
from pycifeq.sample.sample import Sample
from studies.common import SEED, each_run, rejections, sample_of, save
from studies.confounded import END, FEWER, RARE, Design

RUNS, RESAMPLES = 2000, 199
OPTIONS = Options(interval=(0.0, END), rng=1)
PAPER_TESTS = ["pearson", "cvm", "ks", "pepe"]
INTERVALS = ["curve", "risk_difference", "risk_ratio", "time_lost_difference"]

LOPSIDED = partial(Design, size=1000, confounding=0.5, first_share=0.1)
MATCHED = partial(Design, size=100, members=5, first_share=0.2, within=True, hazard=RARE)
CONFOUNDED = [
    Design("400 subjects", 400, 0.8),
    Design("100 subjects", 100, 0.8),
    Design("1,000 subjects, delayed entry", 1000, 0.8, is_delayed=True),
    LOPSIDED("1:9, common events"),
    LOPSIDED("1:9, fewer events", hazard=FEWER),
    LOPSIDED("1:9, rare events", hazard=RARE),
    LOPSIDED("1:9, fewer events, dropout", hazard=FEWER, dropout=0.8),
    LOPSIDED("1:9, healthy, fewer events", hazard=FEWER, effect=-0.8, confounding=0.8),
    LOPSIDED("1:9, healthy, rare events", hazard=RARE, effect=-0.6),
    Design("strong confounding", 400, 1.5),
    Design("extreme confounding", 400, 2.5),
]
DESIGNS = [
    *CONFOUNDED,
    Design("400 subjects, estimated weights", 400, 0.8, is_estimated=True),
    Design("weights in 60 strata of 4", 240, 0.8, strata=60),
    *(Design(f"{pairs} pairs", pairs, members=2, within=True) for pairs in (100, 300)),
    MATCHED("100 sets of 1 + 4, rare events"),
    *(
        Design(
            f"{centres} centres, randomised {'within' if within else 'by centre'}", centres, members=20, within=within
        )
        for centres in (100, 30, 20, 10)
        for within in (False, True)
    ),
    Design("40 centres, a fifth treated", 40, members=20, first_share=0.2),
    Design("60 centres, one with half of its arm", 60, members=20, has_giant=True),
    Design("20 centres as strata and clusters", 20, members=20, within=True, strata="cluster"),
    Design("100 pairs as strata and clusters", 100, members=2, within=True, strata="cluster"),
    Design("power: 400 subjects, hazard ratio 1.5", 400, 0.8, hazard_ratio=1.5),
    LOPSIDED("power: 1:9, rare events, hazard ratio 3", hazard=RARE, hazard_ratio=3),
    MATCHED("power: sets of 1 + 4, hazard ratio 3", hazard_ratio=3),
    Design("power: 20 centres, hazard ratio 2", 20, members=20, hazard_ratio=2),
]


def one_run(design: Design, rng) -> dict[str, float]:
    data = design.draw(rng)
    sample = sample_of(data, **design.options)
    inputs = inputs_of(sample, [1], OPTIONS)
    found = rejections(inputs, ["smooth"], rng, RESAMPLES) | {"by_limit": not smooth_needs_shuffles(inputs)}
    if not design.is_delayed and design.groups == 2:
        found |= rejections(inputs_of(sample_of(data), [1], OPTIONS), ["gray"], rng)
    if design.hazard_ratio != 1:
        return found
    records, labels, effective = inputs.records, sample.groups.shown(), inputs.effective
    doubts = [*sample.caveats, *design_caveats(records, effective, labels), *event_caveats(records, effective, labels)]
    found |= {"intervals_warned": bool(doubts), "tests_warned": bool(doubts + own_variance_caveats(effective, labels))}
    found |= {
        "events": min(effective.events),
        "clusters": min(effective.clusters),
        "efficiency": min(effective.efficiency),
    }
    pair = replace(inputs.records, stratum=None).take(inputs.records.group < 2)
    inputs = TestInputs(pair, 2, (0, END), inputs.options)
    # Pearson's test is slow to find its eigenvalues, so it has a quarter of the runs.
    found |= rejections(inputs, PAPER_TESTS[rng.random() > 0.25 :], rng, RESAMPLES)
    return found | coverage(design, sample, inputs)


def coverage(design: Design, sample: Sample, inputs: TestInputs) -> dict[str, float]:
    (risks,) = risk_proportions(inputs.records, np.array([END]), "robust")
    process = inputs.process
    effects = [
        risk_difference(risks, END, 0.05),
        risk_ratio(risks, END, 0.05),
        time_lost_difference(time_lost_proportions(process), process.steps, 0.05),
    ]
    if np.isnan(effects[0].estimate):
        return {}
    found = {row.measure: row.lower <= truth <= row.upper for row, truth in zip(effects, (0, 1, 0), strict=True)}
    if design.population == "all":
        curves = estimate_curves(sample, [[1]], "robust", 0.95)
        curve = curves.numbers(curves.each[0], np.array([END]))
        found["curve"] = curve["lower"][0] <= design.true_risk() <= curve["upper"][0]
    return found | {"difference": effects[0].estimate, "variance": np.nan_to_num(effects[0].std_error) ** 2}


def summarised(runs: pd.DataFrame) -> pd.Series:
    """A rate among the runs without a warning needs 200 of them that have an answer."""
    if "difference" not in runs:
        return runs.mean()
    means = runs.drop(columns=["difference", "variance"]).mean()
    means["error_over_spread"] = runs["variance"].mean() ** 0.5 / runs["difference"].std()
    for warned, columns, worst in (("tests", PAPER_TESTS[1:], max), ("intervals", INTERVALS, min)):
        quiet = runs[runs[f"{warned}_warned"] == 0].filter(columns).dropna(how="all")
        means[f"worst_unwarned_{warned}"] = worst(quiet.mean()) if len(quiet) >= 200 else np.nan
    return means


def report(study: str, designs: list[Design], seed: int = SEED, runs: int = RUNS) -> None:
    rows = {d.name: summarised(each_run(study, d.name, partial(one_run, d), runs, seed)) for d in designs}
    table = pd.DataFrame(rows.values(), index=pd.Index(rows, name="design"))
    if seed == SEED:
        save(study, table.reset_index())
    print(table.round(3).to_string())


if __name__ == "__main__":
    report("weights", DESIGNS, *map(int, sys.argv[1:]))
