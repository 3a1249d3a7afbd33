"""CSV that a spreadsheet shows as it is."""

import pandas as pd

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
