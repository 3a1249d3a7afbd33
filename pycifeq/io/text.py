"""Delimited text. pandas parses it; this finds the layout, and checks what pandas would not."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import chardet
import pandas as pd

from pycifeq.common.conventions import EXACT_FLOATS, MISSING_TEXT
from pycifeq.common.errors import InputError, counted, trusting
from pycifeq.io import headers
from pycifeq.io.cells import CellOptions, decimal_marks_shown, finish
from pycifeq.io.source import Source, reading

# In order of preference when several fit equally: commas and spaces also occur inside values.
_SEPARATORS = ("\t", ";", "|", ",", " ")
# Before 3.1, pandas has to be asked to get a number's last digit right.
_ROUND_TRIP = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")


@dataclass(frozen=True)
class _Layout:
    separator: str
    top: list[list[str]]
    header: headers.Header | None
    header_line: int
    width: int
    fit: tuple[int, bool]


def check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, TypeError) as error:
        raise InputError(f"There is no encoding {encoding!r}. Examples are utf-8, cp1252 and cp1250.") from error


def read(
    source: Source, text: str, separator: str | None, cells: CellOptions, given: int | None, notes: list[str]
) -> pd.DataFrame:
    separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(separator or "", separator)
    if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
        raise InputError(f"separator must be one character, 'tab' or 'space', not {separator!r}.")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if "\0" in text or re.search(r"[\x01-\x08\x0e-\x19]|^%PDF-", text[:10_000]):
        raise InputError(f"{source.name} is neither text nor in a format that pycifeq reads.")
    if re.match(r'\s*(<[?!a-zA-Z]|\{\s*"|\[\s*[{\[])', text):
        raise InputError(f"{source.name} looks like HTML, XML or JSON, which pycifeq does not read. Save it as CSV.")
    with reading(source, "a text table"):
        layouts = (_layout(text[: 2**22], mark, given) for mark in separator or _SEPARATORS)
        layout = max(layouts, key=lambda found: found.fit)
        if given is not None and layout.header is None:
            raise InputError(f"header={given + 1} names a row of {source.name} that is empty.")
        found = headers.account_for_top(source.name, layout.top, layout.header, notes)
        body_text = "".join(text.split("\n", layout.header_line)[layout.header_line :])
        body = _parse(source, body_text, layout, cells)
    header = layout.top[found.row]
    _refuse_swallowed_rows(source, body, body_text, layout, cells)
    body = headers.without_repeated_headers(
        source.name, body, [layout.top[row] for row in (found.row, *found.labels)], notes
    )
    body = headers.without_totals(source.name, body, notes)
    if len(header) == layout.width - 1 and body.iloc[:, -1].notna().any():
        header = ["", *header]
        _check_row_names(source, body, body_text, notes)
    elif len(header) == layout.width - 1 and re.search(r"(NA|\.)[ \t]*$", body_text[:10_000].partition("\n")[0]):
        header = ["", *header]
    return finish(body, header, cells, "," if layout.separator == ";" else ".")


def encoding_of(content: bytes) -> str:
    found = chardet.detect(content, max_bytes=len(content), include_encodings=_ENCODINGS, compat_names=False)
    # What is no text at all is refused later, by its control characters.
    return found["encoding"] or "latin-1"


def decode(source: Source, given: str | None, caveats: list[str]) -> str:
    encoding = given or encoding_of(source.content)
    if given is None and encoding == "cp1252":
        caveats.append(
            f"{source.name} is not UTF-8, and was read as CP1252. If labels look wrong, give encoding= (--encoding)."
        )
    try:
        return source.content.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        raise InputError(
            f"{source.name} is not {encoding} text at byte {error.start:,}. It may be truncated, or may not be a "
            "table; if it has another encoding, name that with encoding= (--encoding)."
        ) from error


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row with the number of its last line."""
    lines: Iterator[str] = io.StringIO(text)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    for row in reader:
        yield reader.line_num, row


def _is_blank(row: list[str]) -> bool:
    return not "".join(row).strip()


def _layout(head: str, separator: str, given: int | None) -> _Layout:
    try:
        numbered = list(itertools.islice(_rows(head, separator), (given or 0) + headers.ROWS_SEARCHED))
    except csv.Error:
        numbered = []
    rows = [row for _, row in numbered]
    first = headers.leading_comments(rows) if given is None else given
    widths = Counter(len(row) for row in reversed(rows[first:]) if not _is_blank(row))
    width = max(widths, key=lambda size: (widths[size], size), default=0)
    is_absent = given is not None and (given >= len(rows) or _is_blank(rows[given]))
    if is_absent or (header := headers.find_header(rows, width, given)) is None:
        # A table without names must still win over its reading as one column.
        return _Layout(separator, rows, None, 0, width, (widths[width] - 1 if width > 1 else -1, False))
    names = rows[header.row]
    agreeing = sum(len(row) == width for row in rows) + (len(names) != width) if min(width, len(names)) > 1 else 0
    return _Layout(separator, rows, header, numbered[header.body - 1][0], width, (agreeing, len(names) >= width))


def _parse(source: Source, text: str, layout: _Layout, cells: CellOptions) -> pd.DataFrame:
    separator = layout.separator
    filled = re.sub(rf'\n[ \t"{re.escape(separator)}]*(?=\n|\Z)', "", "\n" + text)
    if not filled:
        raise InputError(f"{source.name} has no rows of data.")
    mark = cells.decimal or ("," if separator == ";" else ".")
    content = filled.encode()

    def parse(**options: Any) -> pd.DataFrame:
        return pd.read_csv(
            io.BytesIO(content),
            sep=r"\s+" if separator == " " else separator,
            header=None,
            keep_default_na=False,
            na_values=list(MISSING_TEXT),
            skipinitialspace=True,
            low_memory=False,
            **options,
        )

    try:
        body = parse(dtype=object) if mark == separator or cells.text_columns else parse(decimal=mark, **_ROUND_TRIP)
    except pd.errors.ParserError:
        _refuse_uneven_rows(source, text, layout)
        raise
    # pandas pads a short row with missing values, which would hide a truncated file.
    if body.shape[1] != layout.width or body.iloc[:, -1].isna().any():
        _refuse_uneven_rows(source, text, layout)
    # Where numbers hold less than the cells did, the text goes on, and `finish` sees to it.
    if doubtful := [at for at, column in body.select_dtypes("number").items() if _may_be_codes(column)]:
        for at, written in parse(usecols=doubtful, dtype=object).items():
            if _is_long(body[at]) or written.nunique() > body[at].nunique():
                body[at] = written
    # Where the text has the other decimal mark, this one may stand for thousands.
    fractions = [at for at, column in body.items() if column.dtype.kind == "f"]
    if cells.decimal is None and fractions and decimal_marks_shown(body) - {mark}:
        as_written = parse(usecols=fractions, dtype=object)
        if mark not in decimal_marks_shown(as_written):
            body[fractions] = as_written
    return body


def _is_long(numbers: pd.Series) -> bool:
    return bool(numbers.dtype.kind == "f" and EXACT_FLOATS <= numbers.abs().max() < float("inf"))


def _may_be_codes(numbers: pd.Series) -> bool:
    return _is_long(numbers) or not numbers.dropna().is_unique


def _refuse_uneven_rows(source: Source, text: str, layout: _Layout) -> None:
    for line, row in _rows(text, layout.separator):
        if len(row) != layout.width and not _is_blank(row):
            raise InputError(
                f"Line {layout.header_line + line:,} of {source.name} has {counted(len(row), 'field')} where other "
                f"lines have {layout.width}: {layout.separator.join(row)[:60]!r}. The file may be truncated, end in a "
                f"note, or have a {layout.separator!r} in a value that lacks quotes."
            )


def _refuse_swallowed_rows(source: Source, body: pd.DataFrame, text: str, layout: _Layout, cells: CellOptions) -> None:
    """A stray quotation mark makes one cell of all up to the next. Each of its lines then has a row's separators."""
    if '"' not in text or text.count("\n") <= len(body) or layout.separator == " " or layout.width < 3:
        return
    assert layout.header is not None
    names = layout.top[layout.header.row]
    # R leaves out the name of its row names.
    names = [""] * (layout.width - len(names)) + [name.strip() for name in names]
    for name, (_, column) in zip(names, body.items(), strict=False):
        if column.dtype.kind != "O" or name.casefold() in cells.trusted:
            continue
        for cell in column.unique():
            if not isinstance(cell, str) or "\n" not in cell:
                continue
            lines = [line for line in cell.splitlines() if line.strip()]
            if cell.count(layout.separator) >= max(len(lines) - 1, 1) * (layout.width - 1):
                raise InputError(
                    f"In {source.name}, a cell in quotes runs over {len(cell.splitlines()):,} lines that look like "
                    f"rows: {cell[:60]!r}. If its quotation mark is a stray one, those rows would be lost, so remove "
                    f"it. If {name!r} is meant as it stands, use {trusting([name])}."
                )


def _check_row_names(source: Source, body: pd.DataFrame, body_text: str, caveats: list[str]) -> None:
    """R leaves out the name of its row names. Any other short header would shift every column."""
    first = body.iloc[:, 0]
    quoted = body_text.lstrip().startswith('"')
    if not first.is_unique or not (
        quoted or first.dtype.kind == "O" or (first.dtype.kind == "i" and first.is_monotonic_increasing)
    ):
        raise InputError(
            f"The rows of {source.name} have one more field than its header, and the first is not a row name. "
            "Add the missing column name, or put quotes around values that contain the separator."
        )
    if not quoted:
        caveats.append(f"The header of {source.name} is one name short, so its first column was read as row names.")
