"""Excel and OpenDocument workbooks, through python-calamine."""

import io
import zipfile

import pandas as pd

from pycifeq.common import limits
from pycifeq.io.cells import finish, header_row, refuse_missing_header
from pycifeq.io.source import Source, check_size, optional_reader, pick_table, reading


def read(source: Source, name: str | None, decimal: str | None) -> pd.DataFrame:
    calamine = optional_reader("python_calamine", "python-calamine", "Excel")
    with reading(source, "a workbook", "Other zip files must be unpacked first, and passwords removed."):
        if source.content.startswith(b"PK"):
            members = zipfile.ZipFile(io.BytesIO(source.content)).infolist()
            check_size(sum(member.file_size for member in members), limits.UNPACKED_BYTES, f"{source.name} unpacks to")
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        sheets = {title: workbook.get_sheet_by_name(title) for title in workbook.sheet_names}
        sheet = sheets[pick_table(source, [title for title, sheet in sheets.items() if sheet.height], name)]
        # One stray far-off cell makes a small file into an enormous grid.
        check_size(8 * sheet.height * sheet.width, limits.UNPACKED_BYTES, f"The sheet in {source.name} unpacks to")
        rows = sheet.to_python()
    top = [[str(cell) for cell in row] for row in rows[:100]]
    index = header_row(top, len(top[0]))
    refuse_missing_header(source.name, None if index is None else top[index])
    assert index is not None
    filled = [row for row in rows[index + 1 :] if any(str(cell).strip() for cell in row)]
    return finish(pd.DataFrame(filled, dtype=object), top[index], decimal, ".")
