"""Does the propensity model lack a term, and would that term change the answer?"""

from collections.abc import Iterator
from dataclasses import replace

from pycifeq.caveats import about_assumptions
from pycifeq.common.errors import counted
from pycifeq.common.thresholds import CHECK_LEVEL
from pycifeq.inference.adjustment import with_strata
from pycifeq.inference.assumptions.candidates import MOST_COLUMNS_OF_A_PRODUCT, Candidates
from pycifeq.inference.assumptions.extended_model import ExtendedModel, extended_model
from pycifeq.inference.assumptions.shifts import AdjustedRisks, outcome_of
from pycifeq.inference.regressors import Formula
from pycifeq.tidy.assumptions import FAILED, NOT_TESTED, PASSED, AssumptionCheck, Shift
from pycifeq.tidy.caveat import Caveat
from pycifeq.tidy.terms import PRODUCT, kind_of


def check_propensity_model(risks: AdjustedRisks, formula: Formula) -> tuple[list[AssumptionCheck], list[Caveat]]:
    """The `formula` has no copies, but the strata may repeat one of its covariates."""
    if risks.sample.strata is not None:
        formula = with_strata(formula, risks.sample).without_copies()
    candidates = Candidates(risks.sample, formula)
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

    extended = extended_model(risks.sample, rejected, threshold)
    shift = None if extended.sample is None else risks.shift_to(extended.sample)
    checks = [_weighed(check, extended, shift) if check.term in rejected else check for check in checks]
    return checks + untested, list(_caveats(extended, shift))


def _untested(candidates: Candidates) -> Iterator[AssumptionCheck]:
    if candidates.screened_out:
        note = f"{counted(candidates.screened_out, 'other product')}, weaker than those tested, by an approximate score"
        yield AssumptionCheck(kind=PRODUCT, outcome=NOT_TESTED, note=note)
    for term in candidates.too_wide:
        note = f"it has over {MOST_COLUMNS_OF_A_PRODUCT} columns"
        yield AssumptionCheck(kind=PRODUCT, outcome=NOT_TESTED, term=term, note=note)


def _weighed(check: AssumptionCheck, extended: ExtendedModel, shift: Shift | None) -> AssumptionCheck:
    """Give the outcome of a check whose test rejected."""
    if extended.sample is None:
        return replace(check, outcome=FAILED, note="no corrected model could be fitted")
    note = "" if check.term in extended.added else "not in the corrected model"
    return replace(check, outcome=outcome_of(shift), shift=shift, note=note)


def _caveats(extended: ExtendedModel, shift: Shift | None) -> Iterator[Caveat]:
    if extended.sample is None:
        yield about_assumptions.model_cannot_be_mended(terms=extended.added)
    elif shift is not None and outcome_of(shift) == FAILED:
        covariates = extended.sample.covariates
        assert covariates is not None
        yield about_assumptions.model_lacks_terms(
            terms=extended.added,
            shift=shift,
            unit=extended.sample.unit,
            to_use=covariates.terms,
            are_in_the_data=covariates.in_the_data.issuperset(covariates.names),
        )
