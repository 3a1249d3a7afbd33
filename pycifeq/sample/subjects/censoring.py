"""Which of the statuses mean censored, also in an R column of class Surv, Event or Hist."""

from dataclasses import replace

import numpy as np

from pycifeq.caveats import about_data, doubted_codes
from pycifeq.common import checks
from pycifeq.common.arrays import Bools, Ints
from pycifeq.common.conventions import CENSORED_LABEL
from pycifeq.common.errors import InputError, suggestion
from pycifeq.findings.caveat import Caveat, Doubt
from pycifeq.options.reading import ZERO_OR_CENSORED, Reading
from pycifeq.sample.columns.doubts import mentions_an_event, sounds_like_censoring
from pycifeq.sample.columns.levels import Level, Levels, plain_key, plain_value
from pycifeq.sample.columns.table import InputData
from pycifeq.sample.subjects.doubts import events_only
from pycifeq.sample.subjects.values import BLANK, Values, is_blank


def find_censored(
    table: InputData, values: Values, complete: Bools, censored: object, caveats: list[Caveat]
) -> tuple[int, ...]:
    """Give their positions among the statuses. `censored` is the option."""
    statuses = values.levels["status"]
    codes = values.codes["status"]
    positions, absent = _censoring_codes(statuses, codes, censored)
    wanted = checks.several(censored)
    of_events_only = []
    if "by" in values.codes:
        is_event = ~np.isin(codes, positions)
        of_events_only = events_only(table, codes, is_event, values.codes["by"], values.levels["by"], not wanted)
        caveats += of_events_only
    blanks = int(np.count_nonzero(values.gaps["status"]))
    # A factor's level vouches for a code that nobody has, unless blanks may stand in its place.
    is_lacking = not np.isin(codes, positions).any() if blanks else not (positions or _is_meant(absent, statuses))
    if wanted and is_lacking:
        totals = np.bincount(codes[complete], minlength=len(statuses)).tolist()
        counts = [(level, total) for level, total in zip(statuses.levels, totals, strict=True) if total]
        # A list of events alone has had its own doubt.
        if not (of_events_only and len(counts) == 1):
            doubt = doubted_codes.no_censoring_code(
                column=statuses.column,
                wanted=list(wanted),
                counts=counts,
                is_one_and_two=[level for level, _ in counts] == [Level(1), Level(2)],
                blanks=blanks,
            )
            caveats.append(doubt)
    elif absent:
        caveats.append(about_data.absent_codes(column=statuses.column, codes=absent))
    return positions


def _is_meant(absent: list[object], statuses: Levels) -> bool:
    """A part of a study may have nobody censored. But 0 is typed out of habit, and another code may be misspelt."""
    if statuses.find(0) is not None or any(plain_key(plain_value(code)) == 0 for code in absent):
        return False
    return not any(isinstance(code, str) and suggestion(code, statuses.shown()) for code in absent)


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


def with_response_parts(table: InputData, reading: Reading) -> Reading:
    """`censored` adds to the column's own code. It replaces a code that R took from a level named for an event."""
    parts = table.surv(reading.time)
    if parts is None:
        return reading
    what = f"Column {reading.time!r} is one of R's Surv, Event or Hist columns"
    if not (isinstance(reading.status, str) and reading.status in ("status", reading.time)):
        raise InputError(f"{what}, and holds the status too. Leave status out.")
    if "entry" in parts and reading.entry is not None:
        raise InputError(f"{what}, and holds the entry too. Leave entry out.")
    first_level = _first_level(table, parts)
    if first_level is not None and mentions_an_event(first_level) and reading.censored is not ZERO_OR_CENSORED:
        parts["censored"] = reading.censored
    else:
        given = [code for code in checks.several(reading.censored) if str(code) != "0"]
        parts["censored"] = [parts["censored"], *given]
    return replace(reading, **parts)


def with_first_level_doubt(table: InputData, given: Reading, doubts: list[Doubt]) -> list[Doubt]:
    """Surv takes a factor's first level for censoring, whatever its name. `doubts` are those about the labels."""
    parts = table.surv(given.time)
    first_level = None if parts is None else _first_level(table, parts)
    if parts is None or first_level is None or sounds_like_censoring(first_level):
        return doubts
    is_an_event = mentions_an_event(first_level)
    as_events = [doubt for doubt in doubts if doubt.kind is doubted_codes.censoring_as_event]
    likely = [level for doubt in as_events for level in doubt.figures["levels"]]
    if given.censored is not ZERO_OR_CENSORED or not (is_an_event or likely):
        return doubts
    caveat = doubted_codes.first_level_as_censoring(
        column=given.time,
        first_level=first_level.shown,
        likely=[level.value for level in likely],
        parts=None if is_an_event else {role: parts[role] for role in ("time", "status", "entry") if role in parts},
    )
    replaced = (doubted_codes.censoring_as_event, doubted_codes.event_as_censoring)
    return [caveat, *(doubt for doubt in doubts if doubt.kind not in replaced)]


def _first_level(table: InputData, parts: dict[str, str]) -> Level | None:
    """Give the level that stands for censoring, if it had a name in R."""
    label = table.column("status", parts["status"]).value_labels.get(parts["censored"])
    return None if label is None else Level(parts["censored"], label)
