"""Does the model of the group lack a term, and would that term change the answer?"""

from collections.abc import Iterator
from dataclasses import replace

from pycifeq.common.errors import counted
from pycifeq.common.thresholds import CHECK_LEVEL
from pycifeq.inference.adjustment import with_strata
from pycifeq.inference.assumptions.candidates import MOST_COLUMNS_OF_A_PRODUCT, Candidates
from pycifeq.inference.assumptions.cure import Cure, cure_for
from pycifeq.inference.assumptions.shifts import Answer, outcome_of
from pycifeq.inference.regressors import Formula
from pycifeq.tidy.assumptions import FAILED, NOT_TESTED, PASSED, AssumptionCheck, Shift
from pycifeq.tidy.caveat import Caveat
from pycifeq.tidy.terms import PRODUCT, kind_of


def check_group_model(answer: Answer, formula: Formula) -> tuple[list[AssumptionCheck], list[Caveat]]:
    candidates = Candidates(answer.sample, with_strata(formula, answer.sample).without_copies())
    threshold = CHECK_LEVEL / max(len(candidates), 1)
    tests = candidates.tests(threshold)
    untested = list(_untested(candidates))
    # Its columns are let go before the refit.
    del candidates
    checks = [
        AssumptionCheck(kind=str(kind_of(term)), outcome=PASSED, term=term, threshold=threshold, **vars(test))
        for term, test in tests.items()
    ]
    rejected = {term: test for term, test in tests.items() if test.pvalue < threshold}
    if not rejected:
        return checks + untested, []

    cure = cure_for(answer.sample, rejected, threshold)
    shift = None if cure.sample is None else answer.shift_to(cure.sample)
    checks = [_weighed(check, cure, shift) if check.term in rejected else check for check in checks]
    return checks + untested, list(_caveats(cure, shift))


def _untested(candidates: Candidates) -> Iterator[AssumptionCheck]:
    if candidates.screened_out:
        note = f"{counted(candidates.screened_out, 'other product')}, weaker than those tested, by an approximate score"
        yield AssumptionCheck(kind=PRODUCT, outcome=NOT_TESTED, note=note)
    for term in candidates.too_wide:
        note = f"it has over {MOST_COLUMNS_OF_A_PRODUCT} columns"
        yield AssumptionCheck(kind=PRODUCT, outcome=NOT_TESTED, term=term, note=note)


def _weighed(check: AssumptionCheck, cure: Cure, shift: Shift | None) -> AssumptionCheck:
    """For one whose test rejected."""
    if cure.sample is None:
        return replace(check, outcome=FAILED, note="no corrected model could be fitted")
    note = "" if check.term in cure.added else "not in the corrected model"
    return replace(check, outcome=outcome_of(shift), shift=shift, note=note)


def _caveats(cure: Cure, shift: Shift | None) -> Iterator[Caveat]:
    if cure.sample is None:
        yield Caveat.of("model_cannot_be_mended", terms=cure.added)
    elif outcome_of(shift) == FAILED:
        covariates = cure.sample.covariates
        assert covariates is not None
        yield Caveat.of(
            "model_lacks_terms",
            terms=cure.added,
            shift=shift,
            unit=cure.sample.unit,
            cure=covariates.terms,
            are_in_the_data=covariates.in_the_data.issuperset(covariates.names),
        )
