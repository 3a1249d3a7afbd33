"""Which checks an analysis gets, and that of its population: does it hold subjects whom some group cannot stand for?"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pycifeq.caveats import about_assumptions
from pycifeq.common.errors import counted
from pycifeq.common.progress import announced_if_slow
from pycifeq.common.records import OVERLAP
from pycifeq.estimation.weights.propensity import lack_a_group
from pycifeq.findings.adjustment import FAILED, POPULATION, AssumptionCheck
from pycifeq.findings.caveat import Caveat
from pycifeq.inference.assumptions.dropout import check_dropout
from pycifeq.inference.assumptions.missing import check_incomplete_covariates, incomplete_dropout_caveats
from pycifeq.inference.assumptions.propensity_model import check_propensity_model
from pycifeq.inference.assumptions.shifts import AdjustedRisks, outcome_of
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
            _check_population(risks),
            check_incomplete_covariates(sample, options),
        ]
        if sample.censoring is None:
            found.append(check_dropout(risks, formula))
    checks = tuple(check for own, _ in found for check in own)
    caveats = [caveat for _, own in found for caveat in own]
    return replace(sample, checks=checks, caveats=(*sample.caveats, *caveats))


def _check_population(risks: AdjustedRisks) -> tuple[list[AssumptionCheck], list[Caveat]]:
    """There is no check unless some subjects had no chance of a group.

    The groups that have such subjects describe them rightly, so only the differences between the groups count.
    """
    sample = risks.sample
    fit = sample.rows.fit
    assert fit is not None
    if fit.population == OVERLAP or (fit.is_of_full_rank and not fit.has_far_values):
        return [], []
    is_uncovered = lack_a_group(fit)[sample.rows.fit_row]
    subjects = int(np.count_nonzero(is_uncovered))
    if not subjects:
        return [], []

    covered = sample.keep_rows(~is_uncovered, "zero_weight")
    shift = None
    outcome = FAILED
    if len(covered.present_groups()) == len(sample.groups):
        shift = risks.shift_to(covered, of_differences=True)
        outcome = outcome_of(shift)
    note = f"{counted(subjects, 'subject')} had no chance of some group"
    check = AssumptionCheck(kind=POPULATION, outcome=outcome, shift=shift, note=note)
    if outcome == FAILED:
        return [check], [about_assumptions.population_not_covered(subjects=subjects)]
    return [check], []
