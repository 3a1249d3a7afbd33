"""Values in a column that are probably codes for something else. Each is refused, unless the column is trusted."""

import itertools
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pycifeq.caveats import about_data, doubted_codes, doubted_times
from pycifeq.common.arrays import Floats, Ints
from pycifeq.common.conventions import MISSING_AMONG_NUMBERS
from pycifeq.findings.caveat import Caveat, Doubt
from pycifeq.findings.data import Label
from pycifeq.sample.columns.levels import Level, Levels, plain_key, plain_value
from pycifeq.sample.columns.numbers import are_compact_dates
from pycifeq.sample.columns.table import InputColumn

_MISSING_WORDS = re.compile(
    r"[.?-]+|#[a-z/0]+[!?]?|missing( .*)?|unknown|unk|n\.?[adk]\.?|n/[dk]|undefined|do(n['’]?t| not) know|refus(ed|al)"
    r"|no (data|answer|reply|information)|prefer not to (say|answer)|declined to (say|answer)|inapplicable|discrepancy"
    r"|not (known|available|recorded|reported|stated|specified|applicable|answered|asked|assessed|evaluated|collected)"
    # HL7's null flavours, SEER's blank and OMOP's concept 0. MSK and NAV are left out, as ordinary names of centres.
    r"|nask|asku|navu|asked but unknown|temporarily unavailable|blank(\(s\)|s)?|no matching concept"
)
# What may stand around those words: brackets, and the code that they label.
_DRESSING = re.compile(r"(-?\d+ ?[:=.)-] ?)?[\[(<{]?(?P<words>.*?)[\])>}]?", re.DOTALL)
_MISSING_NUMBERS = re.compile(r"-9+|-?(99+[789]?|88+|77+)")
_MISSING_TIMES = re.compile(r"99+(\.9+)?|(888|777|999)+[789]?")
# These are codes only beside one of those above, or as 98 is in SEER's counts.
_BESIDE_MISSING_TIMES = re.compile(r"9[5-8]|99+[5-8]|88|77")
_CENSORED_WORDS = re.compile(
    r"(right |admin\w* )?cens(or\w*)?( .*)?|(still )?(alive|living)( (and well|at|without|w o|no|in|free|event)\b.*)?"
    r"|lost( to)? (follow ?up|fu)|lost|ltfu|no event|(event|disease|relapse) free|ongoing"
)
_EVENT_WORDS = re.compile(r"(dead|died|death|deceased|relapse|recurre(nce|d)|progress(ion|ed)|event|fail(ure|ed))d?")
_NEGATIONS = frozenset(("no", "not", "non", "without", "free", "before", "pre"))
_MAY_MEAN_MISSING = re.compile(
    "|".join((_MISSING_WORDS.pattern, _MISSING_NUMBERS.pattern, *map(re.escape, MISSING_AMONG_NUMBERS))), re.IGNORECASE
)
# So many categories that are fractions, each of one row, are no doses or grades.
_LONE_FRACTIONS = 5
_CENSORING_FLAG = re.compile(r"(\w+_)?cnsr\d*|(is_?)?censored")


def may_mean_missing(text: str) -> bool:
    """A quick sieve, ahead of `missing_as_label`."""
    return bool(_MAY_MEAN_MISSING.fullmatch(text.strip("[]()<>{}").replace("_", " ") or text))


def _says_missing(text: str) -> bool:
    text = text.casefold().replace("_", " ")
    dressed = _DRESSING.fullmatch(text)
    assert dressed is not None
    forms = (text, dressed["words"].strip())
    return any(form in MISSING_AMONG_NUMBERS or _MISSING_WORDS.fullmatch(form) for form in forms)


def missing_as_label(levels: Levels, present: list[int]) -> Iterator[Doubt]:
    """Doubt those of the `present` levels that look like ways to write "missing"."""
    codes = [plain_key(level.value) for level in levels.levels]
    numbers = [code for code in codes if not isinstance(code, str)]
    # Alone, 97, 98 and 99 are years.
    ordinary = [code for code in numbers if not _is_like_a_code(code)] or [code for code in numbers if code in (97, 98)]
    largest = max(map(abs, ordinary), default=0)
    doubtful = []
    for position in present:
        level = levels.levels[position]
        code = codes[position]
        # Among codes that run up to 98, 99 is one more.
        is_odd_code = not isinstance(code, str) and _is_like_a_code(code) and abs(code) > 2 * largest
        # A label vouches for an odd code, but not for a negative one.
        if _says_missing(str(level.shown)) or (is_odd_code and (level.label is None or str(code).startswith("-"))):
            doubtful.append(level)
    if doubtful:
        values = [level.value for level in doubtful]
        yield doubted_codes.missing_as_label(column=levels.column, levels=doubtful, codes=values)


def _is_like_a_code(number: Label) -> bool:
    return bool(_MISSING_NUMBERS.fullmatch(str(number))) or number in (97, 98)


def lone_fractions(codes: Ints, levels: Levels) -> Iterator[Doubt]:
    """Doubt categories that were imputed as numbers, or that are a measurement."""
    fractions = [position for position, level in enumerate(levels.levels) if isinstance(level.value, float)]
    if len(fractions) < _LONE_FRACTIONS:
        return
    sizes = np.bincount(codes + 1, minlength=len(levels) + 1)[1:]
    lone = [levels.levels[position].value for position in fractions if sizes[position] == 1]
    if len(lone) >= _LONE_FRACTIONS:
        yield doubted_codes.fractions_as_categories(column=levels.column, rows=len(lone), example=float(lone[0]))


def numbers_as_categories(column: InputColumn, levels: Levels) -> Iterator[Caveat]:
    """Doubt a covariate of text that enters as these `levels`, though most of them are numbers."""
    if isinstance(column.values.dtype, pd.CategoricalDtype) or column.values.dtype.kind != "O" or column.is_verbatim:
        return
    texts = [level.value for level in levels.levels if isinstance(plain_key(level.value), str)]
    if len(levels) < 3 or 2 * len(texts) >= len(levels) or column.value_labels:
        return
    if texts:
        yield doubted_codes.count_as_categories(column=column.name, texts=texts, levels=len(levels))
    else:
        yield about_data.text_as_categories(column=column.name, levels=len(levels))


def is_named_for_censoring(column: str) -> bool:
    return bool(_CENSORING_FLAG.fullmatch(column.strip().casefold()))


def sounds_like_censoring(level: Level) -> bool:
    return bool(_CENSORED_WORDS.fullmatch(_words(level)))


def sounds_like_an_event(level: Level) -> bool:
    return bool(_EVENT_WORDS.fullmatch(_words(level)))


def mentions_an_event(level: Level) -> bool:
    """ "Death from cancer" mentions one, and "No relapse" does not."""
    words = _words(level).split()
    if sounds_like_censoring(level) or _NEGATIONS.intersection(words):
        return False
    return any(map(_EVENT_WORDS.fullmatch, words))


def mixes_the_living_and_the_dead(level: Level) -> bool:
    """So does "Alive or dead of other cause", and "Alive, no death" does not."""
    words = set(_words(level).split())
    is_censoring = any(word in ("alive", "living") or word.startswith("censor") for word in words)
    return is_censoring and bool(words & {"dead", "died", "death", "deaths"}) and not words & _NEGATIONS


def _words(level: Level) -> str:
    return " ".join(re.findall(r"[^\W_]+", str(level.shown).casefold()))


def time_doubts(column: InputColumn, times: Floats) -> Iterator[Caveat]:
    """The doubts about times that were given as plain numbers."""
    if are_compact_dates(times):
        yield doubted_times.times_like_dates(column=column.name, example=float(np.fmax.reduce(times)))
    else:
        yield from far_codes(column, times, "time")


def far_codes(column: InputColumn, numbers: Floats, noun: str) -> Iterator[Doubt]:
    """Doubt values such as 999 or −999, far beyond the other numbers of a measurement. Several may hide each other."""
    for sign, extreme in ((1, np.fmax), (-1, np.fmin)):
        farthest = sign * float(extreme.reduce(numbers))
        if not (_MISSING_TIMES.fullmatch(f"{farthest:.10g}") or farthest == 98):
            continue
        descending = np.unique(sign * numbers[~np.isnan(numbers)])[::-1].tolist()
        like_codes = list(itertools.takewhile(_may_be_a_far_code, descending))
        # The most that stand far apart from the rest are the codes.
        for count in range(min(len(like_codes), len(descending) - 1), 0, -1):
            nearest = descending[count - 1]
            if descending[count] < nearest * (0.75 if nearest > 100 else 0.4):
                codes = [plain_value(sign * value) for value in reversed(like_codes[:count])]
                rows = int(np.count_nonzero(sign * numbers >= nearest))
                rest = sign * descending[count]
                yield doubted_codes.far_code(column=column.name, noun=noun, codes=codes, rows=rows, rest=rest)
                break


def _may_be_a_far_code(number: float) -> bool:
    text = f"{number:.10g}"
    return bool(_MISSING_TIMES.fullmatch(text) or _BESIDE_MISSING_TIMES.fullmatch(text))


def labelled_numbers(column: InputColumn, numbers: Floats, nouns: str) -> Iterator[Caveat]:
    """Doubt a measurement with labelled codes, such as "Refused". A label such as "90 or older" gets only a note."""
    levels = [Level(plain_value(code), label) for code, label in column.value_labels.items() if (numbers == code).any()]
    codes = [level for level in levels if _is_no_measurement(level)]
    if codes:
        labels = [level.label for level in codes]
        values = [level.value for level in codes]
        yield doubted_codes.labelled_codes(column=column.name, labels=labels, codes=values, nouns=nouns)
    elif levels:
        yield about_data.labelled_numbers(column=column.name, labels=[level.label for level in levels], nouns=nouns)


def _is_no_measurement(level: Level) -> bool:
    is_odd = str(level.value).startswith("-") or _is_like_a_code(level.value)
    return is_odd or _says_missing(str(level.label)) or sounds_like_censoring(level)
