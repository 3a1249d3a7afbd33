"""Columns of statuses, groups, strata, subjects or clusters, as integer codes. The last two may have millions."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.caveats import about_data, doubted_codes
from pycifeq.common.arrays import Bools, Ints
from pycifeq.common.conventions import EXACT_FLOATS
from pycifeq.common.errors import InputError, listing
from pycifeq.findings.caveat import Caveat
from pycifeq.findings.data import Label
from pycifeq.kernels import columns as kernels
from pycifeq.sample.columns.doubts import may_mean_missing, missing_as_label
from pycifeq.sample.columns.levels import JOINER, Level, Levels, caseless_key, plain_key, plain_value
from pycifeq.sample.columns.table import InputColumn, InputData

LABEL_CASES = ("raise", "ignore", "keep")
_SMALL_CODES = 1000
_PADDED_NUMBER = re.compile(r"[+0.].*|.*\.\d*0")


def _folded(value: Label) -> Label:
    return value.casefold() if isinstance(value, str) else value


def _lost_spellings(column: InputColumn) -> Iterator[Caveat]:
    """The doubts and notes about a column of labels that came as numbers."""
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
    caveats += _lost_spellings(column)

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
        _refuse_case_variants(column, [values[name] for name, at in spellings.items() if used[at].any()])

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
    codes, found = _distinct_values(column)
    return codes, found, np.ones(len(found), dtype=bool)


def _distinct_values(column: InputColumn) -> tuple[Ints, pd.Index]:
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


def _refuse_case_variants(column: InputColumn, values: Iterable[Label]) -> None:
    variants: dict[Label, list[Label]] = {}
    for value in values:
        variants.setdefault(_folded(value), []).append(value)
    for same in variants.values():
        if len(same) > 1:
            raise InputError(
                f"Column {column.name!r} has labels that differ only in case: {listing(same)}. If they mean the "
                'same, use label_case="ignore" (--label-case ignore); if not, label_case="keep".'
            )


def read_identifiers(column: InputColumn, label_case: str, caveats: list[Caveat]) -> Ints:
    """Give codes in the order of the values, so that the order of the rows does not matter. Some may be unused."""
    values = column.values
    caveats += _lost_spellings(column)
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "iu":
        numbers = values.to_numpy()
        lowest = numbers.min()
        highest = numbers.max()
        # Integers that lie close together are their own codes.
        if int(highest) - int(lowest) < 4 * len(numbers):
            if may_mean_missing(str(highest)) or may_mean_missing(str(lowest)):
                caveats += _missing_codes(column, np.unique(numbers).tolist())
            return np.asarray(np.subtract(numbers, lowest, dtype=np.int64))
    codes, distinct = _distinct_values(column)
    if distinct.dtype.kind == "O":
        distinct = _spelled_alike(column, list(distinct), label_case, caveats)
    elif distinct.dtype.kind in "iuf" and len(distinct):
        ordered = distinct.sort_values()
        extremes = dict.fromkeys(plain_value(value) for value in (*ordered[:5], *ordered[-5:]))
        caveats += _missing_codes(column, list(extremes))
    ranks = pd.factorize(distinct, sort=True)[0]
    return np.asarray(np.append(ranks, -1).take(codes))


def _spelled_alike(column: InputColumn, written: list[object], label_case: str, caveats: list[Caveat]) -> pd.Series:
    """Give the text that stands for each distinct value, or None for an empty one."""
    texts = [_plain_text(value) for value in written]
    known = [text for text in dict.fromkeys(texts) if text]
    if label_case != "ignore" and len(known) < len(texts) - texts.count(""):
        twin = next(text for text, again in zip(texts, pd.Series(texts).duplicated(), strict=True) if again and text)
        alike = sorted((value for value, text in zip(written, texts, strict=True) if text == twin), key=repr)
        caveats.append(about_data.read_as_one_value(column=column.name, spellings=alike))
    if label_case == "raise" and len({text.casefold() for text in known}) < len(known):
        _refuse_case_variants(column, known)
    if not column.is_verbatim:
        caveats += _same_numbers(column, known)
    if any(map(may_mean_missing, known)):
        caveats += _missing_codes(column, list(known))
    if label_case == "ignore":
        texts = [text.casefold() for text in texts]
    return pd.Series([text or None for text in texts], dtype=object)


def _plain_text(value: object) -> str:
    """Most identifiers need no cleaning, and there may be millions."""
    if isinstance(value, str) and value.isascii() and value.isalnum():
        return value
    return str(plain_value(value))


def _same_numbers(column: InputColumn, texts: list[str]) -> list[Caveat]:
    """Name the first two texts, such as 7 and 007, that are one number."""
    if not any(map(_PADDED_NUMBER.fullmatch, texts)):
        return []
    spellings: dict[Label, str] = {}
    for text in texts:
        first = spellings.setdefault(plain_key(text), text)
        if first != text:
            return [doubted_codes.same_number_twice(column=column.name, spellings=[first, text])]
    return []


def _missing_codes(column: InputColumn, values: list[Label]) -> list[Caveat]:
    labels = {str(plain_value(code)): label for code, label in column.value_labels.items()}
    levels = Levels(column.name, tuple(Level(value, labels.get(str(value))) for value in values))
    doubtful = [at for at, level in enumerate(levels.levels) if may_mean_missing(str(level.shown))]
    return list(missing_as_label(levels, doubtful))


def linked(parts: list[Ints]) -> Ints:
    """All rows that share a value in any of the parts, directly or through others, get one code. −1 stays."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    codes = np.array(parts)
    known = codes.min(axis=0) >= 0
    firsts = np.append(0, np.cumsum(codes.max(axis=1) + 1))
    nodes = codes[:, known] + firsts[:-1, np.newaxis]
    links = np.tile(nodes[0], len(parts) - 1), nodes[1:].ravel()
    graph = coo_array((np.ones(len(links[0]), dtype=bool), links), shape=(max(firsts[-1], 1),) * 2)
    cluster = np.full(len(known), -1, dtype=np.int64)
    cluster[known] = connected_components(graph, directed=False)[1][nodes[0]]
    return cluster


def rows_where(data: Any, conditions: Sequence[tuple[str, str]], label_case: str, caveats: list[Caveat]) -> Bools:
    """A row needs one of the values given for each column, and none of those for a name that ends in !."""
    table = InputData(data)
    wanted: dict[tuple[str, bool], Bools] = {}
    for name, value in conditions:
        column = table.column("--where", name.removesuffix("!"))
        codes, levels = encode(column, "values", len(data), label_case, caveats)
        # An empty value picks the missing cells.
        code = levels.require("The value", value) if value else -1
        key = column.name, name.endswith("!")
        wanted[key] = wanted.get(key, False) | (codes == code)
    kept = np.logical_and.reduce([matches != is_negated for (_, is_negated), matches in wanted.items()])
    if not kept.any():
        raise InputError("No row meets all the conditions of --where.")
    return np.asarray(kept)
