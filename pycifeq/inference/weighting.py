"""Both kinds of fitted weight, for an analysis that has one block."""

from dataclasses import replace

from pycifeq.common.options import Options
from pycifeq.inference.adjustment import adjusted
from pycifeq.inference.dropout import weighted_for_dropout, with_safe_end
from pycifeq.sample.sample import Sample


def weighted(sample: Sample, options: Options) -> tuple[Sample, Options]:
    """By `adjust` and by `censoring`, if they are given. The second may set the end of follow-up in the options."""
    sample = adjusted(sample)
    options, caveats = with_safe_end([sample], options)
    sample = weighted_for_dropout(sample, options)
    return replace(sample, caveats=(*sample.caveats, *caveats)), options
