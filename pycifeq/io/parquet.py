"""Parquet files, through pyarrow."""

import io
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.common import limits
from pycifeq.common.conventions import EXACT_FLOATS
from pycifeq.common.errors import listing
from pycifeq.io.source import Source, check_size, optional_reader, reading

_NUMBER_TYPES = {"INT32": "<i4", "INT64": "<i8", "FLOAT": "<f4", "DOUBLE": "<f8"}


def read(source: Source, caveats: list[str]) -> pd.DataFrame:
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
