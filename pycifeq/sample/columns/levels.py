"""A column's distinct values, and finding the one that a user names."""

import numbers
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np

from pycifeq.common.conventions import exact_number
from pycifeq.common.errors import InputError, listing, suggestion
from pycifeq.findings.data import Label

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)", re.ASCII)
JOINER = ", "
_TRUTH = {"true": 1, "false": 0}


@dataclass(frozen=True)
class Level:
    value: Label
    label: str | None = None

    @property
    def shown(self) -> Label:
        return self.value if self.label is None else self.label

    def __repr__(self) -> str:
        return repr(self.value) if self.label is None else f"{self.value!r} ({self.label})"


@dataclass(frozen=True)
class Levels:
    """A column's distinct values in order, with the factor levels and value labels that nobody has."""

    column: str
    levels: tuple[Level, ...]
    shows_codes: bool = False

    def __len__(self) -> int:
        return len(self.levels)

    def shown(self) -> list[Label]:
        """Labels, or the codes where a label does not tell two levels apart."""
        names = [level.shown for level in self.levels]
        if self.shows_codes or len(set(names)) < len(names):
            return [level.value for level in self.levels]
        return names

    def with_fixed_names(self) -> "Levels":
        """Any subset of these is shown as it is here, though its own labels might tell it apart."""
        return replace(self, shows_codes=self.shown() != [level.shown for level in self.levels])

    def subset(self, positions: Sequence[int]) -> "Levels":
        return replace(self, levels=tuple(self.levels[position] for position in positions))

    def find(self, wanted: object) -> int | None:
        """The level with this code or label. Case matters only if it tells levels apart."""
        if isinstance(wanted, tuple):
            wanted = JOINER.join(str(plain_value(part)) for part in wanted)
        found = self._matching(wanted, plain_key)
        # Codes kept as written, such as 1.1 and 1.10, may be the same number.
        if len(found) > 1 and all(plain_key(self.levels[at].value) == plain_key(plain_value(wanted)) for at in found):
            found = [at for at in found if self.levels[at].value == str(wanted)] or found
        if not found:
            found = self._matching(wanted, caseless_key)
        if len(found) > 1:
            raise InputError(
                f"{wanted!r} fits several values of column {self.column!r}: "
                f"{listing(self.subset(found).levels)}. Name one exactly, or recode the column."
            )
        return found[0] if found else None

    def _matching(self, wanted: object, key: Callable[[Label], Label]) -> list[int]:
        target = key(plain_value(wanted))
        return [
            position
            for position, level in enumerate(self.levels)
            if target == key(level.value) or (level.label is not None and target == key(level.label))
        ]

    def require(self, option: str, wanted: object) -> int:
        """As `find`, with an error in the name of the `option` if there is no such level."""
        position = self.find(wanted)
        if position is None:
            raise InputError(
                f"{option} {wanted!r} is not in column {self.column!r}, which holds "
                f"{listing(self.levels)}.{suggestion(wanted, self.shown())}"
            )
        return position


def plain_value(value: Any) -> Label:
    """A Python value that prints and serialises cleanly."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, Decimal) and value == value.to_integral_value() and value.is_finite():
        return int(value)
    if isinstance(value, numbers.Real | Decimal):
        number = float(str(value)) if isinstance(value, np.floating) else float(value)
        return int(number) if number.is_integer() else number
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return unicodedata.normalize("NFC", " ".join(text.replace("\u200b", "").replace("\ufeff", "").split()))


def plain_key(value: Label) -> Label:
    """Equal for 1, 1.0 and "1"."""
    if isinstance(value, str) and _NUMBER.fullmatch(value):
        return exact_number(value)
    return value


def caseless_key(value: Label) -> Label:
    key = plain_key(value)
    return _TRUTH.get(key.casefold(), key.casefold()) if isinstance(key, str) else key


def lookalikes(levels: Levels) -> list[list[Label]]:
    """Sets of words that differ only in punctuation, markup or typography, such as "relapse" and "relapse."."""
    by_letters: dict[str, list[Label]] = {}
    for name in levels.shown():
        letters = re.sub(
            r"\x1b\[[\d;]*m|</?[a-z]+>|&[a-z]+;|\W|_", "", unicodedata.normalize("NFKC", str(name)).casefold()
        )
        if any(char.isalpha() for char in letters):
            by_letters.setdefault(letters, []).append(name)
    return [names for names in by_letters.values() if len({caseless_key(name) for name in names}) > 1]
