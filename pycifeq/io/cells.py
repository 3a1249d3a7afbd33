"""What text tables and sheets share: naming the columns, and telling numbers from text."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pycifeq.common.arrays import Ints
from pycifeq.common.conventions import (
    AMBIGUOUS_NUMBERS,
    EXACT_FLOATS,
    MERGED_SPELLINGS,
    MISSING_AMONG_NUMBERS,
    MISSING_TEXT,
    TEXT_COLUMNS,
    exact_number,
    with_plain_minus,
)
from pycifeq.common.errors import InputError, listing, suggestion


def _number_form(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands} \xa0\u202f'’]\d{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_ROWS_FOR_MARKS = 2000
_GUARDED = ("'=", "'+", "'-", "'@")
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
    return codes, [None if isinstance(cell, str) and cell in MISSING_TEXT else cell for cell in cells]


def _spread(cells: list[Any], codes: Ints) -> pd.Series:
    return pd.Series(pd.Series([*cells, None], dtype=object).to_numpy()[codes], dtype=object)


def _text_of(cell: object) -> str:
    """A sheet's numbers are all floats."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def _as_written(values: pd.Series) -> tuple[pd.Series, dict[str, object]]:
    codes, cells = _trimmed(values)
    texts = [_text_of(cell) if isinstance(cell, float) else cell for cell in cells]
    return _spread(texts, codes).infer_objects(), {TEXT_COLUMNS: True}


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
        frame.attrs[TEXT_COLUMNS] = frame.attrs.get(TEXT_COLUMNS, {}) | {name: True}
    return frame


def _texts_among(cells: list[Any]) -> list[str]:
    texts = [cell for cell in cells if isinstance(cell, str) and cell.lower() not in MISSING_AMONG_NUMBERS]
    return list(map(with_plain_minus, texts))


def _marks_that_fit(texts: list[str], marks: str = ".,") -> list[str]:
    """The decimal marks with which all the texts are numbers."""
    return [mark for mark in marks if all(map(_NUMBER_FORMS[mark].fullmatch, texts))]


def decimal_marks_shown(body: pd.DataFrame) -> set[str]:
    """Those that some column of text must have, judged by its first rows."""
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
            notes[AMBIGUOUS_NUMBERS] = example
        # Where both are doubtful, the cells have neither, and either serves.
        marks = [] if example else [mark for mark in marks if mark not in doubtful_marks] or marks
    if marks:
        numbers = [_to_number(cell, marks[0]) if isinstance(cell, str) else cell for cell in cells]
        if long := [abs(number) for number in numbers if isinstance(number, int) and abs(number) >= EXACT_FLOATS]:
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
        written = with_plain_minus(_text_of(cell))
        if number is not None and first.setdefault(number, written) != written:
            return {MERGED_SPELLINGS: sorted((first[number], written))}
    return {}


def _to_number(text: str, mark: str) -> float | None:
    if text.lower() in MISSING_AMONG_NUMBERS:
        return None
    return exact_number(re.sub(rf"[^0-9eE+{mark}-]", "", with_plain_minus(text)).replace(mark, "."))


def columns_named(frame: pd.DataFrame, option: str, wanted: object) -> list[int]:
    names = list(frame.columns)
    found = [at for at, name in enumerate(names) if str(name).strip().casefold() == str(wanted).strip().casefold()]
    if not found:
        raise InputError(
            f"{option} names no column: {wanted!r}.{suggestion(wanted, names)} There are {listing(names, 20)}."
        )
    return found
