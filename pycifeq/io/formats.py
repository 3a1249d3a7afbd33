"""Telling a file's format, and handing it to that format's reader."""

import re
from collections.abc import Sequence
from typing import IO, Any

import pandas as pd

from pycifeq.common import checks
from pycifeq.common.conventions import READING_NOTES
from pycifeq.common.errors import InputError
from pycifeq.common.files import PathLike
from pycifeq.io import other_formats, text
from pycifeq.io.cells import CellOptions, columns_named, with_text_columns, without_na_values
from pycifeq.io.source import Source, open_source, open_zip, transport_member

_SIGNATURES = {
    "R": rb"RD[XAB][23]\r?\n|X\n\0\0\0[\x02\x03]|B\n[\x02\x03]\0\0\0|A\r?\n[23]\r?\n\d{5,}",
    "Excel": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "Parquet": rb"PAR1[\x00-\x1f]",
    "SPSS": rb"\$FL[23]",
    "SPSS portable": rb"(?s).{0,200}SPSS PORT FILE.{200,500}S\s*P\s*S\s*S\s*P\s*O\s*R\s*T|.{450,480}SPSSPORT",
    "Stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "SAS": rb"\0{12}\xc2\xea\x81\x60",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
}
_SUFFIXES = {
    "R": (".rds", ".rda", ".rdata"),
    "Excel": (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
    "Parquet": (".parquet",),
    "SPSS": (".sav", ".zsav"),
    "SPSS portable": (".por",),
    "Stata": (".dta",),
    "SAS": (".sas7bdat",),
    "SAS transport": (".xpt",),
}


def read_table(
    source: PathLike | IO[Any],
    *,
    name: str | None,
    encoding: str | None,
    separator: str | None,
    decimal: str | None,
    header: int | None,
    na_values: Any,
    text_columns: str | Sequence[str] | bool,
    trust: str | Sequence[str],
) -> tuple[pd.DataFrame, list[str]]:
    """The table, and what to warn of. The arguments are those of `read_data`."""
    if decimal is not None:
        checks.choice("decimal", decimal, (".", ","))
    if encoding is not None:
        text.check_encoding(encoding)
    row = None if header is None else checks.count("header", header, 100_000) - 1
    opened, name = open_zip(open_source(source), name)
    kind = _kind(opened)
    if name is not None and kind not in ("R", "Excel", "SAS transport"):
        raise InputError(
            f"name picks an object of an R file or a sheet, but {opened.name} holds one table. Leave it out."
        )
    if header is not None and kind not in ("text", "Excel"):
        raise InputError(f"header is for text tables and sheets, and {opened.name} names its columns. Leave it out.")
    as_text = [] if isinstance(text_columns, bool) else [str(column) for column in checks.several(text_columns)]
    trusted = {column.strip().casefold() for column in checks.column_names("trust", trust)}
    cells = CellOptions(decimal, text_columns is True or {column.strip().casefold() for column in as_text}, trusted)

    # The notes are about rows that were skipped, and stay with the table. An analysis repeats them.
    warnings: list[str] = []
    notes: list[str] = []
    if kind == "R":
        # Numba is slow to load, and no other reader needs it.
        from pycifeq.io import r_files

        frame = r_files.read(opened, name, encoding, warnings)
    elif kind == "Excel":
        frame = other_formats.read_workbook(opened, name, cells, row, notes)
    elif kind == "text":
        frame = text.read(opened, text.decode(opened, encoding, warnings), separator, cells, row, notes)
    elif kind == "Parquet":
        frame = other_formats.read_parquet(opened, warnings)
    elif kind == "SAS transport":
        frame = other_formats.read_statistical(transport_member(opened, name), kind, encoding)
    else:
        frame = other_formats.read_statistical(opened, kind, encoding)
    if kind not in ("text", "Excel"):
        frame = with_text_columns(frame, cells)
    if not len(frame):
        raise InputError(f"{opened.name} has no rows of data.")
    for column in as_text:
        columns_named(frame, "text_columns", column)
    if notes:
        frame.attrs[READING_NOTES] = notes
    if na_values is not None:
        frame = without_na_values(frame, na_values)
    return frame, warnings + notes


def _kind(source: Source) -> str:
    """The content decides. The name only tells that a file is not what it claims to be."""
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, source.content[:1000]):
            return kind
    for kind, suffixes in _SUFFIXES.items():
        if source.name.lower().removesuffix(".gz").endswith(suffixes):
            raise InputError(
                f"{source.name} is not in {kind} format, as its name says. If it is a text table, name it .csv."
            )
    return "text"
