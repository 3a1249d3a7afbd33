"""Subjects who have several rows, though each row would count as a subject."""

import re

import numpy as np
import pandas as pd

from pycifeq.caveats import doubted_design
from pycifeq.common import limits
from pycifeq.common.arrays import Bools, Floats, Ints, edges_of_runs
from pycifeq.sample.columns.table import InputData, letters_of
from pycifeq.sample.sample import Sample
from pycifeq.sample.subjects.identifying import codes_of, column_of, subject_columns, within_blocks
from pycifeq.sample.subjects.values import Values
from pycifeq.tidy.caveat import Doubt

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
    for name, codes in subject_columns(table, values, analysed):
        keys = within_blocks(codes, values, analysed)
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
