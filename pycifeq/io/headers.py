"""Finding the row of column names in a text table or a sheet, and the other rows that are no subjects."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from pycifeq.common.arrays import Bools
from pycifeq.common.conventions import HEADER_ADVICE, MISSING_AMONG_NUMBERS, MISSING_TEXT
from pycifeq.common.errors import InputError, counted

ROWS_SEARCHED = 300
Row = Sequence[str]
# A number, a date or a time of day, but not a name that begins with a digit.
_VALUE = re.compile(
    r"[-+−<>(]*[.,]?\d[\d\s.,:/'’+-]*(?:[eET][-+]?[\d:.+-]+)?[Z%)]?(?: ?[AP]M)?"
    r"|\d+[-/. ]*(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/., ]*\d[\d\s:.]*"
    r"|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.? \d\d?,? \d{4}[\d\s:.]*|true|false",
    re.IGNORECASE,
)
_BLANK, _WORD, _NUMBER = range(3)
_MOST_SUMMARY_ROWS = 8
# With fewer rows than this, a last row may equal the sums by chance.
_FEWEST_SUMMED = 5
_SUMMARY = re.compile(
    r"(?:grand |sub|overall |column )?(?:totals?|totale|totaal|totaux|sums?|summe|suma|somme|gesamt\w*|means?|averages?"
    r"|avg|median|mittelwert|moyenne|promedio|overall|all patients)(?:\W*\(.*\)| n| all| patients| of .*)?\W*"
)
# These could also be a name or a label, so they count only beside one of the others.
_LESSER_SUMMARY = re.compile(r"(?:n|count|min(?:imum)?|max(?:imum)?|range|s\.?d|st\.?d\.? ?(?:dev\w*)?|se|iqr)\W*")


@lru_cache(maxsize=4096)
def _kind(cell: str) -> int:
    cell = cell.strip()
    if cell in MISSING_TEXT or cell.lower() in MISSING_AMONG_NUMBERS:
        return _BLANK
    return _NUMBER if _VALUE.fullmatch(cell) else _WORD


@dataclass(frozen=True)
class Header:
    """Rows count from 0. `labels` are other rows of headings, and `strays` rows above that may be data."""

    row: int
    body: int
    labels: tuple[int, ...] = ()
    strays: tuple[int, ...] = ()
    has_data_above: bool = False


class _Top:
    """The first rows of a table. The columns that mostly hold numbers or dates tell headings from data."""

    def __init__(self, rows: Sequence[Row], width: int) -> None:
        self.rows = rows
        self.width = width
        self.kinds = [[_kind(cell) for cell in row] for row in rows]
        full = [kinds for kinds in self.kinds if len(kinds) == width and any(kinds)]
        columns = zip(*full[len(full) // 2 :], strict=True)
        self.numeric = [at for at, kinds in enumerate(columns) if kinds.count(_NUMBER) >= max(kinds.count(_WORD), 1)]

    def among_numbers(self, index: int, kind: int) -> int:
        kinds = self.kinds[index]
        return sum(kinds[at] == kind for at in self.numeric) if len(kinds) == self.width else 0

    def may_be_data(self, index: int) -> bool:
        return self.among_numbers(index, _NUMBER) > 0 and not self.among_numbers(index, _WORD)

    def is_data(self, index: int) -> bool:
        filled = sum(bool(cell.strip()) for cell in self.rows[index])
        is_full = 2 * self.among_numbers(index, _NUMBER) > len(self.numeric) and 3 * filled > 2 * self.width
        return self.may_be_data(index) and is_full

    def is_headings(self, index: int) -> bool:
        return self.among_numbers(index, _WORD) > 0 and not self.among_numbers(index, _NUMBER)

    def may_be_names(self, index: int) -> bool:
        kinds = self.kinds[index]
        filled = sum(kind != _BLANK for kind in kinds)
        if len(kinds) < self.width - 1 or filled > self.width or kinds.count(_WORD) < max(min(2, filled), 1):
            return False
        return len(kinds) != self.width or not self.numeric or self.among_numbers(index, _WORD) > 0

    def likeness(self, index: int) -> tuple[float, ...]:
        """More names are better; then not being set off like a title; then names without spaces; then being first."""
        cells = self.rows[index]
        kinds = self.kinds[index]
        is_set_off = index + 1 < len(self.rows) and not "".join(self.rows[index + 1]).strip()
        phrases = sum(not re.fullmatch(r"[\w.]*", cell.strip()) for cell in cells)
        return kinds.count(_WORD) - kinds.count(_NUMBER) / self.width, -is_set_off, -phrases, -index


def leading_comments(rows: Sequence[Row]) -> int:
    """How many rows at the top begin with #, with any blank ones among and after them."""
    for index, row in enumerate(rows):
        text = "".join(row).strip()
        if text and not text.startswith("#"):
            return index
    return 0


def _without_comments(rows: Sequence[Row], width: int) -> Sequence[Row]:
    """Blank the comments, if the names follow them. A single line with # may be the names themselves."""
    count = leading_comments(rows)
    comments = [index for index in range(count) if "".join(rows[index]).strip()]
    if len(comments) < 2:
        return rows
    blanked = [*[[]] * count, *rows[count:]]
    rest = _Top(blanked, width)
    if rest.is_headings(count) or (not rest.numeric and not _Top(rows, width).may_be_names(comments[-1])):
        return blanked
    return rows


def find_header(rows: Sequence[Row], width: int, given: int | None) -> Header | None:
    """The row most like a header above the first row of data, or the one `given`."""
    if given is None or given >= leading_comments(rows):
        rows = _without_comments(rows, width)
    top = _Top(rows, width)
    first_data = next((index for index in range(len(rows)) if top.is_data(index)), len(rows))
    if given is not None:
        row = given
    elif not (candidates := [index for index in range(len(rows)) if top.may_be_names(index)]):
        return None
    elif not top.numeric:
        # Among words alone, nothing tells a later row from data.
        row = next((index for index in candidates if sum(map(bool, top.kinds[index])) >= width - 1), candidates[0])
    else:
        row = max([index for index in candidates if index < first_data] or candidates, key=top.likeness)
        if row > first_data and not top.is_headings(row):
            return None
    under = next((index for index in range(row + 1, len(rows)) if "".join(rows[index]).strip()), row)
    # A row of units or descriptions has a word for most of the columns of numbers.
    is_second_header = (
        under > row and top.is_headings(under) and 2 * top.among_numbers(under, _WORD) > len(top.numeric) > 1
    )
    above = [index for index in range(row) if index == row - 1 and top.is_headings(index) and all(top.kinds[index])]
    below = [under] if is_second_header else []
    return Header(
        row,
        under + 1 if is_second_header else row + 1,
        (*above, *below),
        tuple(index for index in range(row) if top.may_be_data(index)),
        has_data_above=given is None and row > first_data,
    )


def account_for_top(name: str, rows: Sequence[Row], header: Header | None, notes: list[str]) -> Header:
    if header is None:
        raise InputError(
            f"{name} has no row of column names. Add one, such as: time,status,group. If it has one, give its "
            "number with header= (--header)."
        )
    if header.has_data_above:
        raise InputError(
            f"In {name}, row {header.row + 1} looks like the column names, but {counted(len(header.strays), 'row')} "
            f"above it look like data, such as {quoted(rows[header.strays[0]])}. Move the names to the top, or "
            f"skip those rows with header={header.row + 1} (--header)."
        )
    if header.strays:
        notes.append(
            f"In {name}, {counted(len(header.strays), 'row')} above the column names may be data, and "
            f"were skipped, such as {quoted(rows[header.strays[0]])}."
        )
    notes += [
        f"In {name}, row {header.row + 1} was taken for the column names, and row {index + 1} was skipped as a second "
        f"heading: {quoted(rows[index])}. {HEADER_ADVICE}"
        for index in header.labels
    ]
    return header


def quoted(row: Sequence[object]) -> str:
    return repr(", ".join(str(cell).strip() for cell in row)[:60])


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
