"""A sample and its options, made ready for the tests."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pycifeq.common.arrays import starts_of_runs
from pycifeq.common.errors import InputError
from pycifeq.common.records import Records
from pycifeq.inference.battery import Battery
from pycifeq.inference.resampling.replicates import JITTER_STREAM, generator
from pycifeq.options.computing import Options
from pycifeq.sample.sample import Sample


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


def battery_of(sample: Sample, causes: Sequence[int], options: Options) -> Battery:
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
    return Battery(sample.records(causes), groups, (begin, end), options, origin)
