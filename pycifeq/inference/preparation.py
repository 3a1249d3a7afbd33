"""A sample and its options, made ready for the tests."""

from collections.abc import Sequence

from pycifeq.common.errors import InputError
from pycifeq.common.options import Options
from pycifeq.inference.battery import Battery
from pycifeq.inference.resampling.replicates import JITTER_STREAM, generator
from pycifeq.sample.sample import Sample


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
