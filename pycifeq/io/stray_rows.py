"""Rows among the data that are no subjects: repeated headers, and totals at the end."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pycifeq.common.arrays import Bools
from pycifeq.common.errors import InputError, counted
from pycifeq.io.headers import Row, quoted

_MOST_SUMMARY_ROWS = 8
# With fewer rows than this, a last row may equal the sums by chance.
_FEWEST_SUMMED = 5
_SUMMARY = re.compile(
    r"(?:grand |sub|overall |column )?(?:totals?|totale|totaal|totaux|sums?|summe|suma|somme|gesamt\w*|means?|averages?"
    r"|avg|median|mittelwert|moyenne|promedio|overall|all patients)(?:\W*\(.*\)| n| all| patients| of .*)?\W*"
)
# These could also be a name or a label, so they count only beside one of the others.
_LESSER_SUMMARY = re.compile(r"(?:n|count|min(?:imum)?|max(?:imum)?|range|s\.?d|st\.?d\.? ?(?:dev\w*)?|se|iqr)\W*")


def _folded(cell: object) -> str:
    return "" if pd.isna(cell) else str(cell).strip('\ufeff" \t').casefold()


def without_repeated_headers(name: str, body: pd.DataFrame, headings: Sequence[Row], notes: list[str]) -> pd.DataFrame:
    """`headings` are the header, and any other row of headings."""
    repeated = np.zeros(len(body), dtype=bool)
    for heading in headings:
        wanted = [_folded(cell) for cell in heading]
        names = set(filter(None, wanted))
        for row in np.flatnonzero(_rows_with_most(body, names)):
            pairs = zip(wanted, map(_folded, body.iloc[row]), strict=False)
            if any(first and again and first != again for first, again in pairs):
                raise InputError(
                    f"{name} repeats its column names in another order, or with others among them: "
                    f"{quoted(body.iloc[row])}. Give all its parts the same columns."
                )
            repeated[row] = True
    if not repeated.any():
        return body
    notes.append(f"In {name}, the header is repeated among the data: skipped {counted(int(repeated.sum()), 'row')}.")
    return body[~repeated]


def _rows_with_most(body: pd.DataFrame, names: set[str]) -> Bools:
    hits = np.zeros(len(body), dtype=int)
    needed = max(len(names) // 2 + 1, 2)
    texts = [column for _, column in body.items() if column.dtype.kind == "O"]
    if len(texts) >= needed:
        for column in texts:
            hits += column.isin([cell for cell in column.unique() if _folded(cell) in names]).to_numpy()
    return hits >= needed


def without_totals(name: str, body: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    count = _labelled_summaries(body)
    while count < _MOST_SUMMARY_ROWS and _sums_the_others(body.iloc[: len(body) - count]):
        count += 1
    if not count:
        return body
    notes.append(
        f"In {name}, the last {'row holds' if count == 1 else f'{count} rows hold'} totals or means and not "
        f"subjects, and {'was' if count == 1 else 'were'} skipped: {quoted(body.iloc[-count].fillna('').tolist())}."
    )
    return body.iloc[:-count]


def _labelled_summaries(body: pd.DataFrame) -> int:
    """How many rows at the end have a label such as Total, which no row above has."""
    count = 0
    is_sure = False
    for back in range(1, min(_MOST_SUMMARY_ROWS, len(body) - 1) + 1):
        labels = [(at, _folded(cell)) for at, cell in enumerate(body.iloc[-back]) if isinstance(cell, str)]
        found = [(at, text) for at, text in labels if _SUMMARY.fullmatch(text) or _LESSER_SUMMARY.fullmatch(text)]
        found = [(at, text) for at, text in found if (body.iloc[:, at] == body.iloc[-back, at]).sum() == 1]
        if not found:
            break
        count = back
        is_sure = is_sure or any(_SUMMARY.fullmatch(text) for _, text in found)
    return count * is_sure


def _sums_the_others(body: pd.DataFrame) -> bool:
    """Whether the last row has nothing but its columns' sums, or their means."""
    if len(body) <= _FEWEST_SUMMED:
        return False
    agreeing = 0
    is_telling = False
    for _, column in body.items():
        if not _folded(column.iloc[-1]):
            continue
        if np.isnan(last := float(pd.to_numeric(column.iloc[-1:].astype(str), errors="coerce").iloc[0])):
            return False
        above = pd.to_numeric(column.iloc[:-1], errors="coerce").dropna().astype(float)
        is_sum = np.isclose(last, above.sum(), rtol=1e-4)
        is_mean = abs(last - above.mean()) < 0.051
        if not (is_sum or is_mean):
            return False
        agreeing += 1
        is_telling |= (is_sum and last > 2 * above.max()) or (is_mean and last % 1 > 0 and not (above % 1).any())
    return bool(is_telling and (agreeing > 1 or body.shape[1] > 1))
