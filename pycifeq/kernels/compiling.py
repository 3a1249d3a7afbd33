"""How a loop becomes a kernel: compiled at its first call, kept on disk, and free of the GIL.

Call each kernel with one set of types. Every other set is compiled anew, and Numba's cache is not safe when
two processes add different ones at once.

Some of Numba's private parts make this faster. Without any of them it is slower, and gives the same numbers.
"""

import hashlib
import multiprocessing
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import cgutils, event, types
from numba.extending import intrinsic

from pycifeq.common.arrays import Floats
from pycifeq.common.interrupts import compiling

_Function = TypeVar("_Function", bound=Callable[..., Any])
# Counting references to arrays that the caller owns would cost more than many of the loops do.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_PRIVATE_OPTIONS = ("_nrt", "no_cfunc_wrapper", "no_cpython_wrapper")
_STACK = 1024
_PACKAGE = Path(__file__).parent.parent


def _private_class(module: str, name: str) -> Any:
    """None if this Numba lacks it."""
    try:
        return getattr(import_module(f"numba.core.{module}"), name)
    except (ImportError, AttributeError):
        return None


_FunctionCache = _private_class("caching", "FunctionCache")
_TargetOptions = _private_class("cpu", "CPUTargetOptions")


def _known(options: dict[str, Any]) -> dict[str, Any]:
    """Numba refuses an option that it does not know, but only when it first compiles."""
    return {
        name: value for name, value in options.items() if name not in _PRIVATE_OPTIONS or hasattr(_TargetOptions, name)
    }


def kernel(function: _Function, **options: Any) -> _Function:
    """A loop that Python calls."""
    if numba.config.DISABLE_JIT:
        # Compiled loops overflow and divide by zero in silence.
        return np.errstate(all="ignore")(function)
    # Numba notices a change to the kernel's own file only. The name makes it notice those of all that it imports.
    function.__qualname__ += f"_{_digest(Path(function.__code__.co_filename))}"
    compiled = numba.njit(nogil=True, **_known(_OPTIONS | options))(function)
    try:
        _keep_on_disk(compiled, function)
    except (RuntimeError, OSError):
        # Neither the package's folder nor the user's cache can be written to.
        _NOTICE.outlook = "Set NUMBA_CACHE_DIR to a writable folder to keep it."
    except (AttributeError, TypeError):
        _NOTICE.outlook = "With this version of Numba it cannot be kept for later runs."
    return cast(_Function, compiled)


def _keep_on_disk(compiled: Any, function: Callable[..., Any]) -> None:
    if not (hasattr(compiled, "_cache") and hasattr(_FunctionCache, "load_overload")):
        raise AttributeError("Numba's cache is not the one that we know.")
    compiled._cache = _ForgivingCache(function)


def formula(function: _Function, **options: Any) -> _Function:
    """A part that only kernels call, and that is compiled into them."""
    options = _known(_OPTIONS | {"no_cpython_wrapper": True} | options)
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


class _ForgivingCache(_FunctionCache or object):  # type: ignore[misc]
    """A file that cannot be read or written costs a compilation, and nothing more."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        # Unpickling a damaged file can fail in any way at all.
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


@cache
def _digest(file: Path) -> str:
    """Of the file, and of the package's files that it imports, directly or not."""
    source = file.read_bytes() if file.is_file() else b""
    modules = re.findall(rb"^from pycifeq\.([\w.]+) import", source, re.MULTILINE)
    imported = "".join(_digest(_PACKAGE / f"{name.decode().replace('.', '/')}.py") for name in modules)
    return hashlib.sha256(source + imported.encode()).hexdigest()[:12]


def _on_stack(_: Any, shape: Any) -> Any:
    kind = types.Array(types.float64, len(shape), "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        numbers = cgutils.alloca_once(builder, context.get_value_type(types.float64), _STACK)
        given = zip(cgutils.unpack_tuple(builder, arguments[0]), shape, strict=True)
        lengths = [context.cast(builder, length, of, types.intp) for length, of in given]
        strides = [context.get_constant(types.intp, 8)]
        for length in lengths[:0:-1]:
            strides.insert(0, builder.mul(strides[0], length))
        array = context.make_array(kind)(context, builder)
        cgutils.memset(builder, numbers, builder.mul(strides[0], lengths[0]), 0)
        context.populate_array(array, data=numbers, shape=lengths, strides=strides, itemsize=strides[-1], meminfo=None)
        return array._getvalue()

    return kind(shape), generate


# Zeros of a shape that is known when compiling, and of at most _STACK numbers. They can then live in registers.
local_zeros: Callable[[tuple[int, ...]], Floats] = np.zeros if numba.config.DISABLE_JIT else intrinsic(_on_stack)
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
