"""How often each measure excludes a margin that is its true value, at a nominal one-sided .025.

Run as `python -m studies.margin [SEED [RUNS]]`.
"""

import itertools
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtr

from pycifeq.common.records import Records
from pycifeq.inference.inputs import TestInputs
from pycifeq.inference.intervals.hazard_ratios import hazard_ratios
from pycifeq.inference.intervals.proportions import risk_proportions, time_lost_proportions
from pycifeq.inference.measures.risks import risk_difference, risk_ratio, time_lost_difference
from pycifeq.inference.measures.strata import mean_risk_over, risk_at, with_mantel_haenszel_weights, within_strata
from pycifeq.options.computing import Options
from pycifeq.registry.measures import CAUSE_SPECIFIC, SUBDISTRIBUTION
from studies.common import SEED, sample_of, save, simulate
from studies.proportional_laws import outcomes, true_effect, uniforms

RUNS = 8000
# The subjects, the reference's risk, and the hazard ratio at the margin.
TRIALS = {"common": (400, 0.3, 1.5), "small": (150, 0.2, 2.0), "rare": (1000, 0.02, 2.0)}
# New arm to reference.
ALLOCATIONS = ((1, 4), (1, 1), (4, 1))
# Elsewhere the margin is the hazard ratio over everybody. A stratified model estimates the one within strata.
CONDITIONAL = "blocks, ratio within strata"
ANALYSES = {
    "randomised": {},
    "new arm frailer, adjusted": {"adjust": "frailty"},
    "new arm fitter, adjusted": {"adjust": "frailty"},
    "blocks, strata": {"strata": "site"},
    "blocks, adjusted": {"strata": "site", "adjust": "factor(site)"},
    CONDITIONAL: {"strata": "site"},
}
SITES = 4
# In that design, each site has its own multiple of the risk.
RELATIVE_RISKS = np.array([0.4, 0.8, 1.2, 1.6])


def arms(analysis: str, allocation: tuple[int, int], frailty, site, rng):
    """The new arm is 1. A block has two of each part of the allocation."""
    block = np.repeat([1, 0], 2 * np.array(allocation))
    if analysis.startswith("new arm"):
        log_odds = np.log(allocation[0] / allocation[1]) + (0.5 if "frailer" in analysis else -0.5) * frailty
        return 1 * (rng.logistic(size=len(frailty)) < log_odds)
    if not analysis.startswith("blocks"):
        return rng.permutation(np.resize(block, len(frailty)))
    arm = np.empty(len(frailty), dtype=int)
    for members in (np.flatnonzero(site == one) for one in range(SITES)):
        blocks = np.tile(block, (len(members) // len(block) + 1, 1))
        arm[members] = rng.permuted(blocks, axis=1).ravel()[: len(members)]
    return arm


def one_trial(trial: str, allocation: tuple[int, int], analysis: str, rng) -> dict[str, bool]:
    """A margin below no effect is the same test with the arms exchanged."""
    size, risk, ratio = TRIALS[trial]
    frailty = rng.normal(size=size)
    site = np.floor(SITES * ndtr(frailty)).astype(int)
    arm = arms(analysis, allocation, frailty, site, rng)
    subjects = Records(np.ones(size), np.ones(size), arm, stratum=site if "strata" in ANALYSES[analysis] else None)
    if "adjust" in ANALYSES[analysis]:
        data = pd.DataFrame(
            {"time": 1.0, "status": np.arange(size) % 2, "group": arm, "frailty": frailty, "site": site}
        )
        subjects = sample_of(data, **ANALYSES[analysis]).rows
        subjects = subjects.take(np.argsort(subjects.source))
    end = np.minimum(rng.exponential(6, size), rng.uniform(1, 1.5, size))
    found = {}
    for model in (CAUSE_SPECIFIC, SUBDISTRIBUTION):
        if analysis == CONDITIONAL:
            time, status = outcomes(model, risk * RELATIVE_RISKS[site], ratio**arm, rng.random(size), rng)
        else:
            time, status = outcomes(model, risk, ratio**arm, uniforms(frailty, 0.5, rng), rng)
        records = replace(subjects, time=np.minimum(time, end), status=status * (time <= end)).by_time()
        effects = hazard_ratios(model, records, 2, np.inf, 0.05, has_margin=True)
        if model == SUBDISTRIBUTION and analysis != CONDITIONAL:
            effects += effects_on_risks(records)
        for effect in effects:
            found[effect.measure] = effect.upper < true_effect(effect.measure, model, risk, ratio)
    return found


def effects_on_risks(records: Records):
    """These are `summary`'s limits with a margin, without its slow searches for p-values."""
    pair = replace(records, group=1 - records.group)
    is_stratified = pair.stratum is not None and pair.fit is None
    if is_stratified:
        pair = with_mantel_haenszel_weights(pair)
    pooled = replace(pair, stratum=None)
    options = Options(variance="robust" if pair.is_robust else "greenwood")
    risks = risk_proportions(pooled, np.ones(1), options.variance)[0]
    process = TestInputs(pooled, 2, (0.0, 1.0), options).process
    lost = time_lost_proportions(process)
    if is_stratified:
        risks = within_strata(risks, pair, 1.0, risk_at(1.0))
        lost = within_strata(lost, pair, 1.0, mean_risk_over(0.0, 1.0))
    yield risk_difference(risks.for_a_margin(is_ratio=False), 1.0, 0.05)
    yield risk_ratio(risks.for_a_margin(is_ratio=True), 1.0, 0.05)
    yield time_lost_difference(lost.for_a_margin(is_ratio=False), process.steps, 0.05)


def main(seed: int = SEED, runs: int = RUNS) -> None:
    rows = []
    for design in itertools.product(TRIALS, ALLOCATIONS, ANALYSES):
        rates = simulate("margin", str(design), partial(one_trial, *design), runs, seed)
        trial, allocation, analysis = design
        rows.append({"trial": trial, "allocation": "{}:{}".format(*allocation), "analysis": analysis, **rates})
        print(*design, *(f"{rate:.4f}" for rate in rates.values()), flush=True)
    table = pd.DataFrame(rows)
    if seed == SEED:
        save("margin", table)
    print(table.describe().loc[["min", "mean", "max"]].T.round(4).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
