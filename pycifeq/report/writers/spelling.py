"""Text for an encoding that lacks some characters, as a file's does on Windows."""

import codecs
import locale
import re
import sys
from dataclasses import dataclass

from pycifeq.common.text import printable

# What we write ourselves, and the signs that are usual in labels.
_IN_ASCII = {
    "−": "-",
    "–": "-",
    "≤": "<=",
    "≥": ">=",
    "∞": "inf",
    "†": "*",
    "‡": "#",
    "“": '"',
    "”": '"',
    "Cramér": "Cramer",
}
_SIGN = re.compile("|".join(_IN_ASCII))
_QUOTED_OR_SIGN = re.compile(rf"""(?<!\w)(['"]).*?\1(?!\w)|{_SIGN.pattern}""")


@dataclass(frozen=True)
class Spelling:
    """Whatever else the `encoding` lacks is escaped as in Python, so that different labels stay different."""

    encoding: str
    has_plain_signs: bool

    def of(self, text: str) -> str:
        return self._spelled(text, _SIGN)

    def of_advice(self, text: str) -> str:
        """A name in quotes may be pasted into code, where only an escape means the same."""
        return self._spelled(text, _QUOTED_OR_SIGN)

    def _spelled(self, text: str, signs: re.Pattern[str]) -> str:
        text = printable(text)
        if self.has_plain_signs:
            text = signs.sub(lambda found: _IN_ASCII.get(found[0], found[0]), text)
        return text.encode(self.encoding, "backslashreplace").decode(self.encoding)


def spelling_for_print(encoding: str | None = None) -> Spelling:
    """For standard output, unless the caller will write in another `encoding`.

    A result cannot know whether `print` was given a file. So its signs must also suit the default encoding of `open`.
    """
    of_output = getattr(sys.stdout, "encoding", None) or "utf-8"
    of_files = locale.getpreferredencoding(do_setlocale=False)
    return Spelling(encoding or of_output, has_plain_signs=not (_is_unicode(of_output) and _is_unicode(of_files)))


def _is_unicode(encoding: str) -> bool:
    return codecs.lookup(encoding).name.startswith("utf-")
