"""Stacked imputed copies, as a sample each. They are read together, so that a code means the same in all."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pycifeq.caveats import about_data, doubted_design
from pycifeq.common import limits
from pycifeq.common.arrays import Bools, Ints
from pycifeq.common.errors import InputError, about, counted
from pycifeq.findings.caveat import Caveat
from pycifeq.findings.data import Label
from pycifeq.options.reading import Reading
from pycifeq.sample.columns.labels import encode
from pycifeq.sample.columns.levels import plain_key
from pycifeq.sample.columns.table import InputData
from pycifeq.sample.covariates import Covariate
from pycifeq.sample.sample import ImputedCopy, Sample
from pycifeq.sample.subjects.build import read_columns, sample_from
from pycifeq.sample.subjects.values import Values

# mice and Stata number the subjects in these columns.
_STATA_SUBJECT = "_mi_id"
_ROW_NUMBERS = (".id", _STATA_SUBJECT)
_STATA_INCOMPLETE = "_mi_miss"
_SAME_SUBJECTS = "Every copy must hold the same subjects."


class Copy(NamedTuple):
    """With `factors`, the `sample` is everybody as one group."""

    sample: Sample
    factors: tuple[Sample, ...]


def build_copies(data: Any, given: Reading) -> list[Sample]:
    table = InputData(data)
    values, caveats = read_columns(table, given)
    rows, original = _rows_by_copy(table, values, caveats)
    subjects = _what_makes_a_subject(table, values)
    stacked = rows if original is None else rows | {0: original}
    orders = _in_one_order(stacked, subjects)
    columns = _what_may_be_imputed(values)
    has_ids = "id" in values.codes or any(name in table.names for name in _ROW_NUMBERS)
    are_matched = has_ids or _are_matched(list(orders.values()), list(stacked.values()), values)
    ordered = [_quickest(rows[number][orders[number]]) for number in rows]
    of_original = None if original is None else original[orders[0]]
    keys = [column[ordered[0]] for _, column in subjects]
    imputed, from_the_original = _imputed_rows(columns, ordered, of_original, are_matched, keys)
    if original is not None and imputed and not any(column.gaps[original].any() for column in columns):
        caveats.append(about_data.complete_copy_zero(column=values.columns["imputation"].name))
    if original is None and _lack_the_complete_subjects(table, next(iter(rows.values())), imputed):
        column = values.columns["imputation"].name
        caveats.append(doubted_design.copies_of_the_incomplete(column=column, subjects=len(next(iter(rows.values())))))
    weights = values.numbers.get("case_weights")
    identical = not imputed and (weights is None or _are_alike([weights[own] for own in ordered], keys))

    samples = []
    for number, own in rows.items():
        chosen = _quickest(own)
        with about(f"In imputed copy {number}"):
            sample = sample_from(table.of_rows(chosen), values.of_rows(chosen), given, caveats)
        places = _quickest(np.argsort(orders[number]))
        marks = {name: None if marked is None else marked[places] for name, marked in imputed.items()}
        samples.append(replace(sample, copy=ImputedCopy(number, len(rows), identical, marks, from_the_original)))
    _refuse_other_losses(samples, list(rows))
    return samples


def _quickest(rows: Ints) -> Ints | slice:
    """Nearly always a copy's rows follow each other, and a slice then copies nothing."""
    return slice(rows[0], rows[-1] + 1) if (np.diff(rows) == 1).all() else rows


def _rows_by_copy(table: InputData, values: Values, caveats: list[Caveat]) -> tuple[dict[Label, Ints], Ints | None]:
    """Give the positions of each copy's rows, and of the incomplete original's if it is there."""
    column = values.columns["imputation"]
    if column.name in [other.name for role, other in values.columns.items() if role != "imputation"]:
        raise InputError(f"Column {column.name!r} numbers the imputed copies, and cannot have another role too.")
    codes, levels = encode(column, "imputed copies", limits.COPIES, "keep", [])
    if (codes < 0).any():
        raise column.fault(codes < 0, "is missing", "Each row needs the number of its imputed copy.")
    sizes = np.bincount(codes, minlength=len(levels))
    by_level = np.split(np.argsort(codes, kind="stable"), np.cumsum(sizes)[:-1])
    rows = {plain_key(level.value): own for level, own in zip(levels.levels, by_level, strict=True) if len(own)}
    number = _original_among(rows, values)
    if number not in (None, 0):
        caveats.append(about_data.original_copy(column=column.name, number=number))
    original = None if number is None else rows.pop(number)
    if len(rows) < 2:
        besides = "" if original is None else f" besides the original, which is number {number}"
        raise InputError(
            f"Pooling needs at least two imputed copies, and column {column.name!r} numbers {len(rows)}{besides}."
        )
    if original is not None and _STATA_INCOMPLETE in table.names:
        # In Stata's style mlong, the copies leave out the subjects who lack nothing.
        is_complete = table.column("imputation", _STATA_INCOMPLETE).values.eq(0).to_numpy(bool, na_value=False)
        shared = original[is_complete[original]]
        if all(len(own) + len(shared) == len(original) for own in rows.values()):
            rows = {number: np.append(shared, own) for number, own in rows.items()}
    return rows, original


def _original_among(rows: dict[Label, Ints], values: Values) -> Label | None:
    """The incomplete original: copy 0, or the one that is called so, or the one whose gaps the others fill in."""
    for number in rows:
        if number == 0 or "original" in str(number).casefold():
            return number
    columns = _what_may_be_imputed(values)
    by_row = sum((column.gaps for column in columns), start=np.zeros(len(values.numbers["time"])))
    gaps = {number: by_row[own].sum() for number, own in rows.items()}
    *others, emptiest = sorted(gaps, key=gaps.__getitem__)
    if not others or gaps[others[-1]] == gaps[emptiest]:
        return None
    # A copy that merely lacks a value has imputations of its own, which the others do not have.
    for column in columns:
        known = rows[emptiest][~column.gaps[rows[emptiest]]]
        counts = pd.Series(column.values[known]).value_counts()
        for other in others:
            in_the_other = pd.Series(column.values[rows[other]]).value_counts()
            if counts.sub(in_the_other, fill_value=0).max() > 0:
                return None
    return emptiest


def _lack_the_complete_subjects(table: InputData, copy: Ints, imputed: dict[str, Bools | None]) -> bool:
    """Stata numbers its subjects without gaps, and its style mlong has only the incomplete ones in the copies."""
    if _STATA_SUBJECT not in table.names:
        return False
    numbers = pd.to_numeric(table.column("id", _STATA_SUBJECT).values.iloc[copy], errors="coerce")
    marks = [marked for marked in imputed.values() if marked is not None]
    are_all_imputed = bool(marks) and np.any(marks, axis=0).all()
    return bool(are_all_imputed or numbers.max() > len(copy))


def _what_makes_a_subject(table: InputData, values: Values) -> list[tuple[str, Any]]:
    """Give the columns that every copy must share, by name. No value in them is NaN."""
    columns = []
    for name in _ROW_NUMBERS:
        if name in table.names:
            columns.append((name, table.column("id", name).values.factorize()[0]))
    for role in ("id", "time", "entry", "status", "group", "cluster"):
        if role in values.numbers:
            columns.append((values.name_of(role), np.nan_to_num(values.numbers[role], nan=-np.inf)))
        elif role in values.codes:
            columns.append((values.name_of(role), values.codes[role]))
    return columns


def _in_one_order(rows: dict[Label, Ints], subjects: list[tuple[str, Any]]) -> dict[Label, Ints]:
    """Give for each copy the order in which its rows are those of the first. Copies that have none are refused."""
    first, of_first = next(iter(rows.items()))
    keys = [column[of_first] for _, column in subjects]
    orders = {}
    for number, own in rows.items():
        if len(own) != len(of_first):
            raise InputError(
                f"Imputed copy {first} has {counted(len(of_first), 'row')}, and copy {number} has {len(own):,}. "
                f"{_SAME_SUBJECTS}"
            )
        own_keys = [column[own] for _, column in subjects]
        order = np.arange(len(own))
        if not all(map(np.array_equal, keys, own_keys)):
            order[np.lexsort(keys[::-1])] = np.lexsort(own_keys[::-1])
        for (name, _), wanted, found in zip(subjects, keys, own_keys, strict=True):
            if not np.array_equal(wanted, found[order]):
                raise InputError(
                    f"Imputed copies {first} and {number} differ in column {name!r}. {_SAME_SUBJECTS} Covariates, "
                    "strata and subgroups may be imputed, but not the outcomes, the compared groups or the clusters."
                )
        orders[number] = order
    return orders


def _are_matched(orders: list[Ints], rows: list[Ints], values: Values) -> bool:
    """Without identifiers, rows are matched by their places, or else by times that do not tie."""
    if all((np.diff(order) > 0).all() for order in orders):
        return True
    return len(np.unique(values.numbers["time"][rows[0]])) == len(rows[0])


def _what_may_be_imputed(values: Values) -> list[Covariate]:
    columns = [covariate for model in values.covariates.values() for covariate in model]
    for role in ("strata", "by"):
        if role in values.codes:
            columns.append(Covariate(values.levels[role].column, values.codes[role], values.levels[role]))
    return [*columns, *values.subgroups]


def _imputed_rows(
    columns: list[Covariate], copies: list[Ints | slice], original: Ints | None, are_matched: bool, keys: list[Any]
) -> tuple[dict[str, Bools | None], bool]:
    """Mark them by column, and say whether the original shows them all. `copies` has the positions of each one's."""
    imputed: dict[str, Bools | None] = {}
    from_the_original = original is not None
    for column in columns:
        by_copy = [column.values[own] for own in copies]
        differs = _differs(by_copy if are_matched else [np.sort(own) for own in by_copy])
        were_filled = None if original is None else column.gaps[original] & ~column.gaps[copies[0]]
        if were_filled is not None and were_filled.any():
            imputed[column.name] = were_filled
        elif differs.any() and not _are_alike(by_copy, keys):
            imputed[column.name] = differs if are_matched else None
            from_the_original = False
    return imputed, from_the_original


def _are_alike(by_copy: list[Any], keys: list[Any]) -> bool:
    """Subjects who tie in all the `keys` cannot be told apart, so their values may come in any order."""
    if not _differs(by_copy).any():
        return True
    in_order = (own[np.lexsort([own, *keys])] for own in by_copy)
    first = next(in_order)
    return not any(_differs([first, own]).any() for own in in_order)


def _differs(by_copy: list[Any]) -> Bools:
    """A value that is missing in every copy does not."""
    first, *others = by_copy
    is_missing = np.isnan(first)
    differs = np.zeros(len(first), dtype=bool)
    for own in others:
        differs |= np.where(is_missing, ~np.isnan(own), own != first)
    return differs


def _refuse_other_losses(samples: list[Sample], numbers: list[Label]) -> None:
    """Values that are still missing, or weights of zero, may leave out other subjects in each copy."""
    first = samples[0]
    for number, sample in zip(numbers, samples, strict=True):
        if not (np.array_equal(sample.rows.time, first.rows.time) and np.array_equal(sample.counts, first.counts)):
            raise InputError(
                f"Missing values or weights of zero leave out other subjects in imputed copy {number} than in copy "
                f"{numbers[0]}. {_SAME_SUBJECTS}"
            )
