"""Ctrl-C: on the command line, and in threads, which Python does not tell of it."""

import os
import threading
from contextvars import ContextVar
from typing import NoReturn

STOPPED = "Stopped."
EXIT_CODE = 130
# An entry for each thread that is compiling or loading a kernel.
compiling: list[object] = []
# In a thread that does a part of some work, this is set once nobody waits for that part.
abandoned: ContextVar[threading.Event | None] = ContextVar("abandoned", default=None)


def stop_if_abandoned() -> None:
    """Long work calls this often."""
    event = abandoned.get()
    if event is not None and event.is_set():
        raise KeyboardInterrupt


def stop(*_: object) -> NoReturn:
    """A handler of SIGINT. The compiler swallows a KeyboardInterrupt, or turns it into an error of its own."""
    if compiling:
        os.write(2, f"{STOPPED}\n".encode())
        os._exit(EXIT_CODE)
    raise KeyboardInterrupt
