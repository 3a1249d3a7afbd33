"""Keeps imports working that name a module by the place it had in 0.1.0. Pickled results are not kept working."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    f"pycifeq.{name}": f"pycifeq.common.{name}"
    for name in ("arrays", "checks", "conventions", "errors", "files", "limits", "progress", "records")
}


class MovedModules:
    """A finder and loader for `sys.meta_path`, which gives the module itself under its old name."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
