"""Codings that are probably wrong. Each gets a warning that names its cure, and the numbers stay as they are."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pycifeq.common.arrays import Bools, Floats, Ints
from pycifeq.common.conventions import MISSING_AMONG_NUMBERS
from pycifeq.common.errors import counted, listing
from pycifeq.sample.columns.dates import are_compact_dates
from pycifeq.sample.columns.labels import Level, Levels, lookalikes, plain_key
from pycifeq.sample.columns.table import Column, Table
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
_EVENT_WORDS = re.compile(r"(dead|died|death|deceased|relapse|recurre(nce|d)|progress(ion|ed)|event|fail(ure|ed))d?")
_MAY_MEAN_MISSING = re.compile(
    "|".join((_MISSING_WORDS.pattern, _MISSING_NUMBERS.pattern, *map(re.escape, MISSING_AMONG_NUMBERS))), re.IGNORECASE
)
_CENSORING_FLAG = re.compile(r"(\w+_)?cnsr\d*|(is_?)?censored")
_SUBJECT = re.compile(
    r"(unique)?(u?subj(ect)?|pat(ient)?|pt|participant|person|record|p)?(id|identifier)|mrn|upn"
    r"|(subj(ect)?|patient|participant)(no|nr|num(ber)?)?"
)


def _words(level: Level) -> str:
    return " ".join(re.findall(r"[^\W_]+", str(level.shown).casefold()))


def _as_missing(column: str, value: object) -> str:
    return f"read_data(..., na_values={{{column!r}: [{value!r}]}}) (--na-values '{column}={value}')"


def label_doubts(sample: Sample) -> Iterator[str]:
    """About the statuses, groups and strata that are in the analysis."""
    yield from missing_as_label(sample.statuses, sample.present_causes())
    yield from missing_as_label(sample.groups, sample.present_groups())
    for levels, codes in ((sample.strata, sample.rows.stratum), (sample.subgroups, sample.rows.subgroup)):
        if levels is not None and codes is not None:
            yield from missing_as_label(levels, np.flatnonzero(np.bincount(codes)).tolist())
    yield from _status_doubts(sample)
    for names in lookalikes(sample.statuses):
        yield f"In column {sample.statuses.column!r}, {listing(names)} look alike but were read as different statuses."


def may_mean_missing(text: str) -> bool:
    """A quick sieve, ahead of `missing_as_label`."""
    return bool(_MAY_MEAN_MISSING.fullmatch(text))


def missing_as_label(levels: Levels, present: list[int]) -> Iterator[str]:
    codes = [plain_key(level.value) for level in levels.levels]
    largest = max(
        (abs(c) for c in codes if not isinstance(c, str) and not _MISSING_NUMBERS.fullmatch(str(c))), default=0
    )
    for position in present:
        level = levels.levels[position]
        code = codes[position]
        text = str(levels.levels[position].shown).casefold()
        # Among codes that run up to 98, 99 is one more.
        is_odd_code = not isinstance(code, str) and _MISSING_NUMBERS.fullmatch(str(code)) and abs(code) > 2 * largest
        if text in MISSING_AMONG_NUMBERS or _MISSING_WORDS.fullmatch(text) or (is_odd_code and level.label is None):
            yield (
                f"In column {levels.column!r}, {level!r} looks like a missing value, but was read as a label, not as "
                f"missing. If it is, empty those cells or use {_as_missing(levels.column, level.value)}."
            )


def is_named_for_censoring(column: str) -> bool:
    return bool(_CENSORING_FLAG.fullmatch(column.strip().casefold()))


def sounds_like_censoring(level: Level) -> bool:
    return bool(_CENSORED_WORDS.fullmatch(_words(level)))


def sounds_like_an_event(level: Level) -> bool:
    return bool(_EVENT_WORDS.fullmatch(_words(level)))


def _status_doubts(sample: Sample) -> Iterator[str]:
    column = sample.statuses.column
    levels = sample.statuses.levels
    censored = [levels[position] for position in sample.censored]
    if is_named_for_censoring(column) and any(plain_key(level.value) == 0 for level in censored):
        others = [int(code) for level in levels if not isinstance(code := plain_key(level.value), str) and code] or [1]
        yield (
            f"Column {column!r} is named like CDISC's CNSR, which is 0 for an event, but 0 was read as censored. If "
            f"so, use cause=0, {_option(list(others), '--cause 0 ')}."
        )
    if wrong := [levels[position] for position in sample.present_causes() if sounds_like_censoring(levels[position])]:
        kept = [c for c in censored if sounds_like_censoring(c) or not isinstance(plain_key(c.shown), str)]
        yield (
            f"In column {column!r}, {listing(wrong)} sounds like censoring, but was read as an event. If it is "
            f"censoring, use {_option([level.value for level in (*kept, *wrong)])}."
        )
    elif events := [level for level in censored if plain_key(level.value) == 0 and sounds_like_an_event(level)]:
        yield (
            f"In column {column!r}, {listing(events)} sounds like an event, but was read as censored. If it is one, "
            "name the code for censoring with censored= (--censored)."
        )


def _option(codes: list[object], before: str = "") -> str:
    flags = " ".join(repr(code) if " " in str(code) else str(code) for code in codes)
    return f"censored={codes[0] if len(codes) == 1 else codes!r} ({before}--censored {flags})"


def time_doubts(column: Column, times: Floats) -> Iterator[str]:
    """For times that were given as plain numbers."""
    if are_compact_dates(times):
        yield (
            f"Column {column.name!r} holds numbers such as {np.fmax.reduce(times):.0f}, which look like dates. If they "
            "are, name the column of start dates with origin= (--origin)."
        )
    else:
        yield from far_codes(column, times, "time")


def far_codes(column: Column, numbers: Floats, noun: str) -> Iterator[str]:
    """Such as 999, far beyond the other numbers of a measurement."""
    for sign in (1, -1):
        farthest = float((np.fmax if sign > 0 else np.fmin).reduce(numbers)) * sign
        if not _MISSING_TIMES.fullmatch(f"{farthest:.10g}"):
            continue
        nearer = np.unique(sign * numbers[sign * numbers < farthest])[-4:]
        rest = max((number for number in nearer if not _is_long_code(number)), default=np.inf)
        if rest < farthest * (0.75 if farthest > 100 else 0.4):
            code = sign * (int(farthest) if farthest % 1 == 0 else farthest)
            yield (
                f"Column {column.name!r} has the {noun} {code:.10g} in {counted(int(np.sum(numbers == code)), 'row')}, "
                f"far beyond the rest, which end at {sign * rest:g}. If it means missing, empty those cells or use "
                f"{_as_missing(column.name, code)}."
            )


def labelled_numbers(column: Column, numbers: Floats, nouns: str) -> Iterator[str]:
    if coded := [label for code, label in column.value_labels.items() if (numbers == code).any()]:
        yield f"Column {column.name!r} has values labelled {listing(coded)}, which were read as {nouns}."


def _is_long_code(time: float) -> bool:
    return time > 100 and bool(_MISSING_TIMES.fullmatch(f"{time:.10g}"))


def _subject_columns(table: Table, used: list[str], rows: int) -> Iterator[tuple[str, Ints, int]]:
    """Those that are named like identifiers, each with its codes and their number."""
    by_letters = {re.sub(r"[\W_]", "", str(name).casefold()): name for name in table.names if str(name) not in used}
    # CDISC's SUBJID is unique only within a site.
    if "usubjid" in by_letters:
        by_letters.pop("subjid", None)
    for letters, name in by_letters.items():
        if not _SUBJECT.fullmatch(letters) or table.names.count(name) > 1:
            continue
        try:
            codes, distinct = table.column("id", name).values.factorize()
        except (TypeError, ValueError):
            continue
        if len(codes) == rows:
            yield name, codes, len(distinct)


def events_only(table: Table, status: Ints, is_event: Bools, by: Ints, levels: Levels, is_meant: bool) -> str | None:
    """A table of adverse events often lists only those who had each. `is_meant` if the user said nobody is censored."""
    known = (by >= 0) & (status >= 0)
    sizes, events = (np.bincount(by[rows], minlength=len(levels)) for rows in (known, known & is_event))
    if not ((events == sizes) & (sizes > 0)).any():
        return None
    statuses = np.bincount(np.unique([by[known], status[known]], axis=1)[0], minlength=len(levels))
    has_one_event = (events == sizes) & (statuses == 1)
    doubtful = has_one_event & (not is_meant and has_one_event[sizes > 0].all())
    for _, codes, _ in _subject_columns(table, [], len(by)):
        pairs = np.unique([by[known & (codes >= 0)], codes[known & (codes >= 0)]], axis=1)
        subjects = len(np.unique(pairs[1]))
        if subjects < pairs.shape[1]:
            doubtful = has_one_event & (np.bincount(pairs[0], minlength=len(levels)) < subjects)
    if not doubtful.any():
        return None
    names = [name for name, is_doubtful in zip(levels.shown(), doubtful, strict=True) if is_doubtful]
    return (
        f"In column {levels.column!r}, every row of {listing(names, 5)} is an event, so the incidence reaches 100%. "
        "Subjects without the event seem to have no row. Add a censored row for each subject and value: the manual "
        'shows how, in docs/tables.md under "A row for each subject and term".'
    )


def repeated_subjects(
    table: Table, analysed: Bools, within: Ints | None, cluster: Ints | None, used: list[str]
) -> Iterator[str]:
    """`within` are subgroups that are analysed apart, and `used` the columns that have another role."""
    for name, codes, distinct in _subject_columns(table, used, len(analysed)):
        known = analysed & (codes >= 0)
        keys = (codes if within is None else codes + distinct * within.astype(np.int64))[known]
        subjects = len(pd.unique(keys))
        if cluster is None and subjects < len(keys):
            yield (
                f"Column {name!r} repeats: {len(keys):,} rows have {counted(subjects, 'different value')}, "
                "and each row was counted as an independent subject. Join start-stop rows with id= (--id), allow for "
                "dependent rows with cluster= (--cluster), or keep one row a subject (--where)."
            )
            return
        if cluster is not None and subjects < len(pd.unique(keys * (int(cluster.max()) + 1) + cluster[known])):
            yield (
                f"Column {name!r} repeats across clusters: {len(keys):,} rows have "
                f"{counted(subjects, 'different value')}. A subject in several clusters, such as a control matched "
                f"with replacement, makes standard errors and p-values far too small. Add {name!r} to the columns of "
                "cluster= (--cluster), unless its values name different subjects in different clusters."
            )
            return


def one_sided_loss(column: Column, statuses: Ints, lost: Bools, censored: tuple[int, ...]) -> Iterator[str]:
    """Rows without a time that are all censored, or all events, were not lost at random."""
    is_censored = np.isin(statuses, censored)
    for kind, what, way in ((is_censored, "censored", "upward"), (~is_censored & (statuses >= 0), "event", "downward")):
        count = int(np.count_nonzero(lost & kind))
        is_whole = not (kind & ~lost).any()
        if count == np.count_nonzero(lost & (statuses >= 0)) and count >= (1 if is_whole else 5):
            yield (
                f"The rows without a time in column {column.name!r} are {'all the' if is_whole else 'all'} {what} rows "
                f"({count:,}). Leaving them out biases the curves {way}. Give them the time of their "
                f"{'last visit' if what == 'censored' else 'event'}."
            )
