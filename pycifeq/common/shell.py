"""Words for a command that users paste into their shell."""

import re
import shlex
import sys
from collections.abc import Iterable

_NEEDS_NO_QUOTES = re.compile(r"[\w+=:./-]+")
_SPECIAL_IN_DOUBLE_QUOTES = re.compile(r'["$`\\!]')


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
