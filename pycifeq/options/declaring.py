"""An option is declared once, as a field of a dataclass. That gives its signature, docstring, check and flag."""

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from enum import StrEnum
from functools import partial
from typing import Any, Concatenate, ParamSpec, TypeVar

from pycifeq.common.errors import InputError

Documented = TypeVar("Documented", bound=Callable[..., Any])
# The names of parameters, by heading.
Groups = Mapping[str, Sequence[str]]
# A name at the margin, and the indented lines beneath it.
_ENTRY = re.compile(r"^\**(\w+).*(?:\n {4}.*)+", re.MULTILINE)
Arguments = ParamSpec("Arguments")
Call = TypeVar("Call")
Owner = TypeVar("Owner")
Result = TypeVar("Result")
Value = TypeVar("Value")
# It takes the option's name and its value, and gives the value to use or raises InputError.
Check = Callable[[str, Any], Any]
DATA_ENTRY = """\
data : DataFrame or dict, optional
    A pandas, Polars or rpy2 frame, or a dict of columns. A column is given by its name here, or by its values. Leave
    `data` out to give them all as arrays.
"""


@dataclass(frozen=True)
class Flag:
    """A flag, whose words are parsed as `kind`. `read` takes the option's name and those, and gives the option's value.

    The flag is spelt like its option, unless it has a `spelling` of its own.
    """

    kind: Any
    help: str
    metavar: str | None = None
    read: Callable[[str, Any], Any] | None = None
    spelling: str | None = None


def column(help: str) -> Flag:
    return Flag(str, help, "COLUMN")


def columns(help: str) -> Flag:
    return Flag(list[str], help, "COLUMN...", one_or_several)


def switch(spelling: str, help: str) -> Flag:
    return Flag(bool, help, spelling=spelling)


def one_or_several(name: str, words: list[Any]) -> Any:
    return words[0] if len(words) == 1 else words


def split_at_commas(name: str, words: list[str]) -> list[str]:
    return [part.strip() for word in words for part in word.split(",")]


def assignment(name: str, word: str) -> tuple[str, str]:
    left, sign, right = word.partition("=")
    if not sign or not left:
        raise InputError(f"--{name.replace('_', '-')} needs two parts with = between them, not {word!r}.")
    return left, right


def names_by_code(name: str, words: list[str]) -> dict[str, str]:
    """The = of a comparison, as in >=65=Older, belongs to the code."""
    names = {}
    for word in words:
        parts = re.fullmatch(r"(.*?[^<>!])=(.*)", word, re.DOTALL)
        code, shown = assignment(name, word) if parts is None else parts.groups()
        names[code] = shown
    return names


def codes_by_column(name: str, words: list[str]) -> dict[str | None, list[str]]:
    """A code without a column, which is for all of them, has the key None."""
    codes: dict[str | None, list[str]] = {}
    for word in words:
        column, _, code = word.rpartition("=")
        codes.setdefault(column or None, []).append(code)
    return codes


def number_or_word(name: str, word: str) -> float | str:
    if word.isdecimal():
        return int(word)
    return float(word) if word.replace(".", "", 1).isdecimal() else word


def word_or_none(name: str, word: str) -> str | None:
    return None if word.casefold() == "none" else word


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


def method_takes(
    call: Callable[Arguments, Call],
) -> Callable[[Callable[[Owner, Call], Result]], Callable[Concatenate[Owner, Arguments], Result]]:
    """Do the same for a method."""

    def published(method: Callable[[Owner, Call], Result]) -> Callable[Concatenate[Owner, Arguments], Result]:
        @functools.wraps(method)
        def public(self: Owner, /, *arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
            return method(self, call(*arguments, **options))

        own = inspect.signature(method)
        parameters = [own.parameters["self"], *inspect.signature(call).parameters.values()]
        public.__signature__ = own.replace(parameters=parameters)  # type: ignore[attr-defined]
        call.__init__.__qualname__ = method.__qualname__
        return public

    return published


def shares_parameters(shared: str, groups: Groups | None = None) -> Callable[[Documented], Documented]:
    """Complete a function's numpydoc section "Parameters" from the `shared` entries. One of its own wins.

    Those in `groups` follow the others, under their headings.
    """
    return partial(_completed, heading="Parameters", shared=shared, groups=groups or {})


def shares_attributes(shared: str) -> Callable[[Documented], Documented]:
    """The same for the fields of a dataclass, in its section "Attributes"."""
    return partial(_completed, heading="Attributes", shared=shared, groups={})


def _completed(documented: Documented, *, heading: str, shared: str, groups: Groups) -> Documented:
    # Python's option -OO leaves no docstrings.
    if not documented.__doc__:
        return documented
    opening = f"{heading}\n{'-' * len(heading)}\n"
    paragraphs = inspect.cleandoc(documented.__doc__).split("\n\n")
    # The section is the first, after the description.
    place = next((at for at, text in enumerate(paragraphs) if re.match(r".+\n-+\n", text)), len(paragraphs))
    own = paragraphs.pop(place) if place < len(paragraphs) and paragraphs[place].startswith(opening) else ""
    entries = {entry[1]: entry[0] for entry in _ENTRY.finditer(f"{shared}\n{own}")}
    grouped = {name for names in groups.values() for name in names}
    others = [name for name in inspect.signature(documented).parameters if name in entries and name not in grouped]
    section = opening + "\n".join(entries[name] for name in others)
    for title, names in groups.items():
        section += f"\n\n[{title}]\n\n" + "\n".join(entries[name] for name in names)
    paragraphs.insert(place, section)
    documented.__doc__ = "\n\n".join(paragraphs)
    return documented
