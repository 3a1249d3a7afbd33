"""Files that hold several tables' files: zip archives, and SAS transport libraries."""

import io
import re
import zipfile
from dataclasses import replace
from pathlib import PurePosixPath

from pycifeq.common import limits
from pycifeq.common.errors import InputError
from pycifeq.io.source import Source, check_size, pick_table, reading, unpacked

TRANSPORT_RECORD_BYTES = 80
_NO_TABLE = re.compile(r"(^|/)(__MACOSX/|\.|readme|licen[cs]e)|(/|\.(pdf|docx?|md|html?|png|jpe?g|r|py|sas|do))$", re.I)


def open_zip(source: Source, name: str | None) -> tuple[Source, str | None]:
    """The table's file, and `name` unless that chose it. A workbook, which is a zip file too, stays as it is."""
    if not source.content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return source, name
    with reading(source, "a zip file"):
        archive = zipfile.ZipFile(io.BytesIO(source.content))
        check_size(
            sum(member.file_size for member in archive.infolist()), limits.UNPACKED_BYTES, f"{source.name} unpacks to"
        )
        members = archive.namelist()
        if "[Content_Types].xml" in members or "mimetype" in members:
            is_sheet = "mimetype" in members and b"spreadsheet" in archive.read("mimetype")
            if not is_sheet and not any(member.startswith("xl/") for member in members):
                raise InputError(f"{source.name} is an office document, but not a workbook. Save the table as CSV.")
            return source, name
        tables = [member for member in members if not _NO_TABLE.search(member)]
        if len(tables) != 1 or name in (tables[0], PurePosixPath(tables[0]).name):
            short = [member for member in tables if PurePosixPath(member).name == name]
            tables = short if len(short) == 1 else [pick_table(source, tables, name)]
            name = None
        member = archive.getinfo(tables[0])
        if member.flag_bits & 1:
            raise InputError(f"{source.name} is protected by a password. Unpack it first.")
        try:
            content = archive.read(member)
        except NotImplementedError as error:
            raise InputError(
                f"{source.name} is compressed in a way that Python cannot read. Unpack it first."
            ) from error
    return unpacked(Source(f"{source.name}/{member.filename}", content)), name


def transport_member(source: Source, name: str | None) -> Source:
    """ReadStat would take the data sets after the first for more rows of it."""
    content = source.content
    size = TRANSPORT_RECORD_BYTES
    starts = [found.start() for found in re.finditer(rb"HEADER RECORD\*{7}MEMB", content) if found.start() % size == 0]
    if len(starts) < 2 and name is None:
        return source
    members = {}
    for start, end in zip(starts, [*starts[1:], len(content)], strict=True):
        width = 32 if content[start + 20 : start + 26] == b"MEMBV8" else 8
        title = content[start + 2 * size + 8 :][:width].decode("latin-1").strip()
        members[title] = slice(start, end)
    return replace(source, content=content[: starts[0]] + content[members[pick_table(source, list(members), name)]])
