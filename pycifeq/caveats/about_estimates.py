"""Caveats about who is at risk, and about the tests and the effect sizes."""

from pycifeq.common.errors import counted, listing
from pycifeq.common.text import ratio_text
from pycifeq.common.thresholds import NOT_PROPORTIONAL, SMALL_GROUP, TINY_GROUP
from pycifeq.findings.caveat import Words, caveat, note
from pycifeq.findings.data import Label
from pycifeq.registry.measures import MEASURES

_LANDMARK = "Condition on a later landmark with start= (--start)."
_OUR_LIMITS = "Leave out like= (--like) for limits that allow for this."
_PAPERS_TESTS = "Dobler and Pauly's tests (pearson, box, cvm_limit, cvm, ks, abc, pepe)"


@caveat
def risk_set_empties(group: Label, time: float, later: int) -> Words:
    return Words(
        f"In group {group!r}, everybody at risk at time {time:g} has an event, so the curve ends there and the "
        f"subjects who enter later ({later:,}) are not used.",
        _LANDMARK,
        for_readers=lambda say: (
            f"everybody at risk in {say.group(group)} at {say.time(time)} had an event, so its curve ends there, and "
            f"leaves out {counted(later, 'subject')} who entered later"
        ),
    )


@caveat
def nobody_at_risk(group: Label, time: float, until: float) -> Words:
    return Words(
        f"In group {group!r}, nobody is at risk from time {time:g} to {until:g}, so the curve assumes no events there.",
        _LANDMARK,
        for_readers=lambda say: (
            f"nobody in {say.group(group)} was at risk from {say.time(time)} to {say.time(until)}, so its curve "
            "assumes no events then"
        ),
    )


@caveat
def thin_risk_set(group: Label, time: float, at_risk: float) -> Words:
    return Words(
        f"In group {group!r}, an event at time {time:g} occurs with only {at_risk:.0f} at risk, so it has far more "
        "weight than the events of the many subjects who enter later.",
        _LANDMARK,
        for_readers=lambda say: (
            f"an event in {say.group(group)} at {say.time(time)}, with only {at_risk:.0f} at risk, has far more weight "
            "than the events of the many subjects who entered later"
        ),
    )


@caveat
def late_first_entry(group: Label, time: float) -> Words:
    return Words(
        f"In group {group!r}, nobody enters before time {time:g}, so its curve misses a period in which other groups "
        "have events.",
        _LANDMARK,
        for_readers=lambda say: (
            f"nobody entered {say.group(group)} before {say.time(time)}, so its curve misses a period in which other "
            "groups had events"
        ),
    )


@caveat
def thin_like_a_program(program: str, at_risk: int) -> Words:
    finding = (
        f"The limits follow {program}'s defaults, and may be far too narrow where few are still followed: a group has "
        f"{at_risk:,} at risk at a time in the table."
    )
    return Words(
        finding,
        _OUR_LIMITS,
        for_readers=f"the intervals follow {program}'s defaults, and may be far too narrow where a group has as few as "
        f"{at_risk:,} at risk",
    )


@caveat
def point_like_a_program(program: str) -> Words:
    return Words(
        f"An estimate of 0 or 1 has no interval, since the limits follow {program}'s defaults.",
        _OUR_LIMITS,
        for_readers=f"an estimate of 0% or 100% has no interval, as by {program}'s defaults",
    )


@caveat
def interval_past_follow_up(group: Label, end: float, last_time: float) -> Words:
    return Words(
        f"The interval runs to {end:g}, past the follow-up of group {group!r}, which ends at {last_time:g}. If it "
        "ends in censoring, the permutation and smooth tests stop there, but Dobler and Pauly's tests extend the "
        "curve as a flat line and may reject far too often.",
        "End the interval earlier.",
    )


@caveat
def thin_tail(time: float) -> Words:
    return Words(
        f"Few subjects are followed in the last part of the default interval: from about time {time:.3g}, less than "
        "a tenth of a group. All tests except the smooth test and Gray's test then lose much power.",
        'Choose an earlier end beforehand with interval= (--interval), or primary="smooth".',
    )


@caveat
def verbatim(text: str) -> Words:
    """A test's own `note`, which is a sentence already."""
    return Words(text, for_readers=text.removesuffix(".") if text.startswith("Gray") else None)


@note
def test_left_out(reason: str) -> Words:
    return Words(f"{reason} It is left out.")


@note
def overall_test_left_out(reason: str) -> Words:
    return Words(f"Overall: {reason} It is left out.")


@note
def primary_not_asked_for(test: str) -> Words:
    return Words(
        f"The default primary test for these data is {test!r}, but it was not among the tests that you asked for."
    )


@caveat
def no_events() -> Words:
    return Words("There is no event of the cause up to the end of the interval, so p = 1.")


@caveat
def no_events_in_interval() -> Words:
    return Words("No event of the cause falls in the interval: the tests compare the incidences reached before it.")


@caveat
def events_at_the_end(at_end: int, events: int, end: float) -> Words:
    return Words(
        f"Most events of the cause ({at_end:,} of {events:,}) occur exactly at the end of the interval, {end:g}. The "
        "permutation test and the other tests that integrate over time give them no weight, and can miss a clear "
        "difference.",
        'Let the interval end later, or use primary="smooth".',
    )


@caveat
def few_events(group: Label, events: int) -> Words:
    count = f"only {counted(events, 'event')}" if events else "no event"
    return Words(
        f"Group {group!r} has {count} of the cause up to the end of the interval. With so few events, do not trust "
        f"{_PAPERS_TESTS} or the constant-width band. The permutation and smooth tests and the intervals of the "
        "effect sizes allow for few events."
    )


@caveat
def few_events_for_own_variance(group: Label, events: float) -> Words:
    return Words(
        f"Group {group!r} has only {events:.3g} effective events of the cause. With weights or clusters, "
        f"{_PAPERS_TESTS} and the bands use each group's own variance. With so few events, they may reject far too "
        "often or miss a clear difference. The smooth test does not depend on that variance alone."
    )


@caveat
def tests_disagree(alpha: float) -> Words:
    return Words(
        f"The primary test and the smooth test fall on opposite sides of {alpha:.3g}. They measure different things. "
        "The primary test uses the difference between the curves over time, and the smooth test uses the ratio of "
        "the hazards at the event times.",
        "Report the one that you named beforehand.",
    )


@caveat
def too_few_for_limit() -> Words:
    return Words(
        "The sample is too small for the smooth test's large-sample p-value.",
        'Use method="auto" or "permutation".',
        for_readers="the smooth test's p-value is a large-sample approximation, for which this sample is too small",
    )


@caveat
def few_resamples(resamples: int, alpha: float) -> Words:
    return Words(
        f"With only {resamples:,} resamples or relabellings, a resampled p-value cannot be as small as {alpha:.3g}.",
        for_readers=(
            f"a resampled p-value cannot be as small as {alpha:.3g}, since it rests on only {resamples:,} resamples"
        ),
    )


@caveat
def few_resamples_for_holm(alpha: float) -> Words:
    return Words(
        f"After Holm's adjustment, no resampled p-value can be as small as {alpha:.3g}.",
        "Give a larger number as n_resamples (--n-resamples).",
        for_readers=(
            f"the resamples were too few for a resampled p-value to be as small as {alpha:.3g} after Holm's adjustment"
        ),
    )


@caveat
def tiny_groups(groups: list[Label]) -> Words:
    subject = f"Groups {listing(groups)} have" if len(groups) > 1 else f"Group {groups[0]!r} has"
    verb = "each have" if len(groups) > 1 else "has"
    return Words(
        f"{subject} fewer than {TINY_GROUP} subjects. The intervals of effect sizes may then be too narrow, and their "
        "p-values too small.",
        for_readers=lambda say: (
            f"{say.groups(groups)} {verb} fewer than {TINY_GROUP} subjects, so the intervals of effect sizes may be "
            "too narrow, and their p-values too small"
        ),
    )


@caveat
def no_shared_stratum(group: Label) -> Words:
    return Words(
        f"No stratum holds both group {group!r} and the reference, so their risks cannot be compared.",
        "Merge strata.",
        for_readers=lambda say: (
            f"no stratum holds both {say.group(group)} and the reference, so their risks cannot be compared"
        ),
    )


@caveat
def small_group_like_a_program(groups: list[Label]) -> Words:
    return Words(
        f"The subdistribution hazard ratio of {listing(groups)} compares a group of under {SMALL_GROUP} subjects, for "
        "which Fine and Gray's standard error is often too small, and so is p.",
        "Without like= (--like), the interval allows for small groups.",
        for_readers=lambda say: (
            f"the interval of the subdistribution hazard ratio may be too narrow for {say.groups(groups)}, and its p "
            f"too small, since the comparison has a group of under {SMALL_GROUP} subjects"
        ),
    )


@caveat
def pooled_censoring_matters(group: Label, pooled: float, apart: float) -> Words:
    return Words(
        f"The subdistribution hazard ratio of {group!r}, {pooled:.3g}, assumes the same censoring in all groups, and "
        f"is {apart:.3g} with censoring estimated in each group.",
        "Leave like= (--like) out to get that ratio.",
        for_readers=lambda say: (
            f"the subdistribution hazard ratio of {ratio_text(pooled)} for {say.group(group)} assumes the same "
            f"censoring in all groups, and would be {ratio_text(apart)} with censoring estimated in each"
        ),
    )


@caveat
def margin_like_a_program(program: str) -> Words:
    return Words(
        f"The limits follow {program}'s defaults, and with so few events they may exclude the margin too often.",
        "Leave out like= (--like) for limits that allow for this.",
        for_readers=(
            f"the intervals follow {program}'s defaults, and with so few events may exclude the margin too often"
        ),
    )


@note
def not_proportional(measure: str, group: Label) -> Words:
    return Words(
        f"The {MEASURES[measure].noun} of group {group!r} changes over time by Grambsch and Therneau's test "
        f"(p < {NOT_PROPORTIONAL:g}), so it is an average that may hide hazards that cross."
    )


@note
def no_proportional_test(measure: str, group: Label) -> Words:
    return Words(
        f"The {MEASURES[measure].noun} of group {group!r} has no test of proportional hazards, since the data cannot "
        "estimate a trend in it."
    )
