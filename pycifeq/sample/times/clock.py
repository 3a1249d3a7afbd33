"""Time columns, as numbers: from numbers, text, durations, or dates and their origin."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pycifeq.caveats import doubted_times
from pycifeq.common.arrays import Floats
from pycifeq.common.conventions import SECONDS_PER_UNIT
from pycifeq.common.errors import InputError
from pycifeq.findings.caveat import Caveat
from pycifeq.sample.columns.doubts import labelled_numbers, time_doubts
from pycifeq.sample.columns.numbers import (
    ACCEPTED_FORMS,
    as_text,
    holds_dates,
    looks_like_date,
    read_numbers,
    shared_order,
    to_dates,
)
from pycifeq.sample.columns.table import InputColumn
from pycifeq.sample.times.ties import as_typed
from pycifeq.sample.times.units import LIFETIME_SECONDS, checked_unit, unit_of_numbers

_DAY = pd.Timedelta(days=1)
# Days since 1900, 1960 or 1970, as Excel, SAS, Stata and R count them. A calendar year is less.
_DAY_NUMBERS = 3000, 80_000


@dataclass(frozen=True)
class Elapsed:
    """The time since the origin. A date without a clock time may have been `later` by the rest of its day."""

    durations: pd.Series
    later: pd.Series | None = None


class Clock:
    """Reads columns that are to be compared: in one unit, and with one order of day and month.

    Plain numbers are counted in `data_unit`, and everything is given in `unit`. Either may be unknown.
    """

    def __init__(
        self,
        columns: Sequence[InputColumn],
        origin: InputColumn | None,
        unit: str | None,
        data_unit: str | None,
        dayfirst: bool | None,
        caveats: list[Caveat],
        usual_unit: str = "days",
    ) -> None:
        if dayfirst not in (None, True, False):
            raise InputError(f"dayfirst must be True, False or None, not {dayfirst!r}.")
        if data_unit is None:
            _refuse_unknown_classes(columns, origin)
        self._origin = origin
        self._dayfirst = dayfirst
        self._caveats = caveats
        self._order = None if origin is None or dayfirst is not None else shared_order([origin, *columns])
        self._elapsed = {id(column): self._since_origin(column) for column in columns}
        plain = [column for column in columns if self.is_plain(column)]
        unit = checked_unit("unit", unit)
        self.data_unit = unit_of_numbers(plain, checked_unit("data_unit", data_unit), unit, caveats)
        self.unit = unit or self.data_unit
        if len(plain) < len(columns):
            self.unit = self.unit or usual_unit
            if self.data_unit is None:
                timed = next(column for column in columns if not self.is_plain(column))
                self._doubt_mixture(plain, timed, is_named=unit is not None)

    def is_plain(self, column: InputColumn) -> bool:
        return self._elapsed[id(column)] is None

    def read(self, column: InputColumn, shift: Floats | None = None, *, rounds: bool = False) -> Floats:
        """Give the column's times in `unit`.

        Plain numbers are counted from `shift`, and if it `rounds`, taken as typed.
        """
        elapsed = self._elapsed[id(column)]
        if elapsed is not None:
            too_long = (elapsed.durations > pd.Timedelta(seconds=LIFETIME_SECONDS)).to_numpy()
            if too_long.any():
                self._caveats.append(doubted_times.dates_beyond_a_life(column=column.name, rows=column.rows(too_long)))
            return self._in_unit(elapsed.durations)
        numbers = read_numbers(column)
        self._caveats += time_doubts(column, numbers)
        self._caveats += labelled_numbers(column, numbers, "times")
        if rounds:
            numbers = as_typed(numbers)
        times = self.converted(numbers if shift is None else numbers - shift)
        if self.unit:
            longest = float(np.fmax.reduce(times))
            if LIFETIME_SECONDS < longest * SECONDS_PER_UNIT[self.unit] < np.inf:
                self._caveats.append(
                    doubted_times.times_beyond_a_life(column=column.name, time=longest, unit=self.unit)
                )
        return times

    def origin_doubts(self, starts: Floats) -> Iterator[Caveat]:
        """The doubts about an origin of plain numbers."""
        assert self._origin is not None
        latest = np.fmax.reduce(starts)
        if self.data_unit is None and self.unit not in (None, "days") and _DAY_NUMBERS[0] < latest < _DAY_NUMBERS[1]:
            yield doubted_times.day_numbers(column=self._origin.name, example=latest, unit=self.unit)

    def converted(self, numbers: Floats) -> Floats:
        if self.data_unit is None or self.unit is None or self.data_unit == self.unit:
            return numbers
        return numbers * SECONDS_PER_UNIT[self.data_unit] / SECONDS_PER_UNIT[self.unit]

    def rest_of_day(self, column: InputColumn) -> Floats | float:
        elapsed = self._elapsed[id(column)]
        return 0.0 if elapsed is None or elapsed.later is None else self._in_unit(elapsed.later)

    def _in_unit(self, durations: pd.Series) -> Floats:
        length = pd.Timedelta(seconds=SECONDS_PER_UNIT[self.unit or "days"])
        return np.asarray((durations / length).to_numpy(float, na_value=np.nan))

    def _doubt_mixture(self, plain: list[InputColumn], timed: InputColumn, *, is_named: bool) -> None:
        """Doubt plain numbers of no known unit, beside dates or durations. It `is_named` if the user gave `unit`."""
        for column in plain:
            if not (read_numbers(column) > 0).any():
                continue
            if not is_named:
                raise InputError(
                    f"Column {column.name!r} holds plain numbers, and column {timed.name!r} does not. Say what the "
                    "numbers are counted in with data_unit= (--data-unit)."
                )
            self._caveats.append(
                doubted_times.numbers_beside_dates(column=column.name, other=timed.name, unit=self.unit)
            )

    @cached_property
    def _starts(self) -> tuple[pd.Series, bool]:
        assert self._origin is not None
        return to_dates(self._origin, self._dayfirst, self._order)

    def _since_origin(self, column: InputColumn) -> Elapsed | None:
        values = column.values
        origin = self._origin
        if values.dtype.kind == "m" or (values.dtype == object and pd.api.types.infer_dtype(values) == "timedelta"):
            return Elapsed(pd.to_timedelta(values))
        if not holds_dates(values, compact=origin is not None):
            return None
        if origin is None:
            raise InputError(
                f"Column {column.name!r} holds dates. Name the column of start dates with origin= (--origin)."
            )
        ends, ends_zoned = to_dates(column, self._dayfirst, self._order)
        starts, starts_zoned = self._starts
        if ends_zoned != starts_zoned:
            raise InputError(
                f"Only one of columns {column.name!r} and {origin.name!r} has a time zone. Give both one, or neither."
            )
        if ends_zoned:
            return Elapsed(ends - starts)
        durations = ends - starts
        is_whole_day = ends == ends.dt.normalize()
        nothing = pd.Timedelta(0)
        # On the origin's own day, a date without a clock time is not before it.
        counted = durations.mask(is_whole_day & (durations < nothing) & (durations > -_DAY), nothing)
        rest_of_day = durations - counted + _DAY - pd.Timedelta(seconds=1)
        return Elapsed(counted, rest_of_day.where(is_whole_day, nothing))


def read_times(
    columns: dict[str, InputColumn],
    unit: str | None,
    data_unit: str | None,
    dayfirst: bool | None,
    caveats: list[Caveat],
) -> tuple[dict[str, Floats], str | None]:
    """Give the `time` and `entry` columns with NaN for missing values, and their unit if it is known."""
    origin = columns.get("origin")
    timed = {role: columns[role] for role in ("time", "entry") if role in columns}
    clock = Clock(list(timed.values()), origin, unit, data_unit, dayfirst, caveats, timed["time"].unit or "days")
    shift = None
    if origin is not None and not any(holds_dates(column.values, compact=True) for column in timed.values()):
        if not (_holds_numbers(origin) and all(map(clock.is_plain, timed.values()))):
            raise no_dates(timed["time"])
        # An origin of plain numbers, such as years, is subtracted.
        shift = as_typed(read_numbers(origin))
        caveats += clock.origin_doubts(shift)
    times: dict[str, Floats] = {}
    for role, column in timed.items():
        values = clock.read(column, shift, rounds=shift is not None)
        times[role] = values
        if (values < 0).any():
            is_dated = shift is not None or (origin is not None and not clock.is_plain(column))
            raise column.fault(values < 0, "is before its origin" if is_dated else "is negative")
        if np.isinf(values).any():
            raise column.fault(np.isinf(values), "is infinite", "Censor those subjects when they were last seen.")
    return times, clock.unit


def _holds_numbers(column: InputColumn) -> bool:
    """Whether it holds plain numbers, and not dates."""
    if holds_dates(column.values, compact=True):
        return False
    first = as_text(column.values.dropna().iloc[:200]).dropna()
    return bool(column.ambiguous_number or pd.to_numeric(first, errors="coerce").notna().any())


def _refuse_unknown_classes(columns: Sequence[InputColumn], origin: InputColumn | None) -> None:
    """Numbers on one calendar can be subtracted, whichever calendar it is."""
    if origin is not None and all(column.r_class == origin.r_class for column in columns):
        return
    for column in columns if origin is None else [*columns, origin]:
        if column.r_class is not None and column.values.dtype.kind in "iuf":
            raise InputError(
                f"Column {column.name!r} has the R class {column.r_class!r}, and pycifeq does not know what its stored "
                "numbers mean. In R, convert it to a number, a difftime or a Date. If the stored numbers are the times "
                "themselves, say what they count with data_unit= (--data-unit)."
            )


def no_dates(column: InputColumn) -> InputError:
    texts = as_text(column.values.dropna().iloc[:1000]).dropna()
    example = next((f"it has {text[:40]!r}" for text in texts if not looks_like_date(text)), "it is empty")
    return InputError(
        f"origin and the times must both be dates, or both plain numbers, but column {column.name!r} holds no dates "
        f"that pycifeq reads: {example}. {ACCEPTED_FORMS}"
    )
