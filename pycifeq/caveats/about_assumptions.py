"""Caveats about what adjustment assumes, and about weights for dropout."""

import json
import math
from collections.abc import Callable, Sequence
from functools import partial

from pycifeq.common.errors import counted, listing, shell_words
from pycifeq.common.text import at_time, journal_pvalue, p_statement
from pycifeq.common.thresholds import (
    HARDLY_FOLLOWED_CHANCE,
    HARDLY_FOLLOWED_PROPORTION,
)
from pycifeq.findings.adjustment import Shift
from pycifeq.findings.caveat import Cure, Failure, Naming, Words, caveat, failed_check, note
from pycifeq.findings.data import Label
from pycifeq.findings.terms import FACTOR, PRODUCT, SPLINE, Term, covariates_in, kind_of, sides_of

_MAY_BE_WRONG = "So the estimates and p-values may be wrong."
_IMPUTE = "Impute the missing values, and give the stacked copies to summary with imputation= (--imputation)."
_OVERLAP = 'Use population="overlap" (--population overlap), which describes those who could be in any group.'
_MOST_NAMED = 3
_AS_PLANNED = "To keep the planned model, use extend=False (--no-extend)."
_HARDLY_FOLLOWED = f"less than a {HARDLY_FOLLOWED_CHANCE:.0%} chance of still being followed"


@failed_check
def model_lacks_terms(
    terms: list[Term], shift: Shift, unit: str | None, to_use: Sequence[Term], are_in_the_data: bool
) -> Failure:
    return Failure(
        f"The adjustment is incomplete: {_flaws_of(terms, repr)}. Allowing for that {_moves(shift, unit)}. "
        f"{_MAY_BE_WRONG}",
        _to_paste("adjust", to_use, are_in_the_data) + ".",
        for_readers=partial(_incomplete_adjustment, terms),
        refusal=_lacks(terms),
        cure=Cure(terms_added(terms, shift, unit), terms=terms),
    )


@failed_check
def model_cannot_be_mended(terms: list[Term]) -> Failure:
    advice = "Analyse only subjects who could have been in any group, or merge levels."
    return Failure(
        f"The adjustment is incomplete: {_flaws_of(terms, repr)}. A model that allows for that cannot be fitted to "
        f"these data. {_MAY_BE_WRONG}",
        advice,
        for_readers=partial(_incomplete_adjustment, terms),
        refusal=_lacks(terms),
        refusal_advice=f"A model that has that cannot be fitted. {advice}",
    )


@failed_check
def population_not_covered(subjects: int) -> Failure:
    no_chance = f"{counted(subjects, 'subject')} had no chance of being in some group"
    finding = f"By their covariates, {no_chance}, so the weighted groups describe different populations."
    return Failure(
        f"{finding} {_MAY_BE_WRONG}",
        _OVERLAP,
        for_readers=f"the estimates and p-values may be wrong, since {no_chance}",
        refusal=finding,
        refusal_advice=_OVERLAP,
    )


@failed_check
def dropout_depends_on_covariates(
    groups: list[Label],
    terms: list[Term],
    shift: Shift,
    unit: str | None,
    to_use: Sequence[Term],
    are_in_the_data: bool,
    obstacle: str,
) -> Failure:
    advice = f"{_to_paste('censoring', to_use, are_in_the_data)}, in summary, smooth_test or cumulative_incidence."
    if obstacle:
        advice = f"Choose an earlier time. Weights for dropout (censoring=) cannot be combined with {obstacle}."
    return Failure(
        f"{_dropout_goes_with(groups, terms)}. Weighting for that dropout {_moves(shift, unit)}. {_MAY_BE_WRONG}",
        advice,
        for_readers=partial(_dependent_follow_up, groups, terms),
        refusal=_dropout_biases(terms),
        cure=Cure(weighted_for_dropout(groups, terms, shift, unit), dropout_terms=to_use, obstacle=obstacle),
    )


@failed_check
def dropout_cannot_be_weighed(groups: list[Label], terms: list[Term]) -> Failure:
    advice = "Look for extreme values in the covariates."
    return Failure(
        f"{_dropout_goes_with(groups, terms)}. A model of that dropout does not converge. {_MAY_BE_WRONG}",
        advice,
        for_readers=partial(_dependent_follow_up, groups, terms),
        refusal=_dropout_biases(terms),
        refusal_advice=f"Its model does not converge. {advice}",
    )


@failed_check
def hardly_followed(group: Label, begin: float, time: float, terms: list[Term]) -> Failure:
    advice = f"End the analysis at time {time:.12g} or earlier."
    if time <= begin:
        advice = "Leave out the subjects who are never followed."
    return Failure(
        f"The length of follow-up depends on the covariates, mainly on {_named_covariates(terms)}, and some kinds of "
        f"subject are rarely followed for long. Soon after time {time:.12g}, over {HARDLY_FOLLOWED_PROPORTION:.0%} of "
        f"group {group!r} have {_HARDLY_FOLLOWED}. Later estimates and tests describe only the other subjects, and "
        "weights cannot correct that.",
        advice,
        for_readers=lambda say: (
            f"follow-up depends on the covariates, mainly on {say.covariates(terms)}, and part of {say.group(group)} "
            f"was rarely followed after {say.time(time)}, so later estimates and the tests may be biased"
        ),
        refusal=(
            f"The length of follow-up depends on {_listed(terms)}, and part of group {group!r} is rarely followed "
            f"after time {time:.12g}, so later estimates would not describe everybody."
        ),
        cure=Cure(weighted_for_uneven_follow_up(group, terms), dropout_terms=terms, span=(begin, time)),
    )


@failed_check
def incomplete_covariates_predict_the_group(terms: list[Term], pvalue: float) -> Failure:
    finding = f"The groups differ in {_listed(terms)}, or in how often a value is missing there"
    return Failure(
        f"{finding} ({p_statement(journal_pvalue(pvalue))}). Indicators of missing values suit randomised groups, and "
        f"leave confounding in others. {_MAY_BE_WRONG}",
        f"Unless the groups were randomised and the values were taken before that, do not use them. {_IMPUTE}",
        for_readers=lambda say: (
            f"the groups differ in {say.covariates(terms)}, or in how often a value is missing there, so indicators of "
            "missing values may leave some confounding"
        ),
        refusal=f"{finding}.",
        refusal_advice=f"Indicators of missing values suit randomised groups only. {_IMPUTE}",
    )


@failed_check
def incomplete_covariates_predict_dropout(groups: list[Label], terms: list[Term]) -> Failure:
    return Failure(
        f"In {_named_groups(groups)}, dropout depends on covariates that are often missing ({_listed(terms)}). The "
        "weights cannot follow a missing value, so some bias from dropout may remain.",
        _IMPUTE,
        for_readers=lambda say: (
            f"dropout in {say.groups(groups)} depends on covariates that are often missing ({say.covariates(terms)}), "
            "so the weights may correct only a part of its bias"
        ),
        refusal=f"Dropout depends on covariates that are often missing ({_listed(terms)}).",
        refusal_advice=f"The weights cannot follow a missing value. {_IMPUTE}",
    )


@note
def terms_added(terms: list[Term], shift: Shift, unit: str | None) -> Words:
    return Words(
        f"The model failed its check: {_flaws_of(terms, repr)}. Allowing for that {_moves(shift, unit)}. So "
        f"{listing([str(term) for term in terms])} {'was' if len(terms) == 1 else 'were'} added to it.",
        _AS_PLANNED,
    )


@note
def weighted_for_dropout(groups: list[Label], terms: list[Term], shift: Shift, unit: str | None) -> Words:
    return Words(
        f"{_dropout_goes_with(groups, terms)}. Weighting for that dropout {_moves(shift, unit)}. So weights for "
        "dropout were added.",
        _AS_PLANNED,
    )


@note
def weighted_for_uneven_follow_up(group: Label, terms: list[Term]) -> Words:
    return Words(
        f"The length of follow-up depends on the covariates, mainly on {_named_covariates(terms)}, and part of group "
        f"{group!r} is rarely followed for long. So weights for dropout were added.",
        _AS_PLANNED,
    )


@caveat
def follow_up_ended_early(time: float) -> Words:
    return Words(
        f"Follow-up is used up to time {time:.12g} only. If all of it were used, over "
        f"{HARDLY_FOLLOWED_PROPORTION:.0%} of some group would have {_HARDLY_FOLLOWED}, and weights could not "
        "correct for that.",
        for_readers=lambda say: (
            f"follow-up is used only up to {say.time(time)}, since some kinds of subject were rarely followed for "
            "longer"
        ),
    )


@caveat
def few_censorings(group: Label, censorings: int, columns: int) -> Words:
    return Words(
        f"Group {group!r} is not weighted for dropout: it has {counted(censorings, 'censoring')}, too few for a model "
        f"with {counted(columns, 'coefficient')}.",
        "If its dropout matters, name fewer covariates in censoring= (--censoring).",
        for_readers=lambda say: (
            f"{say.group(group)} is not weighted for dropout, since it has too few censored subjects ({censorings:,}) "
            "for the model"
        ),
    )


def _incomplete_adjustment(terms: list[Term], say: Naming) -> str:
    flaws = _flaws_of(terms, say.column)
    return f"the estimates and p-values may be wrong, since the adjustment is incomplete: {flaws}"


def _dependent_follow_up(groups: list[Label], terms: list[Term], say: Naming) -> str:
    return (
        f"the length of follow-up in {say.groups(groups)} depends on the covariates, mainly on "
        f"{say.covariates(terms)}, so the estimates and p-values may be wrong"
    )


def _lacks(terms: list[Term]) -> str:
    return f"The propensity model fails its check, since it lacks {listing([str(term) for term in terms])}."


def _dropout_biases(terms: list[Term]) -> str:
    return f"Dropout depends on the covariates, mainly on {_listed(terms)}, which biases the estimates."


def _listed(terms: list[Term]) -> str:
    return listing(covariates_in(terms), 5)


def _moves(shift: Shift, unit: str | None) -> str:
    time = float(f"{shift.time:.4g}")
    about = "" if math.isclose(time, shift.time) else "about "
    risk = f"the risk of cause {shift.cause!r} at {about}{at_time(time, unit).lower()} in group {shift.group!r}"
    digits = 1 if abs(shift.after - shift.before) >= 0.005 else 3
    before, after = (f"{100 * value:z.{digits}f}" for value in (shift.before, shift.after))
    errors = f"which is {shift.errors:.1f} standard errors"
    if shift.other is None:
        return f"moves {risk} from {before}% to {after}%, {errors}"
    return f"moves {risk} minus that in group {shift.other!r}, from {before} to {after} percentage points, {errors}"


def _to_paste(option: str, terms: Sequence[Term], are_in_the_data: bool) -> str:
    texts = [str(term) for term in terms]
    opening = "Use" if are_in_the_data else "Put the covariates in the data as columns, and use"
    return f"{opening} {option}={json.dumps(texts, ensure_ascii=False)} (--{option} {shell_words(texts)})"


def _dropout_goes_with(groups: list[Label], terms: list[Term]) -> str:
    where = _named_groups(groups)
    return f"In {where}, the length of follow-up depends on the covariates, mainly on {_named_covariates(terms)}"


def _flaws_of(terms: list[Term], shown: Callable[[str], str]) -> str:
    """A covariate's name is `shown` with or without quotes."""
    factors = [term for term in terms if kind_of(term) == FACTOR]
    splines = [term for term in terms if kind_of(term) == SPLINE]
    pairs = [sides_of(term) for term in terms if kind_of(term) == PRODUCT]
    flaws = []
    if factors:
        flaws.append(f"the values of {_named_covariates(factors, shown)} act as categories and not as a scale")
    if splines:
        flaws.append(f"the odds of being in a group are not log-linear in {_named_covariates(splines, shown)}")
    for first, second in pairs[:_MOST_NAMED]:
        flaws.append(f"the link between {shown(first.covariate)} and the group changes with {shown(second.covariate)}")
    if len(pairs) > _MOST_NAMED:
        flaws.append(f"the model lacks {counted(len(pairs) - _MOST_NAMED, 'more interaction')}")
    if len(flaws) == 1:
        return flaws[0]
    return f"{'; '.join(flaws[:-1])}; and {flaws[-1]}"


def _named_covariates(terms: list[Term], shown: Callable[[str], str] = repr) -> str:
    names = covariates_in(terms)
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(map(shown, names[:_MOST_NAMED])) + more


def _named_groups(groups: list[Label]) -> str:
    return f"groups {listing(groups, 5)}" if len(groups) > 1 else f"group {groups[0]!r}"
