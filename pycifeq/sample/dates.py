"""Columns of dates, including dates written as text."""

import re

import numpy as np
import pandas as pd

from pycifeq.common.conventions import MISSING_AMONG_NUMBERS, MISSING_TEXT
from pycifeq.sample.columns import Column

_CLOCK = r"(?:[ T]+(?P<clock>\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AaPp][Mm])?) ?(?P<zone>Z|[+-]\d\d:?\d\d)?)?"
_MONTH_NAME = "(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[A-Za-z]*"
_YEAR_FIRST = re.compile(rf"\d{{4}}[-/.]\d\d?[-/.]\d\d?{_CLOCK}")
_YEAR_LAST = re.compile(rf"(?P<first>\d\d?)[-/.] ?(?P<second>\d\d?)[-/.] ?(?P<year>\d{{4}}|\d\d){_CLOCK}")
_NAMED_MONTH = re.compile(rf"(?:\d\d?[-/. ]*{_MONTH_NAME}[-/., ]*|{_MONTH_NAME}\.? \d\d?,? )(?:\d{{4}}|\d\d){_CLOCK}")
_SETTLE = "Say which with dayfirst=True or dayfirst=False (--dayfirst or --monthfirst)."


def as_text(values: pd.Series) -> pd.Series:
    """Trimmed text with a plain index, and None where a value is missing."""
    objects = values.astype(object).reset_index(drop=True)
    text = objects.map(lambda value: str(value).strip()).astype(object)
    absent = objects.isna() | text.isin(MISSING_TEXT) | text.str.lower().isin(MISSING_AMONG_NUMBERS)
    return text.where(~absent, None)


def looks_like_date(text: str) -> bool:
    return any(form.fullmatch(text.strip()) for form in (_YEAR_FIRST, _YEAR_LAST, _NAMED_MONTH))


def holds_dates(values: pd.Series) -> bool:
    if values.dtype.kind != "O":
        return bool(values.dtype.kind == "M")
    first = as_text(values.dropna().iloc[:200]).dropna()
    return bool(2 * sum(map(looks_like_date, first)) > len(first))


def to_dates(column: Column, dayfirst: bool | None) -> tuple[pd.Series, bool]:
    """Instants in UTC with a plain index, and whether the column had a time zone."""
    if column.values.dtype.kind == "M":
        dates = pd.to_datetime(column.values.reset_index(drop=True))
        return pd.to_datetime(dates, utc=True), dates.dt.tz is not None
    # Each distinct text is parsed once.
    codes, distinct = pd.factorize(as_text(column.values))
    texts = list(distinct)

    def rows(marked: pd.Series | np.ndarray) -> np.ndarray:
        return np.asarray(np.append(np.asarray(marked, dtype=bool), False)[codes])

    year_last = [_YEAR_LAST.fullmatch(text) for text in texts]
    if dayfirst is not None or not any(year_last):
        dates = _parse(texts, year_last, bool(dayfirst))
    else:
        as_day_first, as_month_first = (_parse(texts, year_last, order) for order in (True, False))
        short_year = rows(np.array([bool(match and len(match["year"]) == 2) for match in year_last]))
        if short_year.any():
            raise column.fault(short_year, "has dates with two-digit years, day-first or month-first,", _SETTLE)
        differ = rows(as_day_first != as_month_first)
        if as_day_first.notna().all() and as_month_first.notna().all() and differ.any():
            raise column.fault(differ, "has dates that could be day-first or month-first", _SETTLE)
        dates = as_day_first if as_day_first.count() >= as_month_first.count() else as_month_first
    if dates.isna().any():
        raise column.fault(rows(dates.isna()), "has no valid date", "Dates such as 2024-03-31 are always safe.")
    zoned = any(re.search(r":\d\d(\.\d+)? ?(Z|[+-]\d\d:?\d\d)$", text) for text in texts)
    return dates.reindex(codes).reset_index(drop=True), zoned


def _parse(texts: list[str], year_last: list[re.Match[str] | None], dayfirst: bool) -> pd.Series:
    """Dates are put year first for pandas, whose own `dayfirst` is a preference that it drops row by row."""
    unambiguous: list[str | None] = []
    for text, match in zip(texts, year_last, strict=True):
        if match is None:
            unambiguous.append(text if looks_like_date(text) else None)
            continue
        day, month = (match["first"], match["second"]) if dayfirst else (match["second"], match["first"])
        year = int(match["year"])
        if len(match["year"]) == 2:
            year += 1900 if year >= 69 else 2000
        written = f"{year:04}-{month:0>2}-{day:0>2} {match['clock'] or ''}{match['zone'] or ''}".strip()
        unambiguous.append(written if int(month) <= 12 else None)
    return pd.to_datetime(pd.Series(unambiguous, dtype=object), format="mixed", errors="coerce", utc=True)
