"""A command's file, with the rows that --where picks."""

import sys
from typing import Any

import pycifeq
from pycifeq.cli.flags import FILE, Flags, assignment, given
from pycifeq.cli.output import check_destinations


def read_file(file: str, flags: Flags) -> Any:
    check_destinations(flags, file)
    conditions = [assignment("where", text) for text in flags["where"] or ()]
    data = pycifeq.read_data(file, **given(flags, FILE))
    if not conditions:
        return data
    from pycifeq.sample.selection import rows_where

    kept = data[rows_where(data, conditions, flags.get("label_case") or "raise")]
    print(f"Note: --where keeps {len(kept):,} of {len(data):,} rows.", file=sys.stderr)
    return kept
