"""What a result says, apart from how it is shown, and its plain text form."""

import math
import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from rich.cells import cell_len

_WIDTH = 100
# The soft hyphen, the joiners, and the two marks of direction that affect no other text.
_JOINERS = "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060"


@dataclass(frozen=True)
class Table:
    """The first `text_columns` columns are words, and the others numbers. The rows in `headings` head the next.

    Each of the `spanners` is a heading over the columns from its first number up to its second.
    """

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    footnote: str = ""
    text_columns: int = 1
    headings: tuple[int, ...] = ()
    spanners: tuple[tuple[int, int, str], ...] = ()

    def flat_header(self) -> list[str]:
        """For formats with one row of headings."""
        above = {column: f"{text}: " for first, stop, text in self.spanners for column in range(first, stop)}
        return [above.get(column, "") + text for column, text in enumerate(self.header)]

    def is_indented(self, row: int) -> bool:
        return bool(self.headings) and row not in self.headings


@dataclass(frozen=True)
class Document:
    title: str
    facts: Sequence[tuple[str, str]] = ()
    answer: str = ""
    tables: Sequence[Table] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()


def number(value: float | None, form: str = ".4g") -> str:
    if value is None or math.isnan(value):
        return "-"
    return f"{value:,.0f}" if form == ".4g" and 1e4 <= abs(value) < 1e9 else format(value, form)


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def as_text(document: Document) -> str:
    indent = max((len(name) for name, _ in document.facts), default=0) + 2
    blocks = [
        "\n".join([_wrap(document.title), *(_wrap(text, name.ljust(indent)) for name, text in document.facts)]),
        _wrap(document.answer),
        *map(_table, document.tables),
        "\n".join(
            [_wrap(text, "Warning: ") for text in document.warnings]
            + [_wrap(text, "Note: ") for text in document.notes]
        ),
    ]
    return "\n\n".join(block for block in blocks if block)


def printable(text: str) -> str:
    """Labels come from files, and must not steer the terminal. Spaces and joiners are part of their spelling."""
    if text.isprintable():
        return text
    return "".join(
        char if char.isprintable() or char in _JOINERS or unicodedata.category(char) == "Zs" else repr(char)[1:-1]
        for char in text
    )


def _wrap(text: str, lead: str = "") -> str:
    return textwrap.fill(
        printable(text),
        _WIDTH,
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _table(table: Table) -> str:
    rows = [[printable(cell) for cell in row] for row in (table.header, *table.rows)]
    for index, row in enumerate(rows[1:]):
        row[:1] = ["  " * table.is_indented(index) + cell for cell in row[:1]]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    above = ""
    for first, stop, text in table.spanners:
        widths[stop - 1] += max(cell_len(printable(text)) + 2 - sum(widths[first:stop]) - 2 * (stop - first - 1), 0)
        begin = sum(widths[:first]) + 2 * first + 2
        room = sum(widths[first:stop]) + 2 * (stop - first - 1)
        above += " " * (begin - cell_len(above)) + f"{printable(text)} " + "-" * (room - cell_len(printable(text)) - 1)
    lines = [_wrap(table.caption), above]
    for row in rows:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = [
            c + gap if i < table.text_columns else gap + c for i, (c, gap) in enumerate(zip(row, gaps, strict=True))
        ]
        lines.append(("  " + "  ".join(cells)).rstrip())
    return "\n".join(line for line in (*lines, _wrap(table.footnote.strip(), "  ")) if line)
