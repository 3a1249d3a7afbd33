"""Drawing replicates in blocks on several threads, and turning them into a p-value and a critical value.

By Besag and Clifford's (1991) rule, drawing may stop once enough replicates are as extreme as the data.
"""

import math
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from pycifeq.common.arrays import Bools, Floats
from pycifeq.common.progress import progress_bar
from pycifeq.common.thresholds import EXTREME_TO_STOP
from pycifeq.findings.tests import TestResult
from pycifeq.options.computing import Options

# Replicates that equal the observed value in exact arithmetic must count as ties.
_TIE_TOLERANCE = 1e-9
# Gives an array of shape (statistics, count).
Draw = Callable[[np.random.Generator, int], Floats]
BOOTSTRAP_STREAM, PERMUTATION_STREAM, JITTER_STREAM, PROBE_STREAM, REDRAW_STREAM = range(5)
_LESS_WORK = {
    PERMUTATION_STREAM: "round the times, or merge or leave out the smallest groups",
    REDRAW_STREAM: "adjust for fewer covariates or levels",
}
_BLOCKS_PER_TASK = 2


@dataclass(frozen=True)
class Calibration:
    pvalue: float
    mc_error: float
    critical_value: float | None
    n_resamples: int
    is_exact: bool


def _with_ties(replicates: Floats) -> Floats:
    return replicates + _TIE_TOLERANCE * np.abs(replicates)


def _are_as_large(replicates: Floats, observed: Floats | float) -> Bools:
    return _with_ties(replicates) >= observed


def count_as_large(replicates: Floats, observed: float) -> int:
    return int(np.count_nonzero(_are_as_large(replicates, observed)))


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


def _stopped_calibration(replicates: Floats, observed: float, alpha: float) -> Calibration:
    """Drawing stopped because the last replicate was as large. It then stands in for the data in the usual formula."""
    drawn = len(replicates)
    pvalue = count_as_large(replicates, observed) / drawn
    mc_error = math.sqrt(pvalue * (1 - pvalue) / drawn)
    return Calibration(pvalue, mc_error, critical_value(replicates[:-1], alpha), drawn, is_exact=False)


class StoppingRule:
    """For the tests that share one pass. It is shown the blocks in their order."""

    def __init__(self, observed: Sequence[float]) -> None:
        self._observed = np.array(observed)[:, np.newaxis]
        self._as_large = np.zeros(len(observed), dtype=int)

    def is_met_after(self, block: Floats) -> bool:
        """The `block` has a row for each test."""
        self._as_large += _are_as_large(block, self._observed).sum(axis=1)
        return bool(self._as_large.min() >= EXTREME_TO_STOP)


def calibrate_in_order(replicates: Floats, observed: float, alpha: float, most: int) -> Calibration:
    """Replicates after this test's own stop are ignored, so neither the workers nor another test can affect it."""
    as_large = np.flatnonzero(_are_as_large(replicates[: most - 1], observed))
    if len(as_large) < EXTREME_TO_STOP:
        return calibrate(replicates, observed, alpha, is_exact=False)
    drawn = int(as_large[EXTREME_TO_STOP - 1]) + 1
    return _stopped_calibration(replicates[:drawn], observed, alpha)


class ReplicateSource(Protocol):
    """A source of replicates in blocks, each of which serves any number of tests."""

    stream: int
    label: str
    block: int

    def draw(self, rng: np.random.Generator, count: int) -> Any: ...

    def all_if_few(self, most: int) -> Iterable[Any]:
        """Give blocks with every possible replicate once, or none if there are more than `most`."""


@dataclass(frozen=True)
class Pending:
    """A test that waits for replicates.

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
    """The blocks of all threads, put in order so that a rule stops at the same one whichever is finished first."""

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
