"""The Python call that repeats an analysis, as text."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from pycifeq.sample.columns.table import Table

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
)


def describe_call(function: Callable[..., Any], data: Any, given: Mapping[str, Any]) -> str:
    """Arguments at their defaults are left out. Subjects' values never appear."""
    table = Table(data)
    arguments = [] if data is None else ["data"]
    for name, parameter in inspect.signature(function).parameters.items():
        if name not in given or name == "workers":
            continue
        value = given[name]
        holds_values = name in _COLUMN_ARGUMENTS and not (isinstance(value, str | int | None) or table.are_names(value))
        text = f"<{name} values>" if holds_values else _literal(value)
        # The default of `censored` looks like 0, but also takes the label "censored".
        if text != _literal(parameter.default) or (name == "censored" and value is not parameter.default):
            arguments.append(f"{name}={text}")
    return f"pycifeq.{function.__name__}({', '.join(arguments)})"


def _literal(value: Any) -> str:
    if callable(value):
        return f"<function {getattr(value, '__name__', '')}>"
    if hasattr(value, "tolist"):
        return repr(value.tolist())
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, Mapping):
        items = ", ".join(f"{_literal(key)}: {_literal(item)}" for key, item in value.items())
        return f"{{{items}}}"
    return repr(value)
