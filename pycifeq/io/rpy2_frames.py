"""A data frame that lives in an R which rpy2 has embedded. It is read as if it had been saved to a file."""

import sys
from typing import Any

import pandas as pd

from pycifeq.common.conventions import READING_NOTES
from pycifeq.common.errors import InputError, listing
from pycifeq.io.r_copies import holds_copies, table_of
from pycifeq.io.r_objects import Converter
from pycifeq.io.r_parser import parse_r_data


def is_r_object(data: Any) -> bool:
    """Whoever has one has imported rpy2, so we need not."""
    rinterface = sys.modules.get("rpy2.rinterface")
    return rinterface is not None and isinstance(data, rinterface.Sexp)


def frame_of(data: Any) -> pd.DataFrame:
    # This is R's serialize(). rpy2's higher classes add their own attributes to it.
    parsed = parse_r_data(sys.modules["rpy2.rinterface"].Sexp.__getstate__(data))
    _, table = parsed.objects[0]
    converter = Converter(parsed.encoding)
    if "data.frame" not in converter.classes(table) and not holds_copies(converter, table):
        raise InputError(
            f"data is an R object of class {data.rclass[0]!r}, and must be a data frame. "
            "In R, as.data.frame() makes one from a list or a matrix."
        )
    frame = table_of(converter, table)
    if converter.unread:
        frame.attrs[READING_NOTES] = [f"Only R can read {listing(converter.unread)}, which was left out."]
    return frame
