"""Column widths for Word, from the widths of the characters, so that no number breaks. Lengths are in points."""

import itertools
import re
from dataclasses import dataclass, replace

from rich.cells import cell_len

from pycifeq.report.tables.table import Column, Table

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

# Each part of a split table has these first columns: the labels and N.
_REPEATED = 2
# The font's size, and whether intervals stand beneath their estimates: from the plainest to the tightest.
_SETTINGS = ((10.0, False), (9.0, False), (9.0, True), (8.0, True), (7.0, True))


@dataclass(frozen=True)
class Layout:
    """If it `stacks`, each interval stands beneath its estimate."""

    page: tuple[float, float]
    font_size: float
    stacks: bool
    widths: list[float]


def stacked(cell: str) -> str:
    """With its interval on a line of its own."""
    return re.sub(r" (?=\()|(?<=^beyond) ", "\n", cell, count=1)


def _width(text: str, size: float) -> float:
    return _SLACK * size * sum(map(_ems, text))


def _ems(char: str) -> float:
    if char in _WIDTHS:
        return _WIDTHS[char]
    if char.isupper():
        return 0.73
    return 0.5 if char.isascii() else 0.6 * cell_len(char)


def _longest_word(text: str, size: float) -> float:
    return _BOLDER * max((_width(word, size) for word in text.split()), default=0)


def _needs(table: Table, size: float, stacks: bool) -> tuple[list[float], list[float]]:
    """For each column, the least width that will do, and the width at which nothing wraps."""
    labels, *columns = (set(column) for column in zip(table.header, *table.body, strict=True))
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


def split_table(table: Table) -> list[Table]:
    """The table; or if it is too wide for Word, parts that each fit a turned page and repeat its labels and N."""
    if _fits(table, _WIDEST_PAGE, 7):
        return [table]
    parts: list[list[Column]] = []
    for piece in _pieces(table):
        if parts and _fit_a_turned_page(table, parts[-1] + piece):
            parts[-1] += piece
        else:
            parts.append(piece)
    tables = []
    for count, columns in enumerate(parts, start=1):
        caption = f"{table.caption} (part {count} of {len(parts)})"
        footnote = table.footnote if count == len(parts) else ""
        tables.append(replace(_with_columns(table, columns), caption=caption, footnote=footnote))
    return tables


def _pieces(table: Table) -> list[list[Column]]:
    """The columns that stay together: all under one spanner if they fit, and else an effect size with its p."""
    pieces = []
    for _, under_one in itertools.groupby(table.columns[_REPEATED:], lambda column: column.spanner):
        columns = list(under_one)
        if _fit_a_turned_page(table, columns):
            pieces.append(columns)
            continue
        for column in columns:
            if column.heading == "p" and column is not columns[0]:
                pieces[-1].append(column)
            else:
                pieces.append([column])
    return pieces


def _fit_a_turned_page(table: Table, columns: list[Column]) -> bool:
    return _fits(_with_columns(table, columns), LANDSCAPE[0], 8)


def _with_columns(table: Table, columns: list[Column]) -> Table:
    return replace(table, columns=[*table.columns[:_REPEATED], *columns])


def lay_out(table: Table, page: tuple[float, float] | None = None) -> Layout:
    """The plainest that fits: on the `page`, or if none is given upright or turned. Failing all, the page grows."""
    choices = [(page or LANDSCAPE, size, stacks) for size, stacks in _SETTINGS]
    if page is None:
        choices = [(PORTRAIT, 10.0, False), (PORTRAIT, 9.0, False), *choices]
    for sheet, size, stacks in choices:
        least, whole = _needs(table, size, stacks)
        spare = sheet[0] - 2 * MARGIN - sum(least)
        if spare >= 0:
            break
    else:
        sheet = sum(least) + 2 * MARGIN, sheet[1]
        spare = 0
    # What is spare goes to the labels, then to the headings, and then a little to all.
    widths = [min(whole[0], least[0] + spare), *least[1:]]
    spare -= widths[0] - least[0]
    wanted = sum(whole[1:]) - sum(least[1:])
    if 0 < wanted <= spare:
        widths[1:] = whole[1:]
        spare -= wanted
    return Layout(sheet, size, stacks, [width + min(spare / len(widths), 18) for width in widths])
