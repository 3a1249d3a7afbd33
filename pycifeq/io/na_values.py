"""Codes that the user declares to mean missing."""

import datetime
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.common import checks
from pycifeq.common.conventions import EXACT_FLOATS
from pycifeq.io.cells import columns_named

_DATE = re.compile(r"(?=.*(?<!\d)\d{4}(?!\d))(\d{1,4}[-/. ]+\d\d?[-/. ]+\d|\d*[-/. ]*[A-Za-z]{3,9}[-/., ]*\d).*|\d{8}")


def without_na_values(frame: pd.DataFrame, na_values: Any) -> pd.DataFrame:
    """`na_values` are for all columns, or a dict of them by column. In a dict, the key None stands for all."""
    by_column = na_values if isinstance(na_values, Mapping) else {None: na_values}
    for wanted, codes in by_column.items():
        texts = [str(code).strip() for code in checks.several(codes)]
        positions = range(frame.shape[1]) if wanted is None else columns_named(frame, "na_values", wanted)
        for position in positions:
            column = frame.iloc[:, position]
            if (gone := _matches(column, texts)).any():
                is_long = column.dtype.kind in "iu" and column.abs().max() >= EXACT_FLOATS
                frame.isetitem(position, (column.convert_dtypes() if is_long else column).mask(gone))
    return frame


def _matches(column: pd.Series, texts: list[str]) -> pd.Series:
    kind = column.dtype.kind
    numbers = [number for text in texts if (number := _number(text)) is not None]
    if kind == "f":
        # Stata and Parquet may have stored −99.9 as a float32.
        return column.isin([*numbers, *(float(np.float32(number)) for number in numbers if number % 1 > 0)])
    # Python compares a long integer with a float exactly, and NumPy does not.
    distinct = column.dropna().unique().tolist() if kind in "iuOM" else []
    found = [value for value in distinct if (value in texts or value in numbers)] if kind != "M" else []
    if kind in "OM" and (days := {day for text in texts for day in _days(text)}):
        years = {f"{day.year:04}" for day in days}
        found += [value for value in distinct if any(y in str(value) for y in years) and _days(str(value)) & days]
    return column.isin(pd.Series(found, dtype=column.dtype)) if found else pd.Series(False, column.index)


def _number(text: str) -> float | None:
    with suppress(ValueError):
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    return None


def _days(text: str) -> set[datetime.date]:
    """The day that a text names, if it can name only one."""
    from dateutil.parser import parse

    if not _DATE.fullmatch(text):
        return set()
    is_year_first = text[:4].isdigit()
    orders = [False] if is_year_first else [False, True]
    days = set()
    for dayfirst in orders:
        with suppress(ValueError, OverflowError):
            days.add(parse(re.sub(r"(?<=[A-Za-z]\d{4}):", " ", text), dayfirst=dayfirst, ignoretz=True).date())
    return days if len(days) == 1 else set()
