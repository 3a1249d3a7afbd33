"""The Kolmogorov-Smirnov, Cramér-von Mises, Pepe and area tests, from one wild bootstrap pass."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pycifeq.common.arrays import Floats, dot
from pycifeq.estimation.difference import Difference
from pycifeq.inference.multipliers import Multiplier
from pycifeq.inference.noise import GroupNoise
from pycifeq.inference.resampling import BOOTSTRAP_STREAM, Resampler, critical_value, monte_carlo_pvalue
from pycifeq.inference.result import TestResult

BOOTSTRAP_TESTS = ("cvm", "ks", "abc", "pepe")
# Numbers in one block's array. Larger blocks leave the cache; smaller ones make threads queue for the GIL.
_BLOCK_ELEMENTS = 2**17


@dataclass(frozen=True)
class Functionals:
    """The statistics named in `names`, of the observed W or of a block of resampled ones."""

    names: Sequence[str]
    mass: Floats
    peak: Floats

    def __call__(self, process: Floats) -> Floats:
        size = np.abs(process)
        formulas: dict[str, Callable[[], Floats]] = {
            "ks": lambda: (size * self.peak).max(axis=-1),
            "cvm": lambda: dot(size * size, self.mass),
            "abc": lambda: dot(size, self.mass),
            "pepe": lambda: dot(process, self.mass),
        }
        return np.stack([formulas[name]() for name in self.names])


def block_size(width: int) -> int:
    return max(1, _BLOCK_ELEMENTS // width)


class WildBootstrap:
    def __init__(self, process: Difference, multiplier: Multiplier) -> None:
        tables = [curve.table for curve in process.curves]
        keys = [(t.at_risk.tobytes(), t.events.tobytes(), t.competing.tobytes()) for t in tables]
        # The data decide which group draws first, so swapping the groups only flips each replicate's sign.
        sign = 1 if keys[0] <= keys[1] else -1
        self.drawing_order = (0, 1)[::sign]
        self._scale = sign * process.scale
        self._noise = [
            GroupNoise(curve, process.variance, multiplier, process.steps.positions) for curve in process.curves[::sign]
        ]
        self.block = block_size(max(noise.width for noise in self._noise))

    def process(self, rng: np.random.Generator, count: int) -> Floats:
        """Resampled W, with a row for each replicate."""
        replicates = self._noise[0].draw(rng, count)
        replicates -= self._noise[1].draw(rng, count)
        replicates *= self._scale
        return replicates


def oriented(name: str, values: Floats, alternative: str) -> Floats:
    """The statistic turned so that large values speak against the null hypothesis."""
    if name != "pepe" or alternative == "greater":
        return values
    return -values if alternative == "less" else np.abs(values)


def bootstrap_tests(
    process: Difference,
    functionals: Functionals,
    multiplier: Multiplier,
    alternative: str,
    alpha: float,
    resampler: Resampler,
) -> list[TestResult]:
    bootstrap = WildBootstrap(process, multiplier)
    replicates = resampler.run(
        lambda rng, count: functionals(bootstrap.process(rng, count)),
        bootstrap.block, BOOTSTRAP_STREAM, "Wild bootstrap",
    )  # fmt: skip
    results = []
    for name, observed, resampled in zip(functionals.names, functionals(process.values), replicates, strict=True):
        turned = oriented(name, resampled, alternative)
        pvalue, error = monte_carlo_pvalue(turned, float(oriented(name, observed, alternative)))
        critical = critical_value(turned, alpha)
        if critical is not None and (name, alternative) == ("pepe", "less"):
            critical = -critical
        results.append(TestResult(name, float(observed), pvalue, critical, error, resampler.n_resamples))
    return results
