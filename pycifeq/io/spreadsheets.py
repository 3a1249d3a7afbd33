"""Excel and OpenDocument workbooks, through python-calamine."""

import io
import warnings

import pandas as pd

from pycifeq.common import limits
from pycifeq.common.errors import InputError
from pycifeq.io.cells import CellOptions, finish
from pycifeq.io.headers import ROWS_SEARCHED, account_for_top, find_header
from pycifeq.io.source import Source, check_size, optional_reader, pick_table, reading
from pycifeq.io.stray_rows import without_repeated_headers, without_totals


def read(source: Source, name: str | None, cells: CellOptions, given: int | None, notes: list[str]) -> pd.DataFrame:
    calamine = optional_reader("python_calamine", "python-calamine", "Excel")
    if not source.content.startswith(b"PK"):
        for stream, what in (("EncryptedPackage", "protected by a password"), ("WordDocument", "a Word document")):
            if stream.encode("utf-16-le") in source.content and "Workbook".encode("utf-16-le") not in source.content:
                raise InputError(f"{source.name} is {what}. Save the table as a plain workbook or as CSV.")
    with reading(source, "a workbook", "If it has a password, remove that first."):
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        titles = [meta.name for meta in workbook.sheets_metadata if meta.typ == calamine.SheetTypeEnum.WorkSheet]
        with warnings.catch_warnings():
            # Newer versions warn of a default for merged cells, which we do not use. Older ones lack that option.
            warnings.filterwarnings("ignore", "The default load_merged_cells", DeprecationWarning)
            sheets = {title: workbook.get_sheet_by_name(title) for title in titles}
        sheet = sheets[pick_table(source, [title for title, sheet in sheets.items() if sheet.height], name)]
        # One stray far-off cell makes a small file into an enormous grid.
        check_size(8 * sheet.height * sheet.width, limits.UNPACKED_BYTES, f"The sheet in {source.name} unpacks to")
        blank_rows = sheet.start[0]
        rows = [[""] * sheet.width] * blank_rows + sheet.to_python()
    top = [[str(cell) for cell in row] for row in rows[: (given or blank_rows) + ROWS_SEARCHED]]
    if given is not None and not "".join(top[given] if given < len(top) else "").strip():
        raise InputError(f"header={given + 1} names a row of {source.name} that is empty.")
    header = account_for_top(source.name, top, find_header(top, sheet.width, given), notes)
    body = pd.DataFrame([row for row in rows[header.body :] if any(str(cell).strip() for cell in row)], dtype=object)
    body = without_repeated_headers(source.name, body, [top[row] for row in (header.row, *header.labels)], notes)
    return finish(without_totals(source.name, body, notes), top[header.row], cells, ".")
