"""The columns that `first_event` is given, as times from the origin and indicators."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pycifeq.caveats import about_data, doubted_times
from pycifeq.common import checks, limits
from pycifeq.common.arrays import Bools, Floats
from pycifeq.common.errors import InputError, as_missing
from pycifeq.findings.caveat import Caveat
from pycifeq.sample.columns.doubts import (
    is_named_for_censoring,
    missing_as_label,
    sounds_like_an_event,
    sounds_like_censoring,
)
from pycifeq.sample.columns.labels import encode
from pycifeq.sample.columns.numbers import as_text, holds_dates, looks_like_date, read_numbers
from pycifeq.sample.columns.table import InputColumn, InputData
from pycifeq.sample.times.clock import Clock, no_dates
from pycifeq.sample.times.ties import single_precision_slack
from pycifeq.sample.times.units import check_unit_columns

# Times from dates differ by no less than a second, and those of one day only by rounding.
_SAME_TIME = 1e-12
_INDICATORS = dict.fromkeys(("1", "true", "yes", "y"), 1.0) | dict.fromkeys(("0", "false", "no", "n"), 0.0)


@dataclass(frozen=True)
class Instants:
    """Each `time` comes with the `earliest` and `latest` that it could stand for. Times tie where those ranges meet."""

    time: Floats
    earliest: Floats
    latest: Floats

    @staticmethod
    def exactly(time: Floats) -> "Instants":
        return Instants(time, time, time)

    def where(self, kept: Bools) -> "Instants":
        return Instants(*(np.where(kept, values, np.nan) for values in (self.time, self.earliest, self.latest)))

    def is_after(self, other: "Instants") -> Bools:
        return np.asarray(self.earliest > other.latest + _SAME_TIME * np.abs(other.latest))


@dataclass(frozen=True)
class Event:
    """`happened` is 1, 0 or NaN. Without it, the event happened where it has a time."""

    name: str
    column: InputColumn
    when: Instants
    happened: Floats | None

    @property
    def flags(self) -> Floats:
        return np.where(np.isnan(self.when.time), 0.0, 1.0) if self.happened is None else self.happened


@dataclass(frozen=True)
class Timeline:
    events: list[Event]
    last_seen: Instants | None
    cutoffs: list[Instants]
    no_origin: Bools
    unit: str | None
    has_dates: bool


@dataclass(frozen=True, kw_only=True)
class EventColumns:
    """Each field is the option of `first_event` of that name, as the user gave it."""

    events: Mapping[str, Any]
    last_seen: str | None
    origin: str | None
    unit: str | None
    dayfirst: bool | None
    data_unit: str | None
    censor_at: Any


def read_timeline(table: InputData, given: EventColumns, caveats: list[Caveat]) -> Timeline:
    """Put all the columns on one clock."""
    parts = {str(name): _parts(name, columns) for name, columns in given.events.items()}
    has_visits = given.last_seen is not None or any(len(named) > 1 for named in parts.values())
    if not has_visits and not checks.several(given.censor_at):
        raise InputError(
            "Name the column of last visits with last_seen= (--last-seen): it says when to censor. If everybody is "
            "followed until a cut-off, as in a registry, give that with censor_at= (--censor-at) instead."
        )
    timed = {name: table.column(f"the event {name!r}", named[0]) for name, named in parts.items()}
    size = len(next(iter(timed.values())).values)
    seen = None if given.last_seen is None else table.column("last_seen", given.last_seen)
    start = None if given.origin is None else table.column("origin", given.origin)
    # An origin of plain numbers, such as years, is subtracted from the other columns.
    shift = None
    if start is not None and not holds_dates(start.values, compact=True):
        shift = read_numbers(start)
    cutoffs, lengths = _cutoffs(table, given.censor_at, size, is_on_calendar=shift is not None)
    filled = [column for column in (*timed.values(), seen, *cutoffs) if column is not None and _is_filled(column)]
    for column in filled:
        if start is not None and shift is None and not holds_dates(column.values, compact=True):
            raise no_dates(column)
    caveats += check_unit_columns(table, filled, given.unit, given.data_unit)
    clock = Clock(filled, start, given.unit, given.data_unit, given.dayfirst, caveats)
    if shift is not None:
        caveats += clock.origin_doubts(shift)

    def instants(column: InputColumn) -> Instants:
        if any(column is other for other in filled):
            return _instants(column, clock, shift)
        return Instants.exactly(np.full(size, np.nan))

    events = []
    for name, (_, *indicator) in parts.items():
        happened = None
        if indicator:
            happened = _indicator(table.column(f"the event {name!r}", indicator[0]), name, indicator[1:], caveats)
        events.append(Event(name, timed[name], instants(timed[name]), happened))
        if not indicator and _is_filled(timed[name]) and clock.is_plain(timed[name]):
            caveats += _lone_column_doubts(timed[name], name)
    ends = [instants(column) for column in cutoffs]
    ends += [Instants.exactly(np.full(size, length)) for length in lengths]
    no_origin = np.zeros(size, dtype=bool) if start is None else as_text(start.values).isna().to_numpy()
    has_dates = start is not None and shift is None
    return Timeline(events, None if seen is None else instants(seen), ends, no_origin, clock.unit, has_dates)


def _instants(column: InputColumn, clock: Clock, shift: Floats | None) -> Instants:
    if shift is not None and not clock.is_plain(column):
        raise no_dates(column)
    time = clock.read(column, shift)
    if np.isinf(time).any():
        raise column.fault(np.isinf(time), "is infinite", "Empty those cells if the event did not happen.")
    slack = clock.converted(single_precision_slack(read_numbers(column))) if clock.is_plain(column) else 0.0
    return Instants(time, time - slack, time + slack + clock.rest_of_day(column))


def _parts(name: object, columns: Any) -> tuple[Any, ...]:
    if not isinstance(columns, tuple | list):
        return (columns,)
    if len(columns) not in (2, 3):
        raise InputError(
            f"The event {name!r} needs one column, or two: its time and its indicator. The event's code may follow."
        )
    return tuple(columns)


def _is_filled(column: InputColumn) -> bool:
    return bool(as_text(column.values.dropna().iloc[:1000]).notna().any() or as_text(column.values).notna().any())


def _cutoffs(
    table: InputData, censor_at: Any, size: int, *, is_on_calendar: bool
) -> tuple[list[InputColumn], list[float]]:
    """Give columns, of which a date or a calendar's number makes one too, and lengths of follow-up."""
    columns = []
    lengths = []
    for cutoff in checks.several(censor_at):
        text = str(cutoff).strip()
        if isinstance(cutoff, str) and table.has(cutoff):
            columns.append(table.column("censor_at", cutoff))
        elif looks_like_date(text):
            columns.append(InputColumn("censor_at", pd.Series([text] * size, dtype=object)))
        elif isinstance(cutoff, str) and pd.isna(pd.to_numeric(text, errors="coerce")):
            # This raises the error that lists the columns.
            table.column("censor_at", cutoff)
        else:
            number = checks.positive("censor_at", float(text) if isinstance(cutoff, str) else cutoff)
            if is_on_calendar:
                columns.append(InputColumn("censor_at", pd.Series([number] * size)))
            else:
                lengths.append(number)
    return columns, lengths


def _lone_column_doubts(column: InputColumn, name: str) -> Iterator[Caveat]:
    """A lone column of numbers must be empty where the event did not happen."""
    numbers = read_numbers(column)
    known = numbers[~np.isnan(numbers)]
    is_full = len(known) == len(numbers)
    zeros = int(np.count_nonzero(known == 0))
    if is_full and set(known) == {0, 1}:
        raise InputError(
            f"Column {column.name!r} holds only 0 and 1, like an indicator, where times are needed. Unless it is the "
            f"event's time, give a pair of columns: {name!r}: (time, indicator) ({name}=TIME,INDICATOR)."
        )
    if len(known) > 1 and np.isin(known, (0, 1, 2) if is_full else (0, 1)).all():
        codes = np.unique(known).astype(int).tolist()
        yield doubted_times.indicator_as_times(column=column.name, event=name, codes=codes)
    elif zeros >= (1 if is_full else 2):
        yield doubted_times.events_at_zero(column=column.name, rows=zeros)
    elif is_full and len(known) >= 5:
        yield doubted_times.event_for_everybody(column=column.name, event=name)


def _indicator(column: InputColumn, name: str, given: list[Any], caveats: list[Caveat]) -> Floats:
    """Give 1 where the event happened, 0 where not, and NaN if unknown. `given` may hold the event's codes."""
    if not given and column.values.nunique() > limits.CAUSES:
        raise InputError(
            f"Column {column.name!r} is not an indicator: it has {column.values.nunique():,} different values."
        )
    known = column.values.where(as_text(column.values).notna().to_numpy())
    cleaned = replace(column, values=known, merged_spellings=None)
    codes, levels = encode(cleaned, "codes", limits.CAUSES, "ignore", caveats)
    present = np.unique(codes[codes >= 0]).tolist()
    if given:
        events = [levels.find(code) for code in checks.several(given[0])]
        absent = [code for code, at in zip(checks.several(given[0]), events, strict=True) if at is None]
        if len(absent) == len(events):
            caveats.append(
                doubted_times.no_event_code(column=column.name, event=name, code=given[0], levels=levels.levels)
            )
        elif absent:
            caveats.append(about_data.absent_codes(column=column.name, codes=absent))
        # An unknown value is no proof that nothing happened.
        caveats += missing_as_label(levels, [at for at in present if at not in events])
        return np.where(codes < 0, np.nan, np.isin(codes, [at for at in events if at is not None]))

    meanings = [_INDICATORS.get(str(level.value).casefold().removesuffix(".0"), np.nan) for level in levels.levels]
    happened = np.array([*meanings, np.nan])[codes]
    is_bad = np.isnan(happened) & (codes >= 0)
    for doubt in missing_as_label(levels, [at for at in present if np.isnan(meanings[at])]):
        unknown = doubt.figures["codes"]
        is_unknown = np.isin(codes, [levels.require("The code", code) for code in unknown])
        advice = f"If that means unknown, empty those cells or use {as_missing(column.name, unknown)}."
        raise column.fault(is_unknown, "is no indicator", advice)
    if is_bad.any():
        advice = (
            "Use 1 or yes where the event happened and 0 or no where not, or name the event's code as a third part."
        )
        raise column.fault(is_bad, "is no indicator", advice)
    inverted = [
        level
        for level, meaning in zip(levels.levels, meanings, strict=True)
        if (meaning == 1 and sounds_like_censoring(level)) or (meaning == 0 and sounds_like_an_event(level))
    ]
    if inverted:
        caveats.append(doubted_times.inverted_indicator(column=column.name, event=name, levels=inverted))
    elif is_named_for_censoring(column.name):
        caveats.append(doubted_times.indicator_named_cnsr(column=column.name, event=name))
    return np.asarray(happened)
