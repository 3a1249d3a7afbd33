"""Column widths for Word, from the widths of the characters, so that no number breaks. Lengths are in points."""

import re
from dataclasses import dataclass, replace

from rich.cells import cell_len

from pycifeq.report.document import Table

MARGIN = 57.6
PADDING = 3.6
INDENT = 10.8
PORTRAIT = (612.0, 792.0)
LANDSCAPE = (792.0, 612.0)
# Word allows a page of 22 inches, and a table of 63 columns.
_WIDEST_PAGE = 1584.0
_MOST_COLUMNS = 63
# In Times, as shares of the font's size. Other letters get a width that few exceed.
_WIDTHS = dict.fromkeys("0123456789–", 0.5) | dict.fromkeys(" .,", 0.25) | dict.fromkeys("()-fijlrt:", 0.34)
_WIDTHS |= dict.fromkeys("<>≤−", 0.57) | dict.fromkeys("mw∞", 0.8) | dict.fromkeys("MW%", 0.95)
# For bold text, and for a stand-in font.
_BOLDER = 1.07
_SLACK = 1.04
_LONGEST_WORD = 110.0
_LABEL_WIDTH = 105.0


@dataclass(frozen=True)
class Layout:
    """If it `stacks`, each interval stands beneath its estimate."""

    page: tuple[float, float]
    font_size: float
    stacks: bool
    widths: list[float]


def stacked(cell: str) -> str:
    return re.sub(r" (?=\()|(?<=^beyond) ", "\n", cell, count=1)


def _width(text: str, size: float) -> float:
    ems = (
        _WIDTHS.get(char, 0.73 if char.isupper() else 0.5 if char.isascii() else 0.6 * cell_len(char)) for char in text
    )
    return _SLACK * size * sum(ems)


def _longest_word(text: str, size: float) -> float:
    return _BOLDER * max((_width(word, size) for word in text.split()), default=0)


def _needs(table: Table, size: float, stacks: bool) -> tuple[list[float], list[float]]:
    """For each column, the least width that will do, and the width at which nothing wraps."""
    labels, *columns = (set(column) for column in zip(table.header, *table.rows, strict=True))
    whole = [_BOLDER * max(_width(label, size) for label in labels) + INDENT]
    word = min(max(_longest_word(label, size) for label in labels), _LONGEST_WORD) + INDENT
    least = [min(whole[0], max(word, _LABEL_WIDTH))]
    for heading, cells in zip(table.header[1:], columns, strict=True):
        lines = [line for cell in cells - {heading} for line in (stacked(cell) if stacks else cell).split("\n")]
        least.append(max([_longest_word(heading, size), *(_width(line, size) for line in lines)]))
        whole.append(max(least[-1], _BOLDER * _width(heading, size)))
    return [width + 2 * PADDING for width in least], [width + 2 * PADDING for width in whole]


def _fits(table: Table, page_width: float, size: float) -> bool:
    return len(table.header) <= _MOST_COLUMNS and sum(_needs(table, size, True)[0]) <= page_width - 2 * MARGIN


def split(table: Table) -> list[Table]:
    """The table; or if it is too wide for Word, parts that each fit a turned page and repeat its labels and N."""
    if _fits(table, _WIDEST_PAGE, 7):
        return [table]
    spans = [list(range(first, stop)) for first, stop, _ in table.spanners] or [list(range(2, len(table.header)))]
    pieces = []
    for span in spans:
        if _fits(_with_columns(table, span), LANDSCAPE[0], 8):
            pieces.append(span)
            continue
        for column in span:
            # An effect size keeps its p beside it.
            if table.header[column] == "p" and column > span[0]:
                pieces[-1].append(column)
            else:
                pieces.append([column])
    parts = [pieces[0]]
    for piece in pieces[1:]:
        if _fits(_with_columns(table, parts[-1] + piece), LANDSCAPE[0], 8):
            parts[-1] = parts[-1] + piece
        else:
            parts.append(piece)
    return [
        replace(
            _with_columns(table, columns),
            caption=f"{table.caption} (part {number} of {len(parts)})",
            footnote=table.footnote if number == len(parts) else "",
        )
        for number, columns in enumerate(parts, start=1)
    ]


def _with_columns(table: Table, columns: list[int]) -> Table:
    """The first two, and these."""
    kept = [0, 1, *columns]
    spanners = []
    for first, stop, text in table.spanners:
        if places := [place for place, column in enumerate(kept) if first <= column < stop]:
            spanners.append((places[0], places[-1] + 1, text))
    header, *rows = ([row[column] for column in kept] for row in (table.header, *table.rows))
    return replace(table, header=header, rows=rows, spanners=tuple(spanners))


def lay_out(table: Table, page: tuple[float, float] | None = None) -> Layout:
    """The first that fits, from the plainest. Failing all, the page grows. A table that Word could not hold is
    `split` beforehand.
    """
    upright = [(PORTRAIT, 10.0, False), (PORTRAIT, 9.0, False)] if page is None else [(page, 10.0, False)]
    turned = [
        (page or LANDSCAPE, size, stacks) for size, stacks in ((10, False), (9, False), (9, True), (8, True), (7, True))
    ]
    for sheet, size, stacks in (*upright, *turned):
        least, whole = _needs(table, size, stacks)
        if (spare := sheet[0] - 2 * MARGIN - sum(least)) >= 0:
            break
    else:
        sheet = (sum(least) + 2 * MARGIN, sheet[1])
        spare = 0
    # What is spare goes to the labels, then to the headings, and then a little to all.
    widths = [min(whole[0], least[0] + spare), *least[1:]]
    spare = spare - (widths[0] - least[0])
    wanted = sum(whole[1:]) - sum(least[1:])
    if 0 < wanted <= spare:
        widths[1:] = whole[1:]
        spare = spare - wanted
    return Layout(sheet, size, stacks, [width + min(spare / len(widths), 18) for width in widths])
