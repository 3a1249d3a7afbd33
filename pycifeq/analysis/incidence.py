"""The curves of each group and cause, without a test."""

import math

from pycifeq.analysis.curves import Curves, estimate_curves
from pycifeq.analysis.fitting import weighted_and_checked
from pycifeq.estimation.weights.effective_sizes import EffectiveSizes
from pycifeq.inference.caveats.estimates import estimate_caveats
from pycifeq.inference.caveats.robust import event_caveats
from pycifeq.options.computing import Options
from pycifeq.sample.sample import Sample
from pycifeq.tidy.caveat import Caveat, placed


def estimate_incidence(sample: Sample, options: Options) -> tuple[Curves, list[Caveat]]:
    causes = sample.cause_or_each(options.cause)
    sample, options = weighted_and_checked(sample, causes, options)
    curves = estimate_curves(sample, causes, options.variance, options.confidence_level)
    caveats = [*sample.caveats, *estimate_caveats(sample, sample.rows.weighted_until)]
    if sample.rows.weight is not None:
        for cause, statuses in zip(curves.causes, causes, strict=True):
            records = sample.records(statuses)
            effective = EffectiveSizes(records, len(sample.groups), math.inf)
            caveats += placed(event_caveats(records, effective, curves.groups), cause=cause)
    return curves, caveats
