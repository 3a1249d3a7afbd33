"""What import-linter cannot see of the layers."""

import ast
from collections import Counter
from pathlib import Path

import pytest

import pycifeq

PACKAGE = Path(pycifeq.__file__).parent
# These libraries have no public way to what we need of them.
OF_LIBRARIES = {
    "common/interrupts.py": {"_exit"},
    "report/writers/word.py": {"_r", "_tbl", "_tr", "_tc"},
}


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def borrowed(source):
    """The private names that a module uses, and does not define."""
    defined = set()
    used = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            defined.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            defined.add(node.id)
        elif isinstance(node, ast.ImportFrom):
            used.update(alias.name for alias in node.names)
        elif isinstance(node, ast.Attribute):
            is_set_on_self = isinstance(node.ctx, ast.Store) and ast.unparse(node.value) == "self"
            (defined if is_set_on_self else used).add(node.attr)
    return set(filter(is_private, used - defined))


def test_no_module_reads_the_private_names_of_another():
    found = {
        path.relative_to(PACKAGE).as_posix(): borrowed(path.read_text(encoding="utf-8"))
        for path in PACKAGE.rglob("*.py")
    }
    assert {module: names for module, names in found.items() if names} == OF_LIBRARIES


@pytest.mark.parametrize("source", ["result._inputs.options", "from other import _inputs", "self._inputs"])
def test_a_borrowed_name_is_noticed(source):
    assert borrowed(source) == {"_inputs"}


def test_no_folder_has_over_twenty_modules():
    sizes = Counter(path.parent for path in PACKAGE.rglob("*.py"))
    assert [folder.name for folder, size in sizes.items() if size > 20] == []
