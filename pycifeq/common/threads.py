"""Working through many small, independent parts on several threads."""

import contextvars
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from pycifeq.common.interrupts import abandoned

Part = TypeVar("Part")
Outcome = TypeVar("Outcome")


def in_threads(
    work: Callable[[Part], Outcome], parts: Sequence[Part], workers: int, report: Callable[[int], None]
) -> list[Outcome]:
    """The outcomes in the order of the `parts`. The error is that of the first part that fails, as in a plain loop."""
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
