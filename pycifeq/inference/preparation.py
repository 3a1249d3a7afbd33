"""A sample and its options, made ready for the tests."""

from collections.abc import Sequence
from dataclasses import replace

from pycifeq.common import checks
from pycifeq.common.errors import InputError
from pycifeq.inference.battery import Battery
from pycifeq.inference.options import Options, variance_for
from pycifeq.inference.resampling.replicates import JITTER_STREAM, generator
from pycifeq.sample import Sample


def with_jitter(sample: Sample, options: Options) -> Sample:
    if not options.jitter:
        return sample
    return sample.jittered(options.jitter, generator(options.resampler.seed, JITTER_STREAM))


def with_end(options: Options, sample: Sample, until: float | None) -> Options:
    """For the tests that begin with follow-up, and take only its end."""
    if until is None:
        return options
    if checks.positive("until", until) <= sample.beginning:
        raise InputError(f"until={until:g} must be later than the start of follow-up, {sample.beginning:g}.")
    return replace(options, interval=(sample.start or 0.0, float(until)))


def battery_of(sample: Sample, causes: Sequence[int], options: Options) -> Battery:
    options = replace(options, variance=variance_for(sample, options.variance))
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
