"""Columns of subjects or clusters. They get the checks of other labels, but may have millions of values."""

import re

import numpy as np
import pandas as pd

from pycifeq.caveats import about_data, doubted_codes
from pycifeq.common.arrays import Ints
from pycifeq.sample.columns.doubts import may_mean_missing, missing_as_label
from pycifeq.sample.columns.labels import distinct_values, lost_spellings, refuse_case_variants
from pycifeq.sample.columns.levels import Level, Levels, plain_key, plain_value
from pycifeq.sample.columns.table import InputColumn
from pycifeq.tidy.caveat import Caveat
from pycifeq.tidy.data import Label

_PADDED_NUMBER = re.compile(r"[+0.].*|.*\.\d*0")


def read_identifiers(column: InputColumn, label_case: str, caveats: list[Caveat]) -> Ints:
    """Give codes in the order of the values, so that the order of the rows does not matter. Some may be unused."""
    values = column.values
    caveats += lost_spellings(column)
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "iu":
        numbers = values.to_numpy()
        lowest = numbers.min()
        highest = numbers.max()
        # Integers that lie close together are their own codes.
        if int(highest) - int(lowest) < 4 * len(numbers):
            if may_mean_missing(str(highest)) or may_mean_missing(str(lowest)):
                caveats += _missing_codes(column, np.unique(numbers).tolist())
            return np.asarray(np.subtract(numbers, lowest, dtype=np.int64))
    codes, distinct = distinct_values(column)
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
        refuse_case_variants(column, known)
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
