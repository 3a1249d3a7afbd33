"""Values in a column that are probably codes for something else. Each gets a caveat, and is read as it stands."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pycifeq.common.arrays import Floats
from pycifeq.common.conventions import MISSING_AMONG_NUMBERS
from pycifeq.sample.columns.dates import are_compact_dates
from pycifeq.sample.columns.levels import Level, Levels, plain_key
from pycifeq.sample.columns.table import InputColumn
from pycifeq.tidy.caveat import Caveat

_MISSING_WORDS = re.compile(
    r"[.?-]+|#[a-z/0]+[!?]?|missing( .*)?|unknown|unk|n\.?[adk]\.?|n/[dk]|undefined|do(n['’]?t| not) know|refus(ed|al)"
    r"|no (data|answer|reply|information)|prefer not to (say|answer)|declined to (say|answer)|inapplicable|discrepancy"
    r"|not (known|available|recorded|reported|stated|specified|applicable|answered|asked|assessed|evaluated|collected)"
)
# What may stand around those words: brackets, and the code that they label.
_DRESSING = re.compile(r"(-?\d+ ?[:=.)-] ?)?[\[(<{]?(?P<words>.*?)[\])>}]?", re.DOTALL)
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


def may_mean_missing(text: str) -> bool:
    """This is a quick sieve, ahead of `missing_as_label`."""
    return bool(_MAY_MEAN_MISSING.fullmatch(text.strip("[]()<>{}").replace("_", " ") or text))


def _says_missing(text: str) -> bool:
    text = text.casefold().replace("_", " ")
    dressed = _DRESSING.fullmatch(text)
    assert dressed is not None
    forms = (text, dressed["words"].strip())
    return any(form in MISSING_AMONG_NUMBERS or _MISSING_WORDS.fullmatch(form) for form in forms)


def missing_as_label(levels: Levels, present: list[int]) -> Iterator[Caveat]:
    """Doubt each of the `present` levels that looks like a way to write "missing"."""
    codes = [plain_key(level.value) for level in levels.levels]
    numbers = [code for code in codes if not isinstance(code, str)]
    largest = max((abs(code) for code in numbers if not _MISSING_NUMBERS.fullmatch(str(code))), default=0)
    for position in present:
        level = levels.levels[position]
        code = codes[position]
        # Among codes that run up to 98, 99 is one more.
        is_odd_code = not isinstance(code, str) and _MISSING_NUMBERS.fullmatch(str(code)) and abs(code) > 2 * largest
        # A label vouches for an odd code, but not for a negative one.
        if _says_missing(str(level.shown)) or (is_odd_code and (level.label is None or str(code).startswith("-"))):
            yield Caveat.of("missing_as_label", column=levels.column, level=level, code=level.value)


def numbers_as_categories(column: InputColumn, levels: Levels) -> Iterator[Caveat]:
    """Doubt a covariate of text that enters as these `levels`, though most of them are numbers."""
    if isinstance(column.values.dtype, pd.CategoricalDtype) or column.values.dtype.kind != "O" or column.is_verbatim:
        return
    texts = [level.value for level in levels.levels if isinstance(plain_key(level.value), str)]
    if len(levels) < 3 or 2 * len(texts) >= len(levels) or column.value_labels:
        return
    if texts:
        yield Caveat.of("count_as_categories", column=column.name, texts=texts, levels=len(levels))
    else:
        yield Caveat.of("text_as_categories", column=column.name, levels=len(levels))


def is_named_for_censoring(column: str) -> bool:
    return bool(_CENSORING_FLAG.fullmatch(column.strip().casefold()))


def sounds_like_censoring(level: Level) -> bool:
    return bool(_CENSORED_WORDS.fullmatch(_words(level)))


def sounds_like_an_event(level: Level) -> bool:
    return bool(_EVENT_WORDS.fullmatch(_words(level)))


def mentions_an_event(level: Level) -> bool:
    """ "Death from cancer" mentions one, and "No relapse" does not."""
    words = _words(level).split()
    if sounds_like_censoring(level) or {"no", "not", "non", "without", "free", "before", "pre"}.intersection(words):
        return False
    return any(map(_EVENT_WORDS.fullmatch, words))


def _words(level: Level) -> str:
    return " ".join(re.findall(r"[^\W_]+", str(level.shown).casefold()))


def time_doubts(column: InputColumn, times: Floats) -> Iterator[Caveat]:
    """These are for times that were given as plain numbers."""
    if are_compact_dates(times):
        yield Caveat.of("times_like_dates", column=column.name, example=float(np.fmax.reduce(times)))
    else:
        yield from far_codes(column, times, "time")


def far_codes(column: InputColumn, numbers: Floats, noun: str) -> Iterator[Caveat]:
    """Doubt values such as 999 or −999, far beyond the other numbers of a measurement."""
    for sign, extreme in ((1, np.fmax), (-1, np.fmin)):
        farthest = sign * float(extreme.reduce(numbers))
        if not _MISSING_TIMES.fullmatch(f"{farthest:.10g}"):
            continue
        nearer = np.unique(sign * numbers[sign * numbers < farthest])[-4:]
        rest = max((value for value in nearer if not _is_long_code(value)), default=np.inf)
        if rest < farthest * (0.75 if farthest > 100 else 0.4):
            code = sign * (int(farthest) if farthest % 1 == 0 else farthest)
            rows = int(np.sum(numbers == code))
            yield Caveat.of("far_code", column=column.name, noun=noun, code=code, rows=rows, rest=sign * rest)


def _is_long_code(time: float) -> bool:
    return time > 100 and bool(_MISSING_TIMES.fullmatch(f"{time:.10g}"))


def labelled_numbers(column: InputColumn, numbers: Floats, nouns: str) -> Iterator[Caveat]:
    """Doubt a measurement in which some values have labels, as codes for "refused" do."""
    labels = [label for code, label in column.value_labels.items() if (numbers == code).any()]
    if labels:
        yield Caveat.of("labelled_numbers", column=column.name, labels=labels, nouns=nouns)
