"""How often the checks of proportional hazards reject: where the hazards are proportional, and where they cross.

Run as `python -m studies.proportional_hazards [SEED [RUNS]]`.
"""

import itertools
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from pycifeq.common.errors import InputError
from pycifeq.common.records import Records
from pycifeq.common.thresholds import NOT_PROPORTIONAL
from pycifeq.inference.dropout import weighted_for_dropout
from pycifeq.inference.intervals.hazard_ratios import hazard_ratios
from pycifeq.options.computing import Options
from pycifeq.registry.measures import CAUSE_SPECIFIC, SUBDISTRIBUTION
from studies.common import SEED, each_run, sample_of, save
from studies.proportional_laws import outcomes, uniforms

RUNS = 2000
# The reference's subjects, the other arm's, and the reference's risk.
SIZES = {"equal": (200, 200, 0.25), "small": (50, 50, 0.25), "1:4": (400, 100, 0.1), "4:1, rare": (200, 800, 0.04)}
FEATURES = (
    "plain",
    "unlike follow-up",
    "ties",
    "entry and strata",
    "three groups",
    "weights",
    "clusters",
    "few clusters",
    "weights and clusters",
    "adjust",
    "censoring",
)
# Where hazards cross, the other arm's events of the cause slow down after this time, by the square of the ratio.
CROSSING = 0.5


def trial(model: str, size: str, ratio: float, feature: str, rng, *, crosses: bool = False) -> Records:
    references, others, risk = SIZES[size]
    arm = np.repeat([0, 1], [references, others])
    subjects = len(arm)
    cluster = np.arange(subjects)
    if "clusters" in feature:
        # A cluster lies within an arm. Few clusters are ten in each.
        cluster = 10 * arm + cluster % 10 if feature == "few clusters" else cluster // 5
    frailty = rng.normal(size=subjects)[cluster]
    if feature == "adjust":
        arm = 1 * (rng.logistic(size=subjects) < np.log(others / references) + 0.5 * frailty)
    time, status = outcomes(model, risk, ratio**arm, uniforms(frailty, 0.5, rng), rng)
    if crosses:
        is_late = (arm == 1) & (status == 1) & (time > CROSSING)
        time = np.where(is_late, CROSSING + (time - CROSSING) * ratio**2, time)
    dropout = np.where((arm == 1) & (feature == "unlike follow-up"), 1.0, 6.0)
    if feature == "censoring":
        dropout = 3 * np.exp(-0.5 * frailty)
    end = np.minimum(rng.exponential(dropout), rng.uniform(1, 2, subjects))
    if feature == "ties":
        time, end = np.ceil(20 * time) / 20, np.ceil(20 * end) / 20
    if feature == "three groups":
        arm = arm + arm * (np.arange(subjects) % 2)
    records = Records(np.minimum(time, end), status * (time <= end), arm)
    return with_design(records, feature, frailty, cluster, rng)


def with_design(records: Records, feature: str, frailty, cluster, rng) -> Records:
    subjects = len(records)
    if feature in ("adjust", "censoring"):
        sample = sample_of(pd.DataFrame(records.columns() | {"frailty": frailty}), **{feature: "frailty"})
        return weighted_for_dropout(sample, Options(until=1.0, interval=(0.0, 1.0))).records([1])
    if "weights" in feature:
        records = replace(records, weight=rng.lognormal(0, 0.7, subjects))
    if "clusters" in feature:
        records = replace(records, cluster=cluster)
    if feature == "entry and strata":
        entry = rng.uniform(-0.5, 0.5, subjects).clip(0)
        records = replace(records, entry=entry, stratum=rng.integers(3, size=subjects)).take(entry < records.time)
    return records.by_time()


def one_run(size: str, ratio: float, feature: str, crosses: bool, rng) -> dict[str, float]:
    pvalues = {}
    for model in (CAUSE_SPECIFIC, SUBDISTRIBUTION):
        try:
            records = trial(model, size, ratio, feature, rng, crosses=crosses)
        except InputError:
            # A small trial's weights for dropout are sometimes refused.
            pvalues[model] = np.nan
            continue
        ratios = hazard_ratios(model, records, int(records.group.max()) + 1, records.weighted_until, 0.05)
        pvalues[model] = ratios[0].pvalue_proportional
    return pvalues


def main(seed: int = SEED, runs: int = RUNS) -> None:
    designs = list(itertools.product(SIZES, (1, 2.5), FEATURES, [False]))
    designs += itertools.product(["equal"], [2.5], ("plain", "weights", "clusters", "adjust"), [True])
    rows = []
    for design in designs:
        pvalues = each_run("proportional_hazards", str(design), partial(one_run, *design), runs, seed)
        for measure, own in pvalues.items():
            # A test that was left out counts as no rejection.
            rates = {"tested": own.notna(), "rejects": own < 0.05, "in_footnote": own < NOT_PROPORTIONAL}
            row = dict(zip(("size", "ratio", "feature", "crosses"), design, strict=True)) | {"measure": measure}
            rows.append(row | {name: rate.mean() for name, rate in rates.items()})
    table = pd.DataFrame(rows)
    if seed == SEED:
        save("proportional_hazards", table)
    print(table.round(3).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
