"""The three files with which Rscript alone checks a table."""

from pathlib import Path

from pycifeq.bridge.table.coding import CodedTable
from pycifeq.bridge.table.needs import needs_of
from pycifeq.bridge.table.published import published_numbers
from pycifeq.bridge.table.rows import analysed_rows
from pycifeq.bridge.table.script import script_for
from pycifeq.common.files import PathLike
from pycifeq.common.folders import check_folder, write_folder
from pycifeq.report.writers.csv import as_csv

FILES = ("check.R", "rows.csv", "pycifeq.csv")


def write_check(table: CodedTable, path: PathLike) -> Path:
    check_folder(path, FILES)
    contents = [str(script_for(needs_of(table))), as_csv(analysed_rows(table)), as_csv(published_numbers(table))]
    return write_folder(path, dict(zip(FILES, contents, strict=True)))
