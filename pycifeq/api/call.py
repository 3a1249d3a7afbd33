"""The Python call that repeats an analysis, as text."""

import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any

from pycifeq.sample.columns.table import InputData
from pycifeq.sample.columns.terms import written_terms

_COLUMN_ARGUMENTS = (
    "time",
    "status",
    "group",
    "entry",
    "origin",
    "strata",
    "by",
    "id",
    "case_weights",
    "cluster",
    "adjust",
    "censoring",
    "imputation",
)


def describe_call(function: Callable[..., Any], data: Any, given: Mapping[str, Any]) -> str:
    """Arguments at their defaults are left out. Subjects' values never appear."""
    table = InputData(data)
    arguments = [] if data is None else ["data"]
    for name, parameter in inspect.signature(function).parameters.items():
        if name not in given or name in ("data", "workers"):
            continue
        value = given[name]
        text = f"<{name} values>" if _holds_values(table, name, value) else _literal(value)
        # The default of `censored` looks like 0, but also takes the label "censored".
        if text != _literal(parameter.default) or (name == "censored" and value is not parameter.default):
            arguments.append(f"{name}={text}")
    return f"pycifeq.{function.__name__}({', '.join(arguments)})"


def _holds_values(table: InputData, name: str, value: Any) -> bool:
    if name not in _COLUMN_ARGUMENTS or isinstance(value, str | int | None):
        return False
    if name in ("adjust", "censoring"):
        return written_terms(table, value) is None
    return not table.are_names(value)


def _literal(value: Any) -> str:
    if callable(value):
        return f"<function {getattr(value, '__name__', '')}>"
    if isinstance(value, float) and math.isnan(value):
        return 'float("nan")'
    if hasattr(value, "tolist"):
        return repr(value.tolist())
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, Mapping):
        items = ", ".join(f"{_literal(key)}: {_literal(item)}" for key, item in value.items())
        return f"{{{items}}}"
    return repr(value)
