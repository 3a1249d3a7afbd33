"""Running any of the tests on two groups, with the work that they share done once."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.common.records import Records
from pycifeq.estimation.covariance import Moments
from pycifeq.estimation.difference import Difference, Steps, difference
from pycifeq.estimation.weights import masses_of, step_peaks
from pycifeq.inference.chi_square import chi_square_test, cramer_von_mises, lacks_variance
from pycifeq.inference.cvm_limit import cvm_limit_test
from pycifeq.inference.gray import gray
from pycifeq.inference.options import Options
from pycifeq.inference.permutation import Relabelling, permutation_test
from pycifeq.inference.result import TestResult
from pycifeq.inference.wild_bootstrap import BOOTSTRAP_TESTS, Functionals, bootstrap_tests

_UNCOVERED_WEIGHT = "The paper's theory for Box and Pearson does not cover the Anderson-Darling weight."


class Battery:
    """`begin` and `end` are the interval; `options.interval` only says whether the user chose it."""

    def __init__(self, records: Records, begin: float, end: float, options: Options) -> None:
        self.records, self.begin, self.end, self.options = records, begin, end, options

    @cached_property
    def process(self) -> Difference:
        return difference(Steps(self.records, self.begin, self.end), self.records.group == 0, self.options.variance)

    @cached_property
    def mass(self) -> Floats:
        return masses_of(self.process, self.options.weight)

    @cached_property
    def peak(self) -> Floats:
        return step_peaks(self.process.steps, self.options.ks_weight)

    @cached_property
    def moments(self) -> Moments:
        return self.process.covariance.moments(self.mass)

    def has_variance(self, name: str) -> bool:
        """Whether the test has a null distribution. A jump at the interval's very end counts for KS alone."""
        return self._supremum_varies if name == "ks" else self._integrals_vary

    @cached_property
    def _supremum_varies(self) -> bool:
        return not lacks_variance((self.process.covariance.diagonal() * self.peak).max(), self.peak.max(keepdims=True))

    @cached_property
    def _integrals_vary(self) -> bool:
        return not lacks_variance(np.sum(self.process.covariance.diagonal() * self.mass), self.mass)

    def relabelling(self) -> Relabelling:
        end = None if self.options.interval is None else self.end
        return Relabelling(self.records, self.begin, end, self.options.weight)

    def functionals(self, names: Sequence[str]) -> Functionals:
        return Functionals(names, self.mass, self.peak if "ks" in names else np.ones(1))

    def run(self, names: Sequence[str]) -> dict[str, TestResult]:
        resampled = [name for name in names if name in BOOTSTRAP_TESTS and self.has_variance(name)]
        results = {}
        if resampled:
            options = self.options
            tests = bootstrap_tests(
                self.process, self.functionals(resampled), options.multiplier, options.alternative,
                options.alpha, options.resampler,
            )  # fmt: skip
            results = {test.name: test for test in tests}
        return {name: results.get(name) or self._run_alone(name) for name in names}

    def _run_alone(self, name: str) -> TestResult:
        options = self.options
        if name == "gray":
            return gray(self.records, 2, options.alpha, until=np.inf if options.interval is None else self.end)
        if name == "permutation":
            return permutation_test(self.relabelling(), options.alpha, options.resampler)
        if not self.has_variance(name):
            observed = self.functionals([name if name in BOOTSTRAP_TESTS else "cvm"])(self.process.values)
            note = "Tests that rest on the curves' estimated variance have p = 1, because it is zero on the interval."
            return TestResult(name, float(observed[0]), 1.0, note=note)
        statistic = cramer_von_mises(self.process, self.mass)
        if name == "cvm_limit":
            return cvm_limit_test(float(statistic), self.process.covariance, self.mass, self.moments, options.alpha)
        result = chi_square_test(name, statistic, self.moments, options.alpha)
        return replace(result, note=_UNCOVERED_WEIGHT) if options.weight == "anderson-darling" else result
