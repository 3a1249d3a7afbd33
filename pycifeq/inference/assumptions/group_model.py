"""Does the model of the group lack a term, and would that term change the answer?"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import chdtrc

from pycifeq.common.arrays import Floats
from pycifeq.common.errors import InputError, counted
from pycifeq.common.thresholds import CHECK_LEVEL
from pycifeq.estimation.added_columns import test_added_columns
from pycifeq.estimation.dropout_model import sampling_weights
from pycifeq.estimation.score_tests import ScoreTest
from pycifeq.inference.adjustment import FEW_SUBJECTS, adjusted
from pycifeq.inference.assumptions.candidates import MOST_COLUMNS_OF_A_PRODUCT, Candidates
from pycifeq.inference.assumptions.shifts import Answer, outcome_of
from pycifeq.inference.regressors import Formula
from pycifeq.sample.covariates import Covariate
from pycifeq.sample.sample import Sample
from pycifeq.tidy.assumptions import FAILED, NOT_TESTED, PASSED, AssumptionCheck
from pycifeq.tidy.caveat import Caveat
from pycifeq.tidy.terms import FACTOR, PRODUCT, SPLINE, Term, kind_of, sides_of

# Columns that share a pass over the data: at most this many, and this many numbers.
_COLUMNS_AT_ONCE = 32
_NUMBERS_AT_ONCE = 2**23


def check_group_model(answer: Answer, formula: Formula) -> tuple[list[AssumptionCheck], list[Caveat]]:
    """The `formula` is that of the fit, by the sample's rows."""
    sample = answer.sample
    fit = sample.rows.fit
    assert fit is not None and sample.covariates is not None
    # Strata from several columns have no name by which a term could add their products.
    in_reach = {*sample.covariates.names, *sample.covariates.in_the_data}
    candidates = Candidates(formula, fit, [name for name in formula.covariates if name in in_reach])
    threshold = CHECK_LEVEL / max(len(candidates), 1)
    is_robust = sample.rows.cluster is not None or bool(np.ptp(fit.sampling))
    tests: dict[Term, ScoreTest] = {}
    for batch in _batches(candidates, len(sample.rows)):
        tests |= zip(batch, test_added_columns(fit, list(batch.values()), threshold, is_robust), strict=True)

    rejected = {term: test for term, test in tests.items() if test.pvalue < threshold}
    checks = [
        AssumptionCheck(kind=str(kind_of(term)), outcome=PASSED, term=term, threshold=threshold, **vars(test))
        for term, test in tests.items()
        if test.df
    ]
    caveats: list[Caveat] = []
    if rejected:
        found, caveats = _weighed(answer, _worth_adding(rejected, sample))
        checks = [replace(check, **found) if check.term in rejected else check for check in checks]
    return [*checks, *_untested(candidates)], caveats


def _batches(candidates: Candidates, subjects: int) -> Iterator[dict[Term, Floats]]:
    room = min(_COLUMNS_AT_ONCE, _NUMBERS_AT_ONCE // subjects)
    batch: dict[Term, Floats] = {}
    for term in (*candidates.shapes, *candidates.products):
        batch[term] = candidates.columns_of(term)
        if sum(map(len, batch.values())) >= room:
            yield batch
            batch = {}
    if batch:
        yield batch


def _untested(candidates: Candidates) -> Iterator[AssumptionCheck]:
    if candidates.screened_out:
        note = f"{counted(candidates.screened_out, 'other product')}, weaker by a rough score than those tested"
        yield AssumptionCheck(kind=PRODUCT, outcome=NOT_TESTED, note=note)
    for term in candidates.too_wide:
        note = f"it has over {MOST_COLUMNS_OF_A_PRODUCT} columns"
        yield AssumptionCheck(kind=PRODUCT, outcome=NOT_TESTED, term=term, note=note)


def _worth_adding(rejected: dict[Term, ScoreTest], sample: Sample) -> list[Term]:
    """The strongest first, and then those for which the smallest group has the subjects."""
    assert sample.rows.fit is not None
    others = len(sample.groups) - 1
    room = sample.counts.sum(axis=1).min() / FEW_SUBJECTS - len(sample.rows.fit.design)
    added: list[Term] = []
    for term in sorted(rejected, key=lambda term: (rejected[term].pvalue, -rejected[term].statistic)):
        columns = rejected[term].df / others
        if not _is_outdone(term, rejected) and (columns <= room or not added):
            added.append(term)
            room -= columns
    return added


def _is_outdone(term: Term, rejected: dict[Term, ScoreTest]) -> bool:
    """Where a number's spline and its factor both reject, the factor is chosen if it fits plainly better."""
    spline = rejected.get(Term(term.covariate, SPLINE))
    factor = rejected.get(Term(term.covariate, FACTOR))
    if kind_of(term) == PRODUCT or spline is None or factor is None:
        return False
    is_factor_better = chdtrc(factor.df - spline.df, max(factor.statistic - spline.statistic, 0)) < CHECK_LEVEL
    return term.form == (SPLINE if is_factor_better else FACTOR)


def _weighed(answer: Answer, added: list[Term]) -> tuple[dict[str, Any], list[Caveat]]:
    """What the refit with these terms says of the checks that rejected, and the warning if it matters."""
    larger = _with_terms(answer.sample, added)
    assert larger.covariates is not None
    found: dict[str, Any]
    try:
        refitted = adjusted(larger)
    except InputError:
        if len(added) > 1:
            return _weighed(answer, added[:1])
        found = {"outcome": FAILED, "note": "the data are too few, or the groups too unlike, to fit it"}
        return found, [Caveat.of("model_cannot_be_mended", terms=added)]
    shift = answer.shift_to(refitted)
    found = {"outcome": outcome_of(shift), "shift": shift}
    if found["outcome"] != FAILED:
        return found, []
    covariates = larger.covariates
    caveat = Caveat.of(
        "model_lacks_terms",
        terms=added,
        shift=shift,
        unit=answer.sample.unit,
        cure=covariates.terms,
        are_in_the_data=covariates.in_the_data.issuperset(covariates.names),
    )
    return found, [caveat]


def _with_terms(sample: Sample, added: Sequence[Term]) -> Sample:
    """As it was before it was adjusted, and with a larger model. Any weights for dropout stay."""
    rows = sample.rows
    covariates = sample.covariates
    assert covariates is not None
    if sample.strata is not None and sample.strata.column not in covariates.names:
        name = sample.strata.column
        if any(side.covariate == name for term in added for side in sides_of(term)):
            by_source = np.full(len(covariates.index), -1)
            by_source[rows.source] = rows.stratum
            covariates = replace(covariates, columns=(*covariates.columns, Covariate(name, by_source, sample.strata)))
            added = [Term(name, FACTOR), *added]
    unweighted = replace(rows, weight=sampling_weights(rows), fit=None, fit_row=None)
    return replace(sample, rows=unweighted, covariates=covariates.with_terms(added))
