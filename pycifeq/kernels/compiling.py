"""How a loop becomes a kernel: compiled at its first call, kept on disk, and free of the GIL.

Call each kernel with one set of types. Every other set is compiled anew, and Numba's cache is not safe when
two processes add different ones at once.
"""

import hashlib
import multiprocessing
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """A loop that Python calls."""
    # Numba notices a change to the kernel's own file only. The name makes it notice those of its formulas.
    function.__qualname__ += f"_{_digest(function)}"
    try:
        return cast(_Function, numba.njit(nogil=True, cache=True, **_OPTIONS)(function))
    except RuntimeError:
        # Neither the package's folder nor the user's cache can be written to.
        _NOTICE.is_kept = False
        return cast(_Function, numba.njit(nogil=True, **_OPTIONS)(function))


def formula(function: _Function) -> _Function:
    """A part that only kernels call, and that is compiled into them."""
    return cast(_Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def _digest(function: Callable[..., Any]) -> str:
    used = (value.py_func for value in function.__globals__.values() if hasattr(value, "py_func"))
    files = {part.__code__.co_filename for part in (function, formula, quotient.py_func, *used)}  # type: ignore[attr-defined]
    return hashlib.sha256(b"".join(map(_source, sorted(files)))).hexdigest()[:8]


@cache
def _source(file: str) -> bytes:
    return Path(file).read_bytes() if Path(file).is_file() else b""


@formula
def quotient(above: float, below: float) -> float:
    """0 where `below` is 0."""
    return above / below if below != 0 else 0.0


class _Notice(event.Listener):  # type: ignore[misc]
    is_given, is_kept = False, True

    def on_start(self, started: Any) -> None:
        if self.is_given or not str(started.data["dispatcher"].py_func.__module__).startswith("pycifeq."):
            return
        self.is_given = True
        if sys.stderr is not None and multiprocessing.parent_process() is None:
            later = (
                "Later runs will not wait." if self.is_kept else "Set NUMBA_CACHE_DIR to a writable folder to keep it."
            )
            print(f"pycifeq is compiling code for this machine, which takes some seconds. {later}", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


_NOTICE = _Notice()
event.register("numba:compile", _NOTICE)
