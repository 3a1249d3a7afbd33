"""What it takes to repeat an analysis: the Python call, and the versions."""

import inspect
import platform
from collections.abc import Callable, Mapping
from importlib.metadata import version
from typing import Any

import numpy as np

from pycifeq._version import __version__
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


def describe_versions() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "scipy", "pandas", "matplotlib"))
    return f"pycifeq {__version__}, Python {platform.python_version()}, {libraries}"


def describe_call(function: Callable[..., Any], data: Any, *parts: object, **others: object) -> str:
    """The arguments are the fields of the dataclasses in `parts`, and the `others`.

    Those left at their defaults are left out. Subjects' values never appear.
    """
    given = {name: value for part in parts for name, value in vars(part).items()} | others
    table = Table(data)
    written = [] if data is None else ["data"]
    for name, parameter in inspect.signature(function).parameters.items():
        if name in ("data", "workers"):
            continue
        value = given[name]
        holds_values = name in _COLUMN_ARGUMENTS and not (isinstance(value, str | int | None) or table.are_names(value))
        text = f"<{name} values>" if holds_values else _literal(value)
        # The default of `censored` looks like 0, but also takes the label "censored".
        if text != _literal(parameter.default) or (name == "censored" and value is not parameter.default):
            written.append(f"{name}={text}")
    return f"pycifeq.{function.__name__}({', '.join(written)})"


def _literal(value: Any) -> str:
    if callable(value):
        return f"<function {getattr(value, '__name__', '')}>"
    if isinstance(value, np.generic | np.ndarray) or hasattr(value, "tolist"):
        return repr(value.tolist())
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{_literal(key)}: {_literal(item)}' for key, item in value.items())}}}"
    return repr(value)
