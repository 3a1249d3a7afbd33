"""Working through many small, independent parts on several threads."""

import contextvars
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Part = TypeVar("Part")
Outcome = TypeVar("Outcome")


def in_threads(
    work: Callable[[Part], Outcome], parts: Sequence[Part], workers: int, report: Callable[[int], None]
) -> list[Outcome]:
    """The outcomes in the order of the `parts`. The error is that of the first part that fails, as in a plain loop."""
    outcomes = []
    pool = ThreadPoolExecutor(workers)
    try:
        # With the caller's context, a part leaves the terminal to the caller's progress bar.
        futures = [pool.submit(contextvars.copy_context().run, work, part) for part in parts]
        for future in futures:
            outcomes.append(future.result())
            report(len(outcomes))
    finally:
        pool.shutdown(cancel_futures=True)
    return outcomes
