"""The folder in which a study keeps its finished cells. docs/simulation.md describes the format."""

import dataclasses
import json
from pathlib import Path
from typing import Any

from pycifeq._version import __version__
from pycifeq.common.errors import InputError
from pycifeq.common.files import PathLike, make_folder, write_atomically

# Version 2 keeps pycifeq 0.1.0 from adding cells of its permutation test to those of today's.
FORMAT_VERSION = 2
PERMUTATION_METHODS = {1: "0.1.0: whole records shuffled", 2: "0.2.0: null model, outcomes shuffled"}
_MANIFEST = "study.json"


@dataclasses.dataclass(frozen=True)
class Cell:
    """A finished scenario. The field names are part of the stored format."""

    scenario: str
    runs: int
    rejections: dict[str, int]
    permutation_method: int = 2


def describe(value: Any) -> Any:
    """Settings as JSON values. The class and field names in them are part of the stored format."""
    if dataclasses.is_dataclass(value):
        fields = {field.name: describe(getattr(value, field.name)) for field in dataclasses.fields(value)}
        return {"type": type(value).__name__, **fields}
    if isinstance(value, dict):
        return {key: describe(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [describe(item) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    raise InputError(f"{value!r} cannot be recorded in a study's folder: a model must be a dataclass of numbers.")


class StudyFolder:
    def __init__(self, path: PathLike) -> None:
        self._path = make_folder(path)
        self._version = FORMAT_VERSION
        self._settings: dict[str, Any] | None = None
        if (self._path / _MANIFEST).exists():
            self._settings = self._read_manifest()
        elif any(not entry.name.startswith(".") for entry in self._path.iterdir()):
            raise InputError(f"{path} holds other files and is not a study's folder. Name a new or empty folder.")

    def stored(self, setting: str) -> Any:
        return None if self._settings is None else self._settings.get(setting)

    def claim(self, settings: dict[str, Any]) -> None:
        """Record the settings, or check that they are the recorded ones."""
        described = describe(settings)
        if self._settings is None:
            self._settings = described
            self._write_manifest()
        elif changed := [key for key in described if described[key] != self._settings.get(key)]:
            raise InputError(
                f"{self._path} was written with other settings ({', '.join(changed)}). "
                f"Repeat those in its {_MANIFEST}, or name a new folder."
            )

    def load(self, index: int, scenario: str, tests: tuple[str, ...], runs: int) -> Cell | None:
        path = self._cell(index)
        if not path.exists():
            return None
        try:
            cell = json.loads(path.read_text(encoding="utf-8"))
            counts = {test: cell["rejections"][test] for test in tests}
            method = cell.get("permutation_method", 1)
            is_sound = method in PERMUTATION_METHODS and all(n in range(runs + 1) for n in counts.values())
            if is_sound and (cell["scenario"], cell["runs"]) == (scenario, runs):
                return Cell(scenario, runs, counts, method)
        except (OSError, ValueError, KeyError, TypeError):
            pass
        raise InputError(f"{path} is damaged or belongs to another study. Delete it, and that cell is run again.")

    def save(self, index: int, cell: Cell) -> None:
        if self._version != FORMAT_VERSION:
            self._write_manifest()
        write_atomically(self._cell(index), json.dumps(dataclasses.asdict(cell)) + "\n")

    def _write_manifest(self) -> None:
        manifest = {"format_version": FORMAT_VERSION, "pycifeq": __version__, "settings": self._settings}
        write_atomically(self._path / _MANIFEST, json.dumps(manifest, indent=1) + "\n")
        self._version = FORMAT_VERSION

    def _cell(self, index: int) -> Path:
        return self._path / f"cell-{index:04d}.json"

    def _read_manifest(self) -> dict[str, Any]:
        path = self._path / _MANIFEST
        claimed = "a"
        try:
            manifest = json.loads(path.read_text(encoding="utf-8"))
            self._version = manifest["format_version"]
            claimed = f"a format version {self._version}"
            if self._version in range(1, FORMAT_VERSION + 1):
                return dict(manifest["settings"])
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"{path} is damaged, or is not {claimed} record of a study. Name a new folder.") from error
        raise InputError(
            f"{self._path} has format version {self._version}, and this pycifeq reads up to version {FORMAT_VERSION}. "
            "Upgrade pycifeq, or name a new folder."
        )
