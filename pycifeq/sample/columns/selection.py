"""Picking rows by their values."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pycifeq.common.arrays import Bools
from pycifeq.common.errors import InputError
from pycifeq.sample.columns.labels import encode
from pycifeq.sample.columns.table import InputData
from pycifeq.tidy.caveat import Caveat


def rows_where(data: Any, conditions: Sequence[tuple[str, str]], label_case: str, caveats: list[Caveat]) -> Bools:
    """A row needs one of the values given for each column, and none of those for a name that ends in !."""
    table = InputData(data)
    wanted: dict[tuple[str, bool], Bools] = {}
    for name, value in conditions:
        column = table.column("--where", name.removesuffix("!"))
        codes, levels = encode(column, "values", len(data), label_case, caveats)
        # An empty value picks the missing cells.
        code = levels.require("The value", value) if value else -1
        key = column.name, name.endswith("!")
        wanted[key] = wanted.get(key, False) | (codes == code)
    kept = np.logical_and.reduce([matches != is_negated for (_, is_negated), matches in wanted.items()])
    if not kept.any():
        raise InputError("No row meets all the conditions of --where.")
    return np.asarray(kept)
