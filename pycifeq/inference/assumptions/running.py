"""Which checks an analysis gets."""

from collections.abc import Sequence
from dataclasses import replace

from pycifeq.common.options import Options
from pycifeq.common.progress import announced_if_slow
from pycifeq.inference.assumptions.dropout import check_dropout
from pycifeq.inference.assumptions.incomplete import check_incomplete_covariates, incomplete_dropout_caveats
from pycifeq.inference.assumptions.propensity_model import check_propensity_model
from pycifeq.inference.assumptions.shifts import AdjustedRisks
from pycifeq.inference.regressors import formula_of
from pycifeq.sample.sample import Sample


def with_assumptions_checked(sample: Sample, causes: Sequence[Sequence[int]], options: Options) -> Sample:
    """Give the sample with its checks and their warnings.

    It has its weights already. Without `adjust` it gets no checks, and at most a warning about missing covariates.
    """
    if sample.checks is not None:
        return sample
    if sample.censoring is not None and sample.censoring.keeps_the_incomplete:
        sample = replace(sample, caveats=(*sample.caveats, *incomplete_dropout_caveats(sample)))
    if sample.covariates is None:
        return sample
    risks = AdjustedRisks(sample, causes, options)
    formula = formula_of(sample.covariates, sample.rows.source).without_copies()
    with announced_if_slow("Checking the adjustment"):
        checks, caveats = check_propensity_model(risks, formula)
        of_gaps, about_gaps = check_incomplete_covariates(sample, options)
        checks += of_gaps
        caveats += about_gaps
        if sample.censoring is None:
            of_dropout, about_dropout = check_dropout(risks, formula)
            checks += of_dropout
            caveats += about_dropout
    return replace(sample, checks=tuple(checks), caveats=(*sample.caveats, *caveats))
