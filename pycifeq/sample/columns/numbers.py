"""Columns of plain numbers, and columns of dates, including dates written as text."""

import datetime
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pycifeq.common.arrays import Floats
from pycifeq.common.conventions import MISSING_AMONG_NUMBERS, MISSING_TEXT, with_plain_minus
from pycifeq.common.errors import InputError
from pycifeq.sample.columns.table import InputColumn

_CLOCK = r"(?:[ T:,]+(?P<clock>\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AaPp][Mm])?) ?(?P<zone>Z|[+-]\d\d:?\d\d)?)?"
_MONTH_NAME = "(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[A-Za-z]*"
_YEAR_FIRST = re.compile(rf"\d{{4}}[-/.]\d\d?[-/.]\d\d?{_CLOCK}")
_COMPACT = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:\.0)?")
_YEAR_LAST = re.compile(rf"(?P<first>\d\d?)[-/.] ?(?P<second>\d\d?)[-/.] ?(?P<year>\d{{4}}|\d\d){_CLOCK}")
_MONTH = rf"(?P<month>{_MONTH_NAME})[-/., ]*"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_NAMED_MONTH = [
    re.compile(form + _CLOCK)
    for form in (
        rf"{_DAY}[-/. ]*{_MONTH}{_YEAR}",
        rf"{_MONTH}{_DAY}[-/., ]+{_YEAR}",
        rf"(?P<year>\d{{4}})[-/. ]*{_MONTH}{_DAY}",
    )
]
ACCEPTED_FORMS = (
    "Dates may be written like 2020-07-04, 20200704, 04/07/2020, 4.7.2020, 04Jul2020, 2020-Jul-04 or July 4, 2020, "
    "with English months and any time of day."
)
_SETTLE = "Say which with dayfirst=True or dayfirst=False (--dayfirst or --monthfirst)."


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


def as_text(values: pd.Series) -> pd.Series:
    """Give trimmed text with a plain index, and None where a value is missing."""
    objects = values.astype(object).reset_index(drop=True)
    text = objects.map(lambda value: with_plain_minus(str(value).strip())).astype(object)
    absent = objects.isna() | text.isin(MISSING_TEXT) | text.str.lower().isin(MISSING_AMONG_NUMBERS)
    return text.where(~absent, None)


def looks_like_date(text: str) -> bool:
    return any(form.fullmatch(text.strip()) for form in (_YEAR_FIRST, _YEAR_LAST, _COMPACT, *_NAMED_MONTH))


def are_compact_dates(numbers: Floats) -> bool:
    """Say whether most of the first numbers read like 20200704."""
    first = numbers[:200][~np.isnan(numbers[:200])]
    dates = [value for value in first[first > 1e7].tolist() if _COMPACT.fullmatch(str(value))]
    return 2 * len(dates) > len(first)


def holds_dates(values: pd.Series, *, compact: bool) -> bool:
    """20200704 is a date only if `compact`, and otherwise a number."""
    if values.dtype.kind in "iuf":
        return compact and are_compact_dates(values.dropna().iloc[:200].to_numpy(dtype=float))
    if values.dtype.kind != "O":
        return bool(values.dtype.kind == "M")
    first = as_text(values.dropna().iloc[:200]).dropna()
    dates = [text for text in first if looks_like_date(text) and (compact or not _COMPACT.fullmatch(text))]
    return 2 * len(dates) > len(first)


def shared_order(columns: Sequence[InputColumn]) -> bool | None:
    """Say whether the day comes first, as far as any date in these columns shows. One table has one order."""
    shown: dict[bool, list[tuple[InputColumn, str]]] = {True: [], False: []}
    for column in columns:
        if column.values.dtype.kind != "O":
            continue
        for match in map(_YEAR_LAST.fullmatch, as_text(column.values.drop_duplicates()).dropna()):
            if match and len(match["year"]) == 4:
                first = int(match["first"])
                second = int(match["second"])
                if min(first, second) <= 12 < max(first, second) <= 31:
                    shown[first > 12].append((column, match[0]))
    dayfirst = len(shown[True]) >= len(shown[False])
    if shown[not dayfirst]:
        column, odd = shown[not dayfirst][0]
        other, usual = shown[dayfirst][0]
        orders = ("month-first", "day-first")
        raise column.fault(
            (as_text(column.values) == odd).to_numpy(),
            f"has no valid date, if dates are {orders[dayfirst]} like {usual!r} in column {other.name!r},",
            f"That one can only be {orders[not dayfirst]}. Write all dates in one order.",
        )
    return dayfirst if shown[dayfirst] else None


def to_dates(column: InputColumn, dayfirst: bool | None, shown: bool | None = None) -> tuple[pd.Series, bool]:
    """Give instants in UTC with a plain index, and whether the column had a time zone.

    `dayfirst` is the user's word, and `shown` is the `shared_order`.
    """
    if column.values.dtype.kind == "M":
        dates = pd.to_datetime(column.values.reset_index(drop=True))
        absurd = (dates.dt.year > 9999).to_numpy()
        if absurd.any():
            raise column.fault(absurd, "has a year of more than four digits")
        return pd.to_datetime(dates, utc=True), dates.dt.tz is not None
    # Each distinct text is parsed once.
    codes, distinct = pd.factorize(as_text(column.values))
    texts = list(distinct)

    def rows(marked: pd.Series | np.ndarray) -> np.ndarray:
        return np.asarray(np.append(np.asarray(marked, dtype=bool), False)[codes])

    year_last = [_YEAR_LAST.fullmatch(text) for text in texts]
    _refuse_half_converted(column, texts, year_last)
    dates = _parse(texts, year_last, bool(shown if dayfirst is None else dayfirst))
    if dayfirst is None and any(year_last):
        short_year = rows(np.array([bool(match and len(match["year"]) == 2) for match in year_last]))
        if short_year.any():
            raise column.fault(short_year, "has dates with two-digit years, day-first or month-first,", _SETTLE)
        if shown is None and dates.notna().all():
            differ = rows(dates != _parse(texts, year_last, True))
            if differ.any():
                raise column.fault(differ, "has dates that could be day-first or month-first", _SETTLE)
    if dates.isna().any():
        raise column.fault(rows(dates.isna()), "has no valid date", ACCEPTED_FORMS)
    zoned = any(re.search(r":\d\d(\.\d+)? ?(Z|[+-]\d\d:?\d\d)$", text) for text in texts)
    return dates.reindex(codes).reset_index(drop=True), zoned


def _refuse_half_converted(column: InputColumn, texts: list[str], year_last: list[re.Match[str] | None]) -> None:
    """Excel makes dates of what fits its own order of day and month, and leaves the others as text."""
    left = [match for match in year_last if match]
    if not left or not all(max(int(match["first"]), int(match["second"])) > 12 for match in left):
        return
    made = [re.findall(r"\d+", text)[1:3] for text in texts if _YEAR_FIRST.fullmatch(text)]
    swappable = [parts for parts in made if int(parts[0]) != int(parts[1])]
    # In a text file a date or two may have another form by chance.
    fewest = 1 if any(isinstance(value, datetime.date) for value in column.values) else 3
    if len(swappable) >= fewest and all(int(day) <= 12 for _, day in made):
        raise InputError(
            f"Column {column.name!r} looks half converted by Excel: it has real dates, none with a day above 12, "
            f"beside text such as {left[0][0]!r}. Excel has then probably swapped the day and month of the real "
            "ones. Import the original file again with that column as text, or correct the dates."
        )


def _in_four_digits(year: str) -> str:
    """Add the century by the rule of POSIX and R, which unlike pandas' does not depend on today's date."""
    if len(year) == 4:
        return year
    return f"19{year}" if int(year) >= 69 else f"20{year}"


def _spelled_out(text: str) -> str | None:
    if compact := _COMPACT.fullmatch(text):
        return "-".join(compact.groups())
    if named := next(filter(None, (form.fullmatch(text) for form in _NAMED_MONTH)), None):
        clock = f"{named['clock'] or ''}{named['zone'] or ''}"
        return f"{named['day']} {named['month']} {_in_four_digits(named['year'])} {clock}".strip()
    return text if _YEAR_FIRST.fullmatch(text) else None


def _parse(texts: list[str], year_last: list[re.Match[str] | None], dayfirst: bool) -> pd.Series:
    """Dates are put year first for pandas, whose own `dayfirst` is a preference that it drops row by row."""
    unambiguous: list[str | None] = []
    for text, match in zip(texts, year_last, strict=True):
        if match is None:
            unambiguous.append(_spelled_out(text))
            continue
        day, month = (match["first"], match["second"]) if dayfirst else (match["second"], match["first"])
        year = _in_four_digits(match["year"])
        written = f"{year}-{month:0>2}-{day:0>2} {match['clock'] or ''}{match['zone'] or ''}".strip()
        unambiguous.append(written if int(month) <= 12 else None)
    return pd.to_datetime(pd.Series(unambiguous, dtype=object), format="mixed", errors="coerce", utc=True)
