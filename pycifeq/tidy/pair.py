"""The tests of one comparison of two groups."""

from dataclasses import dataclass

from pycifeq.common.errors import listing
from pycifeq.options.computing import Options
from pycifeq.tidy.data import DataSummary
from pycifeq.tidy.tests import TestResult, calibration_of


@dataclass(frozen=True, kw_only=True)
class PairTests:
    """`tests` open with the primary one. `replicates` is what those of the smooth test are called."""

    data: DataSummary
    options: Options
    interval: tuple[float, float]
    tests: dict[str, TestResult]
    replicates: str

    def __getitem__(self, name: str) -> TestResult:
        if name not in self.tests:
            raise KeyError(f"The test {name!r} was not run; those run are {listing(list(self.tests))}.")
        return self.tests[name]

    @property
    def primary(self) -> TestResult:
        return next(iter(self.tests.values()))

    @property
    def calibrations(self) -> dict[str, str]:
        """Where each test that may shuffle got its p-value."""
        names = [name for name in ("permutation", "smooth") if name in self.tests]
        return {name: calibration_of(self.tests[name], self.replicates) for name in names}
