"""Running a C parser in a process of its own, so that a damaged file cannot take the user's Python down."""

import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import Any, TypeVar

_Value = TypeVar("_Value")
_CHILD = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer);from pycifeq.io.isolated import _serve; _serve()"
)


def run_isolated(function: Callable[..., _Value], *arguments: Any) -> _Value:
    """`function(*arguments)`, with its exceptions. A crash becomes a ChildProcessError."""
    request = pickle.dumps(sys.path) + pickle.dumps((function, arguments))
    child = subprocess.run([sys.executable, "-P", "-c", _CHILD], input=request, capture_output=True, check=False)
    if child.returncode:
        raise ChildProcessError(f"its reader stopped with code {child.returncode}")
    outcome: _Value | Exception = pickle.loads(child.stdout)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _serve() -> None:
    channel, sys.stdout = sys.stdout.buffer, sys.stderr
    function, arguments = pickle.load(sys.stdin.buffer)
    try:
        outcome = function(*arguments)
    except Exception as error:
        outcome = error
    pickle.dump(outcome, channel)
    channel.flush()
