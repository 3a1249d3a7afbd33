"""Which of the statuses mean censored."""

import numpy as np

from pycifeq.common import checks
from pycifeq.common.arrays import Bools, Ints
from pycifeq.sample.columns.levels import Level, Levels
from pycifeq.sample.columns.table import InputData
from pycifeq.sample.reading import BLANK, CENSORED_LABEL, ZERO_OR_CENSORED, is_blank
from pycifeq.sample.subjects.doubts import events_only
from pycifeq.sample.subjects.values import Values
from pycifeq.tidy.caveat import Caveat


def find_censored(
    table: InputData, values: Values, complete: Bools, censored: object, caveats: list[Caveat]
) -> tuple[int, ...]:
    """Give their positions among the statuses. `censored` is the option."""
    statuses = values.levels["status"]
    codes = values.codes["status"]
    positions, absent = _censoring_codes(statuses, codes, censored)
    doubts = []
    if "by" in values.codes:
        is_event = ~np.isin(codes, positions)
        is_meant = not checks.several(censored)
        doubts = events_only(table, codes, is_event, values.codes["by"], values.levels["by"], is_meant)
        caveats += doubts
    if absent:
        totals = np.bincount(codes[complete], minlength=len(statuses)).tolist()
        counts = [(level, total) for level, total in zip(statuses.levels, totals, strict=True) if total]
        # A list of events alone has had its own caveat.
        if not (doubts and len(counts) == 1):
            caveats.append(Caveat.of("no_censoring_code", column=statuses.column, absent=absent, counts=counts))
    return positions


def _censoring_codes(statuses: Levels, codes: Ints, censored: object) -> tuple[tuple[int, ...], list[object]]:
    """Give their positions among the statuses, and those that were asked for but are not there."""
    if censored is ZERO_OR_CENSORED:
        named = [position for position, level in enumerate(statuses.levels) if _is_called_censored(level)]
        if named and not _has_zero(statuses, codes):
            return tuple(named), []
    positions = set()
    absent = []
    for wanted in checks.several(censored):
        position = statuses.find(BLANK if is_blank(wanted) else wanted)
        if position is None:
            absent.append(wanted)
        else:
            positions.add(position)
    return tuple(sorted(positions)), absent


def _is_called_censored(level: Level) -> bool:
    return CENSORED_LABEL in (str(level.shown).casefold(), str(level.value).casefold())


def _has_zero(statuses: Levels, codes: Ints) -> bool:
    zero = statuses.find(0)
    return zero is not None and bool((codes == zero).any())
