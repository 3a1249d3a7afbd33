"""Codes that the user declares to mean missing."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from pycifeq.common import checks
from pycifeq.common.errors import InputError, listing, suggestion


def without_na_values(frame: pd.DataFrame, na_values: Any) -> pd.DataFrame:
    """`na_values` are for all columns, or a dict of them by column. In a dict, the key None stands for all."""
    by_column = na_values if isinstance(na_values, Mapping) else {None: na_values}
    folded = [str(name).strip().casefold() for name in frame.columns]
    for wanted, codes in by_column.items():
        if wanted is not None and str(wanted).strip().casefold() not in folded:
            names = list(frame.columns)
            raise InputError(
                f"na_values names no column: {wanted!r}.{suggestion(wanted, names)} There are {listing(names, 20)}."
            )
        texts = [str(code).strip() for code in checks.several(codes)]
        numbers = pd.to_numeric(pd.Series(texts, dtype=object), errors="coerce").dropna().tolist()
        for position, name in enumerate(folded):
            column = frame.iloc[:, position]
            is_chosen = wanted is None or name == str(wanted).strip().casefold()
            if is_chosen and column.dtype.kind in "iufO" and (gone := column.isin([*texts, *numbers])).any():
                frame.isetitem(position, column.mask(gone))
    return frame
