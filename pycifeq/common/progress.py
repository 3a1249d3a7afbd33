"""A progress bar on standard error, shown on a terminal once the work has proved slow."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar

_PATIENCE_SECONDS = 1.0
_INSIDE_BAR = ContextVar("inside_bar", default=False)


@contextmanager
def progress_bar(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function that takes the amount done so far."""
    began = time.monotonic()
    show: Callable[[int], None] | None = None
    # Work inside other work leaves the terminal to the outer bar.
    outermost = not _INSIDE_BAR.get()
    with ExitStack() as stack:
        stack.callback(_INSIDE_BAR.set, not outermost)
        _INSIDE_BAR.set(True)

        def report(done: int) -> None:
            nonlocal show
            if outermost and show is None and time.monotonic() - began > _PATIENCE_SECONDS and _on_terminal():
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
