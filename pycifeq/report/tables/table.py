"""The one table behind every format, and the printout that holds a result's tables."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from pycifeq.common.errors import InputError
from pycifeq.report.wording.facts import Fact

_MOST_DIGITS = 8


@dataclass(frozen=True)
class Column:
    """Rows give their cells under its `name`. Words go to the left, and numbers to the right.

    Neighbours with the same `spanner` stand under that heading together. Where a table is split, a column that
    `repeats` is in every part, as the first is, and one that `follows` stays with the one before it.
    """

    name: str
    heading: str
    is_words: bool = False
    spanner: str = ""
    repeats: bool = False
    follows: bool = False


def words(name: str, heading: str | None = None) -> Column:
    """A column of words. By default its name is its heading."""
    return Column(name, name if heading is None else heading, is_words=True)


def numbers(name: str, heading: str | None = None) -> Column:
    """A column of numbers. By default its name is its heading."""
    return Column(name, name if heading is None else heading)


# Cells by the names of their columns. Those that are left out are empty.
Row = dict[str, str]


class Heading(Row):
    """A row that heads those beneath it."""


@dataclass(frozen=True)
class Table:
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    footnote: str = ""

    @property
    def header(self) -> list[str]:
        return [column.heading for column in self.columns]

    @property
    def flat_header(self) -> list[str]:
        """For formats with one row of headings."""
        return [f"{column.spanner}: {column.heading}" if column.spanner else column.heading for column in self.columns]

    @cached_property
    def body(self) -> list[list[str]]:
        """Every cell, row by row."""
        return [[row.get(column.name, "") for column in self.columns] for row in self.rows]

    @cached_property
    def headings(self) -> set[int]:
        """The places of the rows that head others."""
        return {index for index, row in enumerate(self.rows) if isinstance(row, Heading)}

    @property
    def spans(self) -> list[tuple[int, int, str]]:
        """The row above the headings: each stretch as its first column, the one after its last, and any text."""
        spans = []
        first = 0
        for text, columns in itertools.groupby(self.columns, lambda column: column.spanner):
            stop = first + len(list(columns))
            spans.append((first, stop, text))
            first = stop
        return spans

    @property
    def spanners(self) -> list[tuple[int, int, str]]:
        """The spans that have a text."""
        return [(first, stop, text) for first, stop, text in self.spans if text]

    def is_indented(self, row: int) -> bool:
        return bool(self.headings) and row not in self.headings


def checked_digits(digits: int | None) -> int | None:
    if digits not in (None, *range(_MOST_DIGITS + 1)):
        raise InputError(f"digits must be a whole number from 0 to {_MOST_DIGITS}, not {digits!r}.")
    return None if digits is None else int(digits)


def titled(table: Table, title: str | None, count: int = 1, tables: int = 1) -> Table:
    """A title of the user's must not hide what the numbers are. Several `tables` may share it."""
    if not isinstance(title, str | None):
        raise InputError(f"title must be text, not {title!r}.")
    if not title:
        return table
    caption = title if tables == 1 else f"{title} ({count} of {tables})"
    return replace(table, caption=caption, footnote=f"{table.caption}. {table.footnote}".strip())


@dataclass(frozen=True)
class Printout:
    """All that a result says, apart from how it is shown. The `answer` is its one main line."""

    title: str
    facts: Sequence[Fact] = ()
    tables: Sequence[Table] = ()
    answer: str = ""
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
