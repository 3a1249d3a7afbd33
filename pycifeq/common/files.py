"""Writing files and folders whole or not at all, and finding the data that the package ships.

In a folder whose file names pycifeq chooses, it replaces only what it wrote itself.
"""

import hashlib
import os
import shutil
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import AnyStr

from pycifeq.common.errors import InputError

PathLike = str | os.PathLike[str]
# The systems whose usual disks take Table.md and table.md for one file.
_IGNORE_CASE = ("win32", "darwin")
# It has a line for each file that was written, as sha256sum prints it.
RECORD = ".pycifeq.sha256"


def write_atomically(path: PathLike, content: str | bytes, *, like: Path | None = None) -> None:
    """Write a file with the mode of the one that it replaces.

    One that is to replace a file later is written `like` that.
    """
    target = Path(path).expanduser().resolve()
    replaced = like or target
    draft = target.with_name(f".{os.urandom(6).hex()}.draft")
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
        raise _cannot_write(like or path, error) from error


def _cannot_write(path: PathLike, error: OSError) -> InputError:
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


def check_folder(path: PathLike, names: Iterable[str]) -> None:
    """Refuse it if a file of one of these names is not as pycifeq left it."""
    folder = Path(path).expanduser()
    if not folder.is_dir():
        if folder.exists():
            raise InputError(f"Cannot make the folder {path}: there is a file of that name.")
        return
    recorded = _recorded(folder)
    for name in names:
        file = folder / name
        if not file.parent.is_dir():
            check_folder(file.parent, ())
            continue
        if (file.exists() or file.is_symlink()) and _digest_of(file) != recorded.get(name, "none"):
            raise InputError(
                f"{file} was not written by this pycifeq, or has been changed since, and will not be written over. "
                "Name another folder, or move that file."
            )
        check_outputs([file])


def write_folder(path: PathLike, contents: Mapping[str, str | bytes]) -> Path:
    """`contents` are by file name, which may begin with a subfolder. Other files in the folder stay."""
    check_folder(path, contents)
    folder = make_folder(path)
    files = {name: content.encode() if isinstance(content, str) else content for name, content in contents.items()}
    digests = _recorded(folder) | {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    files[RECORD] = "".join(f"{digest}  {name}\n" for name, digest in digests.items()).encode()

    mark = os.urandom(6).hex()
    targets = {folder / name: content for name, content in files.items()}
    drafts = {file: file.with_name(f".{mark}.{file.name}.draft") for file in targets}
    earlier = {file: file.with_name(f".{mark}.{file.name}.old") for file in targets if file.exists()}
    new_folders = {file.parent for file in targets if not file.parent.exists()}
    try:
        for file, draft in drafts.items():
            make_folder(file.parent)
            write_atomically(draft, targets[file], like=file)
        _swap(drafts, earlier)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
        # Only one that is still empty can be removed.
        for new_folder in new_folders:
            with suppress(OSError):
                new_folder.rmdir()
    for old in earlier.values():
        old.unlink(missing_ok=True)
    return folder


def _swap(drafts: dict[Path, Path], earlier: dict[Path, Path]) -> None:
    """If one draft cannot take its file's place, as when Excel has that file open, all are put back."""
    moves = []
    try:
        for source, target in [*earlier.items(), *((draft, file) for file, draft in drafts.items())]:
            try:
                source.replace(target)
            except OSError as error:
                raise _cannot_write(source if source in earlier else target, error) from error
            moves.append((source, target))
    except BaseException:
        for source, target in reversed(moves):
            with suppress(OSError):
                target.replace(source)
        raise


def _recorded(folder: Path) -> dict[str, str]:
    try:
        lines = (folder / RECORD).read_text(encoding="utf-8").splitlines()
    except (OSError, ValueError):
        return {}
    return {name: digest for digest, _, name in (line.partition("  ") for line in lines)}


def _digest_of(file: Path) -> str | None:
    """A link is never ours."""
    if file.is_symlink() or not file.is_file():
        return None
    with suppress(OSError), file.open("rb") as opened:
        return hashlib.file_digest(opened, "sha256").hexdigest()
    return None
