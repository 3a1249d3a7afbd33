"""The decisions that `compare` would reach on one simulated data set, without its checks and reports."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.common.records import Records
from pycifeq.inference.battery import Battery
from pycifeq.inference.gray import GrayUndefinedError
from pycifeq.inference.options import Options
from pycifeq.inference.primary import events_by_group, primary_test
from pycifeq.inference.resampling import Draw, Resampler, count_as_large, in_blocks, rejection_rank
from pycifeq.inference.wild_bootstrap import BOOTSTRAP_TESTS, WildBootstrap, oriented


@dataclass(frozen=True)
class TrialSettings:
    tests: tuple[str, ...]
    variance: str
    alternative: str
    n_resamples: int
    alpha: float


def battery_for(records: Records, interval: tuple[float, float] | None, settings: TrialSettings) -> Battery:
    options = Options(
        interval=interval, tests=None, variance=settings.variance, jitter=None, weight=1.0, ks_weight=1.0,
        multiplier="normal", alternative=settings.alternative, confidence_level=1 - settings.alpha,
        resampler=Resampler(settings.n_resamples, seed=0, workers=1),
    )  # fmt: skip
    return Battery(records, *(interval or (0.0, float(records.shared_follow_up(records.group == 0)))), options)


def decisions(
    records: Records, interval: tuple[float, float] | None, settings: TrialSettings, rng: np.random.Generator
) -> list[bool]:
    """Whether each test rejects. None does if truncation has left a group empty."""
    second = int(np.count_nonzero(records.group))
    sizes = len(records) - second, second
    if min(sizes) == 0:
        return [False] * len(settings.tests)
    battery = battery_for(records, interval, settings)
    primary = primary_test(sizes, events_by_group(records, battery.end))
    names = [primary if name == "primary" else name for name in settings.tests]
    rejects = _bootstrap(battery, [name for name in names if name in BOOTSTRAP_TESTS], settings, rng)
    if "permutation" in names:
        rejects["permutation"] = _permutation(battery, settings, rng)
    return [rejects[name] if name in rejects else _closed_form(battery, name) <= settings.alpha for name in names]


def _closed_form(battery: Battery, name: str) -> float:
    try:
        return battery.run([name])[name].pvalue
    except GrayUndefinedError:
        return 1.0


def _bootstrap(
    battery: Battery, names: list[str], settings: TrialSettings, rng: np.random.Generator
) -> dict[str, bool]:
    names = [name for name in names if battery.has_variance(name)]
    if not names:
        return {}
    functionals, bootstrap = battery.functionals(names), WildBootstrap(battery.process, "normal")

    def statistics(process: Floats) -> Floats:
        values = zip(names, functionals(process), strict=True)
        return np.stack([oriented(name, value, settings.alternative) for name, value in values])

    def draw(rng: np.random.Generator, count: int) -> Floats:
        return statistics(bootstrap.process(rng, count))

    observed = statistics(battery.process.values).tolist()
    return dict(zip(names, resample_until_certain(draw, observed, bootstrap.block, settings, rng), strict=True))


def _permutation(battery: Battery, settings: TrialSettings, rng: np.random.Generator) -> bool:
    relabelling = battery.relabelling()
    observed = -float(relabelling.pvalues(relabelling.labels))
    every = relabelling.all_if_few(settings.n_resamples)
    if every is not None:
        return count_as_large(-every, observed) <= rejection_rank(settings.alpha, len(every))
    return resample_until_certain(
        lambda rng, count: -relabelling.shuffled(rng, count), [observed], relabelling.block, settings, rng
    )[0]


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
