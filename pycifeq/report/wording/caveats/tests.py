"""Caveats about the tests and the effect sizes."""

from pycifeq.common.errors import counted, listing
from pycifeq.common.thresholds import NOT_PROPORTIONAL, SMALL_GROUP, TINY_GROUP
from pycifeq.registry.measures import MEASURES
from pycifeq.report.wording.caveats.words import Words
from pycifeq.tidy.data import Label

_PAPERS_TESTS = "Dobler and Pauly's tests (pearson, box, cvm_limit, cvm, ks, abc, pepe)"


def verbatim(text: str) -> Words:
    """For a test's `note`, which is public as text already."""
    return Words(text)


def test_left_out(reason: str) -> Words:
    return Words(f"{reason} It is left out.")


def overall_test_left_out(reason: str) -> Words:
    return Words(f"Overall: {reason} It is left out.")


def primary_not_asked_for(test: str) -> Words:
    return Words(
        f"The default primary test for these data is {test!r}, but it was not among the tests that you asked for."
    )


def no_events() -> Words:
    return Words("There is no event of the cause up to the end of the interval, so p = 1.")


def no_events_in_interval() -> Words:
    return Words("No event of the cause falls in the interval: the tests compare the incidences reached before it.")


def events_at_the_end(at_end: int, events: int, end: float) -> Words:
    return Words(
        f"Most events of the cause ({at_end:,} of {events:,}) occur exactly at the end of the interval, {end:g}. The "
        "permutation test and the other tests that integrate over time give them no weight, and can miss a clear "
        "difference.",
        'Let the interval end later, or use primary="smooth".',
    )


def few_events(group: Label, events: int) -> Words:
    count = f"only {counted(events, 'event')}" if events else "no event"
    return Words(
        f"Group {group!r} has {count} of the cause up to the end of the interval. With so few events, do not trust "
        f"{_PAPERS_TESTS} or the constant-width band. The permutation and smooth tests and the intervals of the "
        "effect sizes allow for few events."
    )


def few_events_for_own_variance(group: Label, events: float) -> Words:
    return Words(
        f"Group {group!r} has only {events:.3g} effective events of the cause. With weights or clusters, "
        f"{_PAPERS_TESTS} and the bands use each group's own variance. With so few events, they may reject far too "
        "often or miss a clear difference. The smooth test does not depend on that variance alone."
    )


def tests_disagree(alpha: float) -> Words:
    return Words(
        f"The primary test and the smooth test fall on opposite sides of {alpha:.3g}. They measure different things. "
        "The primary test uses the difference between the curves over time, and the smooth test uses the ratio of "
        "the hazards at the event times.",
        "Report the one that you named beforehand.",
    )


def too_few_for_limit() -> Words:
    return Words(
        "The sample is too small for the smooth test's large-sample p-value.",
        'Use method="auto" or "permutation".',
    )


def few_resamples(resamples: int, alpha: float) -> Words:
    return Words(
        f"With only {resamples:,} resamples or relabellings, a resampled p-value cannot be as small as {alpha:.3g}."
    )


def few_resamples_for_holm(alpha: float) -> Words:
    return Words(
        f"After Holm's adjustment, no resampled p-value can be as small as {alpha:.3g}.",
        "Give a larger number as n_resamples (--n-resamples).",
    )


def tiny_groups(groups: list[Label]) -> Words:
    subject = f"Groups {listing(groups)} have" if len(groups) > 1 else f"Group {groups[0]!r} has"
    return Words(
        f"{subject} fewer than {TINY_GROUP} subjects. The intervals of effect sizes may then be too narrow, and their "
        "p-values too small."
    )


def no_shared_stratum(group: Label) -> Words:
    return Words(
        f"No stratum holds both group {group!r} and the reference, so their risks cannot be compared.", "Merge strata."
    )


def small_group_like_a_program(groups: list[Label]) -> Words:
    return Words(
        f"The subdistribution hazard ratio of {listing(groups)} compares a group of under {SMALL_GROUP} subjects, for "
        "which Fine and Gray's standard error is often too small, and so is p.",
        "Without like= (--like), the interval allows for small groups.",
    )


def pooled_censoring_matters(group: Label, pooled: float, apart: float) -> Words:
    return Words(
        f"The subdistribution hazard ratio of {group!r}, {pooled:.3g}, assumes the same censoring in all groups, and "
        f"is {apart:.3g} with censoring estimated in each group.",
        "Leave like= (--like) out to get that ratio.",
    )


def margin_like_a_program(program: str) -> Words:
    return Words(
        f"The limits follow {program}'s defaults, and with so few events they may exclude the margin too often.",
        "Leave out like= (--like) for limits that allow for this.",
    )


def not_proportional(measure: str, group: Label) -> Words:
    return Words(
        f"The {MEASURES[measure].noun} of group {group!r} changes over time by Grambsch and Therneau's test "
        f"(p < {NOT_PROPORTIONAL:g}), so it is an average that may hide hazards that cross."
    )


def no_proportional_test(measure: str, group: Label) -> Words:
    return Words(
        f"The {MEASURES[measure].noun} of group {group!r} has no test of proportional hazards, since the data cannot "
        "estimate a trend in it."
    )
