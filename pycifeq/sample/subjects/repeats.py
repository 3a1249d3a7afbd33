"""Subjects who have several rows, and finding the column that names them, by its name or by its content.

By content, it is one of whole numbers or text with few rows for each value, and rows that share a value are one person:
they are successive periods, or they have the same group and also the same time or most other columns, far beyond
chance. A column that only follows its order, as an age group follows age, is no evidence.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.caveats import doubted_design
from pycifeq.common import limits
from pycifeq.common.arrays import Bools, Floats, Ints, edges_of_runs
from pycifeq.findings.caveat import Doubt
from pycifeq.sample.columns.numbers import holds_dates
from pycifeq.sample.columns.table import InputData, letters_of
from pycifeq.sample.sample import Sample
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
# mice, SAS, SPSS and Stata number their imputed copies in these columns. Names like the others need more evidence.
_COPIES_OF_PROGRAMS = (".imp", "_imputation_", "imputation_", "_mi_m", "_mj")
_COPIES = re.compile(r"x?(mi)?(imp|imput(e|ed|ations?)|copy|dataset|m)(n|no|nr|num(ber)?|id|index)?")
# So many numbers of rows have a common divisor by chance once in a million.
_FEWEST_TO_REPEAT = 20


def repeat_doubts(table: InputData, values: Values, analysed: Bools, sample: Sample) -> list[Doubt]:
    """Give the first explanation that fits. The `analysed` rows made the `sample`."""
    doubts = [] if "imputation" in values.columns else _stacked_copies(table, values)
    if doubts or "id" in values.columns:
        return doubts
    return _repeated_subjects(table, values, analysed) or _repeated_rows(values, sample)


def _stacked_copies(table: InputData, values: Values) -> list[Doubt]:
    """Imputed copies may be analysed apart, with `by`, but not as if they were one sample."""
    time = values.numbers["time"]
    apart = [column.name for role, column in values.columns.items() if role.startswith(("by", "group"))]
    for name in table.names:
        is_known = str(name).casefold() in _COPIES_OF_PROGRAMS
        if not (is_known or _COPIES.fullmatch(letters_of(name))) or str(name) in apart:
            continue
        codes = codes_of(column_of(table, name, len(time)))
        if codes is None or not 1 <= codes.max() < limits.COPIES:
            continue
        if is_known or _have_the_same_times(time, codes):
            return [doubted_design.stacked_copies(column=str(name), copies=int(codes.max()) + 1)]
    return []


def _have_the_same_times(time: Floats, copy: Ints) -> bool:
    if copy.min() < 0 or np.ptp(np.bincount(copy)):
        return False
    by_copy = time[np.lexsort((time, copy))].reshape(copy.max() + 1, -1)
    return by_copy.shape[1] > 1 and all(np.array_equal(by_copy[0], own, equal_nan=True) for own in by_copy)


def _repeated_subjects(table: InputData, values: Values, analysed: Bools) -> list[Doubt]:
    cluster = values.codes.get("cluster")
    for name, codes in _subject_columns(table, values, analysed):
        keys = _within_blocks(codes, values, analysed)
        is_known = keys >= 0
        keys = keys[is_known]
        subjects = int(np.count_nonzero(np.bincount(keys)))
        if subjects == len(keys):
            continue
        if cluster is None:
            outcomes = [values.numbers["time"], values.codes["status"], values.codes["group"]]
            distinct = pd.DataFrame(dict(enumerate([keys, *(own[is_known] for own in outcomes)]))).drop_duplicates()
            doubt = doubted_design.repeated_subjects(
                column=name,
                rows=len(keys),
                subjects=subjects,
                are_alike=len(distinct) == subjects,
                has_entry="entry" in values.numbers,
                by=_names_of(values, "by"),
            )
            return [doubt]
        if subjects < len(pd.unique(keys * (int(cluster.max()) + 1) + cluster[is_known])):
            clusters = _names_of(values, "cluster")
            return [
                doubted_design.subjects_across_clusters(
                    column=name, rows=len(keys), subjects=subjects, clusters=clusters
                )
            ]
    return []


def _names_of(values: Values, role: str) -> list[str]:
    return [column.name for part, column in values.columns.items() if part.partition("[")[0] == role]


def _repeated_rows(values: Values, sample: Sample) -> list[Doubt]:
    """Without any identifier, it still shows if every outcome comes twice, or m times."""
    rows = sample.rows
    # Nearly always the first few times settle it.
    if rows.cluster is not None or np.gcd.reduce(np.diff(edges_of_runs(rows.time[:1000]))[:-1]) == 1:
        return []
    outcomes = [rows.time, rows.status, rows.group, *([] if rows.by is None else [rows.by])]
    counts = pd.DataFrame(dict(enumerate(outcomes))).value_counts().to_numpy()
    repeats = int(np.gcd.reduce(counts))
    # A table of counts in round numbers has tied times, whose counts differ.
    if repeats == 1 or len(counts) < _FEWEST_TO_REPEAT or np.mean(counts == repeats) < 0.25:
        return []
    return [doubted_design.repeated_rows(column=values.columns["time"].name, repeats=repeats)]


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


def _subject_columns(table: InputData, values: Values, analysed: Bools) -> Iterator[tuple[str, Ints]]:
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
        if codes is not None and _shows_subjects(table, values, column, _within_blocks(codes, values, analysed)):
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


def _within_blocks(codes: Ints, values: Values, analysed: Bools) -> Ints:
    """A subject may have a row for each value of `by`. Rows that do not count get −1."""
    keys = codes
    if "by" in values.codes:
        keys = np.asarray(pd.factorize(codes * len(values.levels["by"]) + values.codes["by"])[0])
    return np.where(analysed & (codes >= 0), keys, -1)


def _may_hold_identifiers(column: pd.Series) -> bool:
    """A quick sieve, on some of the rows."""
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
    """The chance that two random rows agree in all these columns at once."""
    counts = np.unique(columns, axis=1, return_counts=True)[1]
    return float(np.square(counts / counts.sum()).sum())


def _follows_the_order(codes: Ints) -> bool:
    """Say whether neighbours differ far less than random rows do."""
    at_random = np.abs(codes[:, np.newaxis] - codes).mean()
    return bool(np.abs(np.diff(codes)).mean() < at_random / 4)
