"""Caveats about what adjustment assumes, and about weights for dropout."""

import json
import math
from collections.abc import Sequence

from pycifeq.common.errors import counted, listing
from pycifeq.common.shell import shell_words
from pycifeq.common.thresholds import HARDLY_FOLLOWED_CHANCE, HARDLY_FOLLOWED_PROPORTION
from pycifeq.report.wording.caveats.words import Words, named_groups
from pycifeq.report.wording.flaws import flaws_of, named_covariates
from pycifeq.report.wording.numbers import at_time
from pycifeq.tidy.assumptions import Shift
from pycifeq.tidy.data import Label
from pycifeq.tidy.terms import Term

_MAY_BE_WRONG = "So the estimates and p-values may be wrong."
_AS_PLANNED = "To keep the planned model, use extend=False (--no-extend)."
_HARDLY_FOLLOWED = f"less than a {HARDLY_FOLLOWED_CHANCE:.0%} chance of still being followed"


def model_lacks_terms(
    terms: list[Term], shift: Shift, unit: str | None, to_use: Sequence[Term], are_in_the_data: bool
) -> Words:
    return Words(
        f"The adjustment is incomplete: {flaws_of(terms, repr)}. Allowing for that {_moves(shift, unit)}. "
        f"{_MAY_BE_WRONG}",
        _to_paste("adjust", to_use, are_in_the_data) + ".",
    )


def model_cannot_be_mended(terms: list[Term]) -> Words:
    return Words(
        f"The adjustment is incomplete: {flaws_of(terms, repr)}. A model that allows for that cannot be fitted to "
        f"these data. {_MAY_BE_WRONG}",
        "Analyse only subjects who could have been in any group, or merge levels.",
    )


def terms_added(terms: list[Term], shift: Shift, unit: str | None) -> Words:
    return Words(
        f"The model failed its check: {flaws_of(terms, repr)}. Allowing for that {_moves(shift, unit)}. So "
        f"{listing([str(term) for term in terms])} {'was' if len(terms) == 1 else 'were'} added to it.",
        _AS_PLANNED,
    )


def weighted_for_dropout(groups: list[Label], terms: list[Term], shift: Shift, unit: str | None) -> Words:
    return Words(
        f"{_dropout_goes_with(groups, terms)}. Weighting for that dropout {_moves(shift, unit)}. So weights for "
        "dropout were added.",
        _AS_PLANNED,
    )


def weighted_for_uneven_follow_up(group: Label, terms: list[Term]) -> Words:
    return Words(
        f"The length of follow-up depends on the covariates, mainly on {named_covariates(terms)}, and part of group "
        f"{group!r} is rarely followed for long. So weights for dropout were added.",
        _AS_PLANNED,
    )


def population_not_covered(subjects: int) -> Words:
    return Words(
        f"By their covariates, {counted(subjects, 'subject')} had no chance of being in some group, so the weighted "
        f"groups describe different populations. {_MAY_BE_WRONG}",
        'Use population="overlap" (--population overlap), which describes those who could be in any group.',
    )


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
    where = named_groups(groups)
    return f"In {where}, the length of follow-up depends on the covariates, mainly on {named_covariates(terms)}"


def dropout_depends_on_covariates(
    groups: list[Label],
    terms: list[Term],
    shift: Shift,
    unit: str | None,
    to_use: Sequence[Term],
    are_in_the_data: bool,
    obstacle: str,
) -> Words:
    finding = f"{_dropout_goes_with(groups, terms)}. Weighting for that dropout {_moves(shift, unit)}. {_MAY_BE_WRONG}"
    advice = f"{_to_paste('censoring', to_use, are_in_the_data)}, in summary, smooth_test or cumulative_incidence."
    if obstacle:
        advice = f"Choose an earlier time. Weights for dropout (censoring=) cannot be combined with {obstacle}."
    return Words(finding, advice)


def dropout_cannot_be_weighed(groups: list[Label], terms: list[Term]) -> Words:
    return Words(
        f"{_dropout_goes_with(groups, terms)}. A model of that dropout does not converge. {_MAY_BE_WRONG}",
        "Look for extreme values in the covariates.",
    )


def hardly_followed(group: Label, begin: float, time: float, terms: list[Term]) -> Words:
    advice = f"End the analysis at time {time:.12g} or earlier."
    if time <= begin:
        advice = "Leave out the subjects who are never followed."
    return Words(
        f"The length of follow-up depends on the covariates, mainly on {named_covariates(terms)}, and some kinds of "
        f"subject are rarely followed for long. Soon after time {time:.12g}, over {HARDLY_FOLLOWED_PROPORTION:.0%} of "
        f"group {group!r} have {_HARDLY_FOLLOWED}. Later estimates and tests describe only the other subjects, and "
        "weights cannot correct that.",
        advice,
    )


def follow_up_ended_early(time: float) -> Words:
    return Words(
        f"Follow-up is used up to time {time:.12g} only. If all of it were used, over "
        f"{HARDLY_FOLLOWED_PROPORTION:.0%} of some group would have {_HARDLY_FOLLOWED}, and weights could not "
        "correct for that."
    )


def few_censorings(group: Label, censorings: int, columns: int) -> Words:
    return Words(
        f"Group {group!r} is not weighted for dropout: it has {counted(censorings, 'censoring')}, too few for a model "
        f"with {counted(columns, 'coefficient')}.",
        "If its dropout matters, name fewer covariates in censoring= (--censoring).",
    )


def few_events_for_dropout(group: Label, events: float) -> Words:
    return Words(
        f"Group {group!r} has only {events:.3g} effective events of the cause. With weights for dropout the smooth "
        "test's p-value comes from its large-sample distribution. With so few events, it is only approximate."
    )
