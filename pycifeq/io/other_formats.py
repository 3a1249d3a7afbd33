"""The formats that libraries read: SAS, SPSS and Stata by pyreadstat, workbooks by calamine, and Parquet by pyarrow."""

import io
import re
import warnings
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.common import limits
from pycifeq.common.conventions import EXACT_FLOATS, VALUE_LABELS, VARIABLE_LABELS
from pycifeq.common.errors import InputError, listing
from pycifeq.io.cells import CellOptions, finish
from pycifeq.io.clocks import in_declared_format
from pycifeq.io.headers import ROWS_SEARCHED, account_for_top, find_header, without_repeated_headers, without_totals
from pycifeq.io.isolated import run_isolated
from pycifeq.io.source import (
    NAME_THE_ENCODING,
    TRANSPORT_RECORD_BYTES,
    Source,
    check_size,
    optional_reader,
    pick_table,
    reading,
)

_READERS = {
    "SPSS": "read_sav",
    "SPSS portable": "read_por",
    "Stata": "read_dta",
    "SAS": "read_sas7bdat",
    "SAS transport": "read_xport",
}
_NUMBER_TYPES = {"INT32": "<i4", "INT64": "<i8", "FLOAT": "<f4", "DOUBLE": "<f8"}


def read_statistical(source: Source, kind: str, encoding: str | None) -> pd.DataFrame:
    optional_reader("pyreadstat", "pyreadstat", kind)
    with reading(source, f"a {kind} file"):
        return run_isolated(_read_with_readstat, source, kind, encoding, needs="pyreadstat")


def _read_with_readstat(source: Source, kind: str, encoding: str | None) -> pd.DataFrame:
    import pyreadstat

    def read_all(**options: bool) -> Any:
        named = {} if kind == "SPSS portable" else {"encoding": encoding}
        try:
            return getattr(pyreadstat, _READERS[kind])(io.BytesIO(source.content), **options, **named)
        except pyreadstat.ReadstatError as error:
            if re.search("encoding|character set|byte sequence", str(error)):
                raise InputError(
                    f"{source.name} has text in an encoding that it does not declare. {NAME_THE_ENCODING}"
                ) from error
            raise

    declared = read_all(metadataonly=True)[1]
    cells = (declared.number_rows or 0) * declared.number_columns
    check_size(8 * cells, limits.UNPACKED_BYTES, f"{source.name} unpacks to")
    frame, meta = read_all(disable_datetime_conversion=True)
    for column, form in meta.original_variable_types.items():
        if form and meta.readstat_variable_types[column] != "string":
            frame[column] = in_declared_format(frame[column], kind, form)
    labels = _catalog_labels(pyreadstat, source, meta, encoding) if kind == "SAS" else meta.variable_value_labels
    if len(frame) < (declared.number_rows or 0) or _lacks_its_end(source, kind, meta):
        raise InputError(f"{source.name} is truncated: it breaks off after {len(frame):,} rows.")
    # Text among a numeric column's codes names a kind of missing value, such as Stata's .a.
    frame.attrs[VALUE_LABELS] = {
        column: {
            code: label
            for code, label in pairs.items()
            if isinstance(code, str) == (meta.readstat_variable_types[column] == "string")
        }
        for column, pairs in labels.items()
    }
    variable_labels = {column: label for column, label in meta.column_names_to_labels.items() if label}
    if variable_labels:
        frame.attrs[VARIABLE_LABELS] = variable_labels
    return frame


def _lacks_its_end(source: Source, kind: str, meta: Any) -> bool:
    if kind != "SAS transport":
        # Stata's value labels come last, and would be lost without a word.
        return source.content.startswith(b"<stata_dta>") and b"</stata_dta>" not in source.content[-64:]
    # A transport file states no number of rows, but is made of whole records padded with spaces.
    rows = source.content[source.content.find(b"HEADER RECORD*******OBS") + TRANSPORT_RECORD_BYTES :]
    left_over = len(rows) % sum(meta.variable_storage_width.values())
    return bool(len(source.content) % TRANSPORT_RECORD_BYTES or rows[len(rows) - left_over :].strip())


def _catalog_labels(pyreadstat: Any, source: Source, meta: Any, encoding: str | None) -> dict[str, dict[Any, str]]:
    """SAS keeps value labels in a catalog: here, one beside the data with the same name or called formats."""
    if source.path is None:
        return {}
    for catalog in (source.path.with_suffix(".sas7bcat"), source.path.with_name("formats.sas7bcat")):
        if catalog.is_file():
            with reading(Source(str(catalog), b""), "a SAS catalog", "Move it away to read the codes alone."):
                formats = pyreadstat.read_sas7bcat(str(catalog), encoding=encoding)[1].value_labels
            formats = {_format_name(name): labels for name, labels in formats.items()}
            used = {column: _format_name(name or "") for column, name in meta.original_variable_types.items()}
            return {column: formats[name] for column, name in used.items() if name in formats}
    return {}


def _format_name(written: str) -> str:
    """Without its width: OUTCOME for OUTCOME8."""
    return written.rstrip(".0123456789").upper()


def read_workbook(
    source: Source, name: str | None, cells: CellOptions, given: int | None, notes: list[str]
) -> pd.DataFrame:
    calamine = optional_reader("python_calamine", "python-calamine", "Excel")
    if not source.content.startswith(b"PK"):
        for stream, what in (("EncryptedPackage", "protected by a password"), ("WordDocument", "a Word document")):
            if stream.encode("utf-16-le") in source.content and "Workbook".encode("utf-16-le") not in source.content:
                raise InputError(f"{source.name} is {what}. Save the table as a plain workbook or as CSV.")
    with reading(source, "a workbook", "If it has a password, remove that first."):
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        titles = [meta.name for meta in workbook.sheets_metadata if meta.typ == calamine.SheetTypeEnum.WorkSheet]
        with warnings.catch_warnings():
            # Newer versions warn of a default for merged cells, which we do not use. Older ones lack that option.
            warnings.filterwarnings("ignore", "The default load_merged_cells", DeprecationWarning)
            sheets = {title: workbook.get_sheet_by_name(title) for title in titles}
        sheet = sheets[pick_table(source, [title for title, sheet in sheets.items() if sheet.height], name)]
        # One stray far-off cell makes a small file into an enormous grid.
        check_size(8 * sheet.height * sheet.width, limits.UNPACKED_BYTES, f"The sheet in {source.name} unpacks to")
        blank_rows = sheet.start[0]
        rows = [[""] * sheet.width] * blank_rows + sheet.to_python()
    top = [[str(cell) for cell in row] for row in rows[: (given or blank_rows) + ROWS_SEARCHED]]
    if given is not None and not "".join(top[given] if given < len(top) else "").strip():
        raise InputError(f"header={given + 1} names a row of {source.name} that is empty.")
    header = account_for_top(source.name, top, find_header(top, sheet.width, given), notes)
    body = pd.DataFrame([row for row in rows[header.body :] if any(str(cell).strip() for cell in row)], dtype=object)
    body = without_repeated_headers(source.name, body, [top[row] for row in (header.row, *header.labels)], notes)
    return finish(without_totals(source.name, body, notes), top[header.row], cells, ".")


def read_parquet(source: Source, caveats: list[str]) -> pd.DataFrame:
    parquet = optional_reader("pyarrow.parquet", "pyarrow", "Parquet")
    with reading(source, "a Parquet file"):
        meta = parquet.read_metadata(io.BytesIO(source.content))
        stored = sum(meta.row_group(group).total_byte_size for group in range(meta.num_row_groups))
        check_size(
            max(stored, 4 * meta.num_rows * meta.num_columns), limits.UNPACKED_BYTES, f"{source.name} unpacks to"
        )
        frame = pd.read_parquet(io.BytesIO(source.content), engine="pyarrow")
        _restore_long_integers(parquet, source, frame)
        declared = (parquet.read_schema(io.BytesIO(source.content)).pandas_metadata or {}).get("columns", [])
    # pyarrow gives categories back only if they are text.
    categorical = {column["name"] for column in declared if column.get("pandas_type") == "categorical"}
    for name in [name for name in frame.select_dtypes(["number", "bool"]) if str(name) in categorical and len(frame)]:
        order = _stored_order(source.content, meta, str(name))
        found = frame[name].dropna().unique().tolist()
        # pyarrow writes numbers in the order in which they first occur, whatever that of the categories was.
        is_incidental = "cpp" in (meta.created_by or "") and order == found[: len(order)]
        if is_incidental or not set(order) >= set(found):
            order = sorted(found)
            caveats.append(
                f"{source.name} does not hold the order of the categories of {name!r}, since pyarrow saves it only "
                f"for text. They were sorted: {listing(order)}. For another order, give groups= (--groups)."
            )
        frame[name] = pd.Categorical(frame[name], order)
    return frame


def _restore_long_integers(parquet: Any, source: Source, frame: pd.DataFrame) -> None:
    """One missing value makes floats of a column's integers."""
    for name in [name for name, column in frame.select_dtypes("float").items() if column.abs().max() >= EXACT_FLOATS]:
        stored = parquet.read_table(io.BytesIO(source.content), columns=[str(name)]).column(0)
        if kind := {"int64": "Int64", "uint64": "UInt64"}.get(str(stored.type)):
            frame[name] = pd.array(stored.to_pylist(), dtype=kind)


def _stored_order(content: bytes, meta: Any, name: str) -> list[Any]:
    """The values of the column's first dictionary page, if it has one of numbers."""
    import pyarrow

    chunks = (meta.row_group(0).column(index) for index in range(meta.num_columns))
    chunk = next((chunk for chunk in chunks if chunk.path_in_schema == name), None)
    if chunk is None or not chunk.has_dictionary_page or chunk.physical_type not in _NUMBER_TYPES:
        return []
    page = io.BytesIO(content[chunk.dictionary_page_offset : chunk.data_page_offset])
    _, size, packed_size = (_thrift_integer(page) for _ in range(3))
    values = page.getvalue()[-packed_size:]
    try:
        if chunk.compression != "UNCOMPRESSED":
            values = pyarrow.decompress(values, size, chunk.compression.lower().replace("lz4", "lz4_raw"), asbytes=True)
        return list(dict.fromkeys(np.frombuffer(values, _NUMBER_TYPES[chunk.physical_type]).tolist()))
    except (OSError, ValueError, NotImplementedError):
        return []


def _thrift_integer(stream: io.BytesIO) -> int:
    """A field's tag, then twice its value in groups of seven bits."""
    stream.read(1)
    value = shift = 0
    while byte := stream.read(1):
        value = value | (byte[0] & 0x7F) << shift
        shift = shift + 7
        if byte[0] < 0x80:
            break
    return value >> 1
