"""Do missing covariates bias the answer, whether their subjects were dropped or kept with an indicator?"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pycifeq.caveats import about_assumptions
from pycifeq.common.arrays import Floats
from pycifeq.common.errors import InputError, counted, listing
from pycifeq.common.records import EVERYBODY
from pycifeq.common.thresholds import CHECK_LEVEL, LARGE_SHIFT
from pycifeq.estimation.weights.design import Indicator, ModelColumn
from pycifeq.estimation.weights.dropout_model import Censorings, DropoutTests
from pycifeq.estimation.weights.propensity import fit_groups
from pycifeq.estimation.weights.score_tests import added_column_tests
from pycifeq.findings.adjustment import FAILED, MISSING, NOT_TESTED, PASSED, AssumptionCheck, Shift
from pycifeq.findings.caveat import Caveat
from pycifeq.findings.terms import Term, sides_of
from pycifeq.inference.adjustment import with_strata
from pycifeq.inference.assumptions.dropout import predicts_the_events
from pycifeq.inference.assumptions.shifts import AdjustedRisks
from pycifeq.inference.dropout import FEWEST_CENSORINGS, dropout_by_group
from pycifeq.inference.regressors import Formula, formula_of
from pycifeq.options.computing import Division, Options
from pycifeq.sample.covariates import Covariate
from pycifeq.sample.sample import Sample, WithIncomplete

# About this share of the bias from dropout stays, which is then worth a look.
_OFTEN_MISSING = 0.05


def check_incomplete_covariates(sample: Sample, options: Options) -> tuple[list[AssumptionCheck], list[Caveat]]:
    """One score test adds all their terms and indicators to the model of the complete covariates."""
    fit = sample.rows.fit
    assert fit is not None and sample.covariates is not None
    # Everybody shows best whether the groups were randomised, and each subgroup would add false alarms.
    is_a_subgroup = options.division is Division.SUBGROUPS and "other_subgroups" in sample.dropped
    if is_a_subgroup or not sample.covariates.keeps_the_incomplete:
        return [], []
    formula = with_strata(formula_of(sample.covariates, sample.rows.source), sample)
    incomplete = [name for name, covariate in formula.covariates.items() if covariate.was_missing is not None]
    if not incomplete:
        return [], []

    in_the_model = []
    added = []
    for regressor, column in zip(formula.regressors, formula.columns(), strict=True):
        if any(side.covariate in incomplete for side in sides_of(regressor.term)):
            added.append(column)
        else:
            in_the_model.append(column)
    without, _ = fit_groups(in_the_model, fit.sampling, fit.unit, sample.rows.group, len(sample.groups), EVERYBODY)
    is_robust = sample.rows.cluster is not None or bool(np.ptp(fit.sampling))
    (test,) = added_column_tests(without, [partial(_centred_among, added)], CHECK_LEVEL, is_robust)

    if not test.df:
        return [AssumptionCheck(kind=MISSING, outcome=NOT_TESTED, note="the other covariates determine them")], []
    if test.pvalue >= CHECK_LEVEL:
        return [AssumptionCheck(kind=MISSING, outcome=PASSED, threshold=CHECK_LEVEL, **vars(test))], []
    check = AssumptionCheck(kind=MISSING, outcome=FAILED, threshold=CHECK_LEVEL, **vars(test))
    terms = [Term(name) for name in incomplete]
    return [check], [about_assumptions.incomplete_covariates_predict_the_group(terms=terms, pvalue=test.pvalue)]


def incomplete_dropout_caveats(risks: AdjustedRisks) -> tuple[list[Caveat], list[Caveat]]:
    """Weights for dropout cannot follow a value that is unknown, so they correct only a part of its bias.

    Give a caveat if the rest of that bias is large, and else a note.
    """
    sample = risks.sample
    assert sample.censoring is not None
    formula = formula_of(sample.censoring, sample.rows.source)
    often_missing = {}
    share = 0.0
    for name, covariate in formula.covariates.items():
        if covariate.was_missing is not None and covariate.was_missing.mean() > _OFTEN_MISSING:
            often_missing[name] = replace(covariate, is_marked=False)
            share = max(share, float(covariate.was_missing.mean()))
    if not often_missing:
        return [], []
    terms = [term for term in formula.terms if term.times is None and term.covariate in often_missing]
    groups = dropout_by_group(sample, Formula(often_missing, tuple(terms)))
    threshold = CHECK_LEVEL / len(groups)
    dependent = []
    for group in groups:
        censorings = Censorings(group.rows, sample.rows.weighted_until)
        if not 0 < FEWEST_CENSORINGS * len(group.columns) <= censorings.count:
            continue
        if DropoutTests(censorings, group.columns).of(slice(None), threshold).pvalue < threshold:
            dependent.append(group.label)
    if not dependent:
        return [], []

    found: list[Caveat] = [about_assumptions.incomplete_covariates_predict_dropout(groups=dependent, terms=terms)]
    shift = risks.shift_to(replace(sample, rows=replace(sample.rows, dropout=None, dropout_row=None)))
    # The weights removed the bias of those who have the values, and the others have about as much each.
    if shift is not None and shift.errors * share > LARGE_SHIFT * (1 - share):
        return found, []
    return [], found


def _centred_among(columns: list[ModelColumn], subjects: slice) -> Floats:
    """Each is taken about its first value, which keeps the digits of a year or a date."""
    rows = []
    for column in columns:
        if isinstance(column, Indicator):
            rows.append(column.codes[subjects] == column.level)
        else:
            rows.append(column[subjects] - column[0])
    return np.array(rows, dtype=float)


def refuse_biased_dropping(sample: Sample, options: Options) -> None:
    """Refuse it if lacking a value predicts the events within the groups, and dropping moves a crude risk far."""
    both = sample.with_incomplete
    if both is None:
        return
    blocks = list(_blocks_with_both(both))
    for place, block in blocks:
        shift = _harm(block, both, options, CHECK_LEVEL / len(blocks))
        if shift is not None and shift.errors > LARGE_SHIFT:
            subjects = int(np.count_nonzero(both.is_incomplete[block.rows.source]))
            raise InputError(
                f"{place}Dropping the {counted(subjects, 'subject')} with no value of {listing(both.columns, 5)} would "
                f"bias the result, since their outcomes differ from the others'. {_moves(shift)} {_advice(sample)}"
            )


def _blocks_with_both(both: WithIncomplete) -> Iterator[tuple[str, Sample]]:
    """Give each value of `by`, or else everybody, in the groups that have complete subjects."""
    sample = both.sample
    is_incomplete = both.is_incomplete[sample.rows.source]
    by = np.zeros(len(sample.rows), dtype=int) if sample.rows.by is None else sample.rows.by
    for code in np.intersect1d(by[is_incomplete], by[~is_incomplete]):
        groups = np.unique(sample.rows.group[(by == code) & ~is_incomplete]).tolist()
        place = "" if sample.by is None else f"For {sample.by.column} {sample.by.shown()[code]!r}: "
        yield place, sample.keep_rows(by == code, "other_subgroups").keep_groups(groups)


def _harm(sample: Sample, both: WithIncomplete, options: Options, level: float) -> Shift | None:
    is_incomplete = both.is_incomplete[sample.rows.source]
    lacking = Formula({"lacking": Covariate("lacking", is_incomplete.astype(float))}, (Term("lacking"),))
    if not predicts_the_events(sample, lacking, math.inf, level):
        return None
    complete = sample.keep_rows(~is_incomplete, "missing")
    causes = sample.each_cause() if options.each_cause else sample.cause_or_each(options.cause)
    # The standard errors are those of all subjects, since the complete ones may have no events at all.
    return AdjustedRisks(sample, causes, options).shift_to(complete, of_differences=False)


def _moves(shift: Shift) -> str:
    return (
        f"It would move the crude risk of cause {shift.cause!r} at time {shift.time:.4g} in group {shift.group!r} from "
        f"{100 * shift.before:.1f}% to {100 * shift.after:.1f}%."
    )


def _advice(sample: Sample) -> str:
    ways = ["Impute the values, and give the stacked copies to summary with imputation= (--imputation)."]
    if sample.with_incomplete is not None and sample.strata_column not in sample.with_incomplete.columns:
        ways.append(
            'If the groups were randomised and the values were due before that, use missing="indicator" (--missing '
            "indicator)."
        )
    return " ".join([*ways, 'To analyse the complete subjects all the same, use missing="drop" (--missing drop).'])
