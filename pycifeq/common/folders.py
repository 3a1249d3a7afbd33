"""A folder of files whose names pycifeq chooses. It replaces only what it wrote itself, and writes all or nothing."""

import hashlib
import secrets
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from pycifeq.common.errors import InputError
from pycifeq.common.files import PathLike, cannot_write, check_outputs, make_folder, write_atomically

# It has a line for each file that was written, as sha256sum prints it.
RECORD = ".pycifeq.sha256"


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
        if (file.exists() or file.is_symlink()) and _digest_of(file) != recorded.get(name, "none"):
            raise InputError(
                f"{file} was not written by this pycifeq, or has been changed since, and will not be written over. "
                "Name another folder, or move that file."
            )
        check_outputs([file])


def write_folder(path: PathLike, contents: Mapping[str, str | bytes]) -> Path:
    """`contents` are by file name. Other files in the folder stay."""
    check_folder(path, contents)
    folder = make_folder(path)
    files = {name: content.encode() if isinstance(content, str) else content for name, content in contents.items()}
    digests = _recorded(folder) | {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    files[RECORD] = "".join(f"{digest}  {name}\n" for name, digest in digests.items()).encode()

    mark = secrets.token_hex(6)
    drafts = {folder / name: folder / f".{mark}.{name}.draft" for name in files}
    earlier = {file: folder / f".{mark}.{file.name}.old" for file in drafts if file.exists()}
    try:
        for file, draft in drafts.items():
            write_atomically(draft, files[file.name], like=file)
        _swap(drafts, earlier)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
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
                raise cannot_write(source if source in earlier else target, error) from error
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
