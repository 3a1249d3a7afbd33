"""A printout as plain text."""

import textwrap

from rich.cells import cell_len

from pycifeq.report.tables.table import Column, Printout, Table
from pycifeq.report.writers.spelling import Spelling, spelling_for_print

_WIDTH = 100
_GAP = "  "
_OVERHANG = 12


def to_text(printout: Printout, encoding: str | None = None) -> str:
    """By default in characters that standard output can take."""
    spelling = spelling_for_print(encoding)
    indent = max((len(name) for name, _ in printout.facts), default=0) + 2
    facts = [_wrap(spelling.of(text), name.ljust(indent)) for name, text in printout.facts]
    warnings = [_wrap(spelling.of_advice(text), "Warning: ") for text in printout.warnings]
    notes = [_wrap(spelling.of_advice(text), "Note: ") for text in printout.notes]
    blocks = [
        "\n".join([_wrap(spelling.of(printout.title)), *facts]),
        _wrap(spelling.of(printout.answer)),
        *(_table(table, spelling) for table in printout.tables),
        "\n".join(warnings + notes),
    ]
    return "\n\n".join(block for block in blocks if block)


def _wrap(text: str, lead: str = "") -> str:
    wrapper = textwrap.TextWrapper(_WIDTH, lead, " " * len(lead), break_long_words=False, break_on_hyphens=False)
    return wrapper.fill(text)


def _table(table: Table, spelling: Spelling) -> str:
    body = [[spelling.of(cell) for cell in row] for row in table.body]
    for index, row in enumerate(body):
        if table.is_indented(index):
            row[0] = _GAP + row[0]
    rows = [*_header_lines(table, body, spelling), *body]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    lines = [_wrap(spelling.of(table.caption)), _spanner_line(table, widths, spelling)]
    for row in rows:
        padded = [_padded(cell, width, column) for cell, width, column in zip(row, widths, table.columns, strict=True)]
        lines.append((_GAP + _GAP.join(padded)).rstrip())
    lines.append(_wrap(spelling.of(table.footnote), _GAP))
    return "\n".join(line for line in lines if line)


def _header_lines(table: Table, body: list[list[str]], spelling: Spelling) -> list[list[str]]:
    """A heading that is far wider than its numbers has its brackets on a second line."""
    upper = []
    lower = []
    for index, column in enumerate(table.columns):
        heading = spelling.of(column.heading)
        widest = max((cell_len(row[index]) for row in body), default=0)
        first, bracket, rest = heading.partition(" (")
        is_split = bool(bracket) and not column.is_words and cell_len(heading) > widest + _OVERHANG
        upper.append(first if is_split else "")
        lower.append(f"({rest}" if is_split else heading)
    return [upper, lower] if any(upper) else [lower]


def _padded(cell: str, width: int, column: Column) -> str:
    padding = " " * (width - cell_len(cell))
    return cell + padding if column.is_words else padding + cell


def _spanner_line(table: Table, widths: list[int], spelling: Spelling) -> str:
    """Each spanner, with a rule to the end of its columns. The last of those is widened if it needs the room."""
    line = ""
    for first, stop, spanner in table.spanners:
        text = spelling.of(spanner)
        room = sum(widths[first:stop]) + len(_GAP) * (stop - first - 1)
        shortfall = max(cell_len(text) + 2 - room, 0)
        widths[stop - 1] += shortfall
        begin = sum(widths[:first]) + len(_GAP) * (first + 1)
        line += " " * (begin - cell_len(line))
        line += f"{text} " + "-" * (room + shortfall - cell_len(text) - 1)
    return line
