"""Reading the columns that `adjust` and `censoring` name."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pycifeq.common import limits
from pycifeq.common.arrays import Floats
from pycifeq.common.conventions import with_plain_minus
from pycifeq.common.errors import InputError
from pycifeq.options.reading import ColumnLike
from pycifeq.sample.columns.dates import as_text, holds_dates, shared_order, to_dates
from pycifeq.sample.columns.doubts import (
    far_codes,
    labelled_numbers,
    lone_fractions,
    missing_as_label,
    numbers_as_categories,
)
from pycifeq.sample.columns.labels import encode
from pycifeq.sample.columns.numbers import read_numbers
from pycifeq.sample.columns.table import InputColumn, InputData
from pycifeq.sample.columns.terms import parse_term, written_terms
from pycifeq.sample.covariates import Covariate
from pycifeq.tidy.caveat import Caveat
from pycifeq.tidy.terms import FACTOR, SPLINE, Term, whole_model

# With more distinct values, text that is mostly numbers is a measurement, and so are numbers of which few have labels.
_MOST_CODES = 12


def covariate_parts(
    table: InputData, option: str, wanted: ColumnLike
) -> tuple[dict[str, ColumnLike], tuple[Term, ...]]:
    """Give the columns by role, and the terms, which open with one for each of those columns.

    `wanted` is terms, or the values of one covariate, or a frame or dict of several.
    """
    if wanted is None:
        return {}, ()
    texts = written_terms(table, wanted)
    if texts is not None:
        terms = whole_model(parse_term(table, option, text) for text in texts)
        return {f"{option}[{term.covariate}]": term.covariate for term in terms if term.times is None}, terms
    if not isinstance(wanted, Mapping | pd.DataFrame):
        return {option: wanted}, (Term(table.column(option, wanted).name),)
    parts = {}
    for name in wanted:
        values = InputData(wanted).column(option, name).values.rename(name)
        parts[f"{option}[{name}]"] = _unindexed(values) if isinstance(wanted, Mapping) else values
    return parts, whole_model(Term(str(name)) for name in wanted)


def _unindexed(values: pd.Series) -> ColumnLike:
    """Values that came without an index go by position."""
    return values.array if isinstance(values.index, pd.RangeIndex) else values


def read_covariate(
    column: InputColumn, term: Term, outcomes: dict[str, list[InputColumn]], label_case: str, caveats: list[Caveat]
) -> Covariate:
    """`outcomes` are the columns that it must not be, by role."""
    name = term.covariate
    for role, others in outcomes.items():
        if any(_are_same(column.values, other.values) for other in others):
            raise InputError(
                f"The covariate {name!r} is the {role}. Adjust only for what was known before the groups were assigned."
            )
    numbers, unit = (None, "") if term.form == FACTOR else _as_numbers(column)
    if numbers is None and term.form == SPLINE:
        numbers = _numbers_for_a_spline(column, term)
    if numbers is None:
        codes, levels = encode(column, "levels of a covariate", limits.LEVELS, label_case, caveats)
        caveats += missing_as_label(levels, np.flatnonzero(np.bincount(codes + 1)[1:]).tolist())
        caveats += lone_fractions(codes, levels)
        if term.form != FACTOR:
            caveats += numbers_as_categories(column, levels)
        return Covariate(name, codes, levels)
    if np.isinf(numbers).any():
        raise column.fault(np.isinf(numbers), "is infinite", "Empty those cells if the value is unknown.")
    caveats += [*far_codes(column, numbers, "value"), *labelled_numbers(column, numbers, "numbers")]
    # The baseline table reads them long after, when the user's own may have changed.
    return Covariate(name, numbers.copy(), unit=unit)


def _numbers_for_a_spline(column: InputColumn, term: Term) -> Floats:
    """Text that is partly numbers is meant as numbers, so the error names the cells that are not."""
    is_text = pd.api.types.infer_dtype(column.values) == "string"
    if is_text and pd.to_numeric(column.values.iloc[:2000], errors="coerce").notna().any():
        return read_numbers(column)
    raise InputError(f"{term} needs numbers, and column {term.covariate!r} holds categories. Leave spline() out.")


def _are_same(one: pd.Series, other: pd.Series) -> bool:
    # The first few rows nearly always settle it.
    return bool(one.dtype == other.dtype and one.array[:50].equals(other.array[:50]) and one.array.equals(other.array))


def _as_numbers(column: InputColumn) -> tuple[Floats | None, str]:
    """Give None for one that enters as indicators. Dates and durations enter as days, and come with that unit."""
    values = column.values
    day = pd.Timedelta(days=1)
    if isinstance(values.dtype, pd.CategoricalDtype) or values.dtype.kind == "b" or column.is_verbatim:
        return None, ""
    if values.dtype.kind == "m":
        return np.asarray((values / day).to_numpy(float, na_value=np.nan)), "days"
    if holds_dates(values, compact=False):
        dates = to_dates(column, None, shared_order([column]))[0]
        earliest = dates.min()
        unit = "" if pd.isna(earliest) else f"days since {earliest:%Y-%m-%d}"
        return np.asarray(((dates - earliest) / day).to_numpy(float, na_value=np.nan)), unit
    return _as_plain_numbers(column), ""


def _as_plain_numbers(column: InputColumn) -> Floats | None:
    values = column.values
    if values.dtype.kind in "iuf":
        labels = list(column.value_labels)
        is_coded = labels and (values.nunique() <= _MOST_CODES or values.dropna().isin(labels).all())
        return None if is_coded else read_numbers(column)
    if pd.api.types.infer_dtype(values) in ("integer", "floating", "mixed-integer-float", "decimal"):
        return read_numbers(column)
    texts = as_text(values.iloc[:2000]).dropna().drop_duplicates()
    are_numbers = pd.to_numeric(texts, errors="coerce").notna()
    is_measured = len(texts) > _MOST_CODES and are_numbers.mean() > 0.8
    if are_numbers.all() and any(with_plain_minus(text) != text for text in map(str, values.iloc[:2000].unique())):
        # Only a typeset minus kept the user's own reader from making numbers of these.
        is_measured = True
    return read_numbers(column) if is_measured or column.ambiguous_number else None
