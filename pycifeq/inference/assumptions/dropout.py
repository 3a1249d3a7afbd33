"""Does dropout depend on the covariates, would weights for it change the answer, and is everybody still followed?"""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from pycifeq.caveats import about_assumptions
from pycifeq.common.errors import InputError, counted
from pycifeq.common.thresholds import CHECK_LEVEL, HARMLESS_LEVEL
from pycifeq.estimation.weights.dropout_model import Censorings, DropoutTests
from pycifeq.estimation.weights.score_tests import ScoreTest
from pycifeq.findings.adjustment import DROPOUT, FAILED, FOLLOW_UP, HARMLESS, NOT_TESTED, PASSED, AssumptionCheck
from pycifeq.findings.caveat import Caveat
from pycifeq.findings.data import Label
from pycifeq.findings.terms import Term, sides_of
from pycifeq.inference import dropout
from pycifeq.inference.assumptions.shifts import AdjustedRisks, outcome_of
from pycifeq.inference.regressors import Formula
from pycifeq.sample.sample import Sample

# For each coefficient.
_CENSORINGS_FOR_ALL_TERMS = 10


@dataclass(frozen=True)
class _Dependence:
    """One group's test. If it rejects, the `culprits` are the terms that stand out, the strongest first.

    A group that `is_sparse` has too few censorings for steady weights from all the terms, so only the culprits serve.
    """

    check: AssumptionCheck
    culprits: tuple[Term, ...] = ()
    is_sparse: bool = False


def check_dropout(risks: AdjustedRisks, formula: Formula) -> tuple[list[AssumptionCheck], list[Caveat]]:
    """Check it on the terms of `adjust`, which the `formula` has."""
    sample = risks.sample
    groups = dropout.dropout_by_group(sample, formula)
    until = float(sample.snap(risks.last_time))
    found = [_dependence(group, formula, until, CHECK_LEVEL / len(groups)) for group in groups]
    checks = [replace(one.check, time=risks.last_time) for one in found]
    dependent = [one for one in found if one.culprits]
    if not dependent:
        return checks, []

    by_group = {group.label: one.culprits for group, one in zip(groups, found, strict=True) if one.culprits}
    culprits = _each_once(by_group.values())
    if predicts_the_events(sample, _with_only(formula, culprits), until, HARMLESS_LEVEL):
        if any(one.is_sparse for one in dependent):
            formula = _with_only(formula, culprits)
            groups = dropout.dropout_by_group(sample, formula)
        verdicts, follow_up, caveats = _weighed(risks, formula, groups, by_group)
    else:
        verdict = {"outcome": HARMLESS, "note": "what predicts dropout does not predict the events"}
        verdicts = dict.fromkeys(by_group, verdict)
        follow_up = []
        caveats = []
    checks = [replace(check, **verdicts.get(group.label, {})) for check, group in zip(checks, groups, strict=True)]
    return [*checks, *follow_up], caveats


def _each_once(culprits: Iterable[tuple[Term, ...]]) -> list[Term]:
    return list(dict.fromkeys(itertools.chain(*culprits)))


def _dependence(group: dropout.GroupDropout, formula: Formula, until: float, threshold: float) -> _Dependence:
    censorings = Censorings(group.rows, until)
    blank = AssumptionCheck(kind=DROPOUT, outcome=PASSED, group=group.label)
    if not censorings.count:
        return _Dependence(replace(blank, note="nobody dropped out"))
    columns = _columns_by_term(formula)
    testable = {
        term: own for term, own in columns.items() if dropout.FEWEST_CENSORINGS * _length(own) <= censorings.count
    }
    if not testable:
        note = f"{counted(censorings.count, 'censoring')}, too few" if columns else "no covariate varies"
        return _Dependence(replace(blank, outcome=NOT_TESTED, note=note))

    tests = DropoutTests(censorings, group.columns)
    is_one_by_one = censorings.count < dropout.FEWEST_CENSORINGS * len(group.columns)
    if not is_one_by_one:
        together = tests.of(slice(None), threshold)
        blank = replace(blank, threshold=threshold, **vars(together))
        if together.pvalue >= threshold:
            return _Dependence(blank)
    threshold /= len(testable)
    alone: dict[Term, ScoreTest] = {term: tests.of(own, threshold) for term, own in testable.items()}
    strongest, *others = sorted(alone, key=lambda term: (alone[term].pvalue, -alone[term].statistic))
    if is_one_by_one:
        note = f"the strongest of {counted(len(alone), 'term')}: the censorings are too few to test all together"
        blank = replace(blank, term=strongest, threshold=threshold, note=note, **vars(alone[strongest]))
        if blank.pvalue >= threshold:
            return _Dependence(blank)
    culprits = (strongest, *(term for term in others if alone[term].pvalue < threshold))
    return _Dependence(blank, culprits, censorings.count < _CENSORINGS_FOR_ALL_TERMS * len(group.columns))


def _columns_by_term(formula: Formula) -> dict[Term, slice]:
    """Give their rows in a group's design, which has the sparse ones last."""
    columns = {}
    first = 0
    in_design = sorted(formula.regressors, key=lambda regressor: regressor.indicator is not None)
    for term, regressors in itertools.groupby(in_design, lambda regressor: regressor.term):
        columns[term] = slice(first, first + len(list(regressors)))
        first = columns[term].stop
    return {term: columns[term] for term in formula.terms if term in columns}


def _length(columns: slice) -> int:
    return int(columns.stop - columns.start)


def _with_only(formula: Formula, chosen: list[Term]) -> Formula:
    """A product's covariates keep their forms."""
    names = {side.covariate for term in chosen for side in sides_of(term)}
    terms = tuple(term for term in formula.terms if term in chosen or (not term.times and term.covariate in names))
    return Formula({name: covariate for name, covariate in formula.covariates.items() if name in names}, terms)


def _weighed(
    risks: AdjustedRisks, formula: Formula, groups: list[dropout.GroupDropout], by_group: dict[Label, tuple[Term, ...]]
) -> tuple[dict[Label, dict[str, Any]], list[AssumptionCheck], list[Caveat]]:
    """Give what the weights say of each group whose test rejected, the check of follow-up, and the warnings.

    Only those groups are weighted, since in the others the weights would move the risks by chance.
    """
    sample = risks.sample
    labels = list(by_group)
    culprits = _each_once(by_group.values())
    assert sample.covariates is not None
    # With delayed entry, later entrants speak for those who have long left.
    is_delayed = sample.rows.entry is not None
    try:
        end = dropout.SafeEnd(risks.last_time) if is_delayed else dropout.safe_end(sample, groups, risks.last_time)
        shifts = risks.shifts_to(dropout.with_dropout_weights(sample, groups, end.time, only=labels))
    except InputError:
        verdict = {"outcome": FAILED, "note": "its model did not converge"}
        caveat = about_assumptions.dropout_cannot_be_weighed(groups=labels, terms=culprits)
        return dict.fromkeys(labels, verdict), [], [caveat]

    follow_up = AssumptionCheck(kind=FOLLOW_UP, outcome=PASSED, group=end.group, time=end.time)
    caveats: list[Caveat] = []
    if is_delayed:
        follow_up = replace(follow_up, outcome=NOT_TESTED, note="entry is delayed")
    elif end.group is not None:
        follow_up = replace(follow_up, outcome=FAILED)
        begin = sample.start or 0.0
        caveats.append(about_assumptions.hardly_followed(group=end.group, begin=begin, time=end.time, terms=culprits))
    verdicts = {}
    for label in labels:
        shift = risks.largest([shift for shift in shifts if label in (shift.group, shift.other)])
        verdicts[label] = {"outcome": outcome_of(shift), "shift": shift}
    failed = [label for label in labels if verdicts[label]["outcome"] == FAILED]
    largest = risks.largest(shifts)
    if failed and largest is not None:
        caveat = about_assumptions.dropout_depends_on_covariates(
            groups=failed,
            terms=_each_once(by_group[label] for label in failed),
            shift=largest,
            unit=sample.unit,
            to_use=formula.terms,
            are_in_the_data=sample.covariates.in_the_data.issuperset(formula.covariates),
            obstacle=dropout.dropout_obstacle(sample),
        )
        caveats.append(caveat)
    return verdicts, [follow_up], caveats


def predicts_the_events(sample: Sample, formula: Formula, until: float, level: float) -> bool:
    """Each type of event in each group gets the score test of Cox's model, with Bonferroni's correction."""
    causes = sample.present_causes()
    threshold = level / max(len(sample.groups) * len(causes), 1)
    for position, group in enumerate(dropout.dropout_by_group(sample, formula)):
        status = sample.rows.status[sample.rows.group == position]
        for cause in causes:
            # The test of dropout serves, once the events of this type have the code of censoring.
            events = Censorings(replace(group.rows, status=status != cause), until)
            if events.count and DropoutTests(events, group.columns).of(slice(None), threshold).pvalue < threshold:
                return True
    return False
