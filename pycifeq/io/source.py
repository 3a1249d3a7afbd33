"""A file's bytes, unpacked or taken from an archive within the limits, and the errors that all readers share."""

import io
import os
import re
import sys
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path, PurePosixPath
from types import ModuleType
from typing import IO, Any

from xopen import xopen

from pycifeq.common import limits
from pycifeq.common.errors import InputError, listing, suggestion
from pycifeq.common.files import PathLike

NAME_THE_ENCODING = "Name it with encoding= (--encoding), such as cp1252 or cp1250."
TRANSPORT_RECORD_BYTES = 80
_NO_TABLE = re.compile(r"(^|/)(__MACOSX/|\.|readme|licen[cs]e)|(/|\.(pdf|docx?|md|html?|png|jpe?g|r|py|sas|do))$", re.I)


@dataclass(frozen=True)
class Source:
    name: str
    content: bytes
    path: Path | None = None

    @contextmanager
    def as_file(self) -> Iterator[str]:
        """The unpacked bytes in a private temporary file, for libraries that take only paths."""
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder) / "data"
            copy.write_bytes(self.content)
            yield str(copy)


def open_source(source: PathLike | IO[Any] | Source) -> Source:
    if isinstance(source, Source):
        return source
    path = None
    if source == "-":
        name = "Standard input"
        content = _read_within(sys.stdin.buffer, limits.FILE_BYTES, "Standard input is")
    elif isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        name = str(source)
        content = _read_path(path)
    elif hasattr(source, "read"):
        name = str(getattr(source, "name", "The file"))
        content = _read_within(source, limits.FILE_BYTES, f"{name} is")
    else:
        raise InputError(f"read_data takes a path or an open file, not a {type(source).__name__}.")
    return unpacked(Source(name, content, path))


def unpacked(source: Source) -> Source:
    name = source.name
    content = source.content
    plain = io.BytesIO(content)
    with reading(source, "a compressed file"):
        # Without threads, it starts no other program.
        opened = xopen(plain, "rb", threads=0)
        if opened is not plain:
            content = _read_within(opened, limits.UNPACKED_BYTES, f"{name} unpacks to")
    if not content or content.isspace():
        raise InputError(f"{name} is empty.")
    return Source(name, content, source.path)


def _read_path(path: Path) -> bytes:
    try:
        check_size(path.stat().st_size, limits.FILE_BYTES, f"{path} is")
        with path.open("rb") as file:
            return _read_within(file, limits.FILE_BYTES, f"{path} is")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def _read_within(file: IO[Any], most: int, subject: str) -> bytes:
    content = io.BytesIO()
    while piece := file.read(2**24):
        content.write(piece.encode() if isinstance(piece, str) else piece)
        check_size(content.tell(), most, subject)
    return content.getvalue()


def check_size(size: int, most: int, subject: str) -> None:
    if size > most:
        raise InputError(
            f"{subject} more than the limit of {most / 2**30:.3g} GiB. Save only the columns that you need."
        )


@contextmanager
def reading(source: Source, kind: str, advice: str = "") -> Iterator[None]:
    """Parsers fail on damaged files in any way at all, and a Rust panic is not even an Exception."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except UnicodeError as error:
        raise InputError(
            f"{source.name} has text in an encoding other than the expected. {NAME_THE_ENCODING}"
        ) from error
    except BaseException as error:
        detail = str(error)[:200].strip().rstrip(".") or type(error).__name__
        raise InputError(
            f"{source.name} cannot be read as {kind}: it may be truncated or damaged ({detail}). {advice}".strip()
        ) from error


def optional_reader(module: str, package: str, kind: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"Reading {kind} files needs one more package: pip install {package} (in the extra [formats])."
        ) from error


def pick_table(source: Source, names: Sequence[str], name: str | None) -> str:
    if not names:
        raise InputError(f"{source.name} holds no table.")
    if name is None and len(names) > 1:
        raise InputError(f"{source.name} holds several tables: {listing(names, 30)}. Choose one with name= (--name).")
    if name is None:
        return names[0]
    # A table inside a list is known by its whole path or by its last part.
    found = [known for known in names if known == name] or [
        known
        for known in names
        if name.strip().casefold() in (known.strip().casefold(), known.split("$")[-1].casefold())
    ]
    if len(found) != 1:
        raise InputError(
            f"{source.name} does not have exactly one table {name!r}.{suggestion(name, names)} It holds "
            f"{listing(names, 30)}."
        )
    return found[0]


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
