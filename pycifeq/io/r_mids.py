"""The result of R's mice, as the stack that its complete(imp, "long", include = TRUE) gives."""

import numpy as np
import pandas as pd

from pycifeq.common.arrays import Ints
from pycifeq.io.r_items import Item
from pycifeq.io.r_objects import Converter


def is_mids(converter: Converter, item: Item) -> bool:
    return "mids" in converter.classes(item)


def table_of(converter: Converter, item: Item) -> pd.DataFrame:
    """The `item` is a data frame, a matrix or a mids object."""
    return _stack(converter, item) if is_mids(converter, item) else converter.frame(item)


def _stack(converter: Converter, mids: Item) -> pd.DataFrame:
    """`.imp` numbers the copies, of which 0 is the incomplete original. `.id` numbers the rows of each."""
    parts = dict(converter.members(mids))
    original = converter.frame(parts["data"])
    copies = int(parts["m"].value[0])
    where = converter.frame(parts["where"]) if converter.is_matrix(parts.get("where")) else original.isna()
    size = len(original)
    rows = np.tile(np.arange(size), copies + 1)
    stack = original.take(rows).reset_index(drop=True)
    for name, item in converter.members(parts["imp"]):
        if name not in where or not where[name].any() or "data.frame" not in converter.classes(item):
            continue
        by_copy = converter.frame(item)
        places = np.flatnonzero(where[name])
        if by_copy.shape != (len(places), copies):
            raise ValueError(f"the imputations of {name!r} do not fit its missing values")
        in_the_stack = np.concatenate([places + copy * size for copy in range(1, copies + 1)])
        imputed = pd.concat([column.astype(object) for _, column in by_copy.items()])
        stack[name] = _with_imputed(stack[name], in_the_stack, imputed)
    # The data may have come from an earlier stack.
    stack = stack.drop(columns=[".imp", ".id"], errors="ignore")
    stack.insert(0, ".imp", np.repeat(np.arange(copies + 1), size))
    stack.insert(1, ".id", rows + 1)
    stack.attrs = original.attrs
    return stack


def _with_imputed(column: pd.Series, places: Ints, imputed: pd.Series) -> pd.Series:
    """mice may impute fractions into whole numbers, and gives truth values as 0 and 1."""
    if imputed.isna().all():
        return column.mask(column.index.isin(places))
    if column.dtype.kind in "biuf":
        numbers = column.to_numpy(dtype=float, na_value=np.nan, copy=True)
        numbers[places] = imputed.to_numpy(dtype=float, na_value=np.nan)
        is_flag = column.dtype.kind == "b" and np.isin(numbers[~np.isnan(numbers)], (0, 1)).all()
        return pd.Series(numbers, dtype="boolean" if is_flag else float)
    filled = column.copy()
    filled.iloc[places] = imputed.where(imputed.notna(), None).to_numpy()
    return filled
