"""The decisions that `compare` would reach on one simulated data set, without its checks and reports."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pycifeq.common.errors import UndefinedTestError
from pycifeq.common.records import Records
from pycifeq.inference.battery import Battery
from pycifeq.inference.primary import primary_test
from pycifeq.inference.resampling.calibration import count_as_large, rejection_rank
from pycifeq.inference.resampling.replicates import Draw, Pending, in_blocks
from pycifeq.inference.running import by_source, drawing, enumerated, prepare
from pycifeq.options.computing import Options
from pycifeq.simulation.risk_tests import RISK_TESTS, RiskQuestion

# Gives the generator for a source's stream.
Streams = Callable[[int], np.random.Generator]


@dataclass(frozen=True)
class TrialSettings:
    """Only `power` has tests of `risks`, and it keeps no folder."""

    tests: tuple[str, ...]
    variance: str
    alternative: str
    n_resamples: int
    alpha: float
    risks: RiskQuestion | None = None

    def stored(self) -> dict[str, Any]:
        """Give those that a study's folder records."""
        return {name: value for name, value in vars(self).items() if name != "risks"}


def battery_for(
    records: Records, interval: tuple[float, float] | None, settings: TrialSettings, groups: int = 2
) -> Battery:
    options = Options(
        interval=interval,
        variance=settings.variance,
        alternative=settings.alternative,
        confidence_level=1 - settings.alpha,
        n_resamples=settings.n_resamples,
    )
    return Battery(records, groups, interval or (0.0, records.shared_follow_up(groups)), options)


def decisions(
    records: Records, interval: tuple[float, float] | None, settings: TrialSettings, streams: Streams, groups: int = 2
) -> list[bool]:
    """Whether each test rejects. None does if truncation has left a group empty."""
    if not np.bincount(records.group, minlength=groups).all():
        return [False] * len(settings.tests)
    battery = battery_for(records, interval, settings, groups)
    names = [primary_test(battery) if name == "primary" else name for name in settings.tests]
    rejects = dict.fromkeys(names, False)
    pending = {}
    for name in rejects:
        if name in RISK_TESTS:
            assert settings.risks is not None
            rejects[name] = settings.risks.is_shown(name, records, settings.variance, settings.alpha)
            continue
        try:
            outcome = prepare(battery, name)
        except UndefinedTestError:
            continue
        if isinstance(outcome, Pending):
            pending[name] = outcome
        else:
            rejects[name] = outcome.pvalue <= settings.alpha
    rejects |= resampled_decisions(pending, settings, streams)
    return [rejects[name] for name in names]


def resampled_decisions(pending: dict[str, Pending], settings: TrialSettings, streams: Streams) -> dict[str, bool]:
    rejects: dict[str, bool] = {}
    for source, tests in by_source(pending):
        observed = [test.observed for test in tests.values()]
        every = enumerated(source, tests, settings.n_resamples)
        if every is None:
            found = resample_until_certain(
                drawing(source, tests), observed, source.block, settings, streams(source.stream)
            )
        else:
            most = rejection_rank(settings.alpha, every.shape[1])
            found = [count_as_large(row, value) <= most for row, value in zip(every, observed, strict=True)]
        rejects |= zip(tests, found, strict=True)
    return rejects


def resample_until_certain(
    draw: Draw, observed: Sequence[float], block: int, settings: TrialSettings, rng: np.random.Generator
) -> list[bool]:
    """Stop once the remaining replicates could not change any decision."""
    remaining = settings.n_resamples
    too_many = rejection_rank(settings.alpha, remaining + 1)
    as_large = np.zeros(len(observed), dtype=int)
    batch = max(too_many * 3 // 2, 20)
    while ((as_large < too_many) & (as_large + remaining >= too_many)).any():
        count = min(batch, remaining)
        replicates = in_blocks(draw, rng, count, block)
        as_large += [count_as_large(row, value) for row, value in zip(replicates, observed, strict=True)]
        remaining -= count
        batch = max(batch, (settings.n_resamples - remaining) // 2)
    return [bool(count < too_many) for count in as_large]
