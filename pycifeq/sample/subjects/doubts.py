"""Codings and layouts of the rows that are probably wrong. Each gets a caveat, and the numbers stay as they are."""

import itertools
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pycifeq.common import limits
from pycifeq.common.arrays import Bools, Floats, Ints
from pycifeq.sample.columns.doubts import (
    is_named_for_censoring,
    missing_as_label,
    sounds_like_an_event,
    sounds_like_censoring,
)
from pycifeq.sample.columns.levels import Level, Levels, lookalikes, plain_key
from pycifeq.sample.columns.table import InputColumn, InputData, letters_of
from pycifeq.sample.sample import Sample
from pycifeq.sample.subjects.values import Values
from pycifeq.tidy.caveat import Caveat

_SUBJECT = re.compile(
    r"(unique)?(u?subj(ect)?|pat(ient)?|pt|participant|person|record|p)?(id|identifier)|mrn|upn"
    r"|(subj(ect)?|patient|participant)(no|nr|num(ber)?)?"
)
# mice, SAS, SPSS and Stata number their imputed copies in these columns. Names like the others need more evidence.
_COPIES_OF_PROGRAMS = (".imp", "_imputation_", "imputation_", "_mi_m", "_mj")
_COPIES = re.compile(r"x?(mi)?(imp|imput(e|ed|ations?)|copy|dataset|m)(n|no|nr|num(ber)?|id|index)?")
# So many rows without a time, all of one kind, are no chance.
_ONE_SIDED_ROWS = 5


def label_doubts(sample: Sample) -> Iterator[Caveat]:
    """These are about the statuses, groups, strata and subgroups that are in the analysis."""
    yield from missing_as_label(sample.statuses, sample.present_causes())
    yield from missing_as_label(sample.groups, sample.present_groups())
    for levels, codes in ((sample.strata, sample.rows.stratum), (sample.by, sample.rows.by)):
        if levels is not None and codes is not None:
            yield from missing_as_label(levels, np.flatnonzero(np.bincount(codes)).tolist())
    yield from _status_doubts(sample)
    for names in lookalikes(sample.statuses):
        yield Caveat.of("lookalike_statuses", column=sample.statuses.column, names=names)


def _status_doubts(sample: Sample) -> Iterator[Caveat]:
    column = sample.statuses.column
    levels = sample.statuses.levels
    censored = [levels[position] for position in sample.censored]
    censored_zeros = [level for level in censored if plain_key(level.value) == 0]
    if censored_zeros and is_named_for_censoring(column):
        codes = [plain_key(level.value) for level in levels]
        others = [int(code) for code in codes if not isinstance(code, str) and code]
        yield Caveat.of("status_named_cnsr", column=column, censored=others or [1])

    causes = [levels[position] for position in sample.present_causes()]
    doubtful_causes = [level for level in causes if sounds_like_censoring(level)]
    doubtful_zeros = [level for level in censored_zeros if sounds_like_an_event(level)]
    if doubtful_causes:
        kept = [level for level in censored if sounds_like_censoring(level) or _is_bare_code(level)]
        proposed = [level.value for level in kept + doubtful_causes]
        yield Caveat.of("censoring_as_event", column=column, levels=doubtful_causes, censored=proposed)
    elif doubtful_zeros:
        yield Caveat.of("event_as_censoring", column=column, levels=doubtful_zeros)


def _is_bare_code(level: Level) -> bool:
    return not isinstance(plain_key(level.shown), str)


def _subject_columns(table: InputData, used: list[str], rows: int) -> Iterator[tuple[str, Ints, int]]:
    """Give those that are named like identifiers, each with its codes and their number."""
    by_letters = {letters_of(name): name for name in table.names if str(name) not in used}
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


def events_only(
    table: InputData, status: Ints, is_event: Bools, by: Ints, levels: Levels, is_meant: bool
) -> list[Caveat]:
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
    for _, codes, _ in _subject_columns(table, [], len(by)):
        named = known & (codes >= 0)
        pairs = np.unique([by[named], codes[named]], axis=1)
        subjects = len(np.unique(pairs[1]))
        if subjects < pairs.shape[1]:
            doubtful = has_one_event & (np.bincount(pairs[0], minlength=len(levels)) < subjects)
    if not doubtful.any():
        return []
    names = list(itertools.compress(levels.shown(), doubtful))
    return [Caveat.of("events_only", column=levels.column, names=names)]


def repeated_subjects(
    table: InputData, analysed: Bools, within: Ints | None, cluster: Ints | None, used: list[str]
) -> list[Caveat]:
    """`within` are subgroups that are analysed apart, and `used` the columns that have another role."""
    for name, codes, distinct in _subject_columns(table, used, len(analysed)):
        known = analysed & (codes >= 0)
        keys = codes[known]
        if within is not None:
            keys = keys + distinct * within[known].astype(np.int64)
        subjects = len(pd.unique(keys))
        if cluster is None:
            if subjects < len(keys):
                return [Caveat.of("repeated_subjects", column=name, rows=len(keys), subjects=subjects)]
        elif subjects < len(pd.unique(keys * (int(cluster.max()) + 1) + cluster[known])):
            return [Caveat.of("subjects_across_clusters", column=name, rows=len(keys), subjects=subjects)]
    return []


def stacked_copies(table: InputData, values: Values) -> list[Caveat]:
    """Imputed copies may be analysed apart, with `by`, but not as if they were one sample."""
    time = values.numbers["time"]
    apart = [column.name for role, column in values.columns.items() if role.startswith(("by", "group"))]
    for name in table.names:
        is_known = str(name).casefold() in _COPIES_OF_PROGRAMS
        if not (is_known or _COPIES.fullmatch(letters_of(name))) or str(name) in apart or table.names.count(name) > 1:
            continue
        try:
            codes, numbers = table.column("imputation", name).values.factorize()
        except (TypeError, ValueError):
            continue
        if len(codes) != len(time) or not 1 < len(numbers) <= limits.COPIES:
            continue
        if is_known or _have_the_same_times(time, codes):
            return [Caveat.of("stacked_copies", column=str(name), copies=len(numbers))]
    return []


def _have_the_same_times(time: Floats, copy: Ints) -> bool:
    if copy.min() < 0 or np.ptp(np.bincount(copy)):
        return False
    by_copy = time[np.lexsort((time, copy))].reshape(copy.max() + 1, -1)
    return by_copy.shape[1] > 1 and all(np.array_equal(by_copy[0], own, equal_nan=True) for own in by_copy)


def one_sided_loss(column: InputColumn, statuses: Ints, lost: Bools, censored: tuple[int, ...]) -> Iterator[Caveat]:
    """Rows without a time that are all censored, or all events, were not lost at random."""
    has_status = statuses >= 0
    is_censored = np.isin(statuses, censored)
    for are_censored, kind in ((True, is_censored), (False, has_status & ~is_censored)):
        rows = int(np.count_nonzero(lost & kind))
        is_whole = not (kind & ~lost).any()
        if rows == np.count_nonzero(lost & has_status) and rows >= (1 if is_whole else _ONE_SIDED_ROWS):
            yield Caveat.of("one_sided_loss", column=column.name, rows=rows, censored=are_censored, is_whole=is_whole)
