"""The fitted weights and their checks, for an analysis that has one block."""

from collections.abc import Sequence
from dataclasses import replace

from pycifeq.inference.adjustment import adjusted
from pycifeq.inference.assumptions.extension import Extension, with_sound_model
from pycifeq.inference.assumptions.running import with_assumptions_checked
from pycifeq.inference.dropout import weighted_for_dropout, with_safe_end
from pycifeq.options.computing import Options
from pycifeq.sample.sample import Sample
from pycifeq.tidy.caveat import Caveat


def weighted(sample: Sample, options: Options) -> tuple[Sample, Options]:
    """By `adjust` and by `censoring`, if they are given. The second may set the end of follow-up in the options."""
    sample = adjusted(sample)
    options, caveats = with_safe_end([sample], options)
    sample = weighted_for_dropout(sample, options)
    return replace(sample, caveats=(*sample.caveats, *caveats)), options


def weighted_and_checked(
    sample: Sample, causes: Sequence[Sequence[int]], options: Options, *, weighs_dropout: bool = True
) -> tuple[Sample, Options]:
    """The same, with a model that is extended until it passes its checks for these `causes`."""

    def attempt(extension: Extension) -> tuple[tuple[Sample, Options], Sequence[Caveat]]:
        fitted, used = weighted(extension.applied_to(sample), options)
        checked = with_assumptions_checked(fitted, causes, used)
        return (checked, used), checked.caveats

    return with_sound_model(attempt, options, weighs_dropout=weighs_dropout)
