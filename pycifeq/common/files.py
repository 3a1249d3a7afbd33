"""Writing output files whole or not at all, and finding the data that the package ships."""

import os
import secrets
import shutil
import sys
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import AnyStr

from pycifeq.common.errors import InputError

PathLike = str | os.PathLike[str]
# The systems whose usual disks take Table.md and table.md for one file.
_IGNORE_CASE = ("win32", "darwin")


def write_atomically(path: PathLike, content: str | bytes, *, like: Path | None = None) -> None:
    """It gets the mode of the file that it replaces. One that is to replace a file later is written `like` that."""
    target = Path(path).expanduser().resolve()
    replaced = like or target
    draft = target.with_name(f".{secrets.token_hex(6)}.draft")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"Cannot write {path}: it is not a regular file.")
        _refuse_read_only(path)
        try:
            # The draft is private until it has that mode.
            with open(draft, "xb", opener=partial(os.open, mode=0o600 if replaced.exists() else 0o666)) as file:
                if replaced.exists():
                    shutil.copymode(replaced, draft)
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(like or path, error) from error


def cannot_write(path: PathLike, error: OSError) -> InputError:
    message = f"Cannot write {path}: {error.strerror}."
    # Only the replacing has a second file name.
    if sys.platform == "win32" and isinstance(error, PermissionError) and error.filename2 is not None:
        message += " If it is open in another program, such as Word or Excel, close it there."
    return InputError(message)


def _refuse_read_only(path: PathLike) -> None:
    """Replacing a file needs no right to write to it. The mode is looked at too, since root may write to any."""
    target = Path(path).expanduser()
    if target.is_file() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
        raise InputError(f"Cannot write {path}: it is read-only. Choose another name, or make it writable.")


def written(path: PathLike | None, content: AnyStr) -> AnyStr:
    if path is not None:
        write_atomically(path, content)
    return content


def make_folder(path: PathLike) -> Path:
    folder = Path(path).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {path}: {error.strerror}.") from error
    return folder


def check_outputs(outputs: Iterable[PathLike | None], source: PathLike | None = None) -> None:
    """Refuse, before any work is done, outputs that would replace the input or cannot be written.

    A `source` of "-" is standard input.
    """
    seen = set()
    for output in outputs:
        if output is None:
            continue
        path = Path(output).expanduser()
        if source is not None and _is_the_input(path, source):
            raise InputError(f"{output} is the input file, and will not be written over. Choose another name.")
        if not path.resolve().parent.is_dir():
            raise InputError(f"Cannot write {output}: the folder {path.parent} does not exist.")
        _refuse_read_only(output)
        name = str(path.resolve())
        if sys.platform in _IGNORE_CASE:
            name = name.lower()
        if name in seen:
            raise InputError(f"{output} is named for two outputs. Give each its own file.")
        seen.add(name)


def _is_the_input(path: Path, source: PathLike) -> bool:
    read = Path(source).expanduser()
    try:
        status = path.stat()
        # On Windows, some network drives give every file the number 0.
        if status.st_ino == 0:
            return path.resolve() == read.resolve()
        return os.path.samestat(status, os.fstat(0) if source == "-" else read.stat())
    except OSError:
        return False


def shipped(name: str) -> Path:
    """A file of data/: inside the package when installed from a wheel, beside it in a checkout."""
    package = Path(__file__).parent.parent
    installed = package / "_data" / name
    return installed if installed.exists() else package.parent / "data" / name
