"""Reading the columns that `adjust` names."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pycifeq.common import limits
from pycifeq.common.arrays import Floats
from pycifeq.common.errors import InputError
from pycifeq.sample.columns.dates import as_text, holds_dates, shared_order, to_dates
from pycifeq.sample.columns.doubts import far_codes, labelled_numbers, missing_as_label
from pycifeq.sample.columns.labels import encode
from pycifeq.sample.columns.numbers import read_numbers
from pycifeq.sample.columns.table import Column, ColumnLike, Table
from pycifeq.sample.covariates import Covariate
from pycifeq.tidy.caveat import Caveat

# With more distinct values, text that is mostly numbers is a measurement, and so are numbers of which few have labels.
_MOST_CODES = 12


def covariate_parts(table: Table, wanted: ColumnLike) -> dict[str, ColumnLike]:
    """Names, or the values of one covariate, or a frame or dict of several."""
    if isinstance(wanted, Mapping | pd.DataFrame):
        named = {name: Table(wanted).column("adjust", name).values.rename(name) for name in wanted}
        is_plain = isinstance(wanted, Mapping)
        return {f"adjust[{name}]": _unindexed(values) if is_plain else values for name, values in named.items()}
    is_text = isinstance(wanted, list | tuple | pd.Index) and all(isinstance(name, str) for name in wanted)
    if is_text and (not len(wanted) or any(map(table.has, wanted[:100]))):
        return {f"adjust[{index}]": name for index, name in enumerate(dict.fromkeys(wanted))}
    return table.parts("adjust", wanted)


def _unindexed(values: pd.Series) -> ColumnLike:
    """Values that came without an index go by position."""
    return values.array if isinstance(values.index, pd.RangeIndex) else values


def read_covariate(
    column: Column, outcomes: dict[str, list[Column]], label_case: str, caveats: list[Caveat]
) -> Covariate:
    """`outcomes` are the columns that it must not be, by role."""
    name = column.name.removeprefix("adjust[").removesuffix("]") if column.name.startswith("adjust[") else column.name
    for role, others in outcomes.items():
        if any(_are_same(column.values, other.values) for other in others):
            raise InputError(
                f"The covariate {name!r} is the {role}. Adjust only for what was known before the groups were given."
            )
    numbers = _as_numbers(column)
    if numbers is None:
        codes, levels = encode(column, "levels of a covariate", limits.LEVELS, label_case, caveats)
        caveats += missing_as_label(levels, np.flatnonzero(np.bincount(codes + 1)[1:]).tolist())
        return Covariate(name, codes, levels)
    if np.isinf(numbers).any():
        raise column.fault(np.isinf(numbers), "is infinite", "Empty those cells if the value is unknown.")
    caveats += [*far_codes(column, numbers, "value"), *labelled_numbers(column, numbers, "numbers")]
    return Covariate(name, numbers)


def _are_same(one: pd.Series, other: pd.Series) -> bool:
    # The first few rows nearly always settle it.
    return bool(one.dtype == other.dtype and one.array[:50].equals(other.array[:50]) and one.array.equals(other.array))


def _as_numbers(column: Column) -> Floats | None:
    """None for one that enters as indicators. Dates and durations enter as days."""
    values = column.values
    day = pd.Timedelta(days=1)
    if isinstance(values.dtype, pd.CategoricalDtype) or values.dtype.kind == "b" or column.is_verbatim:
        return None
    if values.dtype.kind == "m":
        return np.asarray((values / day).to_numpy(float, na_value=np.nan))
    if holds_dates(values, compact=False):
        dates = to_dates(column, None, shared_order([column]))[0]
        return np.asarray(((dates - dates.min()) / day).to_numpy(float, na_value=np.nan))
    if values.dtype.kind in "iuf":
        labels = list(column.value_labels)
        is_coded = labels and (values.nunique() <= _MOST_CODES or values.dropna().isin(labels).all())
        return None if is_coded else read_numbers(column)
    if pd.api.types.infer_dtype(values) in ("integer", "floating", "mixed-integer-float", "decimal"):
        return read_numbers(column)
    texts = as_text(values.iloc[:2000]).dropna().drop_duplicates()
    is_measured = len(texts) > _MOST_CODES and pd.to_numeric(texts, errors="coerce").notna().mean() > 0.8
    return read_numbers(column) if is_measured or column.ambiguous_number else None
