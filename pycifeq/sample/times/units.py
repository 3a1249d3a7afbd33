"""What plain numbers are counted in: as the user says, as `first_event` noted, or as a column such as AVALU tells."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from pycifeq.caveats import about_data, doubted_times
from pycifeq.common import checks
from pycifeq.common.conventions import SECONDS_PER_UNIT, UNIT_COLUMN
from pycifeq.common.errors import InputError, listing
from pycifeq.findings.caveat import Caveat
from pycifeq.sample.columns.numbers import holds_dates, read_numbers
from pycifeq.sample.columns.table import InputColumn, InputData, letters_of

LIFETIME_SECONDS = 125 * 365 * 86400
# A month of 30 days is within this of ours, on the log scale.
_SAME_FACTOR = 0.02
_SPELLINGS = {
    "seconds": "s sec secs second seconds",
    "minutes": "min mins minute minutes",
    "hours": "h hr hrs hour hours",
    "days": "d dy day days",
    "weeks": "w wk wks week weeks",
    "months": "m mo mos mon mth mths month months",
    "years": "y yr yrs year years",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
# What is left of a name is that of the column whose unit it tells.
_UNIT_NAME = re.compile(r"units?(?:of)?(?P<after>.*)|(?P<before>.*?)(?:units?|uom|u)")
_ANY_TIME = ("", "time", "fu", "followup")


def checked_unit(option: str, unit: str | None) -> str | None:
    """Check a unit, which may be in any letter case and in the singular too."""
    if unit is None:
        return None
    plural = str(unit).strip().casefold().removesuffix("s") + "s"
    return plural if plural in SECONDS_PER_UNIT else checks.choice(option, unit, tuple(SECONDS_PER_UNIT))


def unit_of_numbers(
    columns: Sequence[InputColumn], given: str | None, shown: str | None, caveats: list[Caveat]
) -> str | None:
    """`given` is the option data_unit, and `shown` is unit."""
    if not columns:
        return None
    column = next((column for column in columns if column.unit in SECONDS_PER_UNIT), None)
    if column is None or column.unit is None or given == column.unit:
        return given
    noted = column.unit
    # On the log scale: by how much the times have grown since the note, and what a conversion to each unit would do.
    longest = float(np.fmax.reduce(read_numbers(column)))
    growth = 0.0
    if column.longest_time and 0 < longest < math.inf:
        growth = math.log(longest / column.longest_time)
    factors = {unit: math.log(SECONDS_PER_UNIT[noted] / seconds) for unit, seconds in SECONDS_PER_UNIT.items()}
    if given is not None:
        if abs(growth - factors[given]) < abs(growth):
            return given
        raise InputError(
            f"data_unit={given!r}, but column {column.name!r} is noted to be in {noted}, as by first_event. Leave "
            f"data_unit out; or if the note is wrong, drop the column {UNIT_COLUMN!r} and the data's attrs."
        )
    # The note outlives a conversion by hand, which must not be made twice.
    for converted, factor in factors.items():
        if not factor or abs(growth - factor) >= _SAME_FACTOR:
            continue
        if shown in (None, converted):
            caveats.append(about_data.converted_by_hand(column=column.name, noted=noted, converted=converted))
        else:
            caveats.append(
                doubted_times.converted_to_another_unit(
                    column=column.name, noted=noted, converted=converted, unit=shown
                )
            )
        return None
    if shown is not None and abs(growth - factors[shown]) < abs(growth):
        caveats.append(doubted_times.maybe_converted_twice(column=column.name, noted=noted, unit=shown))
    return noted


def check_unit_columns(
    table: InputData, timed: Sequence[InputColumn], unit: str | None, data_unit: str | None
) -> list[Caveat]:
    """Refuse times that the data say are in several units, and doubt them if they contradict the options."""
    caveats: list[Caveat] = []
    all_names = {letters_of(name) for name in table.names}
    for name in table.names:
        match = _UNIT_NAME.fullmatch(letters_of(name))
        if match is None or table.names.count(name) > 1 or any(column.name == str(name) for column in timed):
            continue
        stem = match["after"] or match["before"] or ""
        described = [column for column in timed if letters_of(column.name) == stem]
        # It tells the unit of some other column.
        if not described and stem in all_names:
            continue
        is_certain = bool(described) or stem in _ANY_TIME
        for column in described or timed[:1]:
            caveats += _doubts(table.column("a unit", name), column, is_certain, unit, data_unit)
    return caveats


def _doubts(
    teller: InputColumn, timed: InputColumn, is_certain: bool, unit: str | None, data_unit: str | None
) -> Iterator[Caveat]:
    """The doubts that the column `teller` raises. It `is_certain` to be about this time if its name says so."""
    units = _units_in(teller, timed)
    if not units or timed.values.dtype.kind == "m" or holds_dates(timed.values, compact=False):
        return
    if len(units) > 1:
        if is_certain:
            raise InputError(
                f"Column {teller.name!r} has the units {listing(units)}, so the times in column {timed.name!r} cannot "
                "be compared. Convert them to one."
            )
        yield doubted_times.maybe_mixed_units(column=timed.name, unit_column=teller.name, units=units)
        return
    # The column that first_event writes is not only checked, but used.
    if not is_certain or (teller.name, timed.name) == (UNIT_COLUMN, "time"):
        return
    taken = checked_unit("data_unit", data_unit) or timed.unit or checked_unit("unit", unit)
    if taken not in (None, units[0]):
        yield doubted_times.contradicted_unit(column=timed.name, unit_column=teller.name, unit=units[0], taken=taken)


def _units_in(teller: InputColumn, timed: InputColumn) -> list[str]:
    """Give those of the rows with a time. There are none if most values are something else, such as wards."""
    values = teller.values
    if len(values) != len(timed.values) or not (values.dtype.kind == "O" or teller.value_labels):
        return []
    try:
        distinct = pd.unique(values[timed.values.notna().to_numpy()].dropna())
    except TypeError:
        return []
    texts = {
        str(teller.value_labels.get(value, value)).strip(" .").casefold().replace("(s)", "s") for value in distinct
    }
    texts.discard("")
    named = [_UNITS[text] for text in texts if text in _UNITS]
    return sorted(set(named)) if 2 * len(named) > len(texts) else []
