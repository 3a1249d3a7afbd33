"""Imputed copies from R's mice, Amelia, mitools or smcfcs, as the stack that mice's complete(imp, "long") gives."""

import numpy as np
import pandas as pd

from pycifeq.common import limits
from pycifeq.common.arrays import Ints
from pycifeq.common.errors import InputError
from pycifeq.io.r_items import Item
from pycifeq.io.r_objects import Converter

# These classes are lists of data frames, and those have such a list under that name.
_LISTS = ("mild", "mi", "mitml.list")
_HOLDERS = {"amelia": "imputations", "imputationList": "imputations", "smcfcs": "impDatasets"}


def holds_copies(converter: Converter, item: Item) -> bool:
    return "mids" in converter.classes(item) or bool(_listed_copies(converter, item))


def table_of(converter: Converter, item: Item) -> pd.DataFrame:
    """The `item` is a data frame, a matrix, or holds imputed copies."""
    if "mids" in converter.classes(item):
        return _stack(converter, item)
    copies = _listed_copies(converter, item)
    return _stack_of_a_list(converter, copies) if copies else converter.frame(item)


def _listed_copies(converter: Converter, item: Item) -> dict[str, Item]:
    classes = converter.classes(item)
    holders = [_HOLDERS[kind] for kind in classes if kind in _HOLDERS]
    if item.kind != "VEC" or not (holders or set(classes).intersection(_LISTS)):
        return {}
    members = dict(converter.members(item))
    copies = dict(converter.members(members.get(holders[0]))) if holders else members
    are_tables = ("data.frame" in converter.classes(copy) or converter.is_matrix(copy) for copy in copies.values())
    return copies if all(are_tables) else {}


def _stack_of_a_list(converter: Converter, copies: dict[str, Item]) -> pd.DataFrame:
    """mice names the incomplete original "0", if it is there."""
    frames = [converter.frame(copy) for copy in copies.values()]
    first = 0 if next(iter(copies)) == "0" else 1
    stack = pd.concat(frames, ignore_index=True)
    numbers = np.repeat(np.arange(len(frames)) + first, [len(frame) for frame in frames])
    rows = np.concatenate([np.arange(len(frame)) for frame in frames])
    return _numbered(stack, numbers, rows, frames[0])


def _numbered(stack: pd.DataFrame, copies: Ints, rows: Ints, original: pd.DataFrame) -> pd.DataFrame:
    """`.imp` numbers the copies, and `.id` the rows of each. The data may have come from an earlier stack."""
    stack = stack.drop(columns=[".imp", ".id"], errors="ignore")
    stack.insert(0, ".imp", copies)
    stack.insert(1, ".id", rows + 1)
    stack.attrs = original.attrs
    return stack


def _stack(converter: Converter, mids: Item) -> pd.DataFrame:
    """Copy 0 is the incomplete original."""
    parts = dict(converter.members(mids))
    original = converter.frame(parts["data"])
    copies = int(parts["m"].value[0])
    if not 1 <= copies <= limits.COPIES:
        raise InputError(f"The mids object has {copies:,} imputed copies, and pycifeq takes 1 to {limits.COPIES:,}.")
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
    return _numbered(stack, np.repeat(np.arange(copies + 1), size), rows, original)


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
    if isinstance(column.dtype, pd.CategoricalDtype):
        # A passive imputation gives numbers or truth values, which R takes as the levels that are written so.
        imputed = imputed.map(_as_r_writes, na_action="ignore")
        filled = filled.cat.add_categories(sorted(set(imputed.dropna()) - set(column.cat.categories)))
    filled.iloc[places] = imputed.where(imputed.notna(), None).to_numpy()
    return filled


def _as_r_writes(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    return f"{value:.15g}" if isinstance(value, float) else str(value)
