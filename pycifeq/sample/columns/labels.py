"""Status, group and stratum columns, as integer codes for their distinct values."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.caveats import about_data, doubted_codes
from pycifeq.common.arrays import Bools, Ints
from pycifeq.common.conventions import EXACT_FLOATS
from pycifeq.common.errors import InputError, listing
from pycifeq.kernels import codes as kernels
from pycifeq.sample.columns.levels import JOINER, Level, Levels, caseless_key, plain_key, plain_value
from pycifeq.sample.columns.table import InputColumn
from pycifeq.tidy.caveat import Caveat
from pycifeq.tidy.data import Label

LABEL_CASES = ("raise", "ignore", "keep")
_SMALL_CODES = 1000


def _folded(value: Label) -> Label:
    return value.casefold() if isinstance(value, str) else value


def lost_spellings(column: InputColumn) -> Iterator[Caveat]:
    """This is for a column of labels that came as numbers."""
    values = column.values
    spellings = column.merged_spellings
    if spellings:
        # Among whole numbers, 1 and 1.0 are one code. But 250 and 250.0 differ where there is a 250.1.
        differ_in_zeros = len({re.sub(r"^\+|[.,]0*$", "", text) for text in spellings}) == 1
        if differ_in_zeros and not (pd.to_numeric(values, errors="coerce").dropna() % 1).any():
            yield about_data.read_as_one_value(column=column.name, spellings=spellings)
        else:
            yield doubted_codes.merged_spellings(column=column.name, spellings=spellings)
    if values.dtype.kind == "f":
        exact_up_to = 2**24 if values.dtype.itemsize == 4 else EXACT_FLOATS
        if values.abs().max() >= exact_up_to:
            yield doubted_codes.long_float_codes(column=column.name)


def _sort_key(value: Label) -> tuple[bool, Label]:
    return isinstance(plain_key(value), str), plain_key(value)


def encode(column: InputColumn, what: str, most: int, label_case: str, caveats: list[Caveat]) -> tuple[Ints, Levels]:
    """Give each row's position among the levels, and −1 where it is missing. There may be `most` of these `what`."""
    is_factor = isinstance(column.values.dtype, pd.CategoricalDtype)
    codes, found, used = _factorised(column)
    if used.sum() > most:
        raise InputError(
            f"Column {column.name!r} has {used.sum():,} different values, and at most {most:,} {what} are "
            "supported. Is it an identifier or a measurement?"
        )
    caveats += lost_spellings(column)

    # Values with the same key are spellings of one level. A factor may remember far more levels than its rows use.
    key = _key_for(column, label_case)
    spellings: dict[Label, list[int]] = {}
    for position in np.flatnonzero(used | (is_factor and len(found) <= most)).tolist():
        value = plain_value(found[position])
        if value != "":
            spellings.setdefault(key(value), []).append(position)
    values = {}
    for name, positions in spellings.items():
        written = sorted((found[position] for position in positions if used[position]), key=repr)
        values[name] = plain_value(written[0] if written else found[positions[0]])
        if len(written) > 1 and label_case != "ignore":
            caveats.append(about_data.read_as_one_value(column=column.name, spellings=written))
    if label_case == "raise":
        refuse_case_variants(column, [values[name] for name, at in spellings.items() if used[at].any()])

    # A code with a value label is a level, even if nobody has it.
    labels = {key(plain_value(code)): str(plain_value(label)) for code, label in column.value_labels.items()}
    if len(labels) <= most:
        values = {key(plain_value(code)): plain_value(code) for code in column.value_labels} | values
    order = list(values) if is_factor else sorted(values, key=lambda name: _sort_key(values[name]))
    levels = tuple(Level(values[name], labels.get(name)) for name in order)

    # The extra last entry takes the code −1 to itself.
    recode: Ints = np.full(len(found) + 1, -1, dtype=np.int16 if len(order) < 2**15 else np.int32)
    for level, name in enumerate(order):
        recode[spellings.get(name, [])] = level
    return recoded(recode, codes), Levels(column.name, levels)


def _factorised(column: InputColumn) -> tuple[Ints, pd.Index, Bools]:
    """Give each row's code, the values that the codes stand for, and which of those some row has."""
    values = column.values
    if isinstance(values.dtype, pd.CategoricalDtype):
        codes = values.cat.codes.to_numpy()
        counts = np.bincount(codes.astype(np.intp) + 1, minlength=len(values.cat.categories) + 1)
        return codes, values.cat.categories, counts[1:] > 0
    small = _small_integers(values)
    if small is not None:
        codes, used = small
        return codes, pd.RangeIndex(_SMALL_CODES), used
    codes, found = distinct_values(column)
    return codes, found, np.ones(len(found), dtype=bool)


def distinct_values(column: InputColumn) -> tuple[Ints, pd.Index]:
    """Give each row's code, and the values that the codes stand for."""
    try:
        codes, found = pd.factorize(column.values)
    except (TypeError, NotImplementedError) as error:
        raise InputError(f"Column {column.name!r} must hold one code or label in each row, not lists.") from error
    return codes, found


def _key_for(column: InputColumn, label_case: str) -> Callable[[Label], Label]:
    """In a column that was read as text on request, no label is taken for a number."""
    if label_case == "ignore":
        return _folded if column.is_verbatim else caseless_key
    return str if column.is_verbatim else plain_key


def _small_integers(values: pd.Series) -> tuple[Ints, Bools] | None:
    """Such values are their own codes, which spares hashing them. Also give those that are used."""
    if not isinstance(values.dtype, np.dtype) or values.dtype != np.int64:
        return None
    numbers = np.ascontiguousarray(values.to_numpy()).view()
    numbers.flags.writeable = False
    codes = np.empty(len(numbers), dtype=np.int16)
    used = np.zeros(_SMALL_CODES, dtype=bool)
    return (codes, used) if kernels.narrow(numbers, codes, used) else None


def recoded(table: Ints, codes: Ints) -> Ints:
    """Give the codes themselves, not a copy, where the table changes none."""
    if np.array_equal(table, np.arange(len(table))):
        return codes
    if not (table.dtype == codes.dtype == np.int16 and codes.flags.writeable and codes.flags.c_contiguous):
        return table.take(codes)
    out = np.empty_like(codes)
    kernels.recode(table, codes, out)
    return out


def combine(parts: list[tuple[Ints, Levels]], what: str, most: int) -> tuple[Ints, Levels]:
    """Give the combinations that occur, in the order of the first column, then of the second, and so on."""
    columns = [levels for _, levels in parts]
    name = JOINER.join(levels.column for levels in columns)
    positions = np.array([codes for codes, _ in parts])
    known = positions.min(axis=0) >= 0
    codes = np.zeros(np.count_nonzero(known), dtype=np.int64)
    for position, levels in zip(positions[:, known], columns, strict=True):
        _, firsts, codes = np.unique(codes * len(levels) + position, return_index=True, return_inverse=True)
    if len(firsts) > most:
        raise InputError(
            f"Columns {name} have {len(firsts):,} combinations, and at most {most:,} {what} are supported."
        )
    combinations = []
    for row in positions[:, known][:, firsts].T:
        members = [levels.levels[at] for at, levels in zip(row, columns, strict=True)]
        value = _joined(level.value for level in members)
        shown = _joined(level.shown for level in members)
        combinations.append(Level(value, None if shown == value else shown))
    combined = np.full(len(known), -1, dtype=np.int16)
    combined[known] = codes
    return combined, Levels(name, tuple(combinations))


def _joined(values: Iterable[Label]) -> str:
    return JOINER.join(repr(value) if JOINER in str(value) else str(value) for value in values)


def with_names(levels: Levels, names: Mapping[Any, str] | None, option: str, caveats: list[Caveat]) -> Levels:
    """Label them with the user's `names`. A code that the data lack is no error, so one dict serves a whole study."""
    if names is None:
        return levels
    if not isinstance(names, Mapping) or not all(isinstance(name, str) and name.strip() for name in names.values()):
        raise InputError(f'{option} must be a dict from codes to text, such as {{1: "Relapse"}}, not {names!r}.')
    found = {levels.find(code): str(plain_value(name)) for code, name in names.items()}
    if list(found) == [None]:
        raise InputError(f"{option} names no value of column {levels.column!r}, which holds {listing(levels.levels)}.")
    for code in names:
        if levels.find(code) is None:
            unused = about_data.unused_label(
                option=option,
                code=code,
                column=levels.column,
                levels=levels.levels,
                labels=levels.shown(),
            )
            caveats.append(unused)
    shown = [found.get(position, level.shown) for position, level in enumerate(levels.levels)]
    labelled = list(levels.levels)
    for position, level in enumerate(levels.levels):
        if position in found:
            name = found[position]
            is_shared = shown.count(name) > 1
            labelled[position] = replace(level, label=f"{name} ({level.value})" if is_shared else name)
    return Levels(levels.column, tuple(labelled))


def refuse_case_variants(column: InputColumn, values: Iterable[Label]) -> None:
    variants: dict[Label, list[Label]] = {}
    for value in values:
        variants.setdefault(_folded(value), []).append(value)
    for same in variants.values():
        if len(same) > 1:
            raise InputError(
                f"Column {column.name!r} has labels that differ only in case: {listing(same)}. If they mean the "
                'same, use label_case="ignore" (--label-case ignore); if not, label_case="keep".'
            )
