"""The cells of a table: naming the columns, telling numbers from text, and the codes that mean missing."""

import datetime
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.common import checks, conventions
from pycifeq.common.arrays import Ints
from pycifeq.common.errors import InputError, listing, suggestion

_ROWS_FOR_MARKS = 2000
_GUARDED = ("'=", "'+", "'-", "'@")
_DATE = re.compile(r"(?=.*(?<!\d)\d{4}(?!\d))(\d{1,4}[-/. ]+\d\d?[-/. ]+\d|\d*[-/. ]*[A-Za-z]{3,9}[-/., ]*\d).*|\d{8}")


def _number_form(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands} \xa0\u202f'’]\d{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_NUMBER_FORMS = {".": _number_form(".", ","), ",": _number_form(",", ".")}


@dataclass(frozen=True)
class CellOptions:
    """`text_columns` are folded names, or True for all. So are the names that are `trusted`."""

    decimal: str | None
    text_columns: Collection[str] | bool = ()
    trusted: Collection[str] = ()

    def is_text(self, name: str) -> bool:
        chosen = self.text_columns
        return bool(name) and (chosen if isinstance(chosen, bool) else name.casefold() in chosen)


def finish(body: pd.DataFrame, header: Sequence[str], options: CellOptions, usual_decimal: str) -> pd.DataFrame:
    """Name the columns, trim text, mark missing values, and make numbers of what all reads as numbers."""
    names = [*(name.strip() for name in header), *[""] * body.shape[1]][: body.shape[1]]
    columns = []
    index = None
    # A mark that fits thousands too is taken for decimals only if it is the usual one, and the table has no other.
    doubtful_marks = set(".,") - {usual_decimal}
    if options.decimal is None and decimal_marks_shown(body) == doubtful_marks:
        doubtful_marks.add(usual_decimal)
    attrs = dict[str, dict[str, object]]()
    for position, name in enumerate(names):
        cells = body.iloc[:, position].reset_index(drop=True)
        values, notes = _as_written(cells) if options.is_text(name) else _tidy(cells, options.decimal, doubtful_marks)
        if not name and values.isna().all():
            continue
        if not name and position == 0 and values.is_unique and values.dtype.kind != "f":
            # Row names, as R and pandas write them. Mere row numbers are dropped.
            index = None if values.dtype.kind == "i" else values.rename(None)
            continue
        columns.append(values.rename(name or f"column_{position + 1}"))
        for kind, note in notes.items():
            attrs.setdefault(kind, {})[columns[-1].name] = note
    frame = pd.concat(columns, axis=1) if columns else pd.DataFrame()
    if index is not None and columns:
        frame.index = pd.Index(index)
    frame.attrs.update(attrs)
    return frame


def _trimmed(values: pd.Series) -> tuple[Ints, list[Any]]:
    """Each row's position among the distinct cells."""
    codes, distinct = pd.factorize(values)
    cells = [cell.strip() if isinstance(cell, str) else cell for cell in distinct.tolist()]
    # The apostrophe with which our own CSV keeps a label from being run as a formula.
    cells = [cell[1:] if isinstance(cell, str) and cell[:2] in _GUARDED else cell for cell in cells]
    return codes, [None if isinstance(cell, str) and cell in conventions.MISSING_TEXT else cell for cell in cells]


def _spread(cells: list[Any], codes: Ints) -> pd.Series:
    return pd.Series(pd.Series([*cells, None], dtype=object).to_numpy()[codes], dtype=object)


def _text_of(cell: object) -> str:
    """A sheet's numbers are all floats."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def _as_written(values: pd.Series) -> tuple[pd.Series, dict[str, object]]:
    codes, cells = _trimmed(values)
    texts = [_text_of(cell) if isinstance(cell, float) else cell for cell in cells]
    return _spread(texts, codes).infer_objects(), {conventions.TEXT_COLUMNS: True}


def with_text_columns(frame: pd.DataFrame, options: CellOptions) -> pd.DataFrame:
    """For files whose columns have types. Text is kept as it is, and numbers become text."""
    for position, name in enumerate(frame.columns):
        values = frame.iloc[:, position]
        is_factor = isinstance(values.dtype, pd.CategoricalDtype)
        if not options.is_text(str(name).strip()) or values.dtype.kind not in "iufO":
            continue
        if values.dtype.kind != "O":
            codes, numbers = pd.factorize(values)
            texts = [str(int(number) if float(number).is_integer() else number) for number in numbers.to_numpy()]
            frame.isetitem(position, _spread(texts, codes).infer_objects().set_axis(frame.index))
        elif not is_factor and pd.api.types.infer_dtype(values) != "string":
            continue
        frame.attrs[conventions.TEXT_COLUMNS] = frame.attrs.get(conventions.TEXT_COLUMNS, {}) | {name: True}
    return frame


def _texts_among(cells: list[Any]) -> list[str]:
    texts = [cell for cell in cells if isinstance(cell, str) and cell.lower() not in conventions.MISSING_AMONG_NUMBERS]
    return list(map(conventions.with_plain_minus, texts))


def _marks_that_fit(texts: list[str], marks: str = ".,") -> list[str]:
    """The decimal marks with which all the texts are numbers."""
    return [mark for mark in marks if all(map(_NUMBER_FORMS[mark].fullmatch, texts))]


def decimal_marks_shown(body: pd.DataFrame) -> set[str]:
    """The decimal marks that some column of text must have, judged by its first rows."""
    shown = set()
    for _, column in body.iloc[:_ROWS_FOR_MARKS].items():
        if column.dtype.kind == "O":
            marks = _marks_that_fit(_texts_among(_trimmed(column)[1]))
            if len(marks) == 1:
                shown.add(marks[0])
    return shown


def _tidy(values: pd.Series, decimal: str | None, doubtful_marks: set[str]) -> tuple[pd.Series, dict[str, object]]:
    """Also gives notes for `attrs`. Numbers that could be read in two ways stay text."""
    if values.dtype.kind != "O":
        return values, {}
    codes, cells = _trimmed(values)
    notes = dict[str, object]()
    texts = _texts_among(cells)
    marks = _marks_that_fit(texts, decimal or ".,")
    if len(marks) == 2:
        if example := next((text for text in texts if doubtful_marks.intersection(text)), None):
            notes[conventions.AMBIGUOUS_NUMBERS] = example
        # Where both are doubtful, the cells have neither, and either serves.
        marks = [] if example else [mark for mark in marks if mark not in doubtful_marks] or marks
    if marks:
        numbers = [_to_number(cell, marks[0]) if isinstance(cell, str) else cell for cell in cells]
        if long := [
            abs(number) for number in numbers if isinstance(number, int) and abs(number) >= conventions.EXACT_FLOATS
        ]:
            if max(long) >= 2**63 or not all(number is None or number % 1 == 0 for number in numbers):
                return _as_written(values)
            notes |= _merged(cells, numbers)
            whole = _spread([None if number is None else int(number) for number in numbers], codes)
            return whole.astype("Int64" if whole.hasnans else "int64"), notes
        notes = notes | _merged(cells, numbers)
        cells = numbers
    tidy = _spread(cells, codes)
    if pd.api.types.infer_dtype(tidy) in ("floating", "integer", "mixed-integer-float"):
        return pd.to_numeric(tidy), notes
    return tidy.infer_objects(), notes


def _merged(cells: list[Any], numbers: list[Any]) -> dict[str, object]:
    first: dict[float, str] = {}
    for cell, number in zip(cells, numbers, strict=True):
        written = conventions.with_plain_minus(_text_of(cell))
        if number is not None and first.setdefault(number, written) != written:
            return {conventions.MERGED_SPELLINGS: sorted((first[number], written))}
    return {}


def _to_number(text: str, mark: str) -> float | None:
    if text.lower() in conventions.MISSING_AMONG_NUMBERS:
        return None
    return conventions.exact_number(
        re.sub(rf"[^0-9eE+{mark}-]", "", conventions.with_plain_minus(text)).replace(mark, ".")
    )


def columns_named(frame: pd.DataFrame, option: str, wanted: object) -> list[int]:
    names = list(frame.columns)
    found = [at for at, name in enumerate(names) if str(name).strip().casefold() == str(wanted).strip().casefold()]
    if not found:
        raise InputError(
            f"{option} names no column: {wanted!r}.{suggestion(wanted, names)} There are {listing(names, 20)}."
        )
    return found


def without_na_values(frame: pd.DataFrame, na_values: Any) -> pd.DataFrame:
    """`na_values` are for all columns, or a dict of them by column. In a dict, the key None stands for all."""
    by_column = na_values if isinstance(na_values, Mapping) else {None: na_values}
    for wanted, codes in by_column.items():
        texts = [str(code).strip() for code in checks.several(codes)]
        positions = range(frame.shape[1]) if wanted is None else columns_named(frame, "na_values", wanted)
        for position in positions:
            column = frame.iloc[:, position]
            if (gone := _matches(column, texts)).any():
                is_long = column.dtype.kind in "iu" and column.abs().max() >= conventions.EXACT_FLOATS
                frame.isetitem(position, (column.convert_dtypes() if is_long else column).mask(gone))
    return frame


def _matches(column: pd.Series, texts: list[str]) -> pd.Series:
    kind = column.dtype.kind
    numbers = [number for text in texts if (number := _number(text)) is not None]
    if kind == "f":
        # Stata and Parquet may have stored −99.9 as a float32.
        return column.isin([*numbers, *(float(np.float32(number)) for number in numbers if number % 1 > 0)])
    # Python compares a long integer with a float exactly, and NumPy does not.
    distinct = column.dropna().unique().tolist() if kind in "iuOM" else []
    found = [value for value in distinct if (value in texts or value in numbers)] if kind != "M" else []
    if kind in "OM" and (days := {day for text in texts for day in _days(text)}):
        years = {f"{day.year:04}" for day in days}
        found += [value for value in distinct if any(y in str(value) for y in years) and _days(str(value)) & days]
    return column.isin(pd.Series(found, dtype=column.dtype)) if found else pd.Series(False, column.index)


def _number(text: str) -> float | None:
    with suppress(ValueError):
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    return None


def _days(text: str) -> set[datetime.date]:
    """The day that a text names, if it can name only one."""
    from dateutil.parser import parse

    if not _DATE.fullmatch(text):
        return set()
    is_year_first = text[:4].isdigit()
    orders = [False] if is_year_first else [False, True]
    days = set()
    for dayfirst in orders:
        with suppress(ValueError, OverflowError):
            days.add(parse(re.sub(r"(?<=[A-Za-z]\d{4}):", " ", text), dayfirst=dayfirst, ignoretz=True).date())
    return days if len(days) == 1 else set()
