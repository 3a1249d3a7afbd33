"""One test of all the groups together."""

from dataclasses import dataclass

from pycifeq.options.computing import Options
from pycifeq.tidy.caveat import Caveat
from pycifeq.tidy.data import DataSummary, Label
from pycifeq.tidy.tests import TestResult


@dataclass(frozen=True, kw_only=True)
class GroupsTest:
    """`calibration` says where its p-value came from."""

    data: DataSummary
    options: Options
    cause: Label
    strata: str | None
    test: TestResult
    calibration: str
    caveats: tuple[Caveat, ...]
    notes: tuple[Caveat, ...]
