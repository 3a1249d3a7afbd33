"""The fitted weights and their checks, for an analysis that has one block."""

from collections.abc import Sequence
from dataclasses import replace

from pycifeq.common.options import Options
from pycifeq.inference.adjustment import adjusted
from pycifeq.inference.assumptions.extension import Extension, with_sound_model
from pycifeq.inference.assumptions.running import with_assumptions_checked
from pycifeq.inference.dropout import weighted_for_dropout, with_safe_end
from pycifeq.sample.sample import Sample
from pycifeq.tidy.caveat import Caveat


def weighted(
    sample: Sample, causes: Sequence[Sequence[int]], options: Options, *, weighs_dropout: bool = True
) -> tuple[Sample, Options]:
    """By `adjust` and by `censoring`, with a model that passes its checks for these `causes`.

    Weights for dropout may set the end of follow-up in the options.
    """

    def attempt(extension: Extension) -> tuple[tuple[Sample, Options], Sequence[Caveat]]:
        fitted = adjusted(extension.applied_to(sample))
        used, about_the_end = with_safe_end([fitted], options)
        fitted = weighted_for_dropout(fitted, used)
        fitted = replace(fitted, caveats=(*fitted.caveats, *about_the_end))
        fitted = with_assumptions_checked(fitted, causes, used)
        return (fitted, used), fitted.caveats

    return with_sound_model(attempt, options, weighs_dropout=weighs_dropout)
