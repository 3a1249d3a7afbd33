"""The calibrated test: the Greenwood Pearson p-value, referred to its values under shuffled labels."""

import itertools
import math
from dataclasses import replace

import numpy as np

from pycifeq.common.arrays import Bools, Floats
from pycifeq.common.records import Records
from pycifeq.estimation.difference import Steps, difference
from pycifeq.estimation.weights import Weight, antiderivative_of, step_masses
from pycifeq.inference.chi_square import pearson_pvalues
from pycifeq.inference.resampling import (
    PERMUTATION_STREAM,
    Resampler,
    count_as_large,
    critical_value,
    monte_carlo_pvalue,
)
from pycifeq.inference.result import TestResult

_BLOCK_ELEMENTS = 2**17


class Relabelling:
    """The statistic of any division of the records into groups of the observed sizes.

    With `end=None` the interval ends where the shorter follow-up does, found again for each division.
    """

    def __init__(self, records: Records, begin: float, end: float | None, weight: Weight) -> None:
        # The statistic is symmetric in the groups. Letting the data say which is marked makes the shuffles so too.
        either_way = records.canonical(), replace(records, group=1 - records.group).canonical()
        self._records = records = min(either_way, key=lambda way: (-np.count_nonzero(way.group), way.group.tobytes()))
        self._end = end
        self.labels: Bools = records.group == 0
        # No division's shorter follow-up is later than the last time but one.
        ends = np.maximum(records.time[:-1], begin) if end is None else np.array([end])
        self._steps = Steps(records, begin, float(ends[-1]))
        # The hazard weight is estimated without the labels here, which keeps the test exact.
        pooled = self._steps.pooled
        hazard = pooled.events / np.maximum(pooled.at_risk, 1)
        self._antiderivative = antiderivative_of(weight, self._steps, hazard, ends)
        self.block = max(1, _BLOCK_ELEMENTS // len(records))

    def pvalues(self, labels: Bools) -> Floats:
        steps = self._steps
        end: Floats | float = steps.end
        if self._end is None:
            end = np.maximum(self._records.shared_follow_up(labels), steps.begin)
        mass = step_masses(steps, self._antiderivative, end)
        return pearson_pvalues(difference(steps, labels, "greenwood"), mass)

    def shuffled(self, rng: np.random.Generator, count: int) -> Floats:
        labels = np.tile(self.labels, (count, 1))
        return self.pvalues(rng.permuted(labels, axis=1, out=labels))[np.newaxis]

    def all_if_few(self, most: int) -> Floats | None:
        """The statistic of every division, if there are at most `most` of them."""
        total, size = len(self.labels), int(np.count_nonzero(self.labels))
        if size > 30 or math.comb(total, size) > most:
            return None
        divisions = itertools.combinations(range(total), size)
        blocks = []
        while chosen := list(itertools.islice(divisions, self.block)):
            labels = np.zeros((len(chosen), total), dtype=bool)
            np.put_along_axis(labels, np.array(chosen), True, axis=1)
            blocks.append(self.pvalues(labels))
        return np.concatenate(blocks)


def permutation_test(relabelling: Relabelling, alpha: float, resampler: Resampler) -> TestResult:
    observed = float(relabelling.pvalues(relabelling.labels))
    # Small values are extreme, hence the minus signs.
    replicates = relabelling.all_if_few(resampler.n_resamples)
    note = None
    if replicates is not None:
        pvalue, error = count_as_large(-replicates, -observed) / len(replicates), 0.0
        critical = critical_value(-replicates, alpha, total=len(replicates))
        note = f"The permutation test used all {len(replicates):,} relabellings."
    else:
        replicates = resampler.run(relabelling.shuffled, relabelling.block, PERMUTATION_STREAM, "Permutations")[0]
        pvalue, error = monte_carlo_pvalue(-replicates, -observed)
        critical = critical_value(-replicates, alpha)
    critical = None if critical is None else abs(critical)
    return TestResult("permutation", observed, pvalue, critical, error, len(replicates), note=note)
