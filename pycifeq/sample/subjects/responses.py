"""An R column of class Surv, Event or Hist, which stands for the time, the status and maybe the entry."""

from dataclasses import replace

from pycifeq.caveats import doubted_codes
from pycifeq.common import checks
from pycifeq.common.errors import InputError
from pycifeq.options.reading import ZERO_OR_CENSORED, Reading
from pycifeq.sample.columns.doubts import mentions_an_event, sounds_like_censoring
from pycifeq.sample.columns.levels import Level
from pycifeq.sample.columns.table import InputData
from pycifeq.tidy.caveat import Doubt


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
