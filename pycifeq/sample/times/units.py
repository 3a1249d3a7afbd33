"""What plain numbers are counted in: as the user says, or as `first_event` noted."""

import math
from collections.abc import Sequence

import numpy as np

from pycifeq.common import checks
from pycifeq.common.conventions import SECONDS_PER_UNIT, UNIT_COLUMN
from pycifeq.common.errors import InputError
from pycifeq.sample.columns.numbers import read_numbers
from pycifeq.sample.columns.table import Column

LIFETIME_SECONDS = 125 * 365 * 86400
# A month of 30 days is within this of ours, on the log scale.
_SAME_FACTOR = 0.02


def checked_unit(option: str, unit: str | None) -> str | None:
    """In any letter case, and in the singular too."""
    if unit is None:
        return None
    plural = str(unit).strip().casefold().removesuffix("s") + "s"
    return plural if plural in SECONDS_PER_UNIT else checks.choice(option, unit, tuple(SECONDS_PER_UNIT))


def unit_of_numbers(columns: Sequence[Column], given: str | None, shown: str | None, caveats: list[str]) -> str | None:
    """`given` is the option data_unit, and `shown` is unit."""
    column = next((column for column in columns if column.unit in SECONDS_PER_UNIT), None)
    if column is None or column.unit is None or given == column.unit:
        return given if columns else None
    noted = column.unit
    longest = float(np.fmax.reduce(read_numbers(column)))
    growth = math.log(longest / column.longest_time) if column.longest_time and 0 < longest < math.inf else 0.0
    factors = {unit: math.log(SECONDS_PER_UNIT[noted] / seconds) for unit, seconds in SECONDS_PER_UNIT.items()}
    if given is not None:
        if abs(growth - factors[given]) < abs(growth):
            return given
        raise InputError(
            f"data_unit={given!r}, but column {column.name!r} is noted to be in {noted}, as by first_event. Leave "
            f"data_unit out; or if the note is wrong, drop the column {UNIT_COLUMN!r} and the data's attrs."
        )
    # The note outlives a conversion by hand, which must not be made twice.
    if any(factor and abs(growth - factor) < _SAME_FACTOR for factor in factors.values()):
        caveats.append(
            f"Column {column.name!r} was in {noted} when first_event made it, but looks converted since, and was "
            "left as it is. Say what it is counted in with data_unit= (--data-unit)."
        )
        return None
    if shown is not None and abs(growth - factors[shown]) < abs(growth):
        caveats.append(
            f"Column {column.name!r} was converted from {noted}, as first_event made it, to {shown}. If you have "
            f"converted it already, say so with data_unit={shown!r}."
        )
    return noted
