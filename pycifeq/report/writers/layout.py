"""Fitting a table to the width of a page, so that no number breaks. Lengths are in points."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pycifeq.common.text import printable
from pycifeq.report.tables.table import Column, Table
from pycifeq.report.writers.typefaces import Typeface, words_of

PADDING = 3.6
INDENT = 10.0
# A longer word may break.
_LONGEST_WORD = 110.0


@dataclass(frozen=True)
class Setting:
    """For a table of up to this width. If it `stacks`, each interval stands beneath its estimate.

    Labels may wrap beyond the `label_width`.
    """

    typeface: Typeface
    room: float
    font_size: float
    stacks: bool = False
    label_width: float = 105.0
    has_bold_headings: bool = True


@dataclass(frozen=True)
class Layout:
    """A table or a part of one. The `widths` of its columns include their padding."""

    table: Table
    setting: Setting
    widths: list[float]


def lay_out(table: Table, settings: Sequence[Setting]) -> list[Layout]:
    """In the first of the `settings` that fits. If not even the last does, the table is split into parts."""
    parts = [table]
    if not fits(table, settings[-1]):
        parts = _split(table, settings[-1])
        settings = [setting for setting in settings if setting.room == settings[-1].room]
    fitting = (setting for setting in settings if all(fits(part, setting) for part in parts))
    setting = next(fitting, settings[-1])
    return [Layout(part, setting, _widths(part, setting)) for part in parts]


def fits(table: Table, setting: Setting) -> bool:
    return sum(_needs(table, setting)[0]) <= setting.room


def stacked(cell: str) -> str:
    """With its interval on a line of its own."""
    return re.sub(r" (?=\()|(?<=^beyond) |(?<=^not) ", "\n", cell, count=1)


def _longest_word(text: str, setting: Setting, *, is_bold: bool) -> float:
    widths = (setting.typeface.width(word, setting.font_size, is_bold=is_bold) for word in words_of(printable(text)))
    return min(max(widths, default=0), _LONGEST_WORD)


def _needs(table: Table, setting: Setting) -> tuple[list[float], list[float]]:
    """For each column, the least width that will do, and the width at which nothing wraps."""

    def width(text: str, *, is_bold: bool = False) -> float:
        return setting.typeface.width(printable(text), setting.font_size, is_bold=is_bold)

    is_bold = setting.has_bold_headings
    labels = {table.header[0], *(row.get(table.columns[0].name, "") for row in table.rows)}
    whole = [max(width(label, is_bold=bool(table.headings)) for label in labels) + INDENT]
    word = max(_longest_word(label, setting, is_bold=bool(table.headings)) for label in labels) + INDENT
    least = [min(whole[0], max(word, setting.label_width))]
    for column in table.columns[1:]:
        cells = {row.get(column.name, "") for row in table.rows}
        lines = [line for cell in cells for line in (stacked(cell) if setting.stacks else cell).split("\n")]
        least.append(max([_longest_word(column.heading, setting, is_bold=is_bold), *map(width, lines)]))
        whole.append(max(least[-1], width(column.heading, is_bold=is_bold)))
    for first, stop, text in table.spanners:
        shortfall = (
            _longest_word(text, setting, is_bold=is_bold) - sum(least[first:stop]) - 2 * PADDING * (stop - first - 1)
        )
        least[first] += max(shortfall, 0)
        whole[first] = max(whole[first], least[first])
    return [need + 2 * PADDING for need in least], [need + 2 * PADDING for need in whole]


def _widths(table: Table, setting: Setting) -> list[float]:
    """What is spare goes to the labels, then to the headings, and then a little to all."""
    least, whole = _needs(table, setting)
    spare = max(setting.room - sum(least), 0)
    label = min(whole[0], least[0] + spare)
    spare -= label - least[0]
    wanted = sum(whole[1:]) - sum(least[1:])
    share = min(spare / wanted, 1) if wanted > 0 else 0
    spare -= share * wanted
    widths = [label, *(low + share * (high - low) for low, high in zip(least[1:], whole[1:], strict=True))]
    return [width + min(spare / len(widths), 18) for width in widths]


def _split(table: Table, setting: Setting) -> list[Table]:
    """Parts that each fit, and repeat the labels and N. A spanner, such as a cause, is split only if it must be."""
    others = [column for column in table.columns[1:] if not column.repeats]
    parts: list[list[Column]] = []
    last_was_whole = False
    for spanner, under_one in itertools.groupby(others, lambda column: column.spanner):
        columns = list(under_one)
        is_whole = fits(_with_columns(table, columns), setting)
        # A spanner that is split shares no part with another.
        may_share = (is_whole and last_was_whole) or not spanner
        for piece in [columns] if spanner and is_whole else _pieces(columns):
            if parts and may_share and fits(_with_columns(table, parts[-1] + piece), setting):
                parts[-1] += piece
            else:
                parts.append(piece)
            may_share = True
        last_was_whole = is_whole
    tables = []
    for count, columns in enumerate(parts, start=1):
        caption = f"{table.caption} (part {count} of {len(parts)})"
        footnote = table.footnote if count == len(parts) else ""
        tables.append(replace(_with_columns(table, columns), caption=caption, footnote=footnote))
    return tables


def _pieces(columns: list[Column]) -> list[list[Column]]:
    """Each with those that follow it, as an effect size with its p."""
    pieces: list[list[Column]] = []
    for column in columns:
        if column.follows and pieces:
            pieces[-1].append(column)
        else:
            pieces.append([column])
    return pieces


def _with_columns(table: Table, columns: list[Column]) -> Table:
    repeated = [column for column in table.columns[1:] if column.repeats]
    return replace(table, columns=[table.columns[0], *repeated, *columns])
