"""Do groups have the same cumulative incidence of an event, when other events compete with it?

`summary` gives the table and figure of a paper, and `compare` goes deep into two curves. The names in `__all__` are
the public interface; every other module is private.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from pycifeq._version import __version__
from pycifeq.common.errors import AnalysisWarning, InputError
from pycifeq.common.moved import MOVED, MovedModules

if TYPE_CHECKING:
    from pycifeq import datasets, r, simulation
    from pycifeq.adjustments import Adjustment
    from pycifeq.comparison import Comparison, compare
    from pycifeq.events import first_event
    from pycifeq.gray import GrayResult, gray_test
    from pycifeq.incidence import CumulativeIncidence, cumulative_incidence
    from pycifeq.inference.result import TestResult
    from pycifeq.io import read_data
    from pycifeq.many import ManyComparisons, compare_many
    from pycifeq.smooth import SmoothResult, smooth_test
    from pycifeq.summaries import Summary, summary

__all__ = [
    "Adjustment",
    "AnalysisWarning",
    "Comparison",
    "CumulativeIncidence",
    "GrayResult",
    "InputError",
    "ManyComparisons",
    "SmoothResult",
    "Summary",
    "TestResult",
    "__version__",
    "compare",
    "compare_many",
    "cumulative_incidence",
    "datasets",
    "first_event",
    "gray_test",
    "r",
    "read_data",
    "simulation",
    "smooth_test",
    "summary",
]

sys.meta_path.append(MovedModules())

# Names load on first use, so that `pycifeq --help` does not wait for pandas.
_SUBMODULES = ("datasets", "r", "simulation")
_HOMES = {
    "Adjustment": "adjustments",
    "Comparison": "comparison",
    "compare": "comparison",
    "gray_test": "gray",
    "GrayResult": "gray",
    "CumulativeIncidence": "incidence",
    "cumulative_incidence": "incidence",
    "TestResult": "inference.result",
    "read_data": "io",
    "ManyComparisons": "many",
    "compare_many": "many",
    "SmoothResult": "smooth",
    "smooth_test": "smooth",
    "Summary": "summaries",
    "summary": "summaries",
    "first_event": "events",
}


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES or f"pycifeq.{name}" in MOVED:
        return import_module(f"pycifeq.{name}")
    if name in _HOMES:
        return getattr(import_module(f"pycifeq.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'pycifeq' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
