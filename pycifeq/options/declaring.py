"""An option is declared once, as a field of a dataclass. That gives its signature, docstring, check and flag."""

import functools
import inspect
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any, ParamSpec, TypeVar

from pycifeq.common.docstrings import shares_parameters
from pycifeq.options.flags import Flag

Arguments = ParamSpec("Arguments")
Call = TypeVar("Call")
Result = TypeVar("Result")
Value = TypeVar("Value")
# It takes the option's name and its value, and gives the value to use or raises InputError.
Check = Callable[[str, Any], Any]


class Purpose(StrEnum):
    """The headings under which a docstring and --help show the options, in that order."""

    MOST_NEEDED = "What most analyses need"
    READING = "Reading the columns"
    DATES = "Dates and units"
    QUESTION = "What to compare"
    BLOCKS = "Larger tables"
    DESIGN = "Strata, entry, weights and clusters"
    ADJUSTING = "Adjusting for covariates"
    HOW = "How to test"
    RESAMPLING = "Resampling"


@dataclass(frozen=True)
class Option:
    """An option's declaration. Its `meaning` is its entry in a docstring: a line with its type, and then its text."""

    purpose: Purpose
    meaning: str
    flag: Flag | None
    check: Check | None


def option(default: Value, purpose: Purpose, meaning: str, flag: Flag | None, check: Check | None = None) -> Value:
    """Declare an option. One that can be checked only against the data has no `check`."""
    return field(default=default, metadata={"option": Option(purpose, meaning, flag, check)})


def options_of(call: Any) -> dict[str, Option]:
    """The options of a dataclass by name, in the order of their purposes."""
    declared = {own.name: own.metadata["option"] for own in fields(call) if own.metadata}
    order = list(Purpose)
    return dict(sorted(declared.items(), key=lambda item: order.index(item[1].purpose)))


def docstring_entries(call: Any) -> str:
    entries = []
    for name, declared in options_of(call).items():
        kind, _, text = inspect.cleandoc(declared.meaning).partition("\n")
        entries.append(f"{name} : {kind}\n{textwrap.indent(text, '    ')}\n")
    return "".join(entries)


DATA_ENTRY = """\
data : DataFrame or dict, optional
    A pandas, Polars or rpy2 frame, or a dict of columns. A column is given by its name here, or by its values. Leave
    `data` out to give them all as arrays.
"""


def takes(call: Callable[Arguments, Call]) -> Callable[[Callable[[Call], Result]], Callable[Arguments, Result]]:
    """Make a public function whose parameters are the fields of `call`, from one that is given such a `call`."""
    declared = options_of(call)
    parameters = inspect.signature(call).parameters
    by_purpose: dict[str, list[str]] = {}
    for name in declared:
        by_purpose.setdefault(declared[name].purpose, []).append(name)

    def published(function: Callable[[Call], Result]) -> Callable[Arguments, Result]:
        @functools.wraps(function)
        def public(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
            return function(call(*arguments, **options))

        in_order = [parameters[name] for name in ("data", *declared)]
        public.__signature__ = inspect.signature(function).replace(parameters=in_order)  # type: ignore[attr-defined]
        # Python's error for an unknown option then names the public function.
        call.__init__.__qualname__ = function.__name__
        return shares_parameters(DATA_ENTRY + docstring_entries(call), by_purpose)(public)

    return published
