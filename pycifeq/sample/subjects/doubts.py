"""Codings and layouts of the rows that could be read in two ways. Each is refused, unless its column is trusted."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from pycifeq.caveats import doubted_codes, doubted_design
from pycifeq.common import checks
from pycifeq.common.arrays import Bools, Ints
from pycifeq.findings.caveat import Doubt
from pycifeq.options.reading import ZERO_OR_CENSORED, Reading
from pycifeq.sample.columns.doubts import (
    is_named_for_censoring,
    missing_as_label,
    mixes_the_living_and_the_dead,
    sounds_like_an_event,
    sounds_like_censoring,
)
from pycifeq.sample.columns.levels import Level, Levels, caseless_key, lookalikes, plain_key, plain_value
from pycifeq.sample.columns.table import InputColumn, InputData
from pycifeq.sample.sample import Sample
from pycifeq.sample.subjects.repeats import codes_of, column_of, named_subject_columns
from pycifeq.sample.subjects.values import Values

# Rows without a time, all of one kind, are no chance if they are so many, and that is less likely than this.
_ONE_SIDED_ROWS = 5
_ONE_SIDED_CHANCE = 0.01


def label_doubts(table: InputData, values: Values, sample: Sample, given: Reading) -> Iterator[Doubt]:
    """The doubts about the statuses, groups and strata that are in the analysis. A value that was typed is meant."""
    named_causes = [*checks.several(given.cause), *(given.status_labels or {}).values()]
    yield from missing_as_label(sample.statuses, _unnamed(sample.statuses, sample.present_causes(), named_causes))
    if given.groups is None:
        named_groups = (given.group_labels or {}).values()
        yield from missing_as_label(sample.groups, _unnamed(sample.groups, sample.present_groups(), named_groups))
    for levels, codes in ((sample.strata, sample.rows.stratum), (sample.by, sample.rows.by)):
        if levels is not None and codes is not None:
            yield from missing_as_label(levels, np.flatnonzero(np.bincount(codes)).tolist())
    yield from _status_doubts(sample, given)
    yield from _hidden_deaths(table, values, sample)
    for names in lookalikes(sample.statuses):
        yield doubted_codes.lookalike_statuses(column=sample.statuses.column, names=names)


def _unnamed(levels: Levels, positions: Iterable[int], typed: Iterable[object]) -> list[int]:
    """Leave out the levels that were `typed` as they are shown. A bare code says nothing of its label."""
    keys = {caseless_key(plain_value(value)) for value in typed}
    return [position for position in positions if caseless_key(levels.levels[position].shown) not in keys]


def _status_doubts(sample: Sample, given: Reading) -> Iterator[Doubt]:
    statuses = sample.statuses
    levels = statuses.levels
    censored = [levels[position] for position in sample.censored]
    has_censored_zero = any(plain_key(level.value) == 0 for level in censored)
    if has_censored_zero and given.censored is ZERO_OR_CENSORED and is_named_for_censoring(statuses.column):
        codes = [plain_key(level.value) for level in levels]
        others = [int(code) for code in codes if not isinstance(code, str) and code]
        yield doubted_codes.status_named_cnsr(column=statuses.column, censored=others or [1])
    if given.censored is None:
        return

    causes = [levels[at] for at in _unnamed(statuses, sample.present_causes(), checks.several(given.cause))]
    doubtful_causes = [level for level in causes if sounds_like_censoring(level)]
    unnamed = [levels[at] for at in _unnamed(statuses, sample.censored, checks.several(given.censored))]
    doubtful_zeros = [level for level in unnamed if plain_key(level.value) == 0 and sounds_like_an_event(level)]
    if doubtful_causes:
        kept = [level for level in censored if sounds_like_censoring(level) or _is_bare_code(level)]
        proposed = [level.value for level in kept + doubtful_causes]
        yield doubted_codes.censoring_as_event(column=statuses.column, levels=doubtful_causes, censored=proposed)
    elif doubtful_zeros:
        yield doubted_codes.event_as_censoring(column=statuses.column, levels=doubtful_zeros)


def _is_bare_code(level: Level) -> bool:
    return not isinstance(plain_key(level.shown), str)


def _hidden_deaths(table: InputData, values: Values, sample: Sample) -> Iterator[Doubt]:
    """A registry's status for net survival, such as "Alive or dead of other cause", censors the competing deaths."""
    for position in sample.censored:
        level = sample.statuses.levels[position]
        has_it = values.codes["status"] == position
        if mixes_the_living_and_the_dead(level) and has_it.any():
            vital_column, alive = _vital_status(table, has_it)
            yield doubted_codes.censoring_hides_deaths(
                column=sample.statuses.column,
                level=level,
                code=level.value,
                vital_column=vital_column,
                alive=alive,
            )


def _vital_status(table: InputData, rows: Bools) -> tuple[str | None, list[object]]:
    """Find a column of text that says which of these rows are alive, and its values for that."""
    for name in table.names:
        column = column_of(table, name, len(rows))
        if column is None or column.dtype.kind != "O" or codes_of(column.iloc[:100]) is None:
            continue
        levels = [Level(value) for value in column[rows].dropna().unique()[:10]]
        alive: list[object] = [level.value for level in levels if sounds_like_censoring(level)]
        if alive and len(alive) + sum(map(sounds_like_an_event, levels)) == len(levels):
            return str(name), alive
    return None, []


def events_only(
    table: InputData, status: Ints, is_event: Bools, by: Ints, levels: Levels, is_meant: bool
) -> list[Doubt]:
    """A table of adverse events often lists only those who had each. `is_meant` if the user said nobody is censored."""
    known = (by >= 0) & (status >= 0)
    sizes = np.bincount(by[known], minlength=len(levels))
    events = np.bincount(by[known & is_event], minlength=len(levels))
    if not ((events == sizes) & (sizes > 0)).any():
        return []
    statuses = np.bincount(np.unique([by[known], status[known]], axis=1)[0], minlength=len(levels))
    has_one_event = (events == sizes) & (statuses == 1)
    doubtful = has_one_event & (not is_meant and has_one_event[sizes > 0].all())
    # Where subjects are named, it shows which values of `by` lack some of them.
    for _, codes in named_subject_columns(table, [], len(by)):
        named = known & (codes >= 0)
        pairs = np.unique([by[named], codes[named]], axis=1)
        subjects = len(np.unique(pairs[1]))
        if subjects < pairs.shape[1]:
            doubtful = has_one_event & (np.bincount(pairs[0], minlength=len(levels)) < subjects)
    if not doubtful.any():
        return []
    names = list(itertools.compress(levels.shown(), doubtful))
    return [doubted_design.events_only(column=levels.column, names=names)]


def one_sided_loss(column: InputColumn, statuses: Ints, lost: Bools, censored: tuple[int, ...]) -> Iterator[Doubt]:
    """Rows without a time that are all censored, or all events, were not lost at random."""
    has_status = statuses >= 0
    is_censored = np.isin(statuses, censored)
    for are_censored, kind in ((True, is_censored), (False, has_status & ~is_censored)):
        rows = int(np.count_nonzero(lost & kind))
        if not rows or rows < np.count_nonzero(lost & has_status):
            continue
        is_whole = not (kind & ~lost).any()
        if is_whole or (rows >= _ONE_SIDED_ROWS and kind[has_status].mean() ** rows < _ONE_SIDED_CHANCE):
            yield doubted_design.one_sided_loss(column=column.name, rows=rows, censored=are_censored, is_whole=is_whole)


def wide_copies(table: InputData, values: Values) -> Iterator[Doubt]:
    """Stata's style wide keeps the imputations of x in _1_x, _2_x and so on, and leaves x incomplete."""
    for column in values.columns.values():
        if all(f"_{copy}_{column.name}" in table.names for copy in (1, 2)) and column.values.hasnans:
            yield doubted_design.wide_copies(column=column.name)
