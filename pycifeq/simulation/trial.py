"""The decisions that `compare` would reach on one simulated data set, without its checks and reports."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pycifeq.arrays import Floats
from pycifeq.estimation.covariance import Moments
from pycifeq.estimation.difference import Difference, Steps, difference
from pycifeq.estimation.weights import masses_of
from pycifeq.inference.chi_square import LAWS, cramer_von_mises, lacks_variance
from pycifeq.inference.cvm_limit import limit_law
from pycifeq.inference.gray import GrayUndefinedError, gray
from pycifeq.inference.permutation import Relabelling
from pycifeq.inference.primary import events_by_group, primary_test
from pycifeq.inference.resampling import Draw, count_as_large, in_blocks, rejection_rank
from pycifeq.inference.wild_bootstrap import BOOTSTRAP_TESTS, Functionals, WildBootstrap, oriented
from pycifeq.records import Records


@dataclass(frozen=True)
class TestSettings:
    tests: tuple[str, ...]
    variance: str
    alternative: str
    n_resamples: int
    alpha: float


class Trial:
    def __init__(self, records: Records, interval: tuple[float, float] | None, settings: TestSettings) -> None:
        self._records, self._settings = records, settings
        self._first = records.group == 0
        size = int(np.count_nonzero(self._first))
        self._sizes = size, len(records) - size
        self._begin, self._given_end = interval or (0.0, None)

    def decisions(self, rng: np.random.Generator) -> list[bool]:
        """Whether each test rejects. None does if truncation has left a group empty."""
        tests = self._settings.tests
        if min(self._sizes) == 0:
            return [False] * len(tests)
        primary = primary_test(self._sizes, events_by_group(self._records, self._end))
        names = [primary if name == "primary" else name for name in tests]
        rejects = self._bootstrap([name for name in BOOTSTRAP_TESTS if name in names], rng)
        if "permutation" in names:
            rejects["permutation"] = self._permutation(rng)
        return [rejects[name] if name in rejects else self.pvalue(name) <= self._settings.alpha for name in names]

    def pvalue(self, name: str) -> float:
        """Of a test that needs no resampling."""
        if name == "gray":
            until = np.inf if self._given_end is None else self._given_end
            try:
                return gray(self._records, 2, self._settings.alpha, until=until).pvalue
            except GrayUndefinedError:
                return 1.0
        if lacks_variance(self._moments.mean, self._mass):
            return 1.0
        statistic = cramer_von_mises(self._process, self._mass)
        if name == "cvm_limit":
            return limit_law(self._process.covariance, self._mass, self._moments).tail(float(statistic))
        return float(LAWS[name](self._moments).tail(statistic))

    @cached_property
    def _end(self) -> float:
        return float(self._records.shared_follow_up(self._first)) if self._given_end is None else self._given_end

    @cached_property
    def _process(self) -> Difference:
        return difference(Steps(self._records, self._begin, self._end), self._first, self._settings.variance)

    @cached_property
    def _mass(self) -> Floats:
        return masses_of(self._process, 1.0)

    @cached_property
    def _moments(self) -> Moments:
        return self._process.covariance.moments(self._mass)

    def _bootstrap(self, names: list[str], rng: np.random.Generator) -> dict[str, bool]:
        if not names or lacks_variance(self._mass @ self._process.covariance.diagonal(), self._mass):
            return dict.fromkeys(names, False)
        functionals = Functionals(names, self._mass, np.ones(1))
        bootstrap = WildBootstrap(self._process, "normal")

        def statistics(process: Floats) -> Floats:
            values = zip(names, functionals(process), strict=True)
            return np.stack([oriented(name, value, self._settings.alternative) for name, value in values])

        rejects = self._resample_until_certain(
            lambda rng, count: statistics(bootstrap.process(rng, count)),
            statistics(self._process.values).tolist(), bootstrap.block, rng,
        )  # fmt: skip
        return dict(zip(names, rejects, strict=True))

    def _permutation(self, rng: np.random.Generator) -> bool:
        relabelling = Relabelling(self._records, self._begin, self._given_end, 1.0)
        observed = -float(relabelling.pvalues(relabelling.labels))
        every = relabelling.all_if_few(self._settings.n_resamples)
        if every is not None:
            return count_as_large(-every, observed) <= rejection_rank(self._settings.alpha, len(every))
        return self._resample_until_certain(
            lambda rng, count: -relabelling.shuffled(rng, count), [observed], relabelling.block, rng
        )[0]

    def _resample_until_certain(
        self, draw: Draw, observed: Sequence[float], block: int, rng: np.random.Generator
    ) -> list[bool]:
        """Stop once the remaining replicates could not change any decision."""
        remaining = self._settings.n_resamples
        too_many = rejection_rank(self._settings.alpha, remaining + 1)
        as_large = np.zeros(len(observed), dtype=int)
        batch = max(too_many * 3 // 2, 20)
        while ((as_large < too_many) & (as_large + remaining >= too_many)).any():
            count = min(batch, remaining)
            replicates = in_blocks(draw, rng, count, block)
            as_large += [count_as_large(row, value) for row, value in zip(replicates, observed, strict=True)]
            remaining -= count
            batch = max(batch, (self._settings.n_resamples - remaining) // 2)
        return [bool(count < too_many) for count in as_large]
