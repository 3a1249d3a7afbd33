"""What the tests of one analysis share, each part computed once and only if a test asks for it."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pycifeq.common.arrays import Floats, Ints, dot, starts_of_runs
from pycifeq.common.errors import InputError
from pycifeq.common.records import CAUSE, Records
from pycifeq.estimation.differences.difference import Difference, Moments, Steps, difference, robust_difference
from pycifeq.estimation.differences.time_weights import masses_of, step_peaks
from pycifeq.estimation.weights.effective_sizes import EffectiveSizes
from pycifeq.findings.tests import TestResult
from pycifeq.inference.resampling.replicates import JITTER_STREAM, generator
from pycifeq.inference.resampling.shuffles import Shuffles
from pycifeq.inference.resampling.wild_bootstrap import WildBootstrap
from pycifeq.options.computing import Options
from pycifeq.sample.sample import Sample

# W's variance is of order one, so a mean variance below this is what rounding leaves of zero.
NO_VARIANCE = 1e-14


class TestInputs:
    """`begin` and `end` are the interval; `options.interval` only says whether the user chose it.

    `origin` is where follow-up starts.
    """

    def __init__(
        self, records: Records, groups: int, interval: tuple[float, float], options: Options, origin: float = 0.0
    ) -> None:
        self.records = records
        self.groups = groups
        self.options = options
        self.origin = origin
        self.begin, self.end = interval

    @property
    def until(self) -> float:
        """Follow-up is censored here for the tests that use all of it by default."""
        return np.inf if self.options.interval is None else self.end

    @cached_property
    def begins_late(self) -> bool:
        entry = self.records.entry
        return bool(self.begin > (self.origin if entry is None else entry.min()))

    @cached_property
    def sizes(self) -> Ints:
        return _count(self.records.group, self.groups)

    @cached_property
    def events(self) -> Ints:
        """Give each group's events of the cause up to the end of the interval."""
        stop = np.searchsorted(self.records.time, self.end, side="right")
        return _count(self.records.group[:stop].compress(self.records.status[:stop] == CAUSE), self.groups)

    @cached_property
    def effective(self) -> EffectiveSizes:
        return EffectiveSizes(self.records, self.groups, self.end)

    @cached_property
    def shuffles(self) -> Shuffles:
        return Shuffles(self.records, self.groups, self.until)

    @cached_property
    def process(self) -> Difference:
        steps = Steps(self.records, self.begin, self.end)
        if self.records.is_robust:
            return robust_difference(steps, self.origin)
        return difference(steps, self.options.variance, self.origin)

    @cached_property
    def mass(self) -> Floats:
        return masses_of(self.process, self.options.weight)

    @cached_property
    def peak(self) -> Floats:
        return step_peaks(self.process.steps, self.options.ks_weight)

    @cached_property
    def bootstrap(self) -> WildBootstrap:
        return WildBootstrap(self.process, self.options.multiplier, self.mass, self.peak)

    @cached_property
    def cramer_von_mises(self) -> float:
        return float(dot(self.process.values**2, self.mass))

    @cached_property
    def moments(self) -> Moments:
        return self.process.covariance.moments(self.mass)

    @cached_property
    def integrals_vary(self) -> bool:
        """Say whether the integrated statistics have a null distribution."""
        return bool(dot(self.process.covariance.diagonal(), self.mass) > NO_VARIANCE * self.mass.sum())

    @cached_property
    def supremum_varies(self) -> bool:
        """A jump at the interval's very end counts for KS alone."""
        return bool((self.process.covariance.diagonal() * self.peak).max() > NO_VARIANCE * self.peak.max())


def without_variance(name: str, statistic: float) -> TestResult:
    note = "Tests that use the curves' estimated variance have p = 1, because it is zero on the interval."
    return TestResult(name, statistic, 1.0, note=note)


def _count(group: Ints, groups: int) -> Ints:
    return np.array([np.count_nonzero(group == index) for index in range(groups)])


def in_canonical_order(sample: Sample) -> Records:
    """Of a sample with covariates, so that the order of the user's rows cannot affect the draws."""
    rows = sample.rows
    is_first = starts_of_runs(rows.time)
    is_tied = ~(is_first & np.append(is_first[1:], True))
    if not is_tied.any():
        return rows
    tied = rows.take(is_tied)
    columns = [column for model in (sample.covariates, sample.censoring) if model for column in model.columns]
    # One number tells the subjects apart as well as all their covariates would, and sorts much faster.
    values = (np.nan_to_num(column.values.take(tied.source), nan=-np.e) for column in columns)
    key: Any = sum(own * np.sqrt(index + np.pi) for index, own in enumerate(values))
    keys = (tied.group, tied.cluster, tied.weight, tied.stratum, tied.entry, tied.status, key)
    order = np.arange(len(rows))
    order[is_tied] = order[is_tied][np.lexsort([*(key for key in keys if key is not None), tied.time])]
    return rows.take(order)


def with_jitter(sample: Sample, options: Options) -> Sample:
    if not options.jitter:
        return sample
    return sample.jittered(options.jitter, generator(options.seed, JITTER_STREAM))


def check_until(sample: Sample, until: float | None) -> None:
    if until is not None and until <= sample.beginning:
        raise InputError(f"until={until:g} must be later than the start of follow-up, {sample.beginning:g}.")


def inputs_of(sample: Sample, causes: Sequence[int], options: Options) -> TestInputs:
    """By default the interval ends where fewer than two groups are still followed."""
    origin = sample.start or 0.0
    groups = len(sample.groups)
    if options.interval is None:
        begin = origin
        end = sample.rows.shared_follow_up(groups)
    else:
        begin, end = sample.snap(options.interval).tolist()
    if begin < origin:
        raise InputError(
            f"The interval begins at {begin:g}, before start={origin:g}. Let it begin at {origin:g} or later."
        )
    return TestInputs(sample.records(causes), groups, (begin, end), options, origin)
