"""The package's errors and warning, and the wording that their messages share."""

import difflib
import inspect
import re
import shlex
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

_NEEDS_NO_QUOTES = re.compile(r"[\w+=:./-]+")
_SPECIAL_IN_DOUBLE_QUOTES = re.compile(r'["$`\\!]')


class InputError(ValueError):
    """The data or an option cannot be used. The message names the cause."""


class UndefinedTestError(InputError):
    """The test has no value on these data, or does not support this analysis."""


class AnalysisWarning(UserWarning):
    """A caveat about a result. The result keeps it too, in `warnings`."""


class RUnavailableError(RuntimeError):
    """R, rpy2 or an R package is missing or unfit. The message gives the command that mends it."""


class RError(RuntimeError):
    """R itself raised an error."""


def emit(sentences: Iterable[str]) -> None:
    """Warn at the user's own line: the innermost one outside the package."""
    level = 1
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("pycifeq."):
        frame = frame.f_back
        level += 1
    for sentence in sentences:
        warnings.warn(sentence, AnalysisWarning, stacklevel=level)


@contextmanager
def about(what: str) -> Iterator[None]:
    """Say in which part of an analysis an InputError arose."""
    try:
        yield
    except InputError as error:
        if not what:
            raise
        raise InputError(f"{what}: {error}") from error


def listing(values: Sequence[object], most: int = 12) -> str:
    """The values in quotes, with any beyond the first `most` only counted."""
    shown = ", ".join(repr(value) for value in values[:most])
    if len(values) > most:
        return f"{shown} and {len(values) - most:,} more"
    return shown or "none"


def suggestion(wanted: object, known: Sequence[object]) -> str:
    folded = {str(name).strip().casefold(): name for name in known}
    near = difflib.get_close_matches(str(wanted).strip().casefold(), list(folded), n=3, cutoff=0.6)
    return f" Did you mean {' or '.join(repr(folded[name]) for name in near)}?" if near else ""


def trusting(columns: Sequence[str]) -> str:
    """Give the option, and the flag, that say that these columns are meant as they stand."""
    value = columns[0] if len(columns) == 1 else list(columns)
    return f"trust={value!r} (--trust {shell_words(columns)})"


def as_missing(column: str, codes: Sequence[object]) -> str:
    """The call, and the flag, that read these codes as missing."""
    flags = " ".join(in_quotes(f"{column}={code}") for code in codes)
    return f"read_data(..., na_values={{{column!r}: {list(codes)!r}}}) (--na-values {flags})"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def where_missing(counts_by_column: Sequence[tuple[str, int]], *, by_subject: bool) -> str:
    where = ", ".join(f"{count:,} in {column!r}" for column, count in counts_by_column)
    return f"{where}, with all other rows of those subjects" if by_subject else where


def in_quotes(text: object) -> str:
    """Double quotes work in every shell, but Windows' Command Prompt keeps single ones as a part of the word."""
    word = str(text)
    if not _SPECIAL_IN_DOUBLE_QUOTES.search(word):
        return f'"{word}"'
    if sys.platform != "win32":
        return shlex.quote(word)
    # On Windows a backslash is special only before a quote, and a quote is written twice.
    word = re.sub(r'(\\+)("|\Z)', r"\1\1\2", word).replace('"', '""')
    return f'"{word}"'


def shell_word(text: object) -> str:
    """In quotes only if it needs them."""
    word = str(text)
    return word if _NEEDS_NO_QUOTES.fullmatch(word) else in_quotes(word)


def shell_words(texts: Iterable[object]) -> str:
    return " ".join(map(shell_word, texts))
