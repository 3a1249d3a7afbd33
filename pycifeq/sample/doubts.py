"""Codings that are probably wrong. Each gets a warning that names its cure, and the numbers stay as they are."""

import re
from collections.abc import Iterator

import numpy as np

from pycifeq.common.arrays import Bools, Floats, Ints
from pycifeq.common.conventions import MISSING_AMONG_NUMBERS
from pycifeq.common.errors import counted, listing
from pycifeq.sample.columns import Column, Table
from pycifeq.sample.dates import are_compact_dates
from pycifeq.sample.labels import Level, Levels, lookalikes, plain_key
from pycifeq.sample.sample import Sample

_MISSING_WORDS = re.compile(
    r"[.?-]+|#[a-z/0]+[!?]?|missing( .*)?|unknown|unk|n\.?[adk]\.?|n/[dk]|undefined|don'?t know|refused|no data"
    r"|not (known|available|recorded|reported|stated|specified|applicable)"
)
_MISSING_NUMBERS = re.compile(r"-9+|-?(99+[789]?|88+|77+)")
_MISSING_TIMES = re.compile(r"99+(\.9+)?|(888|777|999)+[789]?")
_CENSORED_WORDS = re.compile(
    r"(right |admin\w* )?cens(or\w*)?( .*)?|(still )?(alive|living)( (and well|at|without|w o|no|in|free|event)\b.*)?"
    r"|lost( to)? (follow ?up|fu)|lost|ltfu|no event|(event|disease|relapse) free|ongoing"
)
_CENSORING_FLAG = re.compile(r"(\w+_)?cnsr\d*|(is_?)?censored")
_SUBJECT = re.compile(r"(unique)?(u?subj(ect)?|pat(ient)?|pt|participant|person|record|p)?(id|identifier)|mrn|upn"
                      r"|(subj(ect)?|patient|participant)(no|nr|num(ber)?)?")  # fmt: skip


def _words(level: Level) -> str:
    return " ".join(re.findall(r"[^\W_]+", str(level.shown).casefold()))


def _as_missing(column: str, value: object) -> str:
    return f"read_data(..., na_values={{{column!r}: [{value!r}]}}) (--na-values '{column}={value}')"


def label_doubts(sample: Sample) -> Iterator[str]:
    """About the statuses, groups and strata that are in the analysis."""
    yield from missing_as_label(sample.statuses, sample.present_causes())
    yield from missing_as_label(sample.groups, sample.present_groups())
    if sample.strata is not None and sample.rows.stratum is not None:
        yield from missing_as_label(sample.strata, np.flatnonzero(np.bincount(sample.rows.stratum)).tolist())
    yield from _censoring_doubts(sample)
    for names in lookalikes(sample.statuses):
        yield f"In column {sample.statuses.column!r}, {listing(names)} look alike but were read as different statuses."


def missing_as_label(levels: Levels, present: list[int]) -> Iterator[str]:
    codes = [plain_key(level.value) for level in levels.levels]
    largest = max(
        (abs(c) for c in codes if not isinstance(c, str) and not _MISSING_NUMBERS.fullmatch(str(c))), default=0
    )
    for position in present:
        level, code, text = levels.levels[position], codes[position], str(levels.levels[position].shown).casefold()
        # Among codes that run up to 98, 99 is one more.
        is_odd_code = not isinstance(code, str) and _MISSING_NUMBERS.fullmatch(str(code)) and abs(code) > 2 * largest
        if text in MISSING_AMONG_NUMBERS or _MISSING_WORDS.fullmatch(text) or (is_odd_code and level.label is None):
            yield (
                f"In column {levels.column!r}, {level!r} looks like a missing value, but was read as a label, not as "
                f"missing. If it is, empty those cells or use {_as_missing(levels.column, level.value)}."
            )


def _censoring_doubts(sample: Sample) -> Iterator[str]:
    column, levels = sample.statuses.column, sample.statuses.levels
    censored = [levels[position] for position in sample.censored]
    if _CENSORING_FLAG.fullmatch(column.casefold()) and any(plain_key(level.value) == 0 for level in censored):
        others = [int(code) for level in levels if not isinstance(code := plain_key(level.value), str) and code] or [1]
        yield (
            f"Column {column!r} is named like CDISC's CNSR, which is 0 for an event, but 0 was read as censored. If "
            f"so, use cause=0, {_option(list(others), '--cause 0 ')}."
        )
    wrong = [
        levels[position] for position in sample.present_causes() if _CENSORED_WORDS.fullmatch(_words(levels[position]))
    ]
    if wrong:
        kept = [c for c in censored if _CENSORED_WORDS.fullmatch(_words(c)) or not isinstance(plain_key(c.shown), str)]
        yield (
            f"In column {column!r}, {listing(wrong)} sounds like censoring, but was read as an event. If it is "
            f"censoring, use {_option([level.value for level in (*kept, *wrong)])}."
        )


def _option(codes: list[object], before: str = "") -> str:
    flags = " ".join(repr(code) if " " in str(code) else str(code) for code in codes)
    return f"censored={codes[0] if len(codes) == 1 else codes!r} ({before}--censored {flags})"


def time_doubts(column: Column, times: Floats) -> Iterator[str]:
    """For times that were given as plain numbers."""
    largest = np.fmax.reduce(times)
    if are_compact_dates(times):
        yield (
            f"Column {column.name!r} holds numbers such as {largest:.0f}, which look like dates. If they are, name "
            "the column of start dates with origin= (--origin)."
        )
    elif _MISSING_TIMES.fullmatch(f"{largest:.10g}"):
        below = np.unique(times[times < largest])[-4:]
        rest = max((time for time in below if not _is_long_code(time)), default=np.inf)
        if rest < largest * (0.75 if largest > 100 else 0.4):
            rows = counted(int(np.sum(times == largest)), "row")
            yield (
                f"Column {column.name!r} has the time {largest:.10g} in {rows}, far beyond the rest, which end at "
                f"{rest:g}. If it means missing, empty those cells or use "
                f"{_as_missing(column.name, int(largest) if largest % 1 == 0 else float(largest))}."
            )


def _is_long_code(time: float) -> bool:
    return time > 100 and bool(_MISSING_TIMES.fullmatch(f"{time:.10g}"))


def repeated_subjects(table: Table, analysed: Bools, within: Ints | None, used: list[str]) -> Iterator[str]:
    """`within` are subgroups that are analysed apart, and `used` the columns that have another role."""
    by_letters = {re.sub(r"[\W_]", "", str(name).casefold()): name for name in table.names if str(name) not in used}
    # CDISC's SUBJID is unique only within a site.
    if "usubjid" in by_letters:
        by_letters.pop("subjid", None)
    for letters, name in by_letters.items():
        if not _SUBJECT.fullmatch(letters) or table.names.count(name) > 1:
            continue
        try:
            values = table.column("id", name).values
            codes, distinct = values.factorize()
        except (TypeError, ValueError):
            continue
        if len(codes) != len(analysed):
            continue
        keys = (codes if within is None else codes + len(distinct) * within.astype(np.int64))[analysed & (codes >= 0)]
        if (subjects := np.count_nonzero(np.bincount(keys) if within is None else np.unique(keys) + 1)) < len(keys):
            yield (
                f"Column {name!r} repeats: {len(keys):,} rows have {counted(int(subjects), 'different value')}, "
                "and each row was counted as an independent subject. Join start-stop rows with id= (--id), allow for "
                "dependent rows with cluster= (--cluster), or keep one row a subject (--where)."
            )
            return
