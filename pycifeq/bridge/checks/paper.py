"""The paper's tests, which no R package has, against their transcription in scripts/paper.R."""

from collections.abc import Iterator

import numpy as np

from pycifeq.analysis.pair import Pair
from pycifeq.bridge import session
from pycifeq.bridge.checks.agreement import STATISTIC_TOLERANCE, check, not_compared
from pycifeq.bridge.checks.packages import by_group, is_too_large_for_dense, subjects
from pycifeq.common.arrays import Floats
from pycifeq.common.records import CAUSE, COMPETING, Records
from pycifeq.inference.battery import Battery
from pycifeq.inference.resampling.calibration import monte_carlo_pvalue
from pycifeq.inference.resampling.noise import WildBootstrap, functionals
from pycifeq.inference.resampling.replicates import BOOTSTRAP_STREAM, generator
from pycifeq.inference.significance.wild_bootstrap import oriented, varies
from pycifeq.registry.tests import BOOTSTRAP_TESTS
from pycifeq.tidy.checks import Check

REPLICATES = 199
_PEER = "paper in R"


def check_paper(pair: Pair) -> Iterator[Check]:
    battery = pair.battery
    options = pair.options
    if is_too_large_for_dense(battery.records):
        yield not_compared("the paper's tests", _PEER, "too large for dense matrices")
        return
    replicates, groups = _replicates_and_multipliers(battery)
    theirs = session.call(
        "paper_tests",
        first=groups[0],
        second=groups[1],
        t1=battery.begin,
        t2=battery.end,
        variance=options.variance,
        weight=str(options.weight),
        alternative=options.alternative,
    )

    def agree(quantity: str, python: float | Floats | None, r: Floats) -> Check:
        return check(quantity, _PEER, np.nan if python is None else python, r, STATISTIC_TOLERANCE)

    def pvalue(name: str, python: float) -> Check:
        if not varies(battery, name):
            why = "no variance, so the formula is undefined; we give p = 1"
            return not_compared(f"{name} p-value", _PEER, why, 1.0)
        return agree(f"{name} p-value", python, theirs["pvalues"][name])

    for name, resampled in zip(BOOTSTRAP_TESTS, replicates, strict=True):
        observed = np.array(pair.tested[name].statistic)
        yield agree(f"{name} statistic", observed, theirs["observed"][name])
        yield agree(f"{name} replicates", resampled, theirs["resampled"][name])
        turned = [oriented(name, values, options.alternative) for values in (resampled, observed)]
        yield pvalue(name, monte_carlo_pvalue(turned[0], float(turned[1]))[0])
    if battery.integrals_vary:
        for moment in ("mean", "variance", "gamma"):
            yield agree(f"moment: {moment}", getattr(pair.tested["pearson"], moment), theirs[moment])
    for name in ("box", "pearson"):
        yield pvalue(name, pair.tested[name].pvalue)


def _replicates_and_multipliers(battery: Battery) -> tuple[Floats, list[dict[str, object]]]:
    """Our replicates, and each group's subjects with the multipliers that made them."""
    handed_out = []

    def recording(rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
        handed_out.append(rng.standard_normal(shape))
        return handed_out[-1].copy()

    bootstrap = WildBootstrap(battery.process, recording, battery.mass, battery.peak)
    process = bootstrap.process(generator(battery.options.seed, BOOTSTRAP_STREAM), REPLICATES)
    draws = dict(zip(bootstrap.drawing_order, handed_out, strict=True))
    groups = [
        subjects(records) | _by_subject(records, draws[group], battery)
        for group, records in enumerate(by_group(battery.records, 2))
    ]
    return functionals(process, battery.mass, battery.peak), groups


def _by_subject(records: Records, draws: Floats, battery: Battery) -> dict[str, Floats]:
    """Undo the layout of `event_sources`."""
    cause, competing = (
        np.flatnonzero((records.status == kind) & (records.time <= battery.end)) for kind in (CAUSE, COMPETING)
    )
    multipliers: dict[str, Floats] = {name: np.zeros((len(records), REPLICATES)) for name in ("G", "G_prime")}
    events = np.concatenate((cause, competing))
    multipliers["G"][events] = draws[:, : len(events)].T
    if battery.options.variance == "greenwood":
        tied_with_competing = cause[np.isin(records.time[cause], records.time[competing])]
        multipliers["G_prime"][tied_with_competing] = draws[:, len(events) :].T
    return multipliers
