"""CSV that a spreadsheet shows as it is."""

import pandas as pd

from pycifeq.common.conventions import VALUE_LABELS

_FORMULA_OPENERS = ("=", "+", "-", "@", "\t", "\r")


def as_csv(frame: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = frame.rename(columns=_inert)
    for name in safe.columns:
        if safe[name].dtype.kind == "O":
            safe[name] = pd.Series([_inert(cell) for cell in safe[name]], index=safe.index, dtype=object)
    return str(safe.to_csv(index=False, lineterminator="\n"))


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_OPENERS) else cell


def with_labels(frame: pd.DataFrame) -> pd.DataFrame:
    """CSV has no place for value labels or row names. Labels replace their codes, and names become a column."""
    plain = (
        frame.reset_index(names="row_name", allow_duplicates=True) if frame.index.dtype.kind == "O" else frame.copy()
    )
    for name, labels in frame.attrs.get(VALUE_LABELS, {}).items():
        if name in plain and len(set(labels.values())) == len(labels) and plain[name].dropna().isin(list(labels)).all():
            plain[name] = plain[name].map(labels)
    return plain
