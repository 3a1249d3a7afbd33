"""The paper's tests, the permutation test and the smooth test, against their transcription. No R package has them."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pycifeq.analysis.pair import Pair
from pycifeq.bridge import session
from pycifeq.bridge.checks.packages import by_group, is_too_large_for_dense, subjects
from pycifeq.common.arrays import Floats
from pycifeq.common.records import CAUSE, COMPETING, Records
from pycifeq.findings.checks import STATISTIC_TOLERANCE, Check, check, not_compared
from pycifeq.inference.inputs import TestInputs
from pycifeq.inference.resampling.replicates import BOOTSTRAP_STREAM, generator, monte_carlo_pvalue
from pycifeq.inference.resampling.wild_bootstrap import WildBootstrap, functionals
from pycifeq.inference.running import run_test
from pycifeq.inference.significance.dobler_pauly import oriented, varies
from pycifeq.inference.significance.permutation import NullModelPearson
from pycifeq.registry.tests import BOOTSTRAP_TESTS

REPLICATES = 199
_PEER = "paper in R"
_NULL_MODEL_PEER = "null model in R"
_TOO_LARGE = "too large for dense matrices"
# R's loops grow with the cube of the groups.
_MOST_GROUPS = 12


def check_paper(pair: Pair) -> Iterator[Check]:
    inputs = pair.inputs
    options = pair.options
    if is_too_large_for_dense(inputs.records):
        yield not_compared("the paper's tests", _PEER, "too large for dense matrices")
        return
    replicates, groups = _replicates_and_multipliers(inputs)
    theirs = session.call(
        "paper_tests",
        first=groups[0],
        second=groups[1],
        t1=inputs.begin,
        t2=inputs.end,
        variance=options.variance,
        weight=str(options.weight),
        alternative=options.alternative,
    )

    def agree(quantity: str, python: float | Floats | None, r: Floats) -> Check:
        return check(quantity, _PEER, np.nan if python is None else python, r, STATISTIC_TOLERANCE)

    def pvalue(name: str, python: float) -> Check:
        if not varies(inputs, name):
            why = "no variance, so the formula is undefined; we give p = 1"
            return not_compared(f"{name} p-value", _PEER, why, 1.0)
        return agree(f"{name} p-value", python, theirs["pvalues"][name])

    for name, resampled in zip(BOOTSTRAP_TESTS, replicates, strict=True):
        observed = np.array(pair.tested[name].statistic)
        yield agree(f"{name} statistic", observed, theirs["observed"][name])
        yield agree(f"{name} replicates", resampled, theirs["resampled"][name])
        turned = [oriented(name, values, options.alternative) for values in (resampled, observed)]
        yield pvalue(name, monte_carlo_pvalue(turned[0], float(turned[1]))[0])
    if inputs.integrals_vary:
        for moment in ("mean", "variance", "gamma"):
            yield agree(f"moment: {moment}", getattr(pair.tested["pearson"], moment), theirs[moment])
    for name in ("box", "pearson"):
        yield pvalue(name, pair.tested[name].pvalue)


def _replicates_and_multipliers(inputs: TestInputs) -> tuple[Floats, list[dict[str, object]]]:
    """Our replicates, and each group's subjects with the multipliers that made them."""
    handed_out = []

    def recording(rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
        handed_out.append(rng.standard_normal(shape))
        return handed_out[-1].copy()

    bootstrap = WildBootstrap(inputs.process, recording, inputs.mass, inputs.peak)
    process = bootstrap.process(generator(inputs.options.seed, BOOTSTRAP_STREAM), REPLICATES)
    draws = dict(zip(bootstrap.drawing_order, handed_out, strict=True))
    groups = [
        subjects(records) | _by_subject(records, draws[group], inputs)
        for group, records in enumerate(by_group(inputs.records, 2))
    ]
    return functionals(process, inputs.mass, inputs.peak), groups


def _by_subject(records: Records, draws: Floats, inputs: TestInputs) -> dict[str, Floats]:
    """Undo the layout of `event_sources`."""
    cause, competing = (
        np.flatnonzero((records.status == kind) & (records.time <= inputs.end)) for kind in (CAUSE, COMPETING)
    )
    multipliers: dict[str, Floats] = {name: np.zeros((len(records), REPLICATES)) for name in ("G", "G_prime")}
    events = np.concatenate((cause, competing))
    multipliers["G"][events] = draws[:, : len(events)].T
    if inputs.options.variance == "greenwood":
        tied_with_competing = cause[np.isin(records.time[cause], records.time[competing])]
        multipliers["G_prime"][tied_with_competing] = draws[:, len(events) :].T
    return multipliers


def _arguments(inputs: TestInputs) -> dict[str, Any]:
    records = inputs.records
    rows = subjects(records) | {"group": records.group + 1, "stratum": records.stratum}
    return {"subjects": rows, "until": inputs.until}


def check_null_pearson(inputs: TestInputs) -> Check:
    quantity = "null-model Pearson p-value"
    if is_too_large_for_dense(inputs.records):
        return not_compared(quantity, _NULL_MODEL_PEER, _TOO_LARGE)
    theirs = session.call("null_pearson", **_arguments(inputs), t1=inputs.begin, weight=str(inputs.options.weight))
    return check(
        quantity, _NULL_MODEL_PEER, NullModelPearson(inputs)(inputs.shuffles.observed), theirs, STATISTIC_TOLERANCE
    )


def check_smooth(inputs: TestInputs) -> Iterator[Check]:
    if is_too_large_for_dense(inputs.records) or inputs.groups > _MOST_GROUPS:
        yield not_compared("the smooth test", _NULL_MODEL_PEER, _TOO_LARGE)
        return
    theirs = session.call("run_smooth_test", **_arguments(inputs), K=inputs.groups)
    yield from agree_on_smooth(inputs, theirs, _NULL_MODEL_PEER)


def agree_on_smooth(inputs: TestInputs, theirs: dict[str, Any], peer: str) -> Iterator[Check]:
    """From the start of follow-up, wherever the interval begins."""
    options = replace(inputs.options, method="limit")
    ours = run_test(TestInputs(inputs.records, inputs.groups, (-math.inf, inputs.end), options), "smooth")
    yield check("smooth components", peer, ours.components or (), theirs["components"], STATISTIC_TOLERANCE)
    yield check("smooth statistic", peer, ours.statistic, theirs["statistic"], STATISTIC_TOLERANCE)
    yield check("smooth limit p-value", peer, ours.pvalue, theirs["pvalue"], STATISTIC_TOLERANCE)
