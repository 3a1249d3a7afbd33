"""The look that all plots share. Nothing here touches matplotlib's settings."""

from __future__ import annotations

import re
import textwrap
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from rich.cells import cell_len

from pycifeq.common.text import percent, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase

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
    """These and titles are shown whole. The names in them are shortened beforehand, beside their fellows."""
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
