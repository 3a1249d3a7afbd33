"""Ctrl-C on the command line, and threads that stop for it, though Python does not tell them of it."""

import contextvars
import os
import threading
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import NoReturn, TypeVar

STOPPED = "Stopped."
EXIT_CODE = 130
# An entry for each thread that is compiling or loading a kernel.
compiling: list[object] = []
# In a thread that does a part of some work, this is set once nobody waits for that part.
abandoned: ContextVar[threading.Event | None] = ContextVar("abandoned", default=None)
Part = TypeVar("Part")
Outcome = TypeVar("Outcome")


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


def in_threads(
    work: Callable[[Part], Outcome], parts: Sequence[Part], workers: int, report: Callable[[int], None]
) -> list[Outcome]:
    """The outcomes in the order of the `parts`. The error is that of the first part that fails, as in a plain loop."""
    # Imported here, so that --help does not wait for it.
    from concurrent.futures import ThreadPoolExecutor, wait

    outcomes = []
    is_abandoned = threading.Event()
    # With the caller's context, a part leaves the terminal to the caller's progress bar.
    context = contextvars.copy_context()
    context.run(abandoned.set, is_abandoned)
    pool = ThreadPoolExecutor(workers)
    try:
        futures = [pool.submit(context.copy().run, work, part) for part in parts]
        for future in futures:
            # On Windows, a wait without a limit does not notice Ctrl-C.
            while not future.done():
                wait([future], timeout=0.1)
            outcomes.append(future.result())
            report(len(outcomes))
    finally:
        is_abandoned.set()
        pool.shutdown(cancel_futures=True)
    return outcomes
