"""What text tables and sheets share: naming the columns, and telling numbers from text."""

import re
from collections.abc import Sequence

import pandas as pd

from pycifeq.common.conventions import AMBIGUOUS_NUMBERS, MISSING_AMONG_NUMBERS, MISSING_TEXT


def _number_form(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands} \xa0\u202f'’]\d{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_GUARDED = ("'=", "'+", "'-", "'@")
_NUMBER_FORMS = {".": _number_form(".", ","), ",": _number_form(",", ".")}


def finish(body: pd.DataFrame, header: Sequence[str], decimal: str | None, usual_decimal: str) -> pd.DataFrame:
    """Name the columns, trim text, mark missing values, and make numbers of what all reads as numbers."""
    names = [*(name.strip() for name in header), *[""] * body.shape[1]][: body.shape[1]]
    columns, ambiguous, index = [], {}, None
    for position, name in enumerate(names):
        values, example = _tidy(body.iloc[:, position].reset_index(drop=True), decimal, usual_decimal)
        if not name and values.isna().all():
            continue
        if not name and position == 0 and values.is_unique and values.dtype.kind != "f":
            # Row names, as R and pandas write them. Mere row numbers are dropped.
            index = None if values.dtype.kind == "i" else values.rename(None)
            continue
        columns.append(values.rename(name or f"column_{position + 1}"))
        if example is not None:
            ambiguous[columns[-1].name] = example
    frame = pd.concat(columns, axis=1) if columns else pd.DataFrame()
    if index is not None and columns:
        frame.index = pd.Index(index)
    if ambiguous:
        frame.attrs[AMBIGUOUS_NUMBERS] = ambiguous
    return frame


def _tidy(values: pd.Series, decimal: str | None, usual_decimal: str) -> tuple[pd.Series, str | None]:
    """Also gives an example, if the column's numbers could be read in two ways and so stay text."""
    if values.dtype.kind != "O":
        return values, None
    codes, distinct = pd.factorize(values)
    cells = [cell.strip() if isinstance(cell, str) else cell for cell in distinct.tolist()]
    # The apostrophe with which our own CSV keeps a label from being run as a formula.
    cells = [cell[1:] if isinstance(cell, str) and cell[:2] in _GUARDED else cell for cell in cells]
    cells = [None if isinstance(cell, str) and cell in MISSING_TEXT else cell for cell in cells]
    texts = [cell for cell in cells if isinstance(cell, str) and cell.lower() not in MISSING_AMONG_NUMBERS]
    marks = [mark for mark in decimal or ".," if all(map(_NUMBER_FORMS[mark].fullmatch, texts))]
    example = None
    if len(marks) == 2:
        other = "," if usual_decimal == "." else "."
        example = next((text for text in texts if other in text), None)
        marks = [] if example else [usual_decimal]
    if marks:
        cells = [_to_number(cell, marks[0]) if isinstance(cell, str) else cell for cell in cells]
    tidy = pd.Series(pd.Series([*cells, None], dtype=object).to_numpy()[codes], dtype=object)
    if pd.api.types.infer_dtype(tidy) in ("floating", "integer", "mixed-integer-float"):
        return pd.to_numeric(tidy), None
    return tidy.infer_objects(), example


def _to_number(text: str, mark: str) -> float | None:
    if text.lower() in MISSING_AMONG_NUMBERS:
        return None
    digits = re.sub(rf"[^0-9eE+{mark}-]", "", text).replace(mark, ".")
    return int(digits) if digits.lstrip("+-").isdigit() and len(digits) < 19 else float(digits)
