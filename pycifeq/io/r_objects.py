"""From R's objects to a DataFrame, keeping factor order, labels, dates and missing values."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.common import conventions
from pycifeq.io.clocks import duration, instant, r_time_zone
from pycifeq.io.r_items import Decoder

_INT64_MISSING = np.iinfo(np.int64).min
_DIFFTIME_UNITS = {"secs": "seconds", "mins": "minutes"}
_VECTORS = ("LGL", "INT", "REAL", "CPLX", "STR", "RAW", "VEC")
_PERIOD_FIELDS = ("year", "month", "day", "hour", "minute")
# Classes whose stored numbers mean just what they show.
_PLAIN_CLASSES = {
    "numeric",
    "double",
    "integer",
    "logical",
    "AsIs",
    "ts",
    "table",
    "array",
    "matrix",
    "noquote",
    "avector",
    "labelled",
    "haven_labelled",
    "haven_labelled_spss",
    "labelled_spss",
    "impute",
    "vctrs_vctr",
    "pillar_vctr",
    "pillar_num",
    "cal.yr",
    "yearmon",
    "yearqtr",
    "tcut",
    "times",
}
_SURV_PARTS = {
    "right": ("time", "status"),
    "mright": ("time", "status"),
    "counting": ("entry", "time", "status"),
    "mcounting": ("entry", "time", "status"),
}
_ROLES = {"entry": "entry", "exit": "time", "time": "time", "cause": "status"}
_EVENT_LAYOUTS = (["exit", "cause"], ["entry", "exit", "cause"])
_HIST_LAYOUTS = (["time", "status"], ["time", "status", "event"])


def _with_row_names(frame: pd.DataFrame, names: list[str | None]) -> pd.DataFrame:
    """Mere row numbers are dropped."""
    if len(names) == len(frame) and not all((name or "").replace(".", "").isdigit() for name in names):
        frame.index = pd.Index(names)
    return frame


class Converter:
    """`native_encoding` is that of the R which wrote the file, if the file says.

    `unread` are the columns that were left out.
    """

    def __init__(self, native_encoding: str | None) -> None:
        self.decoder = Decoder(native_encoding)
        self.unread: list[str] = []

    def name(self, tag: Any) -> str:
        return "" if tag is None else self.decoder.strings(tag.value)[0] or ""

    def members(self, item: Any) -> Iterator[tuple[str, Any]]:
        """The named parts of a list or a pairlist. Those without a name are numbered from 1."""
        if item is not None and item.kind == "VEC":
            names = self._strings(item.attributes.get("names"))
            for position, member in enumerate(item.value):
                yield (names[position] if position < len(names) else None) or str(position + 1), member
        elif item is not None:
            for tag, member in item.cells():
                yield self.name(tag), member

    def classes(self, item: Any) -> list[str | None]:
        """An S4 object also has the ordinary classes that it extends."""
        return self._strings(item.attributes.get("class")) + self._strings(item.attributes.get(".S3Class"))

    def is_frame(self, item: Any) -> bool:
        """Bioconductor's DataFrame is an S4 object that keeps its columns in a list."""
        if item.kind == "S4":
            return {"listData", "nrows"} <= set(item.attributes)
        return "data.frame" in self.classes(item)

    def is_matrix(self, item: Any) -> bool:
        """A plain one, of numbers or text."""
        if item is None or item.kind not in ("LGL", "INT", "REAL", "STR"):
            return False
        shape = item.attributes.get("dim")
        return shape is not None and len(shape.value) == 2 and set(self.classes(item)) <= {"matrix", "array"}

    def frame(self, table: Any) -> pd.DataFrame:
        """From a data frame or a matrix."""
        if self.is_matrix(table):
            return self._matrix_frame(table)
        if table.kind == "S4":
            frame = self.frame_of_vectors(self.members(table.attributes["listData"]))
            return _with_row_names(frame, self._strings(table.attributes.get("rownames")))
        frame = self.frame_of_vectors(self.members(table))
        return _with_row_names(frame, self._strings(table.attributes.get("row.names")))

    def frame_of_vectors(self, vectors: Iterable[tuple[str, Any]]) -> pd.DataFrame:
        kinds = (
            conventions.VALUE_LABELS,
            conventions.VARIABLE_LABELS,
            conventions.TIME_UNITS,
            conventions.SURV_COLUMNS,
            conventions.R_CLASSES,
        )
        notes: dict[str, dict[str, Any]] = {kind: {} for kind in kinds}
        columns = [
            pd.Series(values, name=part)
            for name, column in vectors
            for part, values in self._columns(name, column, notes)
        ]
        if len({len(column) for column in columns}) > 1:
            raise ValueError("the columns differ in length")
        frame = pd.concat(columns, axis=1) if columns else pd.DataFrame()
        frame.attrs = {key: note for key, note in notes.items() if note}
        return frame

    def _matrix_frame(self, matrix: Any) -> pd.DataFrame:
        """Columns without a name are V1, V2 and so on, as in R."""
        headings = self._dimension_names(matrix, 1)
        columns = []
        for index, values in enumerate(self._matrix_columns(matrix)):
            heading = headings[index] if index < len(headings) else None
            columns.append(pd.Series(values, name=heading or f"V{index + 1}"))
        frame = pd.concat(columns, axis=1) if columns else pd.DataFrame()
        return _with_row_names(frame, self._dimension_names(matrix, 0))

    def _matrix_columns(self, matrix: Any) -> list[Any]:
        shape = matrix.attributes.get("dim").value
        values = self._vector(matrix)
        rows = int(shape[0])
        if math.prod(map(int, shape)) != len(values) or math.prod(map(int, shape[1:])) > max(len(values), 10_000):
            raise ValueError("a matrix's dimensions do not fit its values")
        return [values[index * rows : (index + 1) * rows] for index in range(int(np.prod(shape[1:])))]

    def _dimension_names(self, matrix: Any, dimension: int) -> list[str | None]:
        names = [member for _, member in self.members(matrix.attributes.get("dimnames"))]
        return self._strings(names[dimension]) if dimension < len(names) else []

    def _columns(self, name: str, item: Any, notes: dict[str, dict[str, Any]]) -> Iterator[tuple[str, Any]]:
        """One column of R's may be several: a nested table, a matrix or a Surv object."""
        classes = self.classes(item)
        shape = item.attributes.get("dim")
        if item.kind not in _VECTORS:
            self.unread.append(name)
        elif "data.frame" in classes:
            for part, column in self.members(item):
                yield from self._columns(f"{name}.{part}", column, notes)
        elif "Surv" in classes and (parts := _SURV_PARTS.get(self._first(item, "type"))):
            yield from self._surv(name, item, parts, notes)
        elif shape is not None and len(shape.value) > 1 and np.prod(shape.value[1:]) != 1:
            yield from self._matrix(name, item, notes)
        elif item.kind == "VEC" and "vctrs_rcrd" in classes:
            self.unread.append(name)
        else:
            # As haven and Hmisc keep a variable label.
            label = self._first(item, "label")
            if label:
                notes[conventions.VARIABLE_LABELS][name] = label
            yield name, self._column(name, item, classes, notes)

    def _matrix(self, name: str, item: Any, notes: dict[str, dict[str, Any]]) -> Iterator[tuple[str, Any]]:
        """A matrix as numbered columns. An Event or a Hist is also noted under its own name."""
        columns = self._matrix_columns(item)
        names = [f"{name}.{index + 1}" for index in range(len(columns))]
        yield from zip(names, columns, strict=True)
        classes = self.classes(item)
        headings = self._dimension_names(item, 1)
        if is_understood(classes, headings):
            code = item.attributes.get("cens.code")
            censored = 0 if code is None else self._vector(code).tolist()[0]
            parts = notes[conventions.SURV_COLUMNS][name] = columns_by_role(headings, names) | {"censored": censored}
            if "Hist" in classes:
                parts["status"] = f"{name}.status"
                states = self._strings(item.attributes.get("states"))
                by_heading = dict(zip(headings, columns, strict=True))
                yield parts["status"], hist_status(by_heading, states, str(censored))
        elif {"Surv", "Event", "Hist"}.intersection(classes):
            notes[conventions.R_CLASSES][name] = classes[0]

    def _surv(
        self, name: str, item: Any, parts: tuple[str, ...], notes: dict[str, dict[str, Any]]
    ) -> Iterator[tuple[str, Any]]:
        states = self._strings(item.attributes.get("states"))
        censored = "(censored)" if "0" in states else "0"
        notes[conventions.SURV_COLUMNS][name] = {part: f"{name}.{part}" for part in parts} | {"censored": censored}
        first_level = self._first_level(item)
        if states and first_level not in (None, "0"):
            notes[conventions.VALUE_LABELS][f"{name}.status"] = {censored: first_level}
        for part, values in zip(parts, self._vector(item).reshape(len(parts), -1), strict=True):
            if part == "status":
                values = pd.Categorical.from_codes(
                    np.nan_to_num(values, nan=-1).astype(int), [censored, *(states or ["1"])]
                )
            yield f"{name}.{part}", values

    def _first_level(self, surv: Any) -> str | None:
        """Of the factor from which it was made. Surv took that level for censoring."""
        for _, kept in self.members(surv.attributes.get("inputAttributes")):
            levels = self._strings(dict(self.members(kept)).get("levels"))
            if levels:
                return levels[0]
        return None

    def _period(self, item: Any) -> Any:
        """lubridate keeps the seconds as the values, and the longer units beside them."""
        seconds = self._vector(item).astype(float)
        for field in _PERIOD_FIELDS:
            counts = pd.Series(self._vector(item.attributes.get(field))).to_numpy(float, na_value=np.nan)
            seconds = seconds + counts * conventions.SECONDS_PER_UNIT[f"{field}s"]
        return duration(seconds, "seconds")

    def _broken_down_time(self, item: Any) -> Any:
        """R recycles a short field, as after x$mday <- 1."""
        stored = {part: pd.Series(self._vector(field)).astype(float) for part, field in list(self.members(item))[:6]}
        rows = max(map(len, stored.values()))
        fields = pd.DataFrame({part: np.resize(values.to_numpy(), rows) for part, values in stored.items()})
        calendar = {"year": fields["year"] + 1900, "month": fields["mon"] + 1, "day": fields["mday"]}
        seconds = 3600 * fields["hour"] + 60 * fields["min"] + fields["sec"]
        return pd.to_datetime(pd.DataFrame(calendar), errors="coerce") + duration(seconds, "seconds")

    def _column(self, name: str, item: Any, classes: list[str | None], notes: dict[str, dict[str, Any]]) -> Any:
        if "factor" in classes:
            return self._factor(item, ordered="ordered" in classes)
        if "POSIXlt" in classes:
            return self._broken_down_time(item)
        if "integer64" in classes:
            whole = item.value.view(np.int64)
            return pd.arrays.IntegerArray(whole, whole == _INT64_MISSING)
        values = self._vector(item)
        if "Date" in classes or "POSIXct" in classes:
            instants = instant(values, "days" if "Date" in classes else "seconds", "1970-01-01")
            return instants if "Date" in classes else self._wall_clock(instants, self._first(item, "tzone"))
        is_from_lubridate = self._package_of_class(item) == "lubridate"
        if is_from_lubridate and "Period" in classes:
            return self._period(item)
        if "ITime" in classes or (is_from_lubridate and {"Duration", "Interval"}.intersection(classes)):
            return duration(values, "seconds")
        if "difftime" in classes:
            unit = notes[conventions.TIME_UNITS][name] = _DIFFTIME_UNITS.get(unit := self._first(item, "units"), unit)
            return duration(values, unit, finest=True)
        if (labels := item.attributes.get("labels")) is not None:
            pairs = zip(self._vector(labels).tolist(), self._strings(labels.attributes.get("names")), strict=False)
            notes[conventions.VALUE_LABELS][name] = {code: label for code, label in pairs if not pd.isna(code)}
        unknown = [kind for kind in classes if kind not in _PLAIN_CLASSES]
        if unknown and item.kind in ("INT", "REAL"):
            notes[conventions.R_CLASSES][name] = unknown[0]
        return self._without_declared_missing(item, pd.Series(values))

    def _package_of_class(self, item: Any) -> str:
        """Only an S4 class names one."""
        classes = item.attributes.get("class")
        return "" if classes is None else self._first(classes, "package")

    def _without_declared_missing(self, item: Any, values: pd.Series) -> pd.Series:
        """SPSS's user-defined missing values, as haven keeps them."""
        if (listed := item.attributes.get("na_values")) is not None:
            values = values.mask(values.isin(self._vector(listed)))
        if (span := item.attributes.get("na_range")) is not None:
            values = values.mask(values.between(*self._vector(span)))
        return values

    @staticmethod
    def _wall_clock(instants: Any, zone: str) -> Any:
        """Without a zone the clock is unknown, so the instants stay marked as UTC."""
        return pd.Series(instants).dt.tz_localize("UTC").dt.tz_convert(r_time_zone(zone or "UTC"))

    def _factor(self, item: Any, *, ordered: bool) -> pd.Categorical:
        levels = self._strings(item.attributes.get("levels"))
        # R allows NA among the levels, and the same level twice.
        recode, distinct = pd.factorize(pd.Series([None, *levels], dtype=object))
        return pd.Categorical.from_codes(recode[np.ma.filled(item.value, 0)], list(distinct), ordered=ordered)

    def _vector(self, item: Any) -> Any:
        kind = item.kind
        values = item.value
        if kind == "STR":
            return pd.Series(self._strings(item), dtype=object).infer_objects().array
        if kind == "VEC":
            return pd.Series([list(self._vector(member)) for member in values], dtype=object).array
        if kind in ("INT", "LGL") and np.ma.is_masked(values):
            return (pd.arrays.IntegerArray if kind == "INT" else pd.arrays.BooleanArray)(values.data, values.mask)
        if kind == "REAL":
            # R's NA is a signalling NaN, on which NumPy's arithmetic warns.
            return np.where(np.isnan(values), np.nan, values)
        return np.asarray(values) if kind in ("INT", "LGL", "CPLX", "RAW") else np.array([], dtype=object)

    def _first(self, item: Any, attribute: str) -> str:
        return next(iter(self._strings(item.attributes.get(attribute))), None) or ""

    def _strings(self, item: Any) -> list[str | None]:
        return [] if item is None or item.kind != "STR" else self.decoder.strings(item.value)


def is_understood(classes: Sequence[str | None], headings: list[str | None]) -> bool:
    """A Hist may also be censored in intervals, or have several transitions."""
    if "Event" in classes:
        return headings in _EVENT_LAYOUTS
    return "Hist" in classes and [heading for heading in headings if heading != "entry"] in _HIST_LAYOUTS


def columns_by_role(headings: Sequence[str | None], names: Sequence[str]) -> dict[str, str]:
    """`names` are those that the matrix's columns have in the table."""
    return {_ROLES[heading]: name for heading, name in zip(headings, names, strict=True) if heading in _ROLES}


def hist_status(columns: dict[str | None, Any], states: Sequence[str | None], censored: str) -> pd.Categorical:
    """A Hist says in one column whether there was an event, and in another which of the `states` it was."""
    happened = columns["status"]
    codes = np.where(happened == 0, 0, happened * columns.get("event", 1))
    return pd.Categorical.from_codes(np.nan_to_num(codes, nan=-1).astype(int), [censored, *states])
