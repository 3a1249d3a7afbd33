"""How an option is typed on the command line, and how those words become its value in Python."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pycifeq.common.errors import InputError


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
