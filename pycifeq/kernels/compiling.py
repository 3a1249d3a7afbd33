"""How a loop becomes a kernel: compiled at its first call, kept on disk, and free of the GIL.

Call each kernel with one set of types. Every other set is compiled anew, and Numba's cache is not safe when
two processes add different ones at once.
"""

import hashlib
import multiprocessing
import pickle
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import intrinsic

from pycifeq.common.arrays import Floats
from pycifeq.common.interrupts import compiling

_Function = TypeVar("_Function", bound=Callable[..., Any])
# Counting references to arrays that the caller owns would cost more than many of the loops do.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_STACK = 1024
# The tests check that each of these is compiled for one set of types.
KERNELS: list[Any] = []
_PACKAGE = Path(__file__).parent.parent


def kernel(function: _Function, **options: Any) -> _Function:
    """A loop that Python calls."""
    if numba.config.DISABLE_JIT:
        # Compiled loops overflow and divide by zero in silence.
        return np.errstate(all="ignore")(function)
    # Numba notices a change to the kernel's own file only. The name makes it notice those of all that it imports.
    function.__qualname__ += f"_{_digest(Path(function.__code__.co_filename))}"
    compiler = partial(numba.njit, function, nogil=True, **_OPTIONS | options)
    try:
        compiled = compiler(cache=True)
    except RuntimeError:
        # Neither the package's folder nor the user's cache can be written to.
        _NOTICE.outlook = "Set NUMBA_CACHE_DIR to a writable folder to keep it."
        compiled = compiler()

    @wraps(function)
    def run(*arguments: Any) -> Any:
        nonlocal compiled
        try:
            return compiled(*arguments)
        except (OSError, EOFError, pickle.UnpicklingError):
            # A damaged cache or a full disk costs a compilation, and nothing more. This call empties the cache.
            with suppress(OSError):
                compiled.recompile()
            compiled = compiler()
            return compiled(*arguments)

    KERNELS.append(compiled)
    return cast(_Function, run)


def formula(function: _Function, **options: Any) -> _Function:
    """A part that only kernels call, and that is compiled into them."""
    options = _OPTIONS | {"no_cpython_wrapper": True} | options
    return cast(_Function, numba.njit(forceinline=True, **options)(function))


def fused(function: _Function) -> _Function:
    """A formula that may multiply and add in one step, with one rounding."""
    return formula(function, fastmath={"contract"})


def vectorised(function: _Function) -> _Function:
    """A formula that may add in any order, and so several numbers at once."""
    return formula(function, fastmath={"reassoc", "contract"})


def allocating(kind: Callable[..., Any]) -> Callable[[_Function], _Function]:
    """A `kernel` or a `formula` that makes arrays of its own."""
    return partial(kind, _nrt=True)


@cache
def _digest(file: Path) -> str:
    """Of the file, and of the package's files that it imports, directly or not."""
    source = file.read_bytes() if file.is_file() else b""
    modules = re.findall(rb"^from pycifeq\.([\w.]+) import", source, re.MULTILINE)
    imported = "".join(_digest(_PACKAGE / f"{name.decode().replace('.', '/')}.py") for name in modules)
    return hashlib.sha256(source + imported.encode()).hexdigest()[:12]


@intrinsic  # type: ignore[untyped-decorator]
def _on_stack(_: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        with builder.goto_entry_block():
            return builder.alloca(context.get_value_type(numba.float64), _STACK)

    return numba.types.CPointer(numba.float64)(), generate


@allocating(formula)
def _as_zeros(numbers: Any, shape: tuple[int, ...]) -> Floats:
    zeros: Floats = numba.carray(numbers, shape)
    for index in range(zeros.size):
        numbers[index] = 0.0
    return zeros


def _zeros_on_stack(shape: tuple[int, ...]) -> Floats:
    return _as_zeros(_on_stack(), shape)


# Zeros of a shape that is known when compiling, and of at most _STACK numbers. They can then live in registers.
local_zeros: Callable[[tuple[int, ...]], Floats]
local_zeros = np.zeros if numba.config.DISABLE_JIT else numba.njit(_zeros_on_stack, inline="always")
# An index that is known not to be negative, which spares each use of it the test for one.
unsigned: Any = int if numba.config.DISABLE_JIT else np.uint64


@formula
def quotient(above: float, below: float) -> float:
    """0 where `below` is 0."""
    return above / below if below != 0 else 0.0


@vectorised
def sum_of_products(left: Floats, right: Floats) -> float:
    total = 0.0
    for index in range(len(left)):
        total += left[index] * right[index]
    return total


class _Notice(event.Listener):  # type: ignore[misc]
    is_given = False
    outlook = "Later runs will not wait."

    def on_start(self, started: Any) -> None:
        if self.is_given or not str(started.data["dispatcher"].py_func.__module__).startswith("pycifeq."):
            return
        self.is_given = True
        if sys.stderr is not None and multiprocessing.parent_process() is None:
            notice = f"pycifeq is compiling code for this machine, which takes some seconds. {self.outlook}"
            print(notice, file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


class _Busy(event.Listener):  # type: ignore[misc]
    def on_start(self, started: Any) -> None:
        compiling.append(started)

    def on_end(self, ended: Any) -> None:
        compiling.pop()


_NOTICE = _Notice()
event.register("numba:compile", _NOTICE)
event.register("numba:compiler_lock", _Busy())
