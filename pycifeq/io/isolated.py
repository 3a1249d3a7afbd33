"""Running a C parser in a process of its own, so that a damaged file cannot take the user's Python down."""

import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from pycifeq.common.errors import InputError

_Value = TypeVar("_Value")
_CHILD = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer);from pycifeq.io.isolated import _serve; _serve()"
)


class StartError(InputError):
    """The fault is not the file's."""


def run_isolated(function: Callable[..., _Value], *arguments: Any, needs: str | None = None) -> _Value:
    """`function(*arguments)`, with its exceptions. A crash becomes a ChildProcessError.

    The answer comes in a file, since anything may print. The child makes it once it has imported what it `needs`.
    """
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder) / "answer"
        request = pickle.dumps(sys.path) + pickle.dumps((function, arguments, needs, answer))
        try:
            child = subprocess.run(
                [sys.executable, "-P", "-c", _CHILD], input=request, capture_output=True, check=False
            )
            said = child.stderr.decode(errors="replace").strip().rpartition("\n")[2] or f"code {child.returncode}"
        except (OSError, TypeError) as error:
            said = str(error)
        if not answer.exists():
            raise StartError(
                f"The file was not opened: its reader runs in a second Python process ({sys.executable}), which "
                f"did not start ({said[:200]})."
            )
        try:
            with answer.open("rb") as file:
                outcome: _Value | Exception = pickle.load(file)
        except (EOFError, pickle.UnpicklingError) as error:
            raise ChildProcessError(f"its reader stopped with code {child.returncode}") from error
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _serve() -> None:
    function, arguments, needs, answer = pickle.load(sys.stdin.buffer)
    if needs is not None:
        import_module(needs)
    with answer.open("wb") as file:
        try:
            outcome = function(*arguments)
        except Exception as error:
            outcome = error
        pickle.dump(outcome, file)
