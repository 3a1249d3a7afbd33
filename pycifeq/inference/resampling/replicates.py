"""Drawing replicates in blocks on several threads, and turning them into p-values."""

import math
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.common.options import Options
from pycifeq.common.progress import progress_bar
from pycifeq.tidy.tests import TestResult

# Gives an array of shape (statistics, count).
Draw = Callable[[np.random.Generator, int], Floats]

BOOTSTRAP_STREAM, PERMUTATION_STREAM, JITTER_STREAM, PROBE_STREAM, REDRAW_STREAM = range(5)
_FEWER = "To shorten it, lower n_resamples (--n-resamples)"
_ADVICE = {
    BOOTSTRAP_STREAM: f"{_FEWER}, or round the times.",
    PERMUTATION_STREAM: f"{_FEWER}, round the times, or merge or leave out the smallest groups, which bring it on.",
    REDRAW_STREAM: f"{_FEWER}, or adjust for fewer covariates or levels.",
}
_BLOCKS_PER_TASK = 2
# Replicates that equal the observed value in exact arithmetic must count as ties.
_TIE_TOLERANCE = 1e-9


class Source(Protocol):
    """Gives replicates in blocks, each of which serves any number of tests."""

    stream: int
    label: str
    block: int

    def draw(self, rng: np.random.Generator, count: int) -> Any: ...

    def all_if_few(self, most: int) -> Iterable[Any]:
        """Blocks with every possible replicate once, or none if there are more than `most`."""


@dataclass(frozen=True)
class Calibration:
    pvalue: float
    mc_error: float
    critical_value: float | None
    n_resamples: int
    is_exact: bool


@dataclass(frozen=True)
class Pending:
    """A test that waits for replicates. `measure` gives a block's statistics; large ones speak against the null."""

    source: Source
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

    @staticmethod
    def of(options: Options) -> "Resampler":
        return Resampler(options.n_resamples, options.seed, options.workers)

    def run(self, draw: Draw, block: int, stream: int, label: str) -> Floats:
        """Each task has its own seed and a size set by the data, so the workers cannot affect the result."""
        reuse_freed_memory()
        size = block * _BLOCKS_PER_TASK
        counts = [min(size, self.n_resamples - begin) for begin in range(0, self.n_resamples, size)]
        waiting = list(enumerate(counts))[::-1]
        finished: dict[int, Floats] = {}
        stop = threading.Event()

        def work() -> None:
            while not stop.is_set():
                try:
                    task, count = waiting.pop()
                except IndexError:
                    return
                finished[task] = in_blocks(draw, generator(self.seed, stream, task), count, block)

        with ThreadPoolExecutor(self.workers) as pool, progress_bar(label, len(counts), _ADVICE[stream]) as report:
            try:
                running = {pool.submit(work) for _ in range(min(self.workers, len(counts)))}
                while running:
                    ended, running = wait(running, timeout=0.1, return_when=FIRST_EXCEPTION)
                    for worker in ended:
                        worker.result()
                    report(len(finished))
            finally:
                stop.set()
        return np.concatenate([finished[task] for task in range(len(counts))], axis=-1)


def in_blocks(draw: Draw, rng: np.random.Generator, count: int, block: int) -> Floats:
    return np.concatenate([draw(rng, min(block, count - begin)) for begin in range(0, count, block)], axis=-1)


def _with_ties(replicates: Floats) -> Floats:
    return replicates + _TIE_TOLERANCE * np.abs(replicates)


def count_as_large(replicates: Floats, observed: float) -> int:
    return int(np.count_nonzero(_with_ties(replicates) >= observed))


def rejection_rank(alpha: float, total: int) -> int:
    """The largest k with k/total ≤ alpha."""
    return math.floor(alpha * total + 1e-9)


def critical_value(replicates: Floats, alpha: float, total: int | None = None) -> float | None:
    """The value that a statistic exceeds exactly when its p-value is at most `alpha`."""
    rank = rejection_rank(alpha, len(replicates) + 1 if total is None else total)
    if rank == 0:
        return None
    position = max(len(replicates) - rank, 0)
    return float(np.partition(_with_ties(replicates), position)[position])


def monte_carlo_pvalue(replicates: Floats, observed: float) -> tuple[float, float]:
    """The p-value and its standard error."""
    pvalue = (1 + count_as_large(replicates, observed)) / (len(replicates) + 1)
    return pvalue, math.sqrt(pvalue * (1 - pvalue) / len(replicates))


def calibrate(replicates: Floats, observed: float, alpha: float, *, is_exact: bool) -> Calibration:
    """If `is_exact`, the replicates are all that are possible, the observed one among them."""
    total = len(replicates)
    if is_exact:
        pvalue = count_as_large(replicates, observed) / total
        return Calibration(pvalue, 0.0, critical_value(replicates, alpha, total), total, is_exact)
    return Calibration(*monte_carlo_pvalue(replicates, observed), critical_value(replicates, alpha), total, is_exact)
