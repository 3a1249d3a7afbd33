"""Do groups have the same cumulative incidence of an event, when other events compete with it?

`summary` gives the table and figure of a paper, and `compare` goes deep into two curves. The names in `__all__` are
the public interface; every other module is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pycifeq._version import __version__ as __version__
from pycifeq.common.errors import AnalysisWarning as AnalysisWarning
from pycifeq.common.errors import InputError as InputError

if TYPE_CHECKING:
    from pycifeq import datasets as datasets
    from pycifeq import r as r
    from pycifeq import simulation as simulation
    from pycifeq.api.compare import compare as compare
    from pycifeq.api.compare import compare_many as compare_many
    from pycifeq.api.cumulative_incidence import cumulative_incidence as cumulative_incidence
    from pycifeq.api.first_event import first_event as first_event
    from pycifeq.api.overall_test import gray_test as gray_test
    from pycifeq.api.overall_test import smooth_test as smooth_test
    from pycifeq.api.read_data import read_data as read_data
    from pycifeq.api.summary import summary as summary
    from pycifeq.findings.tests import TestResult as TestResult
    from pycifeq.results.adjustment import Adjustment as Adjustment
    from pycifeq.results.comparison import Comparison as Comparison
    from pycifeq.results.incidence import CumulativeIncidence as CumulativeIncidence
    from pycifeq.results.many import ManyComparisons as ManyComparisons
    from pycifeq.results.overall_test import GrayResult as GrayResult
    from pycifeq.results.overall_test import SmoothResult as SmoothResult
    from pycifeq.results.summary import Summary as Summary

# Names load on first use, so that `pycifeq --help` does not wait for pandas.
_SUBMODULES = ("datasets", "r", "simulation")
_HOMES = {
    "Adjustment": "results.adjustment",
    "Comparison": "results.comparison",
    "CumulativeIncidence": "results.incidence",
    "GrayResult": "results.overall_test",
    "ManyComparisons": "results.many",
    "SmoothResult": "results.overall_test",
    "Summary": "results.summary",
    "TestResult": "findings.tests",
    "compare": "api.compare",
    "compare_many": "api.compare",
    "cumulative_incidence": "api.cumulative_incidence",
    "first_event": "api.first_event",
    "gray_test": "api.overall_test",
    "read_data": "api.read_data",
    "smooth_test": "api.overall_test",
    "summary": "api.summary",
}
__all__ = [*_HOMES, *_SUBMODULES, "AnalysisWarning", "InputError", "__version__"]


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f"pycifeq.{name}")
    if name in _HOMES:
        return getattr(import_module(f"pycifeq.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'pycifeq' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
