"""Does the population hold subjects whom some group cannot stand for, and do they change the answer?"""

import numpy as np

from pycifeq.caveats import about_assumptions
from pycifeq.common.errors import counted
from pycifeq.common.records import OVERLAP
from pycifeq.estimation.weights.propensity import lack_a_group
from pycifeq.inference.assumptions.shifts import AdjustedRisks, outcome_of
from pycifeq.tidy.assumptions import FAILED, POPULATION, AssumptionCheck
from pycifeq.tidy.caveat import Caveat


def check_population(risks: AdjustedRisks) -> tuple[list[AssumptionCheck], list[Caveat]]:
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
