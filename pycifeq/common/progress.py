"""Telling the user of slow work: a bar on a terminal, and anywhere a word as soon as the wait is known to be long."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

_PATIENCE_SECONDS = 1.0
# The pace is measured for the first of these, and a wait beyond the second is announced.
_TRIAL_SECONDS = 0.3
_LONG_SECONDS = 30.0


@dataclass
class _Work:
    total: int
    done: int = 0
    is_announced: bool = False


_OUTERMOST: ContextVar[_Work | None] = ContextVar("outermost", default=None)


@contextmanager
def progress_bar(label: str, total: int, advice: str = "") -> Iterator[Callable[[int], None]]:
    """Yield a function that takes the amount done so far. Only work with `advice` on shortening it is announced."""
    began = time.monotonic()
    work = _Work(total)
    show: Callable[[int], None] | None = None
    first: tuple[float, int] | None = None
    # Work inside other work leaves the terminal to the outer bar.
    outer = _OUTERMOST.get() or work
    with ExitStack() as stack:
        stack.callback(_OUTERMOST.reset, _OUTERMOST.set(outer))

        def report(done: int) -> None:
            nonlocal show, first
            now = time.monotonic()
            work.done = done
            # The first part may have waited for the compiler.
            first = first or ((now, done) if done else None)
            if advice and first and done > first[1] and now - first[0] > _TRIAL_SECONDS and not outer.is_announced:
                to_come = total - done + (outer is not work) * total * (outer.total - outer.done - 1)
                outer.is_announced = _announce(label, to_come * (now - first[0]) / (done - first[1]), advice)
            if outer is work and show is None and now - began > _PATIENCE_SECONDS and _on_terminal():
                show = _open_bar(stack, label, total)
            if show is not None:
                show(done)

        yield report


def _announce(label: str, seconds: float, advice: str) -> bool:
    if seconds > _LONG_SECONDS and sys.stderr is not None:
        wait = f"{seconds / 60:,.0f} minutes" if seconds > 100 else f"{round(seconds, -1):.0f} seconds"
        print(f"{label} will take about {wait}. {advice}", file=sys.stderr, flush=True)
    return seconds > _LONG_SECONDS


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def _open_bar(stack: ExitStack, label: str, total: int) -> Callable[[int], None]:
    from rich.console import Console
    from rich.progress import Progress

    bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True, redirect_stdout=False))
    task = bar.add_task(label, total=total)
    return lambda done: bar.update(task, completed=done)
