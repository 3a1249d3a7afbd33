"""The look that all plots share. Nothing here touches matplotlib's settings."""

from __future__ import annotations

import re
import textwrap
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import TYPE_CHECKING, Any

from rich.cells import cell_len

from pycifeq.common.errors import emit, listing
from pycifeq.common.text import percent, printable

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase
    from matplotlib.font_manager import FontProperties

# Where a legend goes: in a free corner, right of the axes, above them, or above all of a figure's.
INSIDE: dict[str, Any] = {"loc": "best"}
BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
ABOVE: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0}
ON_TOP: dict[str, Any] = {"loc": "outside upper center"}
_LEGEND_WIDTH = 40
TITLE_WIDTH = 60
# Chinese and Japanese have no spaces, so the end of a line does not stand for one.
_BREAK_AMONG_WIDE_LETTERS = re.compile("(?<=[\u3000-\u9fff])\n(?=[\u3000-\u9fff])")
# Okabe and Ito's palette. Dashes and hatches carry the same distinctions in grey.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("solid", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (8, 2)), (0, (3, 1, 1, 1, 1, 1)))
_HATCHES = ("", "///", "...", "\\\\\\", "xx", "--")
# The usual fonts without serifs of Windows, macOS and Linux. Any other is tried after these.
_CHINESE = ("Microsoft YaHei", "PingFang SC", "Hiragino Sans GB", "Noto Sans CJK SC", "Noto Sans CJK JP")
_JAPANESE = ("Yu Gothic", "Meiryo", "Hiragino Sans", "Noto Sans CJK JP")
_KOREAN = ("Malgun Gothic", "Apple SD Gothic Neo", "Noto Sans CJK KR")
_KANA = re.compile("[\u3041-\u30ff]")
# These have a box for every character.
_ONLY_BOXES = re.compile(r"last ?resort|adobe blank", re.IGNORECASE)


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def line(index: int) -> dict[str, Any]:
    return {"color": colour(index), "linestyle": _DASHES[index % len(_DASHES)], "linewidth": 1.6}


def hatch(index: int) -> str:
    return _HATCHES[index % len(_HATCHES)]


def wrapped(label: object, width: int, lines: int | None = 3) -> str:
    """A label too long for its lines loses its middle, since labels often differ at the end.

    Control characters are spelled out: they have no glyph, and no SVG may hold them.
    """
    text = printable(_BREAK_AMONG_WIDE_LETTERS.sub("", str(label)))
    parts = textwrap.wrap(text, width) or [""]
    # Chinese letters are twice as wide as others, so fewer fit on a line.
    letters = width
    while letters > 1 and max(map(cell_len, parts)) > width:
        letters -= 1
        parts = textwrap.wrap(text, letters)
    if lines is not None and len(parts) > lines:
        parts = [*parts[: lines - 1], f"… {parts[-1]}"]
    return "\n".join(parts)


def wrapped_apart(labels: Sequence[object], width: int, lines: int = 3) -> list[str]:
    """For labels that are seen together. Those that shortening would make equal get the lines to tell them apart."""
    whole = [wrapped(label, width, None) for label in labels]
    shown = [wrapped(label, width, lines) for label in labels]
    while True:
        # How many different labels each shortened one stands for.
        meanings = Counter(short for short, _ in set(zip(shown, whole, strict=True)))
        clashes = [index for index, short in enumerate(shown) if meanings[short] > 1]
        if not clashes:
            return shown
        lines += 1
        for index in clashes:
            shown[index] = wrapped(labels[index], width, lines)


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (6.4, 4.8)) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=size, layout="constrained").subplots()
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def label_axes(ax: Axes, x: str, y: str) -> None:
    """Label the axes. Labels and titles are shown whole, since the names in them were shortened beforehand."""
    ax.set_xlabel(x, parse_math=False)
    ax.set_ylabel(wrapped(y, 42, None), parse_math=False)


def set_title(ax: Axes, title: str) -> None:
    ax.set_title(wrapped(title, TITLE_WIDTH, None), loc="left", fontsize="medium", parse_math=False)


def set_heading(ax: Axes, heading: str) -> None:
    """For one panel among several."""
    ax.set_title(heading, loc="left", fontsize="medium", weight="bold", parse_math=False)


def as_percent(proportion: float, _: object) -> str:
    """A formatter of ticks."""
    return percent(proportion)


def columns_for(labels: Sequence[object], inches: float) -> int:
    """Of a legend that must fit this width."""
    longest = min(max(cell_len(str(label)) for label in labels), _LEGEND_WIDTH)
    return min(max(int(inches / (0.7 + 0.068 * longest)), 1), len(labels))


def legend(
    owner: Axes | FigureBase,
    handles: Sequence[Any],
    labels: Sequence[object],
    title: str | None = None,
    *,
    place: dict[str, Any] = INSIDE,
    columns: int | None = None,
) -> None:
    # The words go in afterwards: matplotlib would hide a label that begins with _, and parse one with $.
    box = owner.legend(
        handles,
        ["-"] * len(labels),
        title=title and "-",
        fontsize="small",
        title_fontsize="small",
        alignment="left",
        handlelength=2.8,
        edgecolor="none",
        ncols=columns or 1 + (len(labels) - 1) // 25,
        **place,
    )
    width = 26 if place is BESIDE else _LEGEND_WIDTH
    heading = [wrapped(part, width) for part in (title or "").split("\n")]
    box.get_title().set(text=(" " if place is ON_TOP else "\n").join(heading), parse_math=False)
    for text, label in zip(box.get_texts(), wrapped_apart(labels, width), strict=True):
        text.set(text=label, parse_math=False)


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
