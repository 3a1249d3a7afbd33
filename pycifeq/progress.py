"""A progress bar on standard error, shown on a terminal once the work has proved slow."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_PATIENCE_SECONDS = 1.0


@contextmanager
def progress_bar(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function that takes the amount done so far."""
    began = time.monotonic()
    show: Callable[[int], None] | None = None
    with ExitStack() as stack:

        def report(done: int) -> None:
            nonlocal show
            if show is None and time.monotonic() - began > _PATIENCE_SECONDS and _on_terminal():
                show = _open_bar(stack, label, total)
            if show is not None:
                show(done)

        yield report


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def _open_bar(stack: ExitStack, label: str, total: int) -> Callable[[int], None]:
    from rich.console import Console
    from rich.progress import Progress

    bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True, redirect_stdout=False))
    task = bar.add_task(label, total=total)
    return lambda done: bar.update(task, completed=done)
