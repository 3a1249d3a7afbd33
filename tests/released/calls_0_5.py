"""Calls of what 0.5.0 added, with the cells of their tables, whose answers at commit a7e2c83 are in answers_0_5.json.

To record them, run this module with that commit's package first on PYTHONPATH. Never record from later code.
"""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import pycifeq
from tests.released import calls_0_1 as first
from tests.released import calls_0_3 as third
from tests.released.calls_0_1 import FEW, comparison, example
from tests.released.calls_0_2 import BOTH, smooth
from tests.released.calls_0_3 import ADJUST, EFFECTS, MEASURES, QUICK, cohort, on_cohort
from tests.released.calls_0_4 import ONE_TIME, SUBGROUPS, curves, registry, summary

ANSWERS = Path(__file__).with_name("answers_0_5.json")
MARGINS = dict(zip(MEASURES, (0.1, 1.4, 2.0, 1.5, 1.5), strict=True))
INDICATOR = {"missing": "indicator", "adjust": ["age", "stage"]}
POOLED = {"imputation": ".imp", "adjust": ["age", "stage"], **ONE_TIME}


def trial_with_gaps():
    data = cohort(400)
    rng = np.random.default_rng(3)
    data = data.assign(group=rng.permutation(data["group"]))
    return data.assign(age=data["age"].mask(data.index % 7 == 0), stage=data["stage"].mask(data.index % 11 == 0))


def copies(size=300, groups=2):
    """Three copies after the original, each with ages and sites drawn from those that are known."""
    data = cohort(size, groups)
    lacks = {"age": data.index % 5 == 0, "site": data.index % 13 == 0}
    original = data.assign(**{name: data[name].mask(gaps) for name, gaps in lacks.items()})
    rng = np.random.default_rng(4)
    stack = [original.assign(**{".imp": 0})]
    for number in (1, 2, 3):
        filled = {name: data[name].mask(gaps, rng.choice(data[name][~gaps], size)) for name, gaps in lacks.items()}
        stack.append(data.assign(**filled, **{".imp": number}))
    return pd.concat(stack, ignore_index=True)


def with_margin(data, measure, **options):
    reference = sorted(data()["group"].unique().tolist())[0]
    return summary(data, effects=measure, margin=MARGINS[measure], reference=reference, **ONE_TIME | options)


CALLS = {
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
    "shape of summary, at risk": partial(third.result_shape, pycifeq.summary, effects=MEASURES, **FEW),
    "signatures": third.CALLS["signatures"],
    "flags": first.flags,
}

if __name__ == "__main__":
    first.record("0.5.0", CALLS, ANSWERS)
