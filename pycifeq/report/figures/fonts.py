"""Installed fonts for the letters that a figure's own font lacks, such as Chinese ones."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import TYPE_CHECKING

from pycifeq.common.errors import emit, listing

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.font_manager import FontProperties

# The usual fonts without serifs of Windows, macOS and Linux. Any other is tried after these.
_CHINESE = ("Microsoft YaHei", "PingFang SC", "Hiragino Sans GB", "Noto Sans CJK SC", "Noto Sans CJK JP")
_JAPANESE = ("Yu Gothic", "Meiryo", "Hiragino Sans", "Noto Sans CJK JP")
_KOREAN = ("Malgun Gothic", "Apple SD Gothic Neo", "Noto Sans CJK KR")
_KANA = re.compile("[\u3041-\u30ff]")
# These have a box for every character.
_ONLY_BOXES = re.compile(r"last ?resort|adobe blank", re.IGNORECASE)


def find_fonts(drawing: Artist) -> None:
    """Give each text of these axes or this figure the fonts that it needs, or say what to do."""
    from matplotlib.text import Text

    texts = [text for text in drawing.findobj(Text) if not text.get_text().isascii()]
    # One choice for all the texts, so that they look alike.
    lacking = {letter for text in texts for letter in _lacking(text.get_text(), text.get_fontproperties())}
    families, left = _families_for(frozenset(lacking))
    for text in texts:
        own = text.get_fontfamily()
        text.set_fontfamily([*own, *(family for family in families if family not in own)])
    if left:
        message = (
            f"No installed font has {listing(sorted(left), 5)}, so the figure shows boxes in their place. Install a "
            "font that has them, such as Noto Sans CJK for Chinese, Japanese and Korean, and start Python again. "
            "Or change those labels."
        )
        emit([message])


def families_for(text: str, font: FontProperties) -> list[str]:
    """The font's own, and then those that the text needs."""
    if text.isascii():
        return font.get_family()
    families, _ = _families_for(frozenset(_lacking(text, font)))
    return [*font.get_family(), *families]


@contextmanager
def without_warnings_of_boxes() -> Iterator[None]:
    """`find_fonts` warns once, with advice. matplotlib would warn for each letter."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def _lacking(text: str, font: FontProperties) -> set[str]:
    from matplotlib.font_manager import findfont

    letters = {letter for letter in text if not letter.isascii()}
    for family in font.get_family():
        of_one_family = font.copy()
        of_one_family.set_family([family])
        letters -= _held_by(findfont(of_one_family), letters)
    return letters


def _held_by(path: str, letters: Iterable[str]) -> set[str]:
    from matplotlib.font_manager import get_font

    try:
        font = get_font(path)
    except (OSError, RuntimeError):
        return set()
    return {letter for letter in letters if font.get_char_index(ord(letter))}


@cache
def _families_for(letters: frozenset[str]) -> tuple[list[str], set[str]]:
    """As few as will do, and the letters that no font has."""
    left = set(letters)
    if not left:
        return [], left
    usual = [*_CHINESE, *_JAPANESE, *_KOREAN]
    if _KANA.search("".join(letters)):
        usual = [*_JAPANESE, *usual]
    installed = _installed_fonts()
    held = {}
    for family in [*usual, *sorted(installed)]:
        if family in installed:
            held[family] = _held_by(installed[family], letters)
            if held[family] == letters:
                break
    chosen = []
    while any(left & found for found in held.values()):
        best = max(held, key=lambda family: len(left & held[family]))
        chosen.append(best)
        left -= held[best]
    return chosen, left


@cache
def _installed_fonts() -> dict[str, str]:
    """The file of each family's plain face."""
    from matplotlib.font_manager import findSystemFonts, fontManager

    # matplotlib lists the fonts once and keeps that list on disk, so it lacks any that were installed later.
    known = {font.fname for font in fontManager.ttflist}
    for path in sorted(set(findSystemFonts()) - known):
        # Its own listing also skips a font that fails in any way.
        with suppress(Exception):
            fontManager.addfont(path)
    usable = [font for font in fontManager.ttflist if not _ONLY_BOXES.search(font.name)]
    plain_last = sorted(usable, key=lambda font: (font.style == "normal", font.weight in (400, "normal")))
    return {font.name: font.fname for font in plain_last}
