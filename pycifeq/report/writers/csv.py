"""CSV that a spreadsheet shows as it is."""

import csv
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from pycifeq.common.conventions import VALUE_LABELS
from pycifeq.common.text import printable
from pycifeq.report.tables.table import Table

# Without it, Excel reads UTF-8 in the local code page, and garbles the dashes.
BYTE_ORDER_MARK = "\ufeff"
_FORMULA_OPENERS = ("=", "+", "-", "@", "\t", "\r")


def as_csv(frame: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = frame.rename(columns=_inert)
    texts = list(safe.columns)
    for name in safe.columns:
        if safe[name].dtype.kind == "O":
            safe[name] = pd.Series([_inert(cell) for cell in safe[name]], index=safe.index, dtype=object)
            texts += safe[name].tolist()
    # A spreadsheet starts a new row at a carriage return, which the writer does not think worth quoting.
    has_returns = any(isinstance(text, str) and "\r" in text for text in texts)
    quoting = csv.QUOTE_NONNUMERIC if has_returns else csv.QUOTE_MINIMAL
    return str(safe.to_csv(index=False, lineterminator="\n", quoting=quoting))


def _inert(cell: object) -> object:
    if isinstance(cell, str) and not isinstance(cell, _Number) and cell.startswith(_FORMULA_OPENERS):
        return f"'{cell}"
    return cell


def with_labels(frame: pd.DataFrame) -> pd.DataFrame:
    """CSV has no place for value labels or row names. Labels replace their codes, and names become a column."""
    has_row_names = frame.index.dtype.kind == "O"
    plain = frame.reset_index(names="row_name", allow_duplicates=True) if has_row_names else frame.copy()
    for name, labels in frame.attrs.get(VALUE_LABELS, {}).items():
        are_distinct = len(set(labels.values())) == len(labels)
        if name in plain and are_distinct and plain[name].dropna().isin(list(labels)).all():
            plain[name] = plain[name].map(labels)
    return plain


def as_written(frame: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    """The `frame`, whose first columns were read from these `cells`, with nothing respelled that need not be.

    A number with a decimal comma or with thousands marked is written plainly, since the next reader could mistake it.
    """
    frame = frame.copy()
    labelled = frame.attrs.get(VALUE_LABELS, {})
    for position in range(cells.shape[1]):
        values = frame.iloc[:, position]
        written = cells.iloc[:, position].to_numpy(dtype=object)
        if values.dtype.kind == "b":
            frame.isetitem(position, pd.Series(written, values.index))
        elif values.dtype.kind in "iuf" and values.name not in labelled:
            pairs = zip(values.to_numpy(dtype=object), written, strict=True)
            frame.isetitem(position, pd.Series([_spelling(*pair) for pair in pairs], values.index, dtype=object))
    return frame


class _Number(str):
    """A number, which is no formula though it may begin with a sign."""

    __slots__ = ()


def _spelling(number: Any, cell: object) -> object:
    if pd.isna(number):
        return None
    with suppress(ValueError):
        if isinstance(cell, str) and float(cell) == float(number):
            return _Number(cell)
    return int(number) if number % 1 == 0 else number


def table_as_csv(table: Table, remarks: Sequence[str]) -> str:
    """The caption, the footnote and the remarks follow the table, in its first column."""
    beneath = [{table.columns[0].name: text} for text in (table.caption, table.footnote, *remarks)]
    whole = replace(table, rows=[*table.rows, *beneath])
    cells = [[_inert(printable(cell)) for cell in row] for row in (whole.flat_header, *whole.body)]
    return str(pd.DataFrame(cells, dtype=object).to_csv(index=False, header=False, lineterminator="\n"))
