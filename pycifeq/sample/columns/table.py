"""Finding columns in whatever holds them, and lining them up."""

import copy
import os
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.caveats import about_data
from pycifeq.common import conventions
from pycifeq.common.arrays import Bools, Ints
from pycifeq.common.errors import InputError, counted, listing, suggestion
from pycifeq.findings.caveat import Caveat
from pycifeq.io import r_files
from pycifeq.options.reading import ColumnLike

_R_NA = -(2**31)


@dataclass(frozen=True)
class InputColumn:
    name: str
    values: pd.Series
    value_labels: dict[Any, str] = field(default_factory=dict)
    unit: str | None = None
    ambiguous_number: str | None = None
    merged_spellings: list[str] | None = None
    is_verbatim: bool = False
    longest_time: float | None = None
    r_class: str | None = None

    def fault(self, bad: Bools, problem: str, advice: str = "") -> InputError:
        """Give an error that names the column and its first bad rows."""
        return InputError(f"Column {self.name!r} {problem} in {self.rows(bad)}. {advice}".strip())

    def rows(self, marked: Bools) -> str:
        """Say how many they are, and the first few, counted from 1, with their values."""
        rows = np.flatnonzero(marked)
        shown = ", ".join(self._describe_row(int(row)) for row in rows[:3])
        if len(rows) > 3:
            shown += " and others"
        return f"{counted(len(rows), 'row')}: {shown}"

    def place(self, row: int) -> str:
        label = self.values.index[row]
        return f"row {row + 1}" if str(label) == str(row) else f"row {row + 1} (index {label})"

    def _describe_row(self, row: int) -> str:
        value = self.values.iloc[row]
        label = self.values.index[row]
        text = repr(value[:40]) if isinstance(value, str) else str(value)[:40]
        return f"row {row + 1} ({text})" if str(label) == str(row) else f"row {row + 1} (index {label}: {text})"


class InputData:
    """A pandas, Polars or R frame, a dict of columns, a list of rows, a record array, or nothing."""

    def __init__(self, data: Any) -> None:
        if isinstance(data, str | os.PathLike):
            raise InputError(f"data must be a table, not a file name. Use pycifeq.read_data({str(data)!r}).")
        is_records = isinstance(data, np.ndarray) and data.dtype.names is not None
        if is_records:
            data = pd.DataFrame(data)
        elif r_files.is_r_object(data):
            data = r_files.frame_of(data)
        elif isinstance(data, list) and data and all(isinstance(row, Mapping) for row in data):
            keys = dict.fromkeys(key for row in data for key in row)
            data = {key: [row.get(key) for row in data] for key in keys}
        self._data = data
        self._rows: Ints | slice | None = None
        self.names: list[Any] = []
        if isinstance(data, pd.DataFrame) or hasattr(data, "get_column"):
            self.names = list(data.columns)
        elif isinstance(data, Mapping):
            self.names = list(data)
        elif data is not None:
            raise _unknown_kind_of_table(data)

    @property
    def reading_notes(self) -> list[Caveat]:
        """Say what `read_data` did with rows that are no subjects."""
        return [
            about_data.reading_note(text=note)
            for note in getattr(self._data, "attrs", {}).get(conventions.READING_NOTES, [])
        ]

    @property
    def column_labels(self) -> dict[str, str]:
        """Give the variable label that a file gave each column, or else its name."""
        labels = getattr(self._data, "attrs", {}).get(conventions.VARIABLE_LABELS, {})
        return {str(name): str(labels.get(name) or "").strip() or str(name) for name in self.names}

    def of_rows(self, rows: Ints | slice) -> "InputData":
        """Give the same table, from which `column` takes only the rows at these positions."""
        part = copy.copy(self)
        part._rows = rows
        return part

    def has(self, name: str) -> bool:
        return bool(_matches(name, self.names))

    def as_frame(self) -> pd.DataFrame:
        """A copy of the data as a DataFrame."""
        if isinstance(self._data, pd.DataFrame):
            return self._data.copy()
        columns = gather(self, {str(name): name for name in self.names})
        return pd.DataFrame({name: column.values for name, column in zip(self.names, columns.values(), strict=True)})

    def parts(self, role: str, wanted: ColumnLike) -> dict[str, ColumnLike]:
        """Give the columns of a role that may take several, each under a role of its own."""
        if wanted is None:
            return {}
        if isinstance(wanted, str) and not self.has(wanted) and all(map(self.has, wanted.split(","))):
            wanted = wanted.split(",")
        if not self.are_names(wanted):
            return {role: wanted}
        if len(wanted) == 1:
            return {role: wanted[0]}
        return {f"{role}[{index}]": name for index, name in enumerate(wanted)}

    def are_names(self, wanted: ColumnLike) -> bool:
        """A list of text is a column's values, unless it names columns or is too short to be one."""
        if not self.names or not isinstance(wanted, list | tuple) or not wanted:
            return False
        if not all(isinstance(name, str) for name in wanted) or len(set(wanted)) < len(wanted):
            return False
        return all(map(self.has, wanted)) or len(wanted) < min(len(self._data[self.names[0]]), 9)

    def surv(self, name: ColumnLike) -> dict[str, Any] | None:
        """Give the columns into which R's Surv, Event or Hist column of this name was read."""
        known = getattr(self._data, "attrs", {}).get(conventions.SURV_COLUMNS, {})
        found = _matches(name, list(known)) if isinstance(name, str) and not self.has(name) else []
        return dict(known[found[0]]) if len(found) == 1 else None

    def column(self, role: str, wanted: ColumnLike) -> InputColumn:
        """Take it by its name or from its values, with what the reader noted about it."""
        name: Any = getattr(wanted, "name", None)
        if isinstance(wanted, str | int):
            name = self._find(role, wanted)
            wanted = self._data[name]
        if r_files.is_r_object(wanted):
            name = role if name is None else str(name)
            wanted = r_files.column_of(wanted, name)
        values = _as_series(role, wanted)
        if self._rows is not None:
            values = values.iloc[self._rows]

        def note(kind: str) -> Any:
            return values.attrs.get(kind, {}).get(name)

        unit = self._unit_of_time() if name == "time" else None
        return InputColumn(
            name=role if name in (None, "") else str(name),
            values=values,
            value_labels=note(conventions.VALUE_LABELS) or {},
            unit=unit or note(conventions.TIME_UNITS),
            ambiguous_number=note(conventions.AMBIGUOUS_NUMBERS),
            merged_spellings=note(conventions.MERGED_SPELLINGS),
            is_verbatim=bool(note(conventions.TEXT_COLUMNS)),
            longest_time=note(conventions.LONGEST_TIMES),
            r_class=note(conventions.R_CLASSES),
        )

    def _unit_of_time(self) -> str | None:
        if self.names.count(conventions.UNIT_COLUMN) != 1:
            return None
        found = self.column(conventions.UNIT_COLUMN, conventions.UNIT_COLUMN).values.dropna().unique().tolist()
        found = [fold(str(text)).removesuffix("s") + "s" for text in found]
        units = [unit for unit in conventions.SECONDS_PER_UNIT if unit in found]
        if len(units) > 1:
            raise InputError(
                f"Column {conventions.UNIT_COLUMN!r} says that the times are in {listing(units)}. Convert them to one."
            )
        return units[0] if units else None

    def is_indexed(self, wanted: ColumnLike) -> bool:
        """Say whether the column has an index of its own, which says which rows belong together."""
        if isinstance(wanted, str | int):
            wanted = self._data[_matches(wanted, self.names)[0]]
        return isinstance(wanted, pd.Series)

    def name_of(self, role: str, name: str) -> str:
        """Give it as the data spell it."""
        return str(self._find(role, name))

    def lacks(self, role: str, name: str | int) -> InputError:
        """Give the error for a column that is not there."""
        if self._data is None:
            return InputError(f"{role}={name!r} names a column, but no data were given. Pass data, or the values.")
        r_class = getattr(self._data, "attrs", {}).get(conventions.R_CLASSES, {}).get(name)
        if r_class is not None:
            return InputError(
                f"{name!r} is an R matrix of class {r_class!r}, of a kind that pycifeq cannot analyse. It takes exact "
                f"times with right censoring and delayed entry. The columns are {listing(self.names, 20)}."
            )
        return InputError(
            f"There is no column {name!r} for {role}.{suggestion(name, self.names)} "
            f"The columns are {listing(self.names, 20)}."
        )

    def _find(self, role: str, name: str | int) -> Any:
        found = _matches(name, self.names)
        if len(found) > 1:
            raise InputError(
                f"{role}={name!r} fits several columns: {listing(found)}. Give the exact name, or rename one."
            )
        if not found:
            raise self.lacks(role, name)
        return found[0]


def _unknown_kind_of_table(data: Any) -> InputError:
    kind = type(data).__name__
    advice = "Arrays go in time=, status= and group=, with data left out."
    if "Frame" in kind or "Table" in kind:
        kind = f"{kind} of {type(data).__module__.partition('.')[0]}"
        advice = "Convert it to one of those."
    return InputError(f"data must be a pandas, Polars or R data frame or a dict of columns, not a {kind}. {advice}")


def _matches(name: str | int, names: list[Any]) -> list[Any]:
    exact = [known for known in names if known == name]
    return exact or [known for known in names if fold(str(known)) == fold(str(name))]


def fold(text: str) -> str:
    return " ".join(text.split()).casefold()


def letters_of(name: object) -> str:
    """Give a column's name without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", str(name).casefold())


def _as_series(role: str, values: Any) -> pd.Series:
    series = values if isinstance(values, pd.Series) else _new_series(role, values)
    # This is how R's missing integer comes through reticulate.
    may_be_from_r = series.dtype == np.int32 or (series.dtype == np.int64 and isinstance(values, list))
    if may_be_from_r and series.min() == _R_NA:
        return series.mask(series == _R_NA)
    if series.dtype == object and "rpy2" in sys.modules and pd.api.types.infer_dtype(series).startswith("mixed"):
        return _without_rpy2_na(series)
    return series


def _without_rpy2_na(series: pd.Series) -> pd.Series:
    """rpy2 leaves objects of its own for R's missing text and missing truth values."""
    types = series.map(type)
    missing = [kind for kind in types.unique() if kind.__module__.startswith("rpy2") and kind.__name__.startswith("NA")]
    return series.mask(types.isin(missing), None) if missing else series


def _new_series(role: str, values: Any) -> pd.Series:
    if type(values).__module__.startswith("polars") and hasattr(values, "to_list"):
        if type(values.dtype).__name__ == "Enum":
            return pd.Series(pd.Categorical(values.to_list(), values.dtype.categories.to_list()))
        values = values.to_list() if values.dtype.is_integer() and values.null_count() else values.to_numpy()
    if (
        isinstance(values, set | frozenset | Mapping | bytes)
        or not hasattr(values, "__len__")
        or getattr(values, "ndim", 1) != 1
    ):
        raise InputError(f"{role} must be a column's name or a one-dimensional sequence of values.")
    if isinstance(values, np.ndarray) and values.dtype.kind == "S":
        values = values.astype(str)
    if isinstance(values, np.ndarray) and not values.dtype.isnative:
        values = values.astype(values.dtype.newbyteorder())
    series = pd.Series(values, copy=False)
    if series.dtype == float and not isinstance(values, np.ndarray) and series.abs().max() >= conventions.EXACT_FLOATS:
        # One missing value has made floats of long integers.
        return pd.Series(values, dtype=object)
    return series


def gather(table: InputData, wanted: dict[str, ColumnLike]) -> dict[str, InputColumn]:
    """Give the columns by role, checked to hold the same rows."""
    columns = {role: table.column(role, column) for role, column in wanted.items()}
    lengths = {role: len(column.values) for role, column in columns.items()}
    if len(set(lengths.values())) > 1:
        each = ", ".join(f"{role} has {length:,}" for role, length in lengths.items())
        raise InputError(f"The columns differ in length: {each}.")
    if not any(lengths.values()):
        raise InputError("The data have no rows.")
    indexed = [role for role in wanted if table.is_indexed(wanted[role])]
    for role in indexed[1:]:
        if not columns[role].values.index.equals(columns[indexed[0]].values.index):
            raise InputError(
                f"{indexed[0]} and {role} are Series with different indexes, so their rows may not belong "
                "together. Put them in one DataFrame, or use .to_numpy() to pair them by position."
            )
    return columns
