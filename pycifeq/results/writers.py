"""The methods that write a result's table: `to_docx`, `to_latex`, `to_markdown` and `to_csv`."""

import functools
import inspect
from collections.abc import Callable
from typing import NamedTuple, ParamSpec, TypeVar

from pycifeq.common.errors import InputError, emit
from pycifeq.common.files import PathLike, written
from pycifeq.report.tables.table import Table
from pycifeq.report.writers.csv import BYTE_ORDER_MARK, table_as_csv
from pycifeq.report.writers.latex import as_latex
from pycifeq.report.writers.markdown import as_markdown
from pycifeq.report.writers.word import as_docx

Choices = ParamSpec("Choices")
Text = TypeVar("Text")


class Contents(NamedTuple):
    """What to write to the `path`: the `tables`, and the `remarks` beneath them."""

    path: PathLike | None
    tables: list[Table]
    remarks: list[str]


def writer(write: Callable[[Contents], Text], contents: Callable[Choices, Contents]) -> Callable[Choices, Text]:
    """Make a public method from a format and a result's own method for its `contents`, whose parameters it has."""

    @functools.wraps(contents)
    def method(*arguments: Choices.args, **choices: Choices.kwargs) -> Text:
        return write(contents(*arguments, **choices))

    returns = inspect.signature(write).return_annotation
    method.__signature__ = inspect.signature(contents).replace(return_annotation=returns)  # type: ignore[attr-defined]
    method.__name__ = method.__qualname__ = write.__name__
    method.__doc__ = f"{inspect.getdoc(write)}\n\n{inspect.getdoc(contents)}"
    return method


def to_docx(contents: Contents) -> None:
    """Write the table as a Word document, which needs a `path`."""
    if contents.path is None:
        raise InputError('to_docx needs the name of a file, as in to_docx("table.docx").')
    written(contents.path, as_docx(contents.tables, contents.remarks))


def to_latex(contents: Contents) -> str:
    """Give the table as a LaTeX `table` environment. It needs no package, and uses booktabs where that is loaded.

    A wide table is split and a long one continued, each in more of them. The type is at least 8 points.
    """
    text, warnings = as_latex(contents.tables, contents.remarks)
    emit(warnings)
    return written(contents.path, text)


def to_markdown(contents: Contents) -> str:
    """Give the table as Markdown text."""
    return written(contents.path, as_markdown(contents.tables, contents.remarks))


def to_csv(contents: Contents) -> str:
    """Give the table as CSV text, followed by its caption and notes.

    The file is meant for a spreadsheet, and begins with a byte-order mark. The text that is returned does not.
    """
    text = "\n".join(table_as_csv(table, contents.remarks) for table in contents.tables)
    written(contents.path, BYTE_ORDER_MARK + text)
    return text
