"""Everything that users can call, by name."""

import inspect

import pycifeq
from pycifeq.findings.curves import Band, Span
from pycifeq.findings.data import DataSummary, GroupSummary, StatusSummary
from pycifeq.findings.summary import FollowUp

NAMES = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (pycifeq, pycifeq.datasets, pycifeq.r, pycifeq.simulation)
    for name in module.__all__
}
FUNCTIONS = {name: value for name, value in NAMES.items() if inspect.isfunction(value)}
CLASSES = {name: value for name, value in NAMES.items() if inspect.isclass(value) and not issubclass(value, Exception)}
# These are reached only through a result.
CLASSES |= {part.__name__: part for part in (Band, Span, DataSummary, GroupSummary, StatusSummary, FollowUp)}
METHODS = {
    f"{name}.{member}": value
    for name, owner in CLASSES.items()
    for member, value in inspect.getmembers(owner, inspect.isroutine)
    if not member.startswith("_")
}


def parameters_of(function):
    return [name for name in inspect.signature(function).parameters if name != "self" and not name.startswith("_")]
