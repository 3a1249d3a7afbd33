"""The Kolmogorov-Smirnov, Cramér-von Mises, Pepe and area tests, from one wild bootstrap pass."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pycifeq.arrays import Floats, dot
from pycifeq.estimation.difference import Difference
from pycifeq.inference.multipliers import Multiplier, summed_multipliers
from pycifeq.inference.noise import GroupNoise, event_sources, normal_sources
from pycifeq.inference.resampling import BOOTSTRAP_STREAM, Resampler, critical_value, monte_carlo_pvalue
from pycifeq.inference.result import TestResult

BOOTSTRAP_TESTS = ("cvm", "ks", "abc", "pepe")
# Numbers in one block's array: several such arrays fit a core's cache.
_BLOCK_ELEMENTS = 2**15


@dataclass(frozen=True)
class Functionals:
    """The statistics named in `names`, of the observed W or of a block of resampled ones."""

    names: Sequence[str]
    mass: Floats
    peak: Floats

    def __call__(self, process: Floats) -> Floats:
        size = np.abs(process)
        formulas = {
            "ks": lambda: (size * self.peak).max(axis=-1),
            "cvm": lambda: dot(size * size, self.mass),
            "abc": lambda: dot(size, self.mass),
            "pepe": lambda: dot(process, self.mass),
        }
        return np.stack([formulas[name]() for name in self.names])


class WildBootstrap:
    def __init__(self, process: Difference, multiplier: Multiplier) -> None:
        self._scale, self._multiplier = process.scale, multiplier
        sources = normal_sources if multiplier == "normal" else event_sources
        self.noise = [
            GroupNoise(curve, sources(curve, process.variance), process.steps.positions)
            for curve in process.curves
        ]
        # The data decide which group draws first, so swapping the groups only flips each replicate's sign.
        tables = [curve.table for curve in process.curves]
        keys = [(t.at_risk.tobytes(), t.events.tobytes(), t.competing.tobytes()) for t in tables]
        self._drawing_order = (0, 1) if keys[0] <= keys[1] else (1, 0)
        widths = [int(n.events.sum()) if callable(multiplier) else len(n.events) for n in self.noise]
        self.block = max(1, _BLOCK_ELEMENTS // max(*widths, len(process.values)))

    def errors(self, rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        """Each group's resampled error at each step."""
        errors = {}
        for group in self._drawing_order:
            noise = self.noise[group]
            draws = summed_multipliers(self._multiplier, rng, count, noise.events, noise.at_risk)
            # Standard normals are exchangeable, and need no sorting.
            errors[group] = noise.errors(draws if self._multiplier == "normal" else draws[:, noise.order])
        return errors[0], errors[1]

    def process(self, rng: np.random.Generator, count: int) -> Floats:
        first, second = self.errors(rng, count)
        first -= second
        first *= self._scale
        return first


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
