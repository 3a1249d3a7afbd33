"""The check of a table, written to a folder or run in the embedded R. Both have the same script and the same files."""

import math
from pathlib import Path
from typing import Any

import pandas as pd

from pycifeq.bridge import session
from pycifeq.bridge.session import LIBRARY, versions_with
from pycifeq.bridge.table.coding import CodedTable, analysed_rows
from pycifeq.bridge.table.plan import TOLERANCE, Plan
from pycifeq.bridge.table.published import obstacles_of, printed_lines, published_numbers
from pycifeq.bridge.table.script import Script, script_for
from pycifeq.common.errors import InputError, RUnavailableError
from pycifeq.common.files import PathLike, check_folder, write_folder
from pycifeq.findings.checks import CELL, NOT_COMPARED, TableCheck
from pycifeq.report.writers.csv import as_csv

# survfit's time grows with the square of the rows, and Ctrl-C cannot stop its compiled code.
_MOST_ROWS = 100_000
_BY_SCRIPT = 'write the check with to_r_script("check") or --r-script check, and run it with Rscript check/check.R.'


def _library_files() -> list[str]:
    return [f"{part}/{file.name}" for part in ("formulas", "helpers") for file in sorted((LIBRARY / part).glob("*.R"))]


def file_names() -> list[str]:
    """All that a folder gets."""
    return ["check.R", "rows.csv", "table.csv", "pycifeq.csv", *_library_files()]


def check_of(table: CodedTable) -> tuple[Script, dict[str, str]]:
    """Give the script, and the texts of the files that it reads."""
    obstacles = obstacles_of(table)
    frames = {
        "rows.csv": analysed_rows(table),
        "table.csv": printed_lines(table),
        "pycifeq.csv": published_numbers(table, obstacles),
    }
    return script_for(Plan(table), obstacles), {name: as_csv(frame) for name, frame in frames.items()}


def write_check(table: CodedTable, path: PathLike) -> Path:
    check_folder(path, file_names())
    script, files = check_of(table)
    library = {name: (LIBRARY / name).read_bytes() for name in _library_files()}
    return write_folder(path, {"check.R": str(script), **files, **library})


def check_table(table: CodedTable) -> tuple[list[TableCheck], dict[str, str]]:
    """Give a check for each number and each printed cell, and the versions of the software on both sides."""
    rows = Plan(table).most_rows
    if rows > _MOST_ROWS:
        raise InputError(
            f"validate takes a table of up to {_MOST_ROWS:,} subjects, and this one has {rows:,}. R could take hours. "
            f"Instead, {_BY_SCRIPT}"
        )
    script, files = check_of(table)
    try:
        software = versions_with(script.packages)
    except RUnavailableError as error:
        raise RUnavailableError(f"{error}\nIf R works but rpy2 does not, {_BY_SCRIPT}") from error
    return run_check(script, files), software


def run_check(script: Script, files: dict[str, str]) -> list[TableCheck]:
    in_r = session.call("run_table_check", folder=str(LIBRARY), code=script.analysis, files=files)
    numbers = pd.DataFrame(in_r["numbers"]).to_dict("records")
    cells = pd.DataFrame(in_r["cells"]).to_dict("records")
    return [*map(_check_of_a_number, numbers), *map(_check_of_a_cell, cells)]


def _check_of_a_number(number: dict[str, Any]) -> TableCheck:
    is_compared = number["outcome"] != NOT_COMPARED
    return TableCheck(
        quantity=f"{number['measure']}: {number['quantity']}",
        against=number["source"],
        outcome=number["outcome"],
        values=int(is_compared),
        python=number["pycifeq"],
        r=number["r"],
        difference=number["difference"],
        tolerance=TOLERANCE if is_compared else math.nan,
        note=number["note"],
        block=number["block"] or number["variable"],
        cause=number["cause"],
        group=number["group"],
        time=number["time"],
    )


def _check_of_a_cell(cell: dict[str, Any]) -> TableCheck:
    headings = [cell[part] for part in ("caption", "section", "row", "spanner", "column")]
    return TableCheck(
        quantity=CELL,
        against="",
        outcome=cell["outcome"],
        values=int(cell["outcome"] != NOT_COMPARED),
        note=cell["note"],
        headings=" / ".join(filter(None, headings)),
        printed=cell["printed"],
        expected=cell["r"],
    )
