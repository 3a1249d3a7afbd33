"""A column of plain numbers."""

import re

import numpy as np
import pandas as pd

from pycifeq.common.arrays import Floats
from pycifeq.common.errors import InputError
from pycifeq.sample.columns.dates import ACCEPTED_FORMS, as_text
from pycifeq.sample.columns.table import InputColumn


def read_numbers(column: InputColumn) -> Floats:
    values = column.values
    if values.dtype.kind in "iuf":
        if isinstance(values.dtype, np.dtype):
            return np.asarray(values.to_numpy(), dtype=float)
        return np.asarray(values.to_numpy(dtype=float, na_value=np.nan))
    if column.ambiguous_number is not None:
        raise InputError(
            f"Column {column.name!r} has numbers such as {column.ambiguous_number}, whose mark could stand for "
            'decimals or for thousands. Name the decimal mark: read_data(..., decimal=",") or "." (--decimal).'
        )
    text = as_text(values)
    bad = (text.notna() & pd.to_numeric(text, errors="coerce").isna()).to_numpy()
    if bad.any():
        advice = "Correct those cells, or empty them if the value is unknown."
        if re.search(r"\b(19|20)\d\d\b", text[bad].iloc[0]):
            advice += f" Dates need origin= (--origin). {ACCEPTED_FORMS}"
        raise column.fault(bad, "is not a number", advice)
    return np.asarray(text.to_numpy(dtype=object, na_value=np.nan), dtype=float)
