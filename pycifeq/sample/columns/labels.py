"""Status, group and stratum columns, as integer codes for their distinct values."""

import numbers
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.common.arrays import Bools, Ints
from pycifeq.common.conventions import EXACT_FLOATS, exact_number
from pycifeq.common.errors import InputError, listing, suggestion
from pycifeq.kernels import codes as kernels
from pycifeq.sample.columns.table import Column

LABEL_CASES = ("raise", "ignore", "keep")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)", re.ASCII)
_SMALL_CODES = 1000
_JOINER = ", "
_TRUTH = {"true": 1, "false": 0}

Label = str | int | float | bool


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

    def __len__(self) -> int:
        return len(self.levels)

    def shown(self) -> list[Label]:
        """Labels, or the codes where a label does not tell two levels apart."""
        names = [level.shown for level in self.levels]
        return names if len(set(names)) == len(names) else [level.value for level in self.levels]

    def subset(self, positions: Sequence[int]) -> "Levels":
        return Levels(self.column, tuple(self.levels[position] for position in positions))

    def find(self, wanted: object) -> int | None:
        """The level with this code or label. Case matters only if it tells levels apart."""
        if isinstance(wanted, tuple):
            wanted = _JOINER.join(str(plain_value(part)) for part in wanted)
        for key in (plain_key, _caseless_key):
            target = key(plain_value(wanted))
            found = [
                position
                for position, level in enumerate(self.levels)
                if target == key(level.value) or (level.label is not None and target == key(level.label))
            ]
            # Codes kept as written, such as 1.1 and 1.10, may be the same number.
            if len(found) > 1 and all(key(self.levels[at].value) == target for at in found) and key is plain_key:
                found = [at for at in found if self.levels[at].value == str(wanted)] or found
            if len(found) > 1:
                raise InputError(
                    f"{wanted!r} fits several values of column {self.column!r}: "
                    f"{listing(self.subset(found).levels)}. Name one exactly, or recode the column."
                )
            if found:
                return found[0]
        return None

    def require(self, option: str, wanted: object) -> int:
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


def _caseless_key(value: Label) -> Label:
    key = plain_key(value)
    return _TRUTH.get(key.casefold(), key.casefold()) if isinstance(key, str) else key


def _folded(value: Label) -> Label:
    return value.casefold() if isinstance(value, str) else value


def lost_spellings(column: Column) -> Iterator[str]:
    """For a column of labels that came as numbers."""
    cure = f"read_data(..., text_columns=[{column.name!r}]) (--text-columns {column.name!r})"
    if column.merged_spellings:
        yield (
            f"In column {column.name!r}, codes written differently, such as {listing(column.merged_spellings)}, were "
            f"merged into one number. If they differ, use {cure}."
        )
    values = column.values
    if values.dtype.kind == "f" and values.abs().max() >= (2**24 if values.dtype.itemsize == 4 else EXACT_FLOATS):
        yield (
            f"Column {column.name!r} holds codes as floats that are too long to keep their last digits, so different "
            "codes may have merged. Make them text or integers at the source."
        )


def _sort_key(value: Label) -> tuple[bool, Label]:
    return isinstance(plain_key(value), str), plain_key(value)


def encode(column: Column, what: str, most: int, label_case: str, caveats: list[str]) -> tuple[Ints, Levels]:
    """Each row's position among the levels, and −1 where it is missing."""
    is_factor = isinstance(column.values.dtype, pd.CategoricalDtype)
    if is_factor:
        codes = column.values.cat.codes.to_numpy()
        found = column.values.cat.categories
        used = np.bincount(codes.astype(np.intp) + 1, minlength=len(found) + 1)[1:] > 0
    elif (small := _small_integers(column.values)) is not None:
        (codes, used) = small
        found = pd.RangeIndex(_SMALL_CODES)
    else:
        try:
            codes, found = pd.factorize(column.values)
        except (TypeError, NotImplementedError) as error:
            raise InputError(f"Column {column.name!r} must hold one code or label in each row, not lists.") from error
        used = np.ones(len(found), dtype=bool)
    if used.sum() > most:
        raise InputError(
            f"Column {column.name!r} has {used.sum():,} different values, and at most {most:,} {what} are "
            "supported. Is it an identifier or a measurement?"
        )
    # A factor may remember far more levels than its rows use.
    listed = np.flatnonzero(used | (is_factor and len(found) <= most)).tolist()
    caveats += lost_spellings(column)
    key: Callable[[Label], Label] = _caseless_key if label_case == "ignore" else plain_key
    if column.is_verbatim:
        key = _folded if label_case == "ignore" else str
    spellings: dict[Label, list[int]] = {}
    for position in listed:
        if (value := plain_value(found[position])) != "":
            spellings.setdefault(key(value), []).append(position)
    values = {}
    for name, positions in spellings.items():
        written = sorted((found[position] for position in positions if used[position]), key=repr)
        values[name] = plain_value(written[0] if written else found[positions[0]])
        if len(written) > 1 and label_case != "ignore":
            caveats.append(f"In column {column.name!r}, {listing(written)} were read as one value.")
    if label_case == "raise":
        refuse_case_variants(column, [values[name] for name, at in spellings.items() if used[at].any()])
    labels = {key(plain_value(code)): str(plain_value(label)) for code, label in column.value_labels.items()}
    if len(labels) <= most:
        values = {key(plain_value(code)): plain_value(code) for code in column.value_labels} | values
    order = list(values) if is_factor else sorted(values, key=lambda name: _sort_key(values[name]))
    # The extra last entry takes the code −1 to itself.
    recode: Ints = np.full(len(found) + 1, -1, dtype=np.int16 if len(order) < 2**15 else np.int32)
    for level, name in enumerate(order):
        recode[spellings.get(name, [])] = level
    return recoded(recode, codes), Levels(column.name, tuple(Level(values[name], labels.get(name)) for name in order))


def _small_integers(values: pd.Series) -> tuple[Ints, Bools] | None:
    """Such values are their own codes, which spares hashing them. Also gives those that are used."""
    if not isinstance(values.dtype, np.dtype) or values.dtype != np.int64:
        return None
    numbers = np.ascontiguousarray(values.to_numpy()).view()
    numbers.flags.writeable = False
    codes = np.empty(len(numbers), dtype=np.int16)
    used = np.zeros(_SMALL_CODES, dtype=bool)
    return (codes, used) if kernels.narrow(numbers, codes, used) else None


def recoded(table: Ints, codes: Ints) -> Ints:
    """The codes themselves, not a copy, where the table changes none."""
    if np.array_equal(table, np.arange(len(table))):
        return codes
    if not (table.dtype == codes.dtype == np.int16 and codes.flags.writeable and codes.flags.c_contiguous):
        return table.take(codes)
    out = np.empty_like(codes)
    kernels.recode(table, codes, out)
    return out


def combine(parts: list[tuple[Ints, Levels]], what: str, most: int) -> tuple[Ints, Levels]:
    """The combinations that occur, in the order of the first column, then of the second, and so on."""
    column = _JOINER.join(levels.column for _, levels in parts)
    positions = np.array([codes for codes, _ in parts])
    known = positions.min(axis=0) >= 0
    codes = np.zeros(np.count_nonzero(known), dtype=np.int64)
    for position, (_, levels) in zip(positions[:, known], parts, strict=True):
        _, firsts, codes = np.unique(codes * len(levels) + position, return_index=True, return_inverse=True)
    if len(firsts) > most:
        raise InputError(
            f"Columns {column} have {len(firsts):,} combinations, and at most {most:,} {what} are supported."
        )
    members = [
        [levels.levels[at] for at, (_, levels) in zip(row, parts, strict=True)]
        for row in positions[:, known][:, firsts].T
    ]

    def joined(values: list[Label]) -> str:
        return _JOINER.join(repr(value) if _JOINER in str(value) else str(value) for value in values)

    pairs = [(joined([level.value for level in row]), joined([level.shown for level in row])) for row in members]
    combined = np.full(len(known), -1, dtype=np.int16)
    combined[known] = codes
    return combined, Levels(column, tuple(Level(value, None if shown == value else shown) for value, shown in pairs))


def with_names(levels: Levels, names: Mapping[Any, str] | None, option: str, caveats: list[str]) -> Levels:
    """A code that the data lack is no error, so that one dict serves all parts of a study."""
    if names is None:
        return levels
    if not isinstance(names, Mapping) or not all(isinstance(name, str) and name.strip() for name in names.values()):
        raise InputError(f'{option} must be a dict from codes to text, such as {{1: "Relapse"}}, not {names!r}.')
    found = {levels.find(code): str(plain_value(name)) for code, name in names.items()}
    if list(found) == [None]:
        raise InputError(f"{option} names no value of column {levels.column!r}, which holds {listing(levels.levels)}.")
    for code in (code for code in names if levels.find(code) is None):
        caveats.append(
            f"{option} names {code!r}, which is not in column {levels.column!r}. That holds "
            f"{listing(levels.levels)}.{suggestion(code, levels.shown())}"
        )
    shown = [found.get(position, level.shown) for position, level in enumerate(levels.levels)]
    named = [
        replace(level, label=f"{name} ({level.value})" if shown.count(name) > 1 else str(name))
        if at in found
        else level
        for at, (level, name) in enumerate(zip(levels.levels, shown, strict=True))
    ]
    return Levels(levels.column, tuple(named))


def refuse_case_variants(column: Column, values: Iterable[Label]) -> None:
    variants: dict[Label, list[Label]] = {}
    for value in values:
        variants.setdefault(_folded(value), []).append(value)
    for same in variants.values():
        if len(same) > 1:
            raise InputError(
                f"Column {column.name!r} has labels that differ only in case: {listing(same)}. If they mean the "
                'same, use label_case="ignore" (--label-case ignore); if not, label_case="keep".'
            )


def lookalikes(levels: Levels) -> list[list[Label]]:
    """Sets of words that differ only in punctuation, markup or typography, such as "relapse" and "relapse."."""
    by_letters: dict[str, list[Label]] = {}
    for name in levels.shown():
        letters = re.sub(
            r"\x1b\[[\d;]*m|</?[a-z]+>|&[a-z]+;|\W|_", "", unicodedata.normalize("NFKC", str(name)).casefold()
        )
        if any(char.isalpha() for char in letters):
            by_letters.setdefault(letters, []).append(name)
    return [names for names in by_letters.values() if len({_caseless_key(name) for name in names}) > 1]
