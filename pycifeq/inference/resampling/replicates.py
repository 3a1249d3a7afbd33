"""Drawing replicates in blocks on several threads."""

import math
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.common.progress import progress_bar
from pycifeq.inference.resampling.calibration import Calibration
from pycifeq.inference.resampling.stopping import StoppingRule
from pycifeq.options.computing import Options
from pycifeq.tidy.tests import TestResult

# Gives an array of shape (statistics, count).
Draw = Callable[[np.random.Generator, int], Floats]

BOOTSTRAP_STREAM, PERMUTATION_STREAM, JITTER_STREAM, PROBE_STREAM, REDRAW_STREAM = range(5)
_LESS_WORK = {
    PERMUTATION_STREAM: "round the times, or merge or leave out the smallest groups",
    REDRAW_STREAM: "adjust for fewer covariates or levels",
}
_BLOCKS_PER_TASK = 2


class ReplicateSource(Protocol):
    """It gives replicates in blocks, each of which serves any number of tests."""

    stream: int
    label: str
    block: int

    def draw(self, rng: np.random.Generator, count: int) -> Any: ...

    def all_if_few(self, most: int) -> Iterable[Any]:
        """Give blocks with every possible replicate once, or none if there are more than `most`."""


@dataclass(frozen=True)
class Pending:
    """This is a test that waits for replicates.

    `measure` gives a block's statistics; large ones speak against the null.
    """

    source: ReplicateSource
    observed: float
    measure: Callable[[Any], Floats]
    conclude: Callable[[Calibration], TestResult]


def generator(seed: int, *stream: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=stream)))


def reuse_freed_memory() -> None:
    """Spare each block from faulting its arrays in afresh.

    glibc hands freed memory back to the system until it has seen one large allocation freed.
    """
    np.empty(30 * 2**20, dtype=np.uint8)


@dataclass(frozen=True)
class Resampler:
    n_resamples: int
    seed: int
    workers: int
    stops_early: bool = False

    @staticmethod
    def of(options: Options) -> "Resampler":
        return Resampler(options.n_resamples, options.seed, options.workers, options.stops_early)

    def run(self, draw: Draw, block: int, stream: int, label: str, rule: StoppingRule | None = None) -> Floats:
        """Each task has its own seed and a size set by the data, so the workers cannot affect the result.

        With a `rule`, the replicates end with the block that meets it.
        """
        reuse_freed_memory()
        counts = [min(block, self.n_resamples - begin) for begin in range(0, self.n_resamples, block)]
        waiting = list(range(math.ceil(len(counts) / _BLOCKS_PER_TASK)))[::-1]
        blocks = _Blocks(rule)

        def work() -> None:
            while not blocks.stop.is_set():
                try:
                    task = waiting.pop()
                except IndexError:
                    return
                rng = generator(self.seed, stream, task)
                first = task * _BLOCKS_PER_TASK
                for number in range(first, min(first + _BLOCKS_PER_TASK, len(counts))):
                    if not blocks.stop.is_set():
                        blocks.add(number, draw(rng, counts[number]))

        workers = min(self.workers, len(waiting))
        pool = ThreadPoolExecutor(workers)
        try:
            with progress_bar(label, len(counts), self._advice(stream), may_stop=rule is not None) as report:
                running = {pool.submit(work) for _ in range(workers)}
                while running and not blocks.stop.is_set():
                    ended, running = wait(running, timeout=0.1, return_when=FIRST_COMPLETED)
                    for worker in ended:
                        worker.result()
                    report(len(blocks.in_order))
        finally:
            # Once the rule is met, a block that is still being drawn is not needed, and nothing waits for it.
            is_met = blocks.stop.is_set()
            blocks.stop.set()
            pool.shutdown(wait=not is_met)
        return np.concatenate(blocks.in_order, axis=-1)

    def _advice(self, stream: int) -> str:
        """Say how to shorten a long wait."""
        if stream == BOOTSTRAP_STREAM:
            return "To shorten the wait, round the times, or give a smaller n_resamples (--n-resamples)."
        if self.stops_early:
            return f"To shorten the wait, {_LESS_WORK[stream]}, or give a small n_resamples (--n-resamples)."
        return (
            'To shorten the wait, use n_resamples="auto" (--n-resamples auto), which stops early if p is large. You '
            f"can also {_LESS_WORK[stream]}."
        )


class _Blocks:
    """It puts the blocks of all threads in order, so that a rule stops at the same one whichever is finished first."""

    def __init__(self, rule: StoppingRule | None) -> None:
        self.in_order: list[Floats] = []
        self.stop = threading.Event()
        self._rule = rule
        self._ahead: dict[int, Floats] = {}
        self._lock = threading.Lock()

    def add(self, number: int, block: Floats) -> None:
        with self._lock:
            self._ahead[number] = block
            while len(self.in_order) in self._ahead and not self.stop.is_set():
                self.in_order.append(self._ahead.pop(len(self.in_order)))
                if self._rule is not None and self._rule.is_met_after(self.in_order[-1]):
                    self.stop.set()


def in_blocks(draw: Draw, rng: np.random.Generator, count: int, block: int) -> Floats:
    return np.concatenate([draw(rng, min(block, count - begin)) for begin in range(0, count, block)], axis=-1)
