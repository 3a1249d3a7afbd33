"""Telling the user of slow work: a bar on a terminal, and anywhere a word as soon as the wait is known to be long."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from pycifeq.common.interrupts import compiling, stop_if_abandoned

_PATIENCE_SECONDS = 1.0
# The pace is measured for this long.
_TRIAL_SECONDS = 0.3
_TRIAL_SECONDS_OF_PARTS = 3.0
# A longer wait is announced.
_LONG_SECONDS = 30.0
# A fit's length is not known beforehand, so it is announced once it has taken this long.
_LONG_FIT_SECONDS = 10.0
_TICKS_OF_A_LONG_FIT = 50


@dataclass
class _Work:
    total: int
    label: str
    advice: str
    done: int = 0
    is_announced: bool = False


_OUTERMOST: ContextVar[_Work | None] = ContextVar("outermost", default=None)
_IS_FITTING: ContextVar[bool] = ContextVar("is_fitting", default=False)


@contextmanager
def progress_bar(
    label: str, total: int, advice: str = "", *, may_stop: bool = False
) -> Iterator[Callable[[int], None]]:
    """Yield a function that takes the amount done so far. If the work `may_stop`, `total` is only its upper limit.

    A wait is announced only if the work, or some part of it, has `advice` on shortening it.
    """
    began = time.monotonic()
    work = _Work(total, label, advice)
    show: Callable[[int], None] | None = None
    first: tuple[float, int] | None = None
    # Work inside other work leaves the terminal to the outer bar.
    outer = _OUTERMOST.get() or work
    outer.advice = outer.advice or advice
    with ExitStack() as stack:
        stack.callback(_OUTERMOST.reset, _OUTERMOST.set(outer))

        def report(done: int) -> None:
            nonlocal show, first
            stop_if_abandoned()
            now = time.monotonic()
            work.done = done
            # The first part may have waited for the compiler.
            first = first or ((now, done) if done else None)
            # Parts that are work of their own differ in length, so their pace takes longer to show.
            trial = _TRIAL_SECONDS if advice else _TRIAL_SECONDS_OF_PARTS
            if work.advice and first and done > first[1] and now - first[0] > trial and not outer.is_announced:
                to_come = total - done
                if outer is not work and not may_stop:
                    to_come += total * (outer.total - outer.done - 1)
                seconds = to_come * (now - first[0]) / (done - first[1])
                outer.is_announced = _announce(work, seconds, "may take up to" if may_stop else "will take about")
            if outer is work and show is None and now - began > _PATIENCE_SECONDS and _on_terminal():
                show = _open_bar(stack, label, total)
            if show is not None:
                show(done)

        yield report


def _announce(work: _Work, seconds: float, verb: str) -> bool:
    if seconds > _LONG_SECONDS:
        wait = f"{seconds / 60:,.0f} minutes" if seconds > 100 else f"{round(seconds, -1):.0f} seconds"
        _say(f"{work.label} {verb} {wait}. {work.advice}")
    return seconds > _LONG_SECONDS


@contextmanager
def announced_if_slow(work: str) -> Iterator[None]:
    """For the models of covariates. Where one such piece of `work` is inside another, only the outer one speaks."""
    stop_if_abandoned()
    if _IS_FITTING.get():
        yield
        return
    notice = (
        f"{work} has taken {_LONG_FIT_SECONDS:g} seconds so far. To shorten the wait, use fewer covariates, levels or "
        "products."
    )
    is_done = threading.Event()
    token = _IS_FITTING.set(True)
    threading.Thread(target=_say_unless_done, args=(notice, is_done), daemon=True).start()
    try:
        yield
    finally:
        is_done.set()
        _IS_FITTING.reset(token)


def _say_unless_done(notice: str, is_done: threading.Event) -> None:
    """The time that goes into compiling is not the fit's, and does not count."""
    ticks = 0
    while ticks < _TICKS_OF_A_LONG_FIT:
        if is_done.wait(_LONG_FIT_SECONDS / _TICKS_OF_A_LONG_FIT):
            return
        if not compiling:
            ticks += 1
    _say(notice)


def _say(notice: str) -> None:
    if sys.stderr is not None:
        print(notice, file=sys.stderr, flush=True)


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def _open_bar(stack: ExitStack, label: str, total: int) -> Callable[[int], None]:
    from rich.console import Console
    from rich.progress import Progress

    bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True, redirect_stdout=False))
    task = bar.add_task(label, total=total)
    return lambda done: bar.update(task, completed=done)
