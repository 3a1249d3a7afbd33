"""Finding a column that names the subjects, by its name or by its content.

By content, it is one of whole numbers or text with few rows for each value, and rows that share a value are one person:
they are successive periods, or they have the same group and also the same time or most other columns, far beyond
chance. A column that only follows its order, as an age group follows age, is no evidence.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.common.arrays import Bools, Ints
from pycifeq.sample.columns.dates import holds_dates
from pycifeq.sample.columns.table import InputData, letters_of
from pycifeq.sample.subjects.periods import successive_rows
from pycifeq.sample.subjects.values import Values

_SUBJECT = re.compile(
    r"(unique)?(u?subj(ect)?|pat(ient)?|pt|participant|person|record|rand|p|e)?(id|identifier)|mrn|upn|seqn|lopnr"
    r"|(subj(ect)?|patient|participant)(no|nr|num(ber)?)?"
)
_MOST_ROWS_OF_A_SUBJECT = 25
_FEWEST_SUBJECTS = 10
_FEWEST_PERIODS = 5
# So many rows, subjects and columns are enough to judge by.
_ROWS_TO_TRY = 1000
_SUBJECTS_TO_TRY = 500
_COLUMNS_TO_TRY = 40
# A column is a subject's own if so many of the pairs agree. It says little if strangers agree as often as that.
_NEARLY_ALL = 0.95
_MOSTLY_ONE_VALUE = 0.8
_NO_CHANCE = 1e-6


def named_subject_columns(table: InputData, used: list[str], rows: int) -> Iterator[tuple[str, Ints]]:
    """Give those that are named like identifiers, each with its codes."""
    by_letters = {letters_of(name): name for name in table.names if str(name) not in used}
    # CDISC's SUBJID is unique only within a site.
    if "usubjid" in by_letters:
        by_letters.pop("subjid", None)
    for letters, name in by_letters.items():
        if _SUBJECT.fullmatch(letters):
            codes = codes_of(column_of(table, name, rows))
            if codes is not None:
                yield str(name), codes


def subject_columns(table: InputData, values: Values, analysed: Bools) -> Iterator[tuple[str, Ints]]:
    """Give those that are named so, and then those whose content shows subjects with several `analysed` rows."""
    used = [column.name for column in values.columns.values()]
    yield from named_subject_columns(table, used, len(analysed))
    for name in table.names:
        if str(name) in used or _SUBJECT.fullmatch(letters_of(name)):
            continue
        column = column_of(table, name, len(analysed))
        if column is None or not _may_hold_identifiers(column):
            continue
        codes = codes_of(column)
        if codes is not None and _shows_subjects(table, values, column, within_blocks(codes, values, analysed)):
            yield str(name), codes


def column_of(table: InputData, name: Any, rows: int) -> pd.Series | None:
    """A column that is not in use may hold anything, and must not stop the analysis."""
    try:
        column = table.column("id", name).values
    except (TypeError, ValueError):
        return None
    return column if len(column) == rows else None


def codes_of(column: pd.Series | None, *, in_order: bool = False) -> Ints | None:
    """A missing value is −1. Lists have no codes."""
    try:
        return None if column is None else np.asarray(column.factorize(sort=in_order)[0])
    except (TypeError, ValueError, NotImplementedError):
        return None


def within_blocks(codes: Ints, values: Values, analysed: Bools) -> Ints:
    """A subject may have a row for each value of `by`. Rows that do not count get −1."""
    keys = codes
    if "by" in values.codes:
        keys = np.asarray(pd.factorize(codes * len(values.levels["by"]) + values.codes["by"])[0])
    return np.where(analysed & (codes >= 0), keys, -1)


def _may_hold_identifiers(column: pd.Series) -> bool:
    """This is a quick sieve, on some of the rows."""
    if column.dtype.kind not in "iufO":
        return False
    some = column.iloc[:: max(len(column) // _ROWS_TO_TRY, 1)].dropna()
    if column.dtype.kind == "f" and (some.to_numpy(dtype=float) != some.to_numpy(dtype=float).round()).any():
        return False
    codes = codes_of(some)
    fewest = max(_FEWEST_SUBJECTS, min(len(some), len(column) / _MOST_ROWS_OF_A_SUBJECT) / 2)
    return codes is not None and codes.max(initial=-1) + 1 >= fewest


def _shows_subjects(table: InputData, values: Values, column: pd.Series, keys: Ints) -> bool:
    rows = np.flatnonzero(keys >= 0)
    sizes = np.bincount(keys[rows])
    subjects = np.count_nonzero(sizes)
    if subjects == len(rows) or subjects * _MOST_ROWS_OF_A_SUBJECT < len(rows):
        return False
    repeated = _some(np.flatnonzero(sizes > 1))
    if "entry" in values.numbers:
        own = rows[np.isin(keys[rows], repeated)]
        earlier, _ = successive_rows(keys[own], values.numbers["entry"][own], values.numbers["time"][own])
        if len(earlier) >= _FEWEST_PERIODS:
            return True

    first = np.empty(len(sizes), dtype=np.intp)
    last = np.empty(len(sizes), dtype=np.intp)
    first[keys[rows[::-1]]] = rows[::-1]
    last[keys[rows]] = rows
    group = values.codes["group"]
    in_another_group = np.bincount(keys[rows], group[rows] != group[first[keys[rows]]])
    if np.mean(in_another_group[repeated] == 0) < _NEARLY_ALL or holds_dates(column, compact=True):
        return False
    strangers = _some(first[sizes > 0])
    ranks = codes_of(column.iloc[strangers], in_order=True)
    assert ranks is not None
    return _are_one_person(table, values, column.name, first[repeated], last[repeated], strangers[np.argsort(ranks)])


def _some(items: Ints) -> Ints:
    return items[:: max(len(items) // _SUBJECTS_TO_TRY, 1)]


def _are_one_person(table: InputData, values: Values, name: Any, first: Ints, last: Ints, strangers: Ints) -> bool:
    """`first` and `last` are pairs of rows that share a value of that column. `strangers` are in its order."""
    rows = np.concatenate([first, last, strangers])
    outcomes = [values.columns[role].name for role in ("time", "status", "entry") if role in values.columns]
    columns = {"time": pd.Series(values.numbers["time"][rows])}
    for other in [other for other in table.names if other != name and str(other) not in outcomes][:_COLUMNS_TO_TRY]:
        found = column_of(table, other, len(values.numbers["time"]))
        if found is not None:
            columns[f"column {other}"] = found.iloc[rows]

    own = {}
    informative = 0
    for key, column in columns.items():
        codes = codes_of(column, in_order=True)
        if codes is None:
            continue
        of_first, of_last, of_strangers = np.split(codes, [len(first), 2 * len(first)])
        if _chance_to_agree([of_strangers]) > _MOSTLY_ONE_VALUE or _follows_the_order(of_strangers):
            continue
        informative += key != "time"
        if np.mean(of_first == of_last) >= _NEARLY_ALL:
            own[key] = of_strangers
    if "time" not in own and 2 * len(own) <= informative:
        return False
    return bool(_chance_to_agree(list(own.values())) ** (_NEARLY_ALL * len(first)) < _NO_CHANCE)


def _chance_to_agree(columns: list[Ints]) -> float:
    """It is that of two random rows, in all these columns at once."""
    counts = np.unique(columns, axis=1, return_counts=True)[1]
    return float(np.square(counts / counts.sum()).sum())


def _follows_the_order(codes: Ints) -> bool:
    """Say whether neighbours differ far less than random rows do."""
    at_random = np.abs(codes[:, np.newaxis] - codes).mean()
    return bool(np.abs(np.diff(codes)).mean() < at_random / 4)
