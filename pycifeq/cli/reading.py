"""A command's file, with the rows that --where picks."""

import sys
from typing import Any

import pycifeq
from pycifeq.cli.flags import FILE, Values, given
from pycifeq.cli.output import check_destinations
from pycifeq.common.errors import emit
from pycifeq.options.flags import assignment


def read_file(file: str, flags: Values) -> Any:
    check_destinations(flags, file)
    data = pycifeq.read_data(file, **given(flags, FILE))
    return data[_kept(data, flags)] if flags["where"] else data


def read_with_cells(file: str, flags: Values) -> tuple[Any, Any]:
    """The table, and the same rows with their cells as they are written."""
    from pycifeq.io.source import open_source

    # A pipe can be read only once.
    source: Any = open_source(file)
    options = given(flags, FILE)
    data = pycifeq.read_data(source, **options)
    options.update(text_columns=True, na_values=None)
    cells = pycifeq.read_data(source, **options)
    if not flags["where"]:
        return data, cells
    kept = _kept(data, flags)
    return data[kept], cells[kept]


def _kept(data: Any, flags: Values) -> Any:
    from pycifeq.api.doubts import without_doubts
    from pycifeq.caveats.sentences import sentences
    from pycifeq.sample.columns.selection import rows_where

    conditions = [assignment("where", text) for text in flags["where"]]
    caveats: list[Any] = []
    kept = rows_where(data, conditions, flags.get("label_case") or "raise", caveats)
    emit(sentences(without_doubts(caveats, flags["trust"])))
    print(f"Note: --where keeps {kept.sum():,} of {len(data):,} rows.", file=sys.stderr)
    return kept
