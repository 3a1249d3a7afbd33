"""The three files with which Rscript alone checks a table."""

from pathlib import Path

from pycifeq.bridge.table.coding import CodedTable
from pycifeq.bridge.table.needs import needs_of
from pycifeq.bridge.table.published import published_numbers
from pycifeq.bridge.table.rows import analysed_rows
from pycifeq.bridge.table.script import script_for
from pycifeq.common.files import PathLike, check_outputs, make_folder, write_atomically
from pycifeq.report.writers.csv import as_csv

FILES = ("check.R", "rows.csv", "pycifeq.csv")


def write_folder(table: CodedTable, path: PathLike) -> Path:
    """Nothing is written unless all three can be."""
    contents = [str(script_for(needs_of(table))), as_csv(analysed_rows(table)), as_csv(published_numbers(table))]
    folder = make_folder(path)
    check_outputs([folder / name for name in FILES])
    for name, content in zip(FILES, contents, strict=True):
        write_atomically(folder / name, content)
    return folder
