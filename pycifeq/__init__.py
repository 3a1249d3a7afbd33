"""Do groups have the same cumulative incidence of an event, when other events compete with it?

`summary` gives the table and figure of a paper, and `compare` goes deep into two curves. The names in `__all__` are
the public interface; every other module is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pycifeq._version import __version__
from pycifeq.common.errors import AnalysisWarning, InputError

if TYPE_CHECKING:
    from pycifeq import datasets, r, simulation
    from pycifeq.api.compare import compare
    from pycifeq.api.compare_many import compare_many
    from pycifeq.api.cumulative_incidence import cumulative_incidence
    from pycifeq.api.first_event import first_event
    from pycifeq.api.gray_test import gray_test
    from pycifeq.api.read_data import read_data
    from pycifeq.api.smooth_test import smooth_test
    from pycifeq.api.summary import summary
    from pycifeq.results.adjustment import Adjustment
    from pycifeq.results.comparison import Comparison
    from pycifeq.results.gray import GrayResult
    from pycifeq.results.incidence import CumulativeIncidence
    from pycifeq.results.many import ManyComparisons
    from pycifeq.results.smooth import SmoothResult
    from pycifeq.results.summary import Summary
    from pycifeq.tidy.tests import TestResult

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

# Names load on first use, so that `pycifeq --help` does not wait for pandas.
_SUBMODULES = ("datasets", "r", "simulation")
_HOMES = {
    "Adjustment": "results.adjustment",
    "Comparison": "results.comparison",
    "CumulativeIncidence": "results.incidence",
    "GrayResult": "results.gray",
    "ManyComparisons": "results.many",
    "SmoothResult": "results.smooth",
    "Summary": "results.summary",
    "TestResult": "tidy.tests",
    "compare": "api.compare",
    "compare_many": "api.compare_many",
    "cumulative_incidence": "api.cumulative_incidence",
    "first_event": "api.first_event",
    "gray_test": "api.gray_test",
    "read_data": "api.read_data",
    "smooth_test": "api.smooth_test",
    "summary": "api.summary",
}


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f"pycifeq.{name}")
    if name in _HOMES:
        return getattr(import_module(f"pycifeq.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'pycifeq' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
