"""What plain numbers are counted in: as the user says, or as `first_event` noted."""

import math
from collections.abc import Sequence

import numpy as np

from pycifeq.caveats import about_data, doubted_times
from pycifeq.common import checks
from pycifeq.common.conventions import SECONDS_PER_UNIT, UNIT_COLUMN
from pycifeq.common.errors import InputError
from pycifeq.sample.columns.numbers import read_numbers
from pycifeq.sample.columns.table import InputColumn
from pycifeq.tidy.caveat import Caveat

LIFETIME_SECONDS = 125 * 365 * 86400
# A month of 30 days is within this of ours, on the log scale.
_SAME_FACTOR = 0.02


def checked_unit(option: str, unit: str | None) -> str | None:
    """It may be in any letter case, and in the singular too."""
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
