"""A data frame or a vector that lives in an R which rpy2 has embedded. It is read as if it had been saved to a file."""

import sys
from typing import Any

import pandas as pd

from pycifeq.common.conventions import READING_NOTES
from pycifeq.common.errors import InputError, listing
from pycifeq.io.r_copies import holds_copies, table_of
from pycifeq.io.r_items import Item
from pycifeq.io.r_objects import Converter


def is_r_object(data: Any) -> bool:
    """Whoever has one has imported rpy2, so we need not."""
    rinterface = sys.modules.get("rpy2.rinterface")
    return rinterface is not None and isinstance(data, rinterface.Sexp)


def _parsed(value: Any) -> tuple[Converter, Item]:
    # Numba is slow to load, and other frames do not need it.
    from pycifeq.io.r_parser import parse_r_data

    # This is R's serialize(). rpy2's higher classes add their own attributes to it.
    parsed = parse_r_data(sys.modules["rpy2.rinterface"].Sexp.__getstate__(value))
    return Converter(parsed.encoding), parsed.objects[0][1]


def column_of(vector: Any, name: str) -> pd.Series:
    """To Python, a factor looks like its codes, and a date like a number."""
    converter, item = _parsed(vector)
    frame = converter.frame_of_vectors([(name, item)])
    if list(frame.columns) != [name]:
        raise InputError(
            f"{name} is an R object of class {vector.rclass[0]!r}, and must be a vector. Put it in a data frame, and "
            "give that as data."
        )
    return frame[name]


def frame_of(data: Any) -> pd.DataFrame:
    converter, table = _parsed(data)
    if not converter.is_frame(table) and not holds_copies(converter, table):
        raise InputError(
            f"data is an R object of class {data.rclass[0]!r}, and must be a data frame. "
            "In R, as.data.frame() makes one from a list or a matrix."
        )
    frame = table_of(converter, table)
    if converter.unread:
        frame.attrs[READING_NOTES] = [f"Only R can read {listing(converter.unread)}, which was left out."]
    return frame
