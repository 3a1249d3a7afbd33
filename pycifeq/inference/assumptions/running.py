"""Which checks an analysis gets."""

from collections.abc import Sequence
from dataclasses import replace

from pycifeq.common.progress import announced_if_slow
from pycifeq.inference.assumptions.dropout import check_dropout
from pycifeq.inference.assumptions.incomplete import check_incomplete_covariates, incomplete_dropout_caveats
from pycifeq.inference.assumptions.overlap import check_population
from pycifeq.inference.assumptions.propensity_model import check_propensity_model
from pycifeq.inference.assumptions.shifts import AdjustedRisks
from pycifeq.inference.regressors import formula_of
from pycifeq.options.computing import Options
from pycifeq.sample.sample import Sample


def with_assumptions_checked(sample: Sample, causes: Sequence[Sequence[int]], options: Options) -> Sample:
    """Give the sample with its checks, and a caveat for each that failed.

    It has its weights already. Without `adjust` it gets no checks, and at most a caveat about missing covariates.
    """
    risks = AdjustedRisks(sample, causes, options)
    if sample.censoring is not None and sample.censoring.keeps_the_incomplete:
        caveats, notes = incomplete_dropout_caveats(risks)
        sample = replace(sample, caveats=(*sample.caveats, *caveats), notes=(*sample.notes, *notes))
    if sample.covariates is None:
        return sample
    formula = formula_of(sample.covariates, sample.rows.source).without_copies()
    with announced_if_slow("Checking the adjustment"):
        found = [
            check_propensity_model(risks, formula),
            check_population(risks),
            check_incomplete_covariates(sample, options),
        ]
        if sample.censoring is None:
            found.append(check_dropout(risks, formula))
    checks = tuple(check for own, _ in found for check in own)
    caveats = [caveat for _, own in found for caveat in own]
    return replace(sample, checks=checks, caveats=(*sample.caveats, *caveats))
