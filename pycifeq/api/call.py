"""The Python call that repeats an analysis, as text."""

import math
from collections.abc import Mapping
from typing import Any

from pycifeq.options.calls import Call
from pycifeq.options.declaring import options_of
from pycifeq.options.reading import COLUMN_OPTIONS
from pycifeq.sample.columns.table import InputData
from pycifeq.sample.columns.terms import written_terms


def describe_call(function: str, call: Call, seed: int) -> str:
    """Write a call as it could be typed, without the options that have their defaults or any subject's values."""
    table = InputData(call.data)
    arguments = [] if call.data is None else ["data"]
    for name in options_of(type(call)):
        value = seed if name == "rng" else getattr(call, name)
        default = getattr(type(call), name)
        text = f"<{name} values>" if _holds_values(table, name, value) else _literal(value)
        # The default of `censored` looks like 0, but also takes the label "censored".
        is_typed = text != _literal(default) or (name == "censored" and value is not default)
        if is_typed and name != "workers":
            arguments.append(f"{name}={text}")
    return f"pycifeq.{function}({', '.join(arguments)})"


def _holds_values(table: InputData, name: str, value: Any) -> bool:
    if name not in COLUMN_OPTIONS or isinstance(value, str | int | None):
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
