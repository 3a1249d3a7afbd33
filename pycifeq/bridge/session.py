"""The embedded R. Values cross as R objects. R parses only our own code, in which a user's text is at most a string."""

import logging
import os
import platform
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from pycifeq._version import __version__
from pycifeq.bridge import diagnosis
from pycifeq.common.errors import RError

LIBRARY = Path(__file__).with_name("R")
_PROFILES = {"site": "R_PROFILE", "user": "R_PROFILE_USER"}


@contextmanager
def _leaving_no_trace() -> Iterator[None]:
    """Starting rpy2 logs, and extends the library path in a way that can break every later child Python.

    It also takes whatever R's profiles print for that path, so they are held back. And it sets a handler of Ctrl-C.
    """
    logger = logging.getLogger("rpy2")
    level = logger.level
    on_interrupt = signal.getsignal(signal.SIGINT)
    before = {name: os.environ.get(name) for name in ("LD_LIBRARY_PATH", *_PROFILES.values())}
    logger.setLevel(logging.CRITICAL)
    os.environ.update(dict.fromkeys(_PROFILES.values(), os.devnull))
    try:
        yield
    finally:
        logger.setLevel(level)
        # Python cannot put back a handler that it did not set. Outside the main thread none has changed.
        if on_interrupt is not None and signal.getsignal(signal.SIGINT) is not on_interrupt:
            signal.signal(signal.SIGINT, on_interrupt)
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


@cache
def _started() -> tuple[Any, Any]:
    """rpy2's low-level interface, and the private R environment that holds our functions."""
    diagnosis.require_r_and_rpy2()
    try:
        with _leaving_no_trace():
            from rpy2 import rinterface

            was_running = rinterface.embedded.isinitialized()
            rinterface.initr()
    # A mismatch surfaces as whatever the linker or cffi happens to raise.
    except Exception as error:
        raise diagnosis.mismatch(error) from error
    base = rinterface.baseenv
    # With the stats package as its parent, nothing in the user's workspace can mask what our code calls.
    private = base["new.env"](parent=base["asNamespace"]("stats"))
    for script in [LIBRARY / "session.R", *LIBRARY.glob("formulas/*.R"), *LIBRARY.glob("curves/*.R")]:
        base["sys.source"](rinterface.StrSexpVector([str(script)]), envir=private)
    if not was_running:
        profiles = {kind: os.environ.get(name, "") for kind, name in _PROFILES.items()}
        private["quietly"](private["run_profiles"], _to_r(rinterface, profiles))
    return rinterface, private


@contextmanager
def _stopping_on_interrupt(rinterface: Any) -> Iterator[None]:
    """While R runs, Python meets Ctrl-C inside a callback, which cannot raise. So R is stopped first."""
    usual = signal.getsignal(signal.SIGINT)
    if not callable(usual) or threading.current_thread() is not threading.main_thread():
        yield
        return
    library = rinterface.openrlib.rlib
    flag = "UserBreak" if os.name == "nt" else "R_interrupts_pending"
    interrupts = []

    def stop_r(*arguments: Any) -> None:
        interrupts.append(arguments)
        setattr(library, flag, 1)

    signal.signal(signal.SIGINT, stop_r)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if interrupts:
            setattr(library, flag, 0)
            usual(*interrupts[0])


def call(function: str, **arguments: Any) -> Any:
    """Call a function of R/session.R or R/curves. Lists come back as dicts, and vectors as arrays."""
    rinterface, private = _started()
    with _stopping_on_interrupt(rinterface):
        outcome = _from_r(rinterface, private["quietly"](private[function], _to_r(rinterface, arguments)))
    if "error" in outcome:
        raise RError(f"R reports: {' '.join(outcome['error'][0].split())}")
    return outcome["value"]


def package_version(package: str) -> str:
    """Raises if the package is not installed."""
    found = call("package_version_of", package=package)
    if not found:
        raise diagnosis.missing_package(package)
    return str(found[0])


def _to_r(rinterface: Any, value: Any) -> Any:
    if value is None:
        return rinterface.NULL
    if isinstance(value, str):
        return rinterface.StrSexpVector([value])
    if isinstance(value, dict):
        members = rinterface.ListSexpVector([_to_r(rinterface, member) for member in value.values()])
        if value:
            members.names = rinterface.StrSexpVector(list(value))
        return members
    array = np.asarray(value, dtype=float)
    flat = np.ascontiguousarray(array.ravel(order="F"))
    vector = rinterface.FloatSexpVector(flat if flat.size else [])
    if array.ndim == 2:
        vector.do_slot_assign("dim", rinterface.IntSexpVector(list(array.shape)))
    return vector


def _from_r(rinterface: Any, value: Any) -> Any:
    if isinstance(value, rinterface.ListSexpVector):
        return {
            name: _from_r(rinterface, member)
            for name, member in zip(value.names if len(value) else (), value, strict=True)
        }
    if isinstance(value, rinterface.StrSexpVector):
        return list(value)
    # Not through memoryview(): in rpy2 3.6 each call loses a reference to None, until Python crashes.
    return np.array(value) if len(value) else np.zeros(0)


@cache
def versions() -> dict[str, str]:
    """Raises if something that validation needs is missing."""
    return versions_with(diagnosis.PACKAGES)


def versions_with(r_packages: Iterable[str]) -> dict[str, str]:
    packages = {package: package_version(package) for package in r_packages}
    ours = {"pycifeq": __version__, "Python": platform.python_version()}
    ours |= {name: version(name) for name in ("numba", "numpy", "scipy", "pandas", "rpy2")}
    return ours | {"R": package_version("base")} | packages
