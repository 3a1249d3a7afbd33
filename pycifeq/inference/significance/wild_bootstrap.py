"""The Kolmogorov-Smirnov, Cramér-von Mises, Pepe and area tests, from one wild bootstrap pass."""

from functools import partial

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.inference.battery import Battery, without_variance
from pycifeq.inference.resampling.calibration import Calibration
from pycifeq.inference.resampling.noise import functionals
from pycifeq.inference.resampling.replicates import Pending
from pycifeq.registry.tests import BOOTSTRAP_TESTS
from pycifeq.tidy.tests import TestResult


def oriented(name: str, values: Floats, alternative: str) -> Floats:
    """The statistic turned so that large values speak against the null hypothesis."""
    if name != "pepe" or alternative == "greater":
        return values
    return -values if alternative == "less" else np.abs(values)


def varies(battery: Battery, name: str) -> bool:
    return battery.supremum_varies if name == "ks" else battery.integrals_vary


def _test(name: str, battery: Battery) -> TestResult | Pending:
    row = BOOTSTRAP_TESTS.index(name)
    alternative = battery.options.alternative
    observed = functionals(battery.process.values[np.newaxis], battery.mass, battery.peak)
    statistic = float(observed[row, 0])
    if not varies(battery, name):
        return without_variance(name, statistic)

    def measure(block: Floats) -> Floats:
        return oriented(name, block[row], alternative)

    def conclude(found: Calibration) -> TestResult:
        critical = found.critical_value
        if critical is not None and (name, alternative) == ("pepe", "less"):
            critical = -critical
        return TestResult(name, statistic, found.pvalue, critical, found.mc_error, found.n_resamples)

    return Pending(battery.bootstrap, float(measure(observed)[0]), measure, conclude)


cvm, ks, abc, pepe = (partial(_test, name) for name in BOOTSTRAP_TESTS)
