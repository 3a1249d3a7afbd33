"""What a call is refused for: doubts that the user has not settled, and options that do not suit the data."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from pycifeq.caveats import doubted_design
from pycifeq.caveats.sentences import refusal
from pycifeq.common import checks
from pycifeq.common.errors import InputError, shell_word, shell_words
from pycifeq.findings.caveat import Caveat, Doubt
from pycifeq.options.computing import Division, Options
from pycifeq.registry.measures import AT_EACH_TIME, CAUSE_SPECIFIC, MEASURES
from pycifeq.sample.columns.table import fold
from pycifeq.sample.sample import Sample
from pycifeq.sample.subjects.periods import FOR_A_HAZARD_RATIO, at_the_start

_MOST_CHOICES = 4
_SMALL_RATIO = 0.25


def without_doubts(caveats: Iterable[Caveat], trust: object) -> list[Caveat]:
    """Give the other caveats. One refusal lists all the doubts about columns that the user does not `trust`."""
    trusted = checks.column_names("trust", trust)
    others = []
    doubts = []
    for caveat in caveats:
        if not isinstance(caveat, Doubt):
            others.append(caveat)
        elif fold(caveat.column) not in map(fold, trusted):
            doubts.append(caveat)
    if doubts:
        raise InputError(refusal(doubts, trusted))
    return others


def refuse_reversed_margin(sample: Sample, options: Options) -> None:
    """A higher survival is better, and a higher risk worse, so one margin cannot serve both."""
    if options.event_free and MEASURES[options.effects[0]].timing is AT_EACH_TIME:
        codes = [sample.statuses.levels[status].value for status in sample.present_causes()]
        raise InputError(
            "margin cannot be combined with event_free=, since it would point the wrong way for either the risks or "
            "survival. Leave out event_free= (--event-free). For a margin on the risk of any event, use "
            f"cause={codes!r} (--cause {shell_words(codes)})."
        )


def require_a_reference(samples: Sequence[Sample], options: Options) -> None:
    """With the wrong group as the reference, a margin shows the opposite of what is meant. Each factor has a sample."""
    has_factors = options.division is Division.FACTORS
    for sample in samples:
        column = sample.groups.column
        is_named = options.reference is not None
        if has_factors and isinstance(options.reference, Mapping):
            is_named = options.reference.get(column) is not None
        if is_named or len(sample.groups) < 2:
            continue
        choices = []
        for label in sample.groups.shown()[:_MOST_CHOICES]:
            if has_factors:
                choices.append(f"{ {column: label}!r} (--reference {shell_word(f'{column}={label}')})")
            else:
                choices.append(f"{label!r} (--reference {shell_word(label)})")
        raise InputError(
            f"A margin says how far a group may be from the standard, so name the standard among the values of "
            f"{column!r}, as in {' or '.join(f'reference={choice}' for choice in choices)}."
        )


def margin_doubts(options: Options) -> Iterator[Doubt]:
    """A ratio's margin of 0.05 is probably meant as 5 points, or as 1.05. It is trusted as if it were a column."""
    margin = options.margin
    if margin is None or margin.lower is None or not MEASURES[options.effects[0]].scale.is_ratio:
        return
    if margin.upper is None and margin.lower < _SMALL_RATIO:
        yield doubted_design.small_margin_of_a_ratio(column="margin", margin=margin.lower)


def refuse_unfit_periods(sample: Sample, options: Options) -> None:
    """Subjects who change group, or go on after an event, have hazards but no cumulative incidence."""
    periods = sample.periods
    if periods is None:
        return
    subject = periods.subject_column
    opening = f"Rows that share a value of {subject!r} are successive periods of one subject"
    join = f"id={subject!r} (--id {shell_word(subject)}) in place of cluster="
    if sample.covariates is not None:
        raise InputError(f"{opening}, and adjust= needs a row for each subject. Join the rows with {join}.")
    is_a_plain_table = options.division is Division.PLAIN and sample.copy is None and not options.event_free
    is_a_ratio_alone = options.effects == (CAUSE_SPECIFIC,) and not options.tests and options.times is None
    if periods.have_risks or (is_a_plain_table and is_a_ratio_alone):
        return
    if periods.go_on_after_events:
        raise InputError(
            f"{opening}, and some come after the subject's event. A cumulative incidence is that of the first event, "
            f"so leave out each subject's later rows, and join the others with {join}. {FOR_A_HAZARD_RATIO}"
        )
    at_first = at_the_start(periods.changing[0], subject, periods.entry_column)
    raise InputError(
        f"{opening}, and some subjects change their value of {periods.changing[0]!r}. A cumulative incidence belongs "
        f"to a group that is fixed when follow-up starts. {at_first} Then join the rows with {join}. "
        f"{FOR_A_HAZARD_RATIO}"
    )


def refuse_with_censoring(options: Options) -> None:
    if options.jitter:
        raise InputError("censoring= cannot be combined with jitter=. It takes tied times as they are.")
    if options.method == "permutation":
        raise InputError(
            'censoring= cannot be combined with method="permutation", since shuffles and redraws need one weight '
            "for each subject. Leave out method=."
        )


def refuse_with_like(sample: Sample, options: Options) -> None:
    """What has no counterpart in cuminc and crr is refused."""
    is_present = {
        "delayed entry": sample.rows.entry is not None,
        "case_weights=": sample.rows.weight is not None,
        "cluster=": sample.rows.cluster is not None,
        "adjust=": sample.covariates is not None,
        "censoring=": sample.censoring is not None,
    }
    for name in options.effects:
        is_present[f"strata= in the {MEASURES[name].noun}"] = sample.strata is not None and name != CAUSE_SPECIFIC
    refused = [feature for feature in is_present if is_present[feature]]
    if refused:
        reason = "R's cuminc and crr have no such analysis"
        if options.like != "r":
            reason = f"It gives only the numbers that can be checked against R, and {reason}"
        raise InputError(f'like="{options.like}" cannot be combined with {refused[0]}. {reason}. Leave out like=.')
